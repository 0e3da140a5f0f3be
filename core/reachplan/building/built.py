"""A scenario as an instance, with the whole way back to the map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reachplan.building.graph import NO_WAY, TravelGraph
from reachplan.building.purchases import PurchaseTable, purchase_table
from reachplan.building.tables import DemandTable, RoadTable, SiteTable
from reachplan.model.evaluate import Evaluator
from reachplan.model.facts import Fact, wording
from reachplan.model.instance import NO_PROJECT, Instance
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.layers import AreaLayer, Floats, Integers
from reachplan.scenario.scenario import Scenario

LARGEST_STEPS = 10**9  # in one price, or in the budget, which then buys everything

_WITHIN = wording("within_radius", "within {radius}")
_WITHIN_REACH = wording("within_reach", "within reach")


@dataclass(frozen=True, eq=False)
class Condition:
    """One of several that a plan serves, built by itself with everything for sale piecemeal.

    Its row `road[i]` is upgraded once each joint row `needs_road[i]` that is paired with it is.
    Its row `site[i]` is open once any joint row `needs_site[i]` that is paired with it is.
    """

    name: Fact
    group: str  # "walk" or "drive", where walkers and riders share each home
    weight: float
    built: "Built"
    first_point: int  # where its own begin in the joint demand, and in the joint instance
    first_node: int
    road: Integers
    needs_road: Integers
    site: Integers
    needs_site: Integers


@dataclass(frozen=True, eq=False)
class Built:
    """What `build` makes of a scenario: tables of real things, an instance, and the map between.

    The instance's first `road_node_count` nodes and `segment_count` edges are the road network.
    Required sites and upgrades are already built in the instance, and their price, `committed`,
    comes on top of the cost of each plan.

    With `conditions`, the instance holds their graphs side by side, and `demand` each point once
    for each, with its weighted people. What happens on the ground is then asked of a condition.
    """

    scenario: Scenario
    instance: Instance
    graph: TravelGraph
    node_lon: Floats  # of the places on the ground, which are the first nodes
    node_lat: Floats
    road_node_count: int
    roads: RoadTable
    closed_roads: RoadTable  # of no use today and not for sale, so not in the instance
    sites: SiteTable
    unattached_sites: SiteTable  # further from a road than the longest walk
    demand: DemandTable
    districts: AreaLayer | None
    cost_step: float  # every price is a multiple of this much money
    step_units: int  # the instance's cost for one step, so that a price can be shared among edges
    committed: float
    rounding_share: float  # what rounding up adds to the price of all weak roads together
    demand_scale: int  # the instance's demand for one person of priority 1
    assumptions: tuple[Fact, ...]
    warnings: tuple[Fact, ...]
    credits: tuple[Fact, ...]
    people_scale: int = 1  # what one person is in `node_people`, so that weighted ones are whole
    conditions: tuple[Condition, ...] = ()

    @property
    def alone(self) -> tuple["Built", ...]:
        """Each condition by itself. An ordinary build is its own only one."""
        return tuple(each.built for each in self.conditions) or (self,)

    @cached_property
    def condition_of_point(self) -> Integers:
        sizes = [len(each.demand) for each in self.alone]
        return np.repeat(np.arange(len(sizes)), sizes)

    @property
    def reach(self) -> str:
        """For headlines, such as "within 60 minutes on foot": as much as the conditions share."""
        settings = [each.scenario.settings for each in self.alone]
        if len({each.reach for each in settings}) == 1:
            return settings[0].reach
        same_radius = len({each.radius for each in settings}) == 1
        return str(_WITHIN(radius=settings[0].radius.fact) if same_radius else _WITHIN_REACH())

    def in_people(self, count: int) -> int:
        """A sum of `node_people`, to the nearest person."""
        return (2 * int(count) + self.people_scale) // (2 * self.people_scale)

    def heads(self, people: Floats | Integers) -> int:
        """The sum of some of `demand.people`, to the nearest person."""
        return self.in_people(round(people.sum() * self.people_scale))

    @cached_property
    def radius(self) -> int:
        """The true radius, in the instance's unit."""
        return self.instance.radius - int(self.graph.toll.max())

    @property
    def segment_count(self) -> int:
        return int(np.count_nonzero(self.roads.source >= 0))

    @property
    def length_unit(self) -> str:
        """The unit of the instance's lengths and radius: "m" or "s"."""
        return "m" if self.scenario.settings.radius.unit == "m" else "s"

    @property
    def people_loaded(self) -> int:
        return self.heads(self.demand.people)

    @property
    def people_off_network(self) -> int:
        return self.heads(self.demand.people[~self.demand.on_network])

    @cached_property
    def node_people(self) -> Integers:
        """Real people at each node, whatever their priority."""
        whole = np.rint(self.demand.people * self.people_scale).astype(np.int64)
        return self.demand.by_node(whole, self.instance.node_count)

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
        sites, edges = self.sites.status == "required", self.edges_of(self.roads.required)
        if not sites.any() and not len(edges):
            return self.unweighted
        site_cost, road_cost = self.instance.site_cost.copy(), self.instance.road_cost.copy()
        rows = self.graph.way[edges]
        for costs, where, money in (
            (site_cost, self.sites.node[sites], self.sites.cost[sites]),
            (road_cost, edges, self.roads.cost[rows] / np.bincount(rows)[rows]),
        ):
            costs[where] = np.maximum(np.rint(money / self.cost_unit), 1)
        return replace(self.unweighted, site_cost=site_cost, road_cost=road_cost)

    @cached_property
    def network(self) -> Instance:
        """The roads alone, for their blocks and cut points. People count where they join them."""
        if self.conditions:
            return self.alone[0].network
        whole, nodes, roads = self.instance, self.road_node_count, self.segment_count
        people = np.zeros(nodes, np.int64)
        np.add.at(people, self.road_node, self.node_people)
        return replace(whole.subset(np.arange(nodes), np.arange(roads)), demand=people)

    @property
    def road_node(self) -> Integers:
        """For each node, the node of the road network that it is, or that it is nearest to."""
        return self.graph.junction

    @cached_property
    def purchases(self) -> PurchaseTable:
        return purchase_table(self.sites, self.roads)

    def piecemeal(self) -> "Built":
        """With nothing required, and each segment for sale by itself."""
        roads, graph = self.roads, self.graph
        # What was required has a price again, or at least the one that `today` gives it.
        lifted = replace(
            roads,
            cost=np.where(roads.required, np.maximum(roads.cost, self.cost_unit), roads.cost),
            required=np.zeros(len(roads), bool),
            project=np.full(len(roads), NO_PROJECT),
        )
        status = np.where(self.sites.status == "required", "candidate", self.sites.status)
        by_row = np.where(graph.needs_upgrade, graph.way, NO_PROJECT)
        return replace(
            self,
            instance=replace(self.today, road_project=by_row),
            roads=lifted,
            sites=replace(self.sites, status=status),
            demand_scale=self.people_scale,
        )

    def edges_of(self, rows: Integers | Flags) -> Integers:
        """The edges that upgrading these rows of the roads opens."""
        chosen, (edges, row) = np.zeros(len(self.roads), bool), self._to_upgrade
        chosen[rows] = True
        return edges[chosen[row]]

    @cached_property
    def _to_upgrade(self) -> tuple[Integers, Integers]:
        """The edges that need an upgrade, and their rows of the roads."""
        edges = np.flatnonzero(self.graph.needs_upgrade & (self.graph.way != NO_WAY))
        return edges, self.graph.way[edges]

    def bought(self, sites: Sequence[int], edges: Sequence[int]) -> Integers:
        """The positions in `purchases` of a plan's `sites` and `roads`."""
        of_roads = self.purchases.of_road[self.graph.way[list(edges)]]
        return np.append(np.flatnonzero(np.isin(self.sites.node, sites)), np.unique(of_roads))

    def plan_parts(self, purchases: Integers) -> tuple[Integers, Integers]:
        """The reverse of `bought`: a plan's `sites` and `roads`."""
        sites, rows = self.purchases.rows(purchases)
        return self.sites.node[sites], self.edges_of(rows)

    def travelled(self, distance: Integers, nodes: Integers) -> Integers:
        """The true lengths of the ways to these nodes, from their `distance` in the instance."""
        return distance - self.graph.toll[nodes]

    def in_instance(self, length: int, node: int) -> int:
        """The reverse of `travelled`, for one node."""
        return length + int(self.graph.toll[node])

    @property
    def cost_unit(self) -> float:
        """The money in one unit of the instance's costs."""
        return self.cost_step / self.step_units

    def to_money(self, cost: int) -> float:
        """All that a plan of this cost spends, the committed sum included."""
        return float(exact(self.committed) + int(cost) // self.step_units * exact(self.cost_step))

    def to_budget(self, money: float) -> int:
        """The instance's budget for this much money in all. Negative if short of `committed`."""
        steps = (exact(money) - exact(self.committed)) // exact(self.cost_step)
        return min(steps, LARGEST_STEPS) * self.step_units


@remembered
def people_evaluator(built: Built) -> Evaluator:
    """Counts real people, and takes required sites and upgrades as purchases like any other."""
    return Evaluator(built.today)


def exact(money: float) -> Fraction:
    """An amount as it was written, so that 0.3 holds three steps of 0.1."""
    return Fraction(f"{money:.15g}")
