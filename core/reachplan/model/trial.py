"""One plan and its neighbours, evaluated by differences.

A purchase is a site, numbered by its node, or a whole project, numbered by its first road after
the nodes.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reachplan.model.admission import admissions_for, admit_all
from reachplan.model.assignment import assign
from reachplan.model.catchments import Index
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.instance import ONE_SIZE, Instance
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered
from reachplan.model.shifting import Distances


class Difference(NamedTuple):
    """What a change does: the `people` that it adds, and the `nodes` that were searched again."""

    people: int
    nodes: Ints
    before: Ints  # the distances of those nodes
    catchments: Sequence[Index] = ()  # with capacity, those that it may have changed


class TrialPlan:
    """A plan that can be changed, at a cost that goes by the area affected. For one thread.

    `covered` is always what `Evaluator.plan` gives for the purchases that are `bought`.
    """

    def __init__(
        self, evaluator: Evaluator, bought: Iterable[int] = (), distance: Ints | None = None
    ) -> None:
        """The plan's `distance`, if that is at hand, saves the search for it."""
        self.evaluator = evaluator
        self.instance = instance = evaluator.instance
        self.bought: set[int] = set()
        self._routes = Distances(instance, instance.road_cost == 0)
        self._places = _Places(evaluator) if instance.has_capacity else None
        self._routes.is_source[:] = instance.site_cost == 0
        self._routes.distance[:] = evaluator.today.distance if distance is None else distance
        self.covered = int(instance.demand @ (self.distance <= instance.radius))
        self.change(add=set(bought))

    @cached_property
    def _scout(self) -> Distances:
        return Distances(self.instance, self._routes.usable)

    @property
    def distance(self) -> Ints:
        """For each node, to the nearest open facility, or `FAR` if that is out of reach."""
        return self._routes.distance

    def cost_of(self, purchases: Iterable[int]) -> int:
        instance, count = self.instance, self.instance.node_count
        return sum(
            int(instance.site_cost[each] if each < count else instance.upgrade_cost[each - count])
            for each in purchases
        )

    def sites_and_roads(self, purchases: Collection[int]) -> tuple[Ints, Ints]:
        """The nodes of these purchases, and all their roads."""
        count, (weak, leads) = self.instance.node_count, _by_project(self.instance)
        projects = np.array([each - count for each in purchases if each >= count], np.int64)
        spans = leads.searchsorted([projects, projects + 1]).T.tolist()
        sites = np.array([each for each in purchases if each < count], np.int64)
        return sites, np.concatenate([weak[:0], *(weak[first:end] for first, end in spans)])

    def plan(self, sites: Iterable[int], roads: Iterable[int]) -> Plan:
        """Become the plan of these purchases, and give it as `Evaluator.plan` would."""
        self.become(purchases_of(self.instance, *self.evaluator.purchases(sites, roads)))
        return self.as_plan()

    def as_plan(self) -> Plan:
        sites, roads = (tuple(np.sort(a).tolist()) for a in self.sites_and_roads(self.bought))
        return Plan(self.cost_of(self.bought), self.covered, sites, roads)

    def change(self, *, add: Collection[int] = (), drop: Collection[int] = ()) -> Difference:
        """Buy what is not yet bought, and drop what is."""
        sites, roads = self._toggle([*add, *drop])
        nodes, before, _ = self._routes.follow(sites, roads)
        catchments: list[Index] = []
        if self._places:
            covered, catchments = self._places.count(*self.sites_and_roads(self.bought), roads)
            people = covered - self.covered
            catchments += self._places.around(sites)
        else:
            radius, demand = self.instance.radius, self.instance.demand[nodes]
            people = int(demand @ (self.distance[nodes] <= radius) - demand @ (before <= radius))
        self.covered += people
        return Difference(people, nodes, before, catchments)

    def become(self, purchases: set[int]) -> None:
        self.change(add=purchases - self.bought, drop=self.bought - purchases)

    @contextmanager
    def trying(
        self, *, add: Collection[int] = (), drop: Collection[int] = ()
    ) -> Iterator[Difference]:
        """A change that is taken back afterwards, with no second search."""
        known = self._places and dict(self._places.catchments)
        difference = self.change(add=add, drop=drop)
        try:
            yield difference
        finally:
            self._toggle([*add, *drop])
            self.distance[difference.nodes] = difference.before
            self.covered -= difference.people
            if self._places:
                self._places.catchments = known or {}

    def gain(self, *, add: Collection[int] = (), drop: Collection[int] = ()) -> int:
        """The people that a change would add. Negative if it loses some."""
        with self.trying(add=add, drop=drop) as difference:
            return difference.people

    def time_to_spare_with(self, purchase: int) -> float:
        """To compare purchases that cover as many people: the one with less travel has more.

        It counts how far within the radius people are. Tolls do not move that, as they do travel.
        """
        if not self._places:
            return self.nearness_added(purchase)
        trips = assign(self.evaluator, *self.sites_and_roads([*self.bought, purchase]))
        return float(trips.people @ (self.instance.radius - trips.distance).astype(float))

    def nearness_added(self, purchase: int) -> float:
        """How much further within the radius of the nearest facility it puts people, in all."""
        radius = self.instance.radius
        nodes, before, _ = self._routes.follow(*self._toggle([purchase]))
        nearer = (before.clip(max=radius) - self.distance[nodes].clip(max=radius)).astype(float)
        self._toggle([purchase])
        self.distance[nodes] = before
        return float(self.instance.demand[nodes] @ nearer)

    def homes_cut_off(self, difference: Difference) -> Ints:
        """The homes that the change now in force has put out of reach."""
        nodes, radius = difference.nodes, self.instance.radius
        is_lost = (difference.before <= radius) & (self.distance[nodes] > radius)
        return nodes[is_lost & (self.instance.demand[nodes] > 0)]

    def ways_to(self, homes: Ints) -> tuple[set[int], set[int]]:
        """The sites for sale that reach any of these homes, and the projects that could lead on.

        A home that is out of reach stays so until one of these is bought.
        """
        instance = self.instance
        nodes, _, barred = self._scout.around(homes)
        sites = nodes[(instance.site_cost[nodes] > 0) & ~self._routes.is_source[nodes]]
        return set(sites.tolist()), purchases_of(instance, (), barred)

    def can_open(self, site: int) -> bool:
        """Whether no size of this site is bought."""
        groups = self.instance.site_group
        return site not in self.bought and (
            groups[site] == ONE_SIZE or not self._routes.is_source[groups == groups[site]].any()
        )

    def _toggle(self, purchases: list[int]) -> tuple[Ints, Ints]:
        sites, roads = self.sites_and_roads(purchases)
        self.bought.symmetric_difference_update(purchases)
        self._routes.is_source[sites] ^= True
        self._routes.usable[roads] ^= True
        return sites, roads


class _Places:
    """Counts who gets a place. Only the catchments that hold a changed road are searched again."""

    def __init__(self, evaluator: Evaluator) -> None:
        instance, self._evaluator = evaluator.instance, evaluator
        is_home = instance.demand > 0
        self._people = instance.demand[is_home]
        self._home = np.where(is_home, np.cumsum(is_home) - 1, -1).astype(np.int32)
        self.catchments: dict[int, tuple[Index, Index]] = {}  # its nodes, and its homes by number

    def count(self, sites: Ints, roads: Ints, changed: Ints) -> tuple[int, list[Index]]:
        """The people with a place once these are bought, and the catchments found anew."""
        evaluator, instance = self._evaluator, self._evaluator.instance
        if len(changed):
            is_end = np.zeros(instance.node_count, bool)
            is_end[instance.road_u[changed]] = is_end[instance.road_v[changed]] = True
            self.catchments = {
                place: known
                for place, known in self.catchments.items()
                if not is_end[known[0]].any()
            }
        unlimited, limited, places = evaluator.open_facilities(evaluator.purchases(sites, ())[0])
        facilities = [*unlimited.tolist(), *limited.tolist()]
        if missing := [place for place in facilities if place not in self.catchments]:
            for place, found in zip(missing, evaluator.catchments.of(missing, roads), strict=True):
                homes = self._home[found.nodes]
                self.catchments[place] = found.nodes, homes[homes >= 0]
        admissions = admissions_for([self.catchments[each][1] for each in facilities], self._people)
        admissions.spare[:] = np.append(np.full(len(unlimited), self._people.sum()), places)
        return admit_all(admissions), [self.catchments[place][0] for place in missing]

    def around(self, sites: Ints) -> list[Index]:
        """The catchments that are known on the spots of these sites."""
        spot = self._evaluator.instance.spot
        spots = set(spot[sites].tolist())
        return [known[0] for place, known in self.catchments.items() if spot[place] in spots]


@remembered
def _by_project(instance: Instance) -> tuple[Ints, Ints]:
    """The roads that cost something, project by project, and the first road of each's project."""
    weak = np.flatnonzero(instance.road_cost > 0)
    weak = weak[np.argsort(instance.lead_road[weak], kind="stable")]
    return weak, instance.lead_road[weak]


def purchases_of(instance: Instance, sites: Iterable[int], roads: Iterable[int]) -> set[int]:
    """The numbers of these sites, and of these roads' projects."""
    leads = instance.lead_road[np.fromiter(roads, np.int64)]
    return {*map(int, sites), *(leads + instance.node_count).tolist()}
