"""The one place that decides who is covered."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.instance import NO_SITE, Adjacency, Instance
from reachplan.model.kernel import FAR, Flags, Ints, kernel, new_heap, pop, push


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


class Evaluator:
    """Evaluates plans on one instance. Threads can share it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._distance_today = self.routes().distance
        self.covered_today = int(instance.demand[self._distance_today <= instance.radius].sum())

    def plan(self, sites: Iterable[int] = (), roads: Iterable[int] = ()) -> Plan:
        """The cost of these sites and roads, and the people covered once they are built.

        A road brings the rest of its project with it. What exists already is left out.
        """
        instance = self.instance
        new_sites, new_roads = self._purchases(sites, roads)
        # Only distances that improve on today's need another look.
        distance = self._distance_today.copy()
        distance[new_sites] = 0
        starts = np.concatenate([new_sites, instance.road_u[new_roads], instance.road_v[new_roads]])
        usable = self._usable(new_roads)
        spread(instance.adjacency, usable, instance.radius, _unrouted(distance), starts)
        return Plan(
            cost=int(instance.site_cost[new_sites].sum() + instance.road_cost[new_roads].sum()),
            covered=int(instance.demand @ (distance <= instance.radius)),
            sites=tuple(new_sites.tolist()),
            roads=tuple(new_roads.tolist()),
        )

    def routes(
        self, sites: Iterable[int] = (), roads: Iterable[int] = (), *, limit: int | None = None
    ) -> Routes:
        """Routes up to `limit` long (the radius by default) once these purchases are made."""
        instance = self.instance
        new_sites, new_roads = self._purchases(sites, roads)
        facilities = np.concatenate([np.flatnonzero(instance.site_cost == 0), new_sites])
        limit = instance.radius if limit is None else min(limit, FAR - 1)
        return shortest_routes(instance, facilities, self._usable(new_roads), limit)

    def in_use(self, sites: Iterable[int], roads: Iterable[int]) -> tuple[Ints, Ints]:
        """Of these purchases, the sites and whole projects that someone newly covered relies on."""
        instance = self.instance
        new_sites, new_roads = self._purchases(sites, roads)
        routes = self.routes(new_sites, new_roads)
        gained = (
            (instance.demand > 0)
            & (routes.facility >= 0)
            & (self._distance_today > instance.radius)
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

    def _purchases(self, sites: Iterable[int], roads: Iterable[int]) -> tuple[Ints, Ints]:
        instance = self.instance
        at, along = _positions(sites, instance.node_count), _positions(roads, instance.road_count)
        if (instance.site_cost[at] == NO_SITE).any():
            raise InputError("A plan opens a facility where none can open.")
        weak = along[instance.road_cost[along] > 0]
        return at[instance.site_cost[at] > 0], instance.whole_projects(weak)

    def _usable(self, upgraded: Ints) -> Flags:
        usable: Flags = self.instance.road_cost == 0
        usable[upgraded] = True
        return usable


def shortest_routes(instance: Instance, sources: Ints, usable: Flags, limit: int) -> Routes:
    """Routes from the nearest source over the usable roads, up to `limit` long."""
    routes = _unrouted(np.full(instance.node_count, FAR, np.int64))
    routes.distance[sources] = 0
    routes.facility[sources] = sources
    spread(instance.adjacency, usable, limit, routes, sources.astype(np.int64))
    return routes


def _unrouted(distance: Ints) -> Routes:
    return Routes(distance, np.full_like(distance, -1), np.full_like(distance, -1))


def _positions(values: Iterable[int], count: int) -> Ints:
    array = values if isinstance(values, np.ndarray) else np.fromiter(values, np.int64)
    positions = np.unique(array).astype(np.int64)
    if len(positions) and (positions[0] < 0 or positions[-1] >= count):
        raise InputError("A plan names a site or a road that the instance does not have.")
    return positions


@kernel
def spread(graph: Adjacency, usable: Flags, limit: int, routes: Routes, starts: Ints) -> None:
    """Dijkstra's algorithm, going on from the distances that `starts` already have."""
    distance, facility, last_road = routes
    heap, size = new_heap(len(graph.road) + len(starts)), 0
    for node in starts:
        if distance[node] <= limit:
            size = push(heap, size, distance[node], node)
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > distance[node]:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            there, further = graph.neighbour[slot], so_far + graph.length[slot]
            if further <= limit and further < distance[there] and usable[graph.road[slot]]:
                distance[there] = further
                facility[there] = facility[node]
                last_road[there] = graph.road[slot]
                size = push(heap, size, further, there)
