"""What one plan does for real people. Every total on screen or in a file comes from here."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from reachplan.building.built import Built, Condition, exact, people_evaluator
from reachplan.explain.plan.service import Service, service_of
from reachplan.model.evaluate import Plan, Routes
from reachplan.model.facts import say
from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.model.memo import remembered

NO_FACILITY = -1


@dataclass(frozen=True)
class Totals:
    """People: loaded = covered + within reach with no place + uncovered + off the network."""

    loaded: int
    covered: int
    uncovered: int
    off_network: int
    covered_today: int
    no_place: int = 0

    @property
    def gained(self) -> int:
        return self.covered - self.covered_today

    @property
    def equation(self) -> str:
        if self.no_place:
            return say(
                "{loaded:,} people loaded = {covered:,} covered + {no_place:,} within reach but "
                "with no place + {uncovered:,} uncovered + {off_network:,} off the network",
                **asdict(self),
            )
        return say(
            "{loaded:,} people loaded = {covered:,} covered + {uncovered:,} uncovered + "
            "{off_network:,} off the network",
            **asdict(self),
        )

    @property
    def share(self) -> float:
        return self.covered / max(self.loaded, 1)

    @property
    def share_today(self) -> float:
        return self.covered_today / max(self.loaded, 1)


class Outcome:
    """A plan together with the required sites and upgrades. With no plan, things as they are.

    `new_sites` and `open_sites` are positions in `built.sites`, and `upgraded` in `built.roads`.
    A flooded facility that the plan protects is among the `new_sites`, as it is paid for.
    The `node_distance` saves a search, if it is at hand.
    """

    def __init__(
        self, built: Built, plan: Plan | None = None, node_distance: Ints | None = None
    ) -> None:
        self.built, self.plan, self._node_distance = built, plan, node_distance
        sites, roads = built.sites, built.roads
        new, upgraded = np.zeros(len(sites), bool), np.zeros(len(roads), bool)
        if plan is not None:
            new = (sites.status == "required") | np.isin(sites.node, plan.sites)
            upgraded |= roads.required
            upgraded[built.purchases.rows(built.bought((), plan.roads))[1]] = True
        self.new_sites: Ints = np.flatnonzero(new)
        self.open_sites: Ints = np.flatnonzero(new | (built.today.site_cost[sites.node] == 0))
        self.upgraded: Ints = np.flatnonzero(upgraded)

    @property
    def protected_sites(self) -> Ints:
        return self.new_sites[self.built.sites.is_protection[self.new_sites]]

    def in_condition(self, number: int) -> "Outcome":
        """This plan if that condition held for everyone. An ordinary build has only the one."""
        return self.by_condition[number]

    @property
    def by_condition(self) -> tuple["Outcome", ...]:
        return self._in_each or (self,)  # not kept: holding itself, it would be freed late

    @cached_property
    def _in_each(self) -> tuple["Outcome", ...]:
        return tuple(self._seen_in(each) for each in self.built.conditions)

    def _seen_in(self, condition: Condition) -> "Outcome":
        alone = condition.built
        if self.plan is None:
            return today_in(alone)
        sites = np.unique(condition.site[np.isin(condition.needs_site, self.new_sites)])
        nodes = alone.sites.node[sites[alone.sites.status[sites] == "candidate"]]
        lacking = condition.road[~np.isin(condition.needs_road, self.upgraded)]
        edges = alone.edges_of(np.setdiff1d(condition.road, lacking))
        return Outcome(alone, Plan(0, 0, tuple(nodes.tolist()), tuple(edges.tolist())))

    @cached_property
    def routes(self) -> Routes:
        return self.routes_with(self.new_sites, self.upgraded)

    @property
    def node_distance(self) -> Ints:
        """In the instance, to the nearest open facility, or `FAR` if that is out of reach."""
        return self.routes.distance if self._node_distance is None else self._node_distance

    def routes_with(self, sites: Ints, roads: Ints) -> Routes:
        """Routes if these sites were built and these roads upgraded instead."""
        nodes = self.built.sites.node[sites]
        return people_evaluator(self.built).routes(nodes, self.built.edges_of(roads))

    @cached_property
    def usable(self) -> Flags:
        """For each edge of the instance, whether it can be travelled."""
        usable: Flags = self.built.today.road_cost == 0
        usable[self.built.edges_of(self.upgraded)] = True
        return usable

    @cached_property
    def reached(self) -> Flags:
        """Whether a facility is within reach. This and the next six are for each demand point."""
        return points_reached(self.built, self.node_distance)

    @cached_property
    def served(self) -> Ints | Floats:
        """The people who have a place."""
        return self._service.served if self.can_fill_up else self.built.demand.people * self.reached

    @cached_property
    def covered(self) -> Flags:
        """Within reach, with a place for all who live there."""
        return np.asarray(self.reached & (self.served == self.built.demand.people))

    @property
    def served_today(self) -> Ints | Floats:
        return today_in(self.built).served

    @property
    def covered_today(self) -> Flags:
        return today_in(self.built).covered

    @cached_property
    def facility(self) -> Ints:
        """The position of the open site that it goes to, or NO_FACILITY."""
        nodes = self._destinations[0]
        return np.where(nodes >= 0, site_at_node(self.built)[nodes], NO_FACILITY)

    @cached_property
    def distance(self) -> Floats:
        """To that facility, in the radius's unit (metres or minutes), or NaN."""
        if self.built.conditions:
            return np.concatenate([each.distance for each in self.by_condition])
        nodes, lengths = self._destinations
        length = np.where(nodes >= 0, self.built.travelled(lengths, self.built.demand.node), np.nan)
        return length if self.built.length_unit == "m" else np.round(length / 60, 2)

    @cached_property
    def load(self) -> Ints:
        """For each site, the people who go there."""
        if self.can_fill_up:
            return self._service.load
        at, count = self.covered, len(self.built.sites)
        return np.bincount(self.facility[at], self.served[at], count).round().astype(np.int64)

    @property
    def can_fill_up(self) -> bool:
        return self.built.instance.has_capacity

    def lost_without(self, sites: Ints, roads: Ints) -> Flags:
        """For each demand point, whether it would drop out of reach without these."""
        left = np.setdiff1d(self.new_sites, sites), np.setdiff1d(self.upgraded, roads)
        return self.reached & ~points_reached(self.built, self.routes_with(*left).distance)

    @cached_property
    def _service(self) -> Service:
        edges = self.built.edges_of(self.upgraded)
        return service_of(self.built, people_evaluator(self.built), self.open_sites, edges)

    @cached_property
    def _destinations(self) -> tuple[Ints, Ints]:
        """A facility's node or -1, and the way there. Without capacity it is the nearest."""
        node, routes = self.built.demand.node, self.routes
        nearest = np.where(self.covered, routes.facility[node], -1), routes.distance[node]
        if not self.can_fill_up:
            return nearest
        given, goes = self._service, self.served > 0
        return np.where(goes, given.facility, nearest[0]), np.where(
            goes, given.distance, nearest[1]
        )

    @cached_property
    def totals(self) -> Totals:
        built = self.built
        loaded, off_network = built.people_loaded, built.people_off_network
        reached, covered = built.heads(built.demand.people[self.reached]), built.heads(self.served)
        off_network = min(off_network, loaded - reached)  # rounded means still add up
        return Totals(
            loaded=loaded,
            covered=covered,
            uncovered=loaded - off_network - reached,
            off_network=off_network,
            covered_today=built.heads(self.served_today),
            no_place=reached - covered,
        )

    @cached_property
    def site_cost(self) -> float:
        return total_money(self.built.sites.cost[self.new_sites])

    @cached_property
    def road_cost(self) -> float:
        return total_money(self.built.roads.cost[self.upgraded])

    @property
    def cost(self) -> float:
        return total_money(np.array([self.site_cost, self.road_cost]))

    @property
    def road_km(self) -> float:
        return float(self.built.roads.km[self.upgraded].sum())

    @property
    def cost_per_person(self) -> float | None:
        """For each person gained. None if nobody is."""
        return self.cost / self.totals.gained if self.totals.gained else None


def total_money(amounts: Floats) -> float:
    """A sum with no binary dust: 0.1 and 0.2 make 0.3."""
    return float(sum(map(exact, amounts.tolist())))


def points_reached(built: Built, node_distance: Ints) -> Flags:
    """For each demand point, whether it is within reach at these distances."""
    return built.demand.on_network & (node_distance[built.demand.node] <= built.instance.radius)


@remembered
def site_at_node(built: Built) -> Ints:
    sites = np.full(built.instance.node_count, NO_FACILITY)
    sites[built.sites.node] = np.arange(len(built.sites))
    return sites


@remembered
def today_in(built: Built) -> Outcome:
    """Things as they are, worked out once."""
    return Outcome(built)
