"""What one plan does for real people. Every total on screen or in a file comes from here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reachplan.build.built import Built, exact
from reachplan.model.evaluate import Evaluator, Plan, Routes
from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.model.memo import remembered

NO_FACILITY = -1


@dataclass(frozen=True)
class Totals:
    """People: loaded = covered + uncovered + off the network."""

    loaded: int
    covered: int
    uncovered: int
    off_network: int
    covered_today: int

    @property
    def gained(self) -> int:
        return self.covered - self.covered_today

    @property
    def share(self) -> float:
        return self.covered / max(self.loaded, 1)

    @property
    def share_today(self) -> float:
        return self.covered_today / max(self.loaded, 1)


class Outcome:
    """A plan together with the required sites and upgrades. With no plan, things as they are.

    `new_sites` and `open_sites` are positions in `built.sites`, and `upgraded` in `built.roads`.
    """

    def __init__(self, built: Built, plan: Plan | None = None) -> None:
        self.built, self.plan = built, plan
        sites, roads = built.sites, built.roads
        new, upgraded = np.zeros(len(sites), bool), np.zeros(len(roads), bool)
        if plan is not None:
            new = (sites.status == "required") | np.isin(sites.node, plan.sites)
            upgraded |= roads.required
            upgraded[list(plan.roads)] = True
        self.new_sites: Ints = np.flatnonzero(new)
        self.open_sites: Ints = np.flatnonzero(new | (built.today.site_cost[sites.node] == 0))
        self.upgraded: Ints = np.flatnonzero(upgraded)

    @cached_property
    def routes(self) -> Routes:
        return self.routes_with(self.new_sites, self.upgraded)

    def routes_with(self, sites: Ints, roads: Ints, limit: int | None = None) -> Routes:
        """Routes if these sites were built and these roads upgraded instead."""
        nodes = self.built.sites.node[sites]
        return people_evaluator(self.built).routes(nodes, roads, limit=limit)

    @cached_property
    def usable(self) -> Flags:
        """For each road and walk, whether it can be travelled."""
        usable: Flags = self.built.today.road_cost == 0
        usable[self.upgraded] = True
        return usable

    @cached_property
    def covered(self) -> Flags:
        """For each demand point, as are `covered_today`, `facility` and `distance`."""
        return points_reached(self.built, self.routes)

    @property
    def covered_today(self) -> Flags:
        return _covered_today(self.built)

    @cached_property
    def facility(self) -> Ints:
        """The position of the nearest open site, or NO_FACILITY for a point not covered."""
        nodes = self.routes.facility[self.built.demand.node]
        return np.where(self.covered, site_at_node(self.built)[nodes], NO_FACILITY)

    @cached_property
    def distance(self) -> Floats:
        """To that facility, in the radius's unit (metres or minutes). NaN if not covered."""
        length = np.where(self.covered, self.routes.distance[self.built.demand.node], np.nan)
        length -= self.built.toll
        return length if self.built.length_unit == "m" else np.round(length / 60, 2)

    @cached_property
    def totals(self) -> Totals:
        people, on_network = self.built.demand.people, self.built.demand.on_network
        return Totals(
            loaded=int(people.sum()),
            covered=int(people @ self.covered),
            uncovered=int(people @ (on_network & ~self.covered)),
            off_network=int(people @ ~on_network),
            covered_today=int(people @ self.covered_today),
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


def points_reached(built: Built, routes: Routes) -> Flags:
    """For each demand point, whether these routes reach it."""
    return built.demand.on_network & (routes.facility[built.demand.node] >= 0)


@remembered
def people_evaluator(built: Built) -> Evaluator:
    """Counts real people, and takes required sites and upgrades as purchases like any other."""
    return Evaluator(built.today)


@remembered
def site_at_node(built: Built) -> Ints:
    sites = np.full(built.instance.node_count, NO_FACILITY)
    sites[built.sites.node] = np.arange(len(built.sites))
    return sites


@remembered
def _covered_today(built: Built) -> Flags:
    return points_reached(built, people_evaluator(built).routes())
