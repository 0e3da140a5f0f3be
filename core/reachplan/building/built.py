"""A scenario as an instance, with the whole way back to the map."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from reachplan.model.instance import UNLIMITED, Instance, left_out
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import AreaLayer, Floats, Integers, Shapes, Texts
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.measure import in_space

OFF_NETWORK = -1
NO_DISTRICT = -1
NOT_BESIDE = -1

# The kinds of way. A WEAK_ROAD is the free, slow way beside a weak segment.
ROAD, NEW_ROAD, NEW_FOOTBRIDGE = "road", "new road", "new footbridge"
LAND, PATH, FERRY, WEAK_ROAD = "land", "path", "ferry", "weak road"


@dataclass(frozen=True, eq=False)
class RoadTable:
    """Segments of road, and the links: walks, footpaths, ferries and weak roads as they are."""

    geometry: Shapes  # each line runs from node `u` to node `v`
    u: Integers
    v: Integers
    source: Integers  # the position of its road in the road layer; -1 for a link or a new road
    name: Texts
    road_class: Texts
    km: Floats
    why_weak: Texts  # "" for a sound road; else words such as "surface: dirt" or "flooded"
    cost: Floats  # of the upgrade, in money, rounded up to the cost step; 0 for a sound road
    required: Flags  # upgraded in every plan
    kind: Texts = field(default_factory=lambda: np.zeros(0, object))
    walked_share: Floats = field(default_factory=lambda: np.zeros(0))  # of its travel time
    # Weak, but not for sale by the rules: a street, or a road whose paving would help no walker.
    not_offered: Flags = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        if not len(self.not_offered):
            object.__setattr__(self, "not_offered", np.zeros(len(self.source), bool))
        if len(self.source) and not len(self.kind):  # as the first release stored it
            object.__setattr__(self, "kind", np.where(self.source < 0, LAND, ROAD).astype(object))
            object.__setattr__(self, "walked_share", (self.source < 0).astype(np.float64))

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def is_walk(self) -> Flags:
        """Whether each is a link. Links are never drawn, priced or exported as roads."""
        return np.asarray((self.source < 0) & ~self.is_proposed, dtype=bool)

    @cached_property
    def is_proposed(self) -> Flags:
        return np.asarray((self.kind == NEW_ROAD) | (self.kind == NEW_FOOTBRIDGE), dtype=bool)

    @cached_property
    def weak(self) -> Flags:
        return np.asarray(self.why_weak != "", dtype=bool)

    @cached_property
    def stays_weak(self) -> Flags:
        """Not offered, or forbidden. In an instance such a road is free, and as slow as today."""
        return np.asarray(self.weak & (self.cost == 0) & ~self.required, dtype=bool)


@dataclass(frozen=True, eq=False)
class SiteTable:
    """Facilities and candidate sites. No two share a node."""

    node: Integers
    lon: Floats
    lat: Floats
    name: Texts
    status: Texts  # "existing", "candidate", "required" or "forbidden"
    cost: Floats  # in money, rounded up to the cost step; 0 for an existing facility
    walk_m: Floats  # to the road
    on_fragment: Flags  # attached to a stray piece of road, for want of a better one
    passed_fragment: Flags  # attached to the real network, although a stray piece is nearer
    capacity: Integers = field(default_factory=left_out)  # in people, or UNLIMITED
    # For another size of a site, or an extension of a facility: the node of that one.
    beside: Integers = field(default_factory=left_out)

    def __post_init__(self) -> None:
        for name, blank in (("capacity", UNLIMITED), ("beside", NOT_BESIDE)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.node), blank, np.int64))

    @cached_property
    def is_extension(self) -> Flags:
        return np.isin(self.beside, self.node[self.status == "existing"])

    def __len__(self) -> int:
        return len(self.node)

    def label(self, site: int) -> str:
        """The name of a site, or else where it is."""
        return str(self.name[site]) or f"at {self.lat[site]:.5f}, {self.lon[site]:.5f}"


@dataclass(frozen=True, eq=False)
class DemandTable:
    """Everyone who was loaded. A point is covered exactly when its node is."""

    lon: Floats
    lat: Floats
    name: Texts
    people: Integers
    node: Integers  # or OFF_NETWORK
    walk_m: Floats  # in a straight line to the road
    district: Integers  # a position in `Built.districts`, or NO_DISTRICT

    def __len__(self) -> int:
        return len(self.node)

    @cached_property
    def on_network(self) -> Flags:
        return self.node > OFF_NETWORK


@dataclass(frozen=True, eq=False)
class Built:
    """What `build` makes of a scenario.

    The instance's first `road_node_count` nodes and `segment_count` roads are the road network.
    The others are proposed roads, links, and the homes, sites and turning points that they join.
    Required sites and upgrades are already built in the instance, and their price, `committed`,
    comes on top of the cost of each plan.
    """

    scenario: Scenario
    instance: Instance
    node_lon: Floats
    node_lat: Floats
    road_node_count: int
    roads: RoadTable  # by position in the instance
    closed_roads: RoadTable  # of no use today and not for sale, so not in the instance
    sites: SiteTable
    unattached_sites: SiteTable  # further from a road than the longest walk
    demand: DemandTable
    districts: AreaLayer | None
    cost_step: float  # the money in one unit of the instance's costs
    committed: float
    rounding_share: float  # what rounding up adds to the price of all weak roads together
    demand_scale: int  # the instance's demand for one person of priority 1
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    credits: tuple[str, ...]
    # What the instance adds to its radius, and to each way from a facility to a home, so that
    # nobody passes through a home. A road node's distance holds half of it.
    toll: int = 0

    @property
    def radius(self) -> int:
        """The true radius, in the instance's unit."""
        return self.instance.radius - self.toll

    @property
    def segment_count(self) -> int:
        return int(np.count_nonzero(self.roads.source >= 0))

    @property
    def length_unit(self) -> str:
        """The unit of the instance's lengths and radius: "m" or "s"."""
        return "m" if self.scenario.settings.radius.unit == "m" else "s"

    @property
    def people_loaded(self) -> int:
        return int(self.demand.people.sum())

    @property
    def people_off_network(self) -> int:
        return int(self.demand.people[~self.demand.on_network].sum())

    @cached_property
    def node_people(self) -> Integers:
        """Real people at each node, whatever their priority."""
        people, on = np.zeros(self.instance.node_count, np.int64), self.demand.on_network
        np.add.at(people, self.demand.node[on], self.demand.people[on])
        return people

    @cached_property
    def weighted(self) -> bool:
        """Whether the instance, and so the curve, counts priority points instead of people."""
        return not np.array_equal(self.instance.demand, self.node_people)

    @cached_property
    def unweighted(self) -> Instance:
        """The instance with real people as its demand."""
        return replace(self.instance, demand=self.node_people) if self.weighted else self.instance

    @cached_property
    def today(self) -> Instance:
        """Real people, with the required sites and upgrades not yet built."""
        sites, roads = self.sites.status == "required", self.roads.required
        site_cost, road_cost = self.instance.site_cost.copy(), self.instance.road_cost.copy()
        for costs, where, money in (
            (site_cost, self.sites.node[sites], self.sites.cost[sites]),
            (road_cost, roads, self.roads.cost[roads]),
        ):
            costs[where] = np.maximum(np.rint(money / self.cost_step), 1)
        return replace(self.unweighted, site_cost=site_cost, road_cost=road_cost)

    @cached_property
    def network(self) -> Instance:
        """The roads alone, for their blocks and cut points. People count where they join them."""
        whole, nodes, roads = self.instance, self.road_node_count, self.segment_count
        people = np.zeros(nodes, np.int64)
        np.add.at(people, self.road_node, self.node_people)
        return replace(whole.subset(np.arange(nodes), np.arange(roads)), demand=people)

    @cached_property
    def road_node(self) -> Integers:
        """For each node, the node of the road network that it is, or that it is nearest to."""
        joins, roads, first = np.arange(self.instance.node_count), self.roads, self.road_node_count
        if self.scenario.settings.join == "nearest":
            walks = (roads.v >= first) & (roads.kind == LAND)
            joins[roads.v[walks]] = roads.u[walks]
            return joins[joins[joins]]  # a size hangs on its site, and that may on another
        real = roads.source >= 0
        ends = np.unique([roads.u[real], roads.v[real]]) if real.any() else joins[:first]
        positions = in_space(self.node_lon, self.node_lat)
        joins[first:] = ends[KDTree(positions[ends]).query(positions[first:])[1]]
        return joins

    def to_money(self, cost: int) -> float:
        """All that a plan of this cost spends, the committed sum included."""
        return float(exact(self.committed) + int(cost) * exact(self.cost_step))

    def to_budget(self, money: float) -> int:
        """The instance's budget for this much money in all. Negative if short of `committed`."""
        return (exact(money) - exact(self.committed)) // exact(self.cost_step)


def exact(money: float) -> Fraction:
    """An amount as it was written, so that 0.3 holds three steps of 0.1."""
    return Fraction(f"{money:.15g}")
