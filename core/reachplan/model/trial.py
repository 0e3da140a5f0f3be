"""One plan and its neighbours, evaluated by differences.

A purchase is a site, numbered by its node, or a whole project, numbered by its first road after
the nodes.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reachplan.model.assignment import assign
from reachplan.model.catchments import CatchmentFinder
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.instance import ONE_SIZE, UNLIMITED, Instance
from reachplan.model.kernel import FAR, Flags, Index, Ints
from reachplan.model.moving_flow import MovingFlow
from reachplan.model.shifting import Distances

_Reaches = dict[int, Index | None]  # by facility: its catchment, or None if it is closed


class Difference(NamedTuple):
    """What a change does: the `people` that it adds, and the `nodes` that were searched again."""

    people: int
    nodes: Ints
    before: Ints  # the distances of those nodes
    catchments: Sequence[Index] = ()  # with capacity, those that it may have changed
    earlier: _Reaches | None = None  # and as they were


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
        self._places = _Places(evaluator, self._routes.usable) if instance.has_capacity else None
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
        count, (weak, leads) = self.instance.node_count, self.instance.by_project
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
        catchments, earlier = list[Index](), None
        if self._places:
            count = self.instance.node_count
            earlier, now = self._places.follow(
                [each for each in self.bought if each < count], roads
            )
            people = self._places.flow.served - self.covered
            catchments = [each for each in now.values() if each is not None]
        else:
            radius, demand = self.instance.radius, self.instance.demand[nodes]
            people = int(demand @ (self.distance[nodes] <= radius) - demand @ (before <= radius))
        self.covered += people
        return Difference(people, nodes, before, catchments, earlier)

    def become(self, purchases: set[int]) -> None:
        self.change(add=purchases - self.bought, drop=self.bought - purchases)

    @contextmanager
    def trying(
        self, *, add: Collection[int] = (), drop: Collection[int] = ()
    ) -> Iterator[Difference]:
        """A change that is taken back afterwards, with no second search."""
        difference = self.change(add=add, drop=drop)
        try:
            yield difference
        finally:
            self._toggle([*add, *drop])
            self.distance[difference.nodes] = difference.before
            self.covered -= difference.people
            if self._places:
                self._places.become(difference.earlier or {})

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
        if self._places:
            self._places.finder.note(roads)
        return sites, roads


class _Places:
    """Counts who gets a place. Only the catchments that hold a changed road are searched again."""

    def __init__(self, evaluator: Evaluator, usable: Flags) -> None:
        instance, self._evaluator = evaluator.instance, evaluator
        self.finder = CatchmentFinder(instance, evaluator.catchments, usable)
        self.flow = MovingFlow(instance.demand)
        self._standing = set(np.flatnonzero(instance.site_cost == 0).tolist())

    def follow(self, sites: list[int], changed: Ints) -> tuple[_Reaches, _Reaches]:
        """Open the bought `sites`, once these roads have changed. Gives what was, and what is."""
        instance, flow = self._evaluator.instance, self.flow
        largest = self._evaluator.largest_sizes(np.array(sites, np.int64))
        wanted = self._standing.union(largest.tolist())
        touched = flow.reaching(np.union1d(instance.road_u[changed], instance.road_v[changed]))
        facilities = sorted(touched | wanted.symmetric_difference(flow.open_facilities))
        was = {each: self._reach(each) for each in facilities}
        now = {each: self.finder.of(each).nodes if each in wanted else None for each in facilities}
        self.become(now)
        return was, now

    def become(self, reaches: _Reaches) -> None:
        capacity, flow = self._evaluator.instance.capacity, self.flow
        for facility, nodes in reaches.items():
            if nodes is None:
                flow.close(facility)
            elif facility in flow.open_facilities:
                flow.reshape(facility, nodes)
            else:
                places = int(capacity[facility])
                flow.open(facility, FAR if places == UNLIMITED else places, nodes)

    def _reach(self, facility: int) -> Index | None:
        return self.flow.catchment(facility) if facility in self.flow.open_facilities else None


def purchases_of(instance: Instance, sites: Iterable[int], roads: Iterable[int]) -> set[int]:
    """The numbers of these sites, and of these roads' projects."""
    along = roads if isinstance(roads, np.ndarray) else np.fromiter(roads, np.int64)
    leads = np.unique(instance.lead_road[along])
    return {*map(int, sites), *(leads + instance.node_count).tolist()}
