"""Who can reach each facility, one facility at a time."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reachplan.model.dijkstra import Search, search_from
from reachplan.model.instance import Instance
from reachplan.model.kernel import FAR, Flags, Index, Ints, kernel, new_heap

NO_GROUP = -1
_MOST_NODES_KEPT = 8_000_000


class Catchment(NamedTuple):
    """The nodes within the radius of one place, and their distances from it."""

    nodes: Index
    distance: Ints


class Catchments:
    """Finds catchments under any upgrades, going on from today's. Threads can share it."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._today: dict[int, Catchment] = {}
        self._nodes_kept = 0
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Catchments"], tuple[Instance]]:
        return Catchments, (self._instance,)

    def of(self, places: Iterable[int], upgraded: Ints) -> Iterator[Catchment]:
        """The catchment of each of these nodes once these roads are upgraded."""
        usable = self._instance.road_cost == 0
        usable[upgraded] = True
        finder = CatchmentFinder(self._instance, self, usable)
        finder.note(upgraded)
        return map(finder.of, map(int, places))

    def today(self, place: int, find: Callable[[int], Catchment]) -> Catchment:
        if (found := self._today.get(place)) is None:
            self._keep(place, found := find(place))
        return found

    def _keep(self, place: int, catchment: Catchment) -> None:
        with self._lock:
            if self._nodes_kept > _MOST_NODES_KEPT:
                self._nodes_kept -= len(self._today.popitem()[1].nodes)
            if place not in self._today:
                self._today[place] = catchment
                self._nodes_kept += len(catchment.nodes)


class CatchmentFinder:
    """For one thread, whose owner changes the `usable` roads and then calls `note`."""

    def __init__(self, instance: Instance, shared: Catchments, usable: Flags) -> None:
        self._instance, self._shared, self._usable = instance, shared, usable
        self._free = instance.road_cost == 0
        self._upgrades_at = np.zeros(instance.node_count, np.int64)
        distance = np.full(instance.node_count, FAR, np.int64)
        self._search = Search(distance, found=np.empty_like(distance))
        self._heap = new_heap(2 * instance.road_count + instance.node_count)

    def note(self, changed: Ints) -> None:
        for ends in (self._instance.road_u, self._instance.road_v):
            np.add.at(self._upgrades_at, ends[changed], np.where(self._usable[changed], 1, -1))

    def of(self, place: int) -> Catchment:
        found = self._shared.today(place, self._afresh)
        ends = found.nodes[self._upgrades_at[found.nodes] > 0].astype(np.int64)
        return self._widen(self._usable, found, ends) if len(ends) else found

    def _afresh(self, place: int) -> Catchment:
        alone = Catchment(np.array([place], np.int32), np.zeros(1, np.int64))
        return self._widen(self._free, alone, np.array([place], np.int64))

    def _widen(self, usable: Flags, known: Catchment, starts: Ints) -> Catchment:
        """Search from `starts`, over a known catchment. The distances are left all `FAR`."""
        graph, radius, search = self._instance.adjacency, self._instance.radius, self._search
        count = len(known.nodes)
        search.found[:count] = known.nodes
        search.distance[search.found[:count]] = known.distance
        count = search_from(graph, usable, radius, search, starts, count, self._heap)
        nodes = search.found[:count]
        found = Catchment(nodes.astype(np.int32), search.distance[nodes])
        search.distance[nodes] = FAR
        return found


def group_alike(sets: Sequence[Index], kind: Ints) -> Ints:
    """Number the nodes so that a group is of one `kind`, and lies in the same of these sets.

    Kinds are numbered from 0, below the number of nodes. A node of kind `NO_GROUP`, or in none of
    the sets, gets `NO_GROUP`.
    """
    group, in_any = kind.copy(), np.zeros(len(kind), bool)
    room = 2 * len(kind) + 1
    size = np.bincount(kind[kind != NO_GROUP], minlength=room).astype(np.int64)
    inside, moved_to = np.zeros(room, np.int64), np.zeros(room, np.int64)
    count = int(kind.max(initial=NO_GROUP)) + 1
    for nodes in sets:
        count = _split(nodes, group, in_any, size, inside, moved_to, count)
    used = np.zeros(count + 1, bool)
    used[group[in_any]] = True
    return np.where(in_any, np.cumsum(used)[group] - 1, NO_GROUP)


@kernel
def _split(
    nodes: Index, group: Ints, in_any: Flags, size: Ints, inside: Ints, moved_to: Ints, count: int
) -> int:
    """Partition refinement: part each group that these nodes cut in two."""
    for node in nodes:
        if group[node] != NO_GROUP:
            inside[group[node]] += 1
            in_any[node] = True
    for node in nodes:
        old = group[node]
        if old == NO_GROUP:
            continue
        if inside[old]:
            moved_to[old] = old
            if inside[old] < size[old]:
                moved_to[old], size[count] = count, inside[old]
                size[old] -= inside[old]
                count += 1
            inside[old] = 0
        group[node] = moved_to[old]
    return count
