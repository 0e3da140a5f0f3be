"""A scenario as an instance, with the whole way back to the map."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import AreaLayer, Floats, Integers, Shapes, Texts
from reachplan.scenario.scenario import Scenario

OFF_NETWORK = -1
NO_DISTRICT = -1


@dataclass(frozen=True, eq=False)
class RoadTable:
    """Segments of road, and the walks that join people and sites to them."""

    geometry: Shapes  # each line runs from node `u` to node `v`
    u: Integers
    v: Integers
    source: Integers  # the position of its road in the road layer; -1 for a walk
    name: Texts
    road_class: Texts
    km: Floats
    why_weak: Texts  # "" for a sound road; else words such as "surface: dirt" or "flooded"
    cost: Floats  # of the upgrade, in money, rounded up to the cost step; 0 for a sound road
    required: Flags  # upgraded in every plan

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def is_walk(self) -> Flags:
        return self.source < 0

    @cached_property
    def weak(self) -> Flags:
        return np.asarray(self.why_weak != "", dtype=bool)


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
    The others are walks and their far ends. Required sites and upgrades are already built in the
    instance, and their price, `committed`, comes on top of the cost of each plan.
    """

    scenario: Scenario
    instance: Instance
    node_lon: Floats
    node_lat: Floats
    road_node_count: int
    roads: RoadTable  # by position in the instance
    closed_roads: RoadTable  # weak, with the upgrade forbidden, and so not in the instance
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

    @property
    def segment_count(self) -> int:
        return int(np.count_nonzero(~self.roads.is_walk))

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
        return replace(
            whole,
            demand=people,
            site_cost=whole.site_cost[:nodes],
            road_u=whole.road_u[:roads],
            road_v=whole.road_v[:roads],
            road_length=whole.road_length[:roads],
            road_cost=whole.road_cost[:roads],
            node_ids=(),
        )

    @cached_property
    def road_node(self) -> Integers:
        """For each node, the node of the road network that it is, or that it walks to."""
        joins, walks = np.arange(self.instance.node_count), self.roads.is_walk
        joins[self.roads.v[walks]] = self.roads.u[walks]
        return joins[joins]  # a site may hang on another at the same spot

    def to_money(self, cost: int) -> float:
        """All that a plan of this cost spends, the committed sum included."""
        return float(exact(self.committed) + int(cost) * exact(self.cost_step))

    def to_budget(self, money: float) -> int:
        """The instance's budget for this much money in all. Negative if short of `committed`."""
        return (exact(money) - exact(self.committed)) // exact(self.cost_step)


def exact(money: float) -> Fraction:
    """An amount as it was written, so that 0.3 holds three steps of 0.1."""
    return Fraction(f"{money:.15g}")
