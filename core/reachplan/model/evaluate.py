"""The one place that decides who is covered."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from reachplan.model.admission import admissions_for, admit_all
from reachplan.model.catchments import Catchments
from reachplan.model.dijkstra import UNWANTED, Search, search_from
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.instance import NO_SITE, ONE_SIZE, UNLIMITED, Adjacency, Instance
from reachplan.model.kernel import FAR, Flags, Ints, new_heap


@dataclass(frozen=True)
class Plan:
    """New facilities and upgraded roads by position, with their evaluated cost and coverage."""

    cost: int
    covered: int
    sites: tuple[int, ...] = ()
    roads: tuple[int, ...] = ()


class Routes(NamedTuple):
    """For each node, its shortest route from an open facility.

    A node that is not reached has distance `FAR` and facility -1. `last_road` is the road by
    which the route arrives, and -1 where there is none.
    """

    distance: Ints
    facility: Ints
    last_road: Ints


class OpenFacilities(NamedTuple):
    """Nodes that never fill up, and a node for each spot that can, with all its `places`."""

    unlimited: Ints
    limited: Ints
    places: Ints


class Evaluator:
    """Evaluates plans on one instance. Threads can share it.

    With capacity, the people covered are the most that can be given a place within the radius.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.today = routes_today(instance)
        _evaluators.setdefault(_today_key(instance), self)
        self.catchments = Catchments(instance)
        self.covered_today = self.plan().covered

    def plan(self, sites: Iterable[int] = (), roads: Iterable[int] = ()) -> Plan:
        """The cost of these sites and roads, and the people covered once they are built.

        A road brings the rest of its project with it. What exists already is left out, and so
        are all but the largest of several sizes of one site.
        """
        instance = self.instance
        new_sites, new_roads = self.purchases(sites, roads)
        count = self._given_a_place if instance.has_capacity else self._within_reach
        return Plan(
            cost=int(instance.site_cost[new_sites].sum() + instance.road_cost[new_roads].sum()),
            covered=count(new_sites, new_roads),
            sites=tuple(new_sites.tolist()),
            roads=tuple(new_roads.tolist()),
        )

    def routes(
        self, sites: Iterable[int] = (), roads: Iterable[int] = (), *, limit: int | None = None
    ) -> Routes:
        """Routes up to `limit` long (the radius by default) once these purchases are made."""
        new_sites, new_roads = self.purchases(sites, roads)
        if limit is not None or (self.today.distance[new_sites] == 0).any():
            return self._afresh(new_sites, new_roads, limit)
        routes = Routes(*(column.copy() for column in self.today))
        routes.facility[new_sites], routes.last_road[new_sites] = new_sites, -1
        self._go_on(routes, new_sites, new_roads)
        return routes

    def _afresh(self, new_sites: Ints, new_roads: Ints, limit: int | None = None) -> Routes:
        instance = self.instance
        facilities = np.concatenate([np.flatnonzero(instance.site_cost == 0), new_sites])
        limit = instance.radius if limit is None else min(limit, FAR - 1)
        return shortest_routes(instance, facilities, self.usable(new_roads), limit)

    def _go_on(self, routes: Routes, new_sites: Ints, new_roads: Ints) -> None:
        """From today's routes, of which only those that improve need another look."""
        instance = self.instance
        routes.distance[new_sites] = 0
        starts = np.concatenate([new_sites, instance.road_u[new_roads], instance.road_v[new_roads]])
        spread(instance.adjacency, self.usable(new_roads), instance.radius, routes, starts)

    def in_use(self, sites: Iterable[int], roads: Iterable[int]) -> tuple[Ints, Ints]:
        """Of these purchases, the sites and whole projects that someone newly covered relies on."""
        instance = self.instance
        new_sites, new_roads = self.purchases(sites, roads)
        if instance.has_capacity:
            return new_sites, new_roads  # the nearest facility is not the only one that counts
        routes = self.routes(new_sites, new_roads)
        gained = (
            (instance.demand > 0) & (routes.facility >= 0) & (self.today.distance > instance.radius)
        )
        travelled = np.zeros(instance.road_count, bool)
        nodes = np.flatnonzero(gained)
        while len(nodes):
            last = routes.last_road[nodes]
            onward = last >= 0
            onward[onward] = ~travelled[last[onward]]
            travelled[last[onward]] = True
            ends = instance.road_u[last[onward]] + instance.road_v[last[onward]]
            nodes = np.unique(ends - nodes[onward])
        used_roads = instance.whole_projects(new_roads[travelled[new_roads]])
        return np.intersect1d(new_sites, routes.facility[gained]), used_roads

    def purchases(self, sites: Iterable[int], roads: Iterable[int]) -> tuple[Ints, Ints]:
        """The sites and roads that a plan of these would really pay for, in rising order."""
        instance = self.instance
        at, along = _positions(sites, instance.node_count), _positions(roads, instance.road_count)
        if (instance.site_cost[at] == NO_SITE).any():
            raise InputError(say("A plan opens a facility where none can open."))
        weak = along[instance.road_cost[along] > 0]
        return self.largest_sizes(at[instance.site_cost[at] > 0]), instance.whole_projects(weak)

    def usable(self, upgraded: Ints) -> Flags:
        """For each road, whether it can be travelled once these are upgraded."""
        usable: Flags = self.instance.road_cost == 0
        usable[upgraded] = True
        return usable

    def open_facilities(self, new_sites: Ints) -> OpenFacilities:
        """What is open once these sites are, apart from the spots that have no places."""
        instance = self.instance
        nodes = np.append(np.flatnonzero(instance.site_cost == 0), new_sites)
        unlimited = nodes[instance.capacity[nodes] == UNLIMITED]
        nodes = nodes[instance.capacity[nodes] > 0]
        _, first, spot = np.unique(instance.spot[nodes], return_index=True, return_inverse=True)
        places = np.zeros(len(first), np.int64)
        np.add.at(places, spot, instance.capacity[nodes])
        return OpenFacilities(unlimited, nodes[first], places)

    def _within_reach(self, new_sites: Ints, new_roads: Ints) -> int:
        instance = self.instance
        distance = self.today.distance.copy()
        self._go_on(Routes(distance, UNWANTED, UNWANTED), new_sites, new_roads)
        return int(instance.demand @ (distance <= instance.radius))

    def _given_a_place(self, new_sites: Ints, new_roads: Ints) -> int:
        instance = self.instance
        unlimited, limited, places = self.open_facilities(new_sites)
        routes = shortest_routes(instance, unlimited, self.usable(new_roads), instance.radius)
        waiting = np.where(routes.facility < 0, instance.demand, 0)
        catchments = [each.nodes for each in self.catchments.of(limited, new_roads)]
        admissions = admissions_for(catchments, waiting)
        admissions.spare[:] = places
        return int(instance.demand.sum() - waiting.sum()) + admit_all(admissions)

    def largest_sizes(self, sites: Ints) -> Ints:
        """These sites, with only the largest of several sizes of one."""
        instance = self.instance
        group, capacity = instance.site_group[sites], instance.capacity[sites]
        if (group == ONE_SIZE).all():
            return sites
        size = np.where(capacity == UNLIMITED, FAR, capacity)
        order = np.lexsort((instance.site_cost[sites], -size, group))
        group = group[order]
        return np.sort(sites[order][(group == ONE_SIZE) | np.append(True, np.diff(group) != 0)])


# Those whose instances differ only in their people or projects share today's routes.
_evaluators: "WeakValueDictionary[tuple[int, ...], Evaluator]" = WeakValueDictionary()


def routes_today(instance: Instance) -> Routes:
    """The routes with nothing bought. They may be shared, so they must not be changed."""
    if alike := _evaluators.get(_today_key(instance)):
        return alike.today
    facilities = np.flatnonzero(instance.site_cost == 0)
    return shortest_routes(instance, facilities, instance.road_cost == 0, instance.radius)


def _today_key(instance: Instance) -> tuple[int, ...]:
    """By the identity of the arrays, which lasts for as long as the evaluator that holds them."""
    arrays = instance.adjacency, instance.site_cost, instance.road_cost
    return *map(id, arrays), instance.radius


def shortest_routes(instance: Instance, sources: Ints, usable: Flags, limit: int) -> Routes:
    """Routes from the nearest source over the usable roads, up to `limit` long."""
    routes = Routes(*(np.full(instance.node_count, blank, np.int64) for blank in (FAR, -1, -1)))
    routes.distance[sources] = 0
    routes.facility[sources] = sources
    spread(instance.adjacency, usable, limit, routes, sources.astype(np.int64))
    return routes


def _positions(values: Iterable[int], count: int) -> Ints:
    array = values if isinstance(values, np.ndarray) else np.fromiter(values, np.int64)
    positions = np.unique(array).astype(np.int64)
    if len(positions) and (positions[0] < 0 or positions[-1] >= count):
        raise InputError(say("A plan names a site or a road that the instance does not have."))
    return positions


def spread(graph: Adjacency, usable: Flags, limit: int, routes: Routes, starts: Ints) -> None:
    """Extend the routes in place, going on from the distances that `starts` already have."""
    heap = new_heap(len(graph.road) + len(starts))
    search_from(graph, usable, limit, Search(*routes), starts, 0, heap)
