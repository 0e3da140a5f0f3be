"""Shortest distances that follow a change of plan, searching only where the change is felt."""

from typing import NamedTuple

import numpy as np

from reachplan.model.dijkstra import UNTOUCHED, Search, search_from
from reachplan.model.instance import Adjacency, Instance
from reachplan.model.kernel import FAR, Flags, Heap, Ints, lean_kernel


class Shift(NamedTuple):
    """The nodes that a search looked at again, with their distances before it.

    `barred` are the roads that it would have gone along, had they been usable.
    """

    nodes: Ints
    before: Ints
    barred: Ints


class Distances:
    """Each node's `distance` from the nearest source over the `usable` roads, or `FAR`.

    The owner changes `is_source` and `usable`, and then calls `follow`.
    """

    def __init__(self, instance: Instance, usable: Flags) -> None:
        nodes, slots = instance.node_count, 2 * instance.road_count
        self._instance, self.usable = instance, usable
        self.is_source = np.zeros(nodes, bool)
        self.distance = np.full(nodes, FAR, np.int64)
        self._before = np.full(nodes, UNTOUCHED, np.int64)
        self._log = Shift(*(np.empty(size, np.int64) for size in (nodes, nodes, slots)))
        self._heap = Heap(*np.empty((2, 2 * (nodes + slots) + 1), np.int64))

    def follow(self, nodes: Ints, roads: Ints) -> Shift:
        """Bring the distances up to date, once these nodes and roads have changed either way."""
        instance, log = self._instance, self._log
        count, barred = _follow(
            instance.adjacency,
            (instance.road_u, instance.road_v, instance.road_length),
            instance.radius,
            (self.is_source, self.usable),
            (nodes, roads),
            Search(self.distance, found=log.nodes, earlier=self._before),
            log,
            self._heap,
        )
        return Shift(
            log.nodes[:count].copy(), log.before[:count].copy(), log.barred[:barred].copy()
        )

    def around(self, nodes: Ints) -> Shift:
        """What lies within the radius of these nodes. There must be no sources, and none stay."""
        self.is_source[nodes] = True
        found = self.follow(nodes, nodes[:0])
        self.is_source[nodes], self.distance[found.nodes] = False, FAR
        return found


@lean_kernel
def _follow(
    graph: Adjacency,
    edges: tuple[Ints, Ints, Ints],
    radius: int,
    state: tuple[Flags, Flags],
    changed: tuple[Ints, Ints],
    search: Search,
    log: Shift,
    heap: Heap,
) -> tuple[int, int]:
    """Forget every distance that may have come by what is gone, and then search from the rim."""
    first, neighbour, road, length = graph
    road_u, road_v, road_length = edges
    is_source, usable = state
    nodes, roads = changed
    distance, touched, before, count, barred = search.distance, search.found, search.earlier, 0, 0

    for node in nodes:
        if before[node] == UNTOUCHED:
            before[node], touched[count], count = distance[node], node, count + 1
    for each in roads:
        for here, there in ((road_u[each], road_v[each]), (road_v[each], road_u[each])):
            came_by_it = distance[here] + road_length[each] == distance[there]
            if came_by_it and not usable[each] and before[there] == UNTOUCHED:
                before[there], touched[count], count = distance[there], there, count + 1
    done = 0
    while done < count:
        here, done = touched[done], done + 1
        if is_source[here] or distance[here] == FAR:
            continue
        for slot in range(first[here], first[here + 1]):
            there = neighbour[slot]
            came_by_it = distance[here] + length[slot] == distance[there]
            if came_by_it and usable[road[slot]] and before[there] == UNTOUCHED:
                before[there], touched[count], count = distance[there], there, count + 1

    for here in touched[:count]:
        distance[here] = FAR
    for here in touched[:count]:
        nearest = 0 if is_source[here] else FAR
        for slot in range(first[here], first[here + 1]):
            if usable[road[slot]]:
                nearest = min(nearest, distance[neighbour[slot]] + length[slot])
        if nearest <= radius:
            distance[here] = nearest
    for each in roads:
        for here in (road_u[each], road_v[each]):
            if usable[each] and distance[here] <= radius and before[here] == UNTOUCHED:
                before[here], touched[count], count = distance[here], here, count + 1
    count = search_from(graph, usable, radius, search, touched[:count], count, heap)

    for at, here in enumerate(touched[:count]):
        log.before[at], before[here] = before[here], UNTOUCHED
        for slot in range(first[here], first[here + 1]):
            further = distance[here] + length[slot]
            if further <= radius and not usable[road[slot]] and further < distance[neighbour[slot]]:
                log.barred[barred], barred = road[slot], barred + 1
    return count, barred
