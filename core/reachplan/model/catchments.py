"""Who can reach each facility, one facility at a time."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reachplan.model.dijkstra import Search, search_from
from reachplan.model.instance import Adjacency, Instance
from reachplan.model.kernel import FAR, Flags, Heap, Ints, kernel, new_heap

NO_GROUP = -1
_MOST_NODES_KEPT = 8_000_000

Index = NDArray[np.int32]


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
        instance = self._instance
        graph, radius, free = instance.adjacency, instance.radius, instance.road_cost == 0
        usable = free.copy()
        usable[upgraded] = True
        is_end = np.zeros(instance.node_count, bool)
        is_end[instance.road_u[upgraded]] = is_end[instance.road_v[upgraded]] = True
        distance = np.full(instance.node_count, FAR, np.int64)
        search = Search(distance, found=np.empty_like(distance))
        heap = new_heap(len(graph.road) + instance.node_count)
        for place in map(int, places):
            if (found := self._today.get(place)) is None:
                alone = Catchment(np.array([place], np.int32), np.zeros(1, np.int64))
                start = np.array([place], np.int64)
                found = _widen(graph, free, radius, alone, start, search, heap)
                self._keep(place, found)
            if len(upgraded) and len(ends := found.nodes[is_end[found.nodes]].astype(np.int64)):
                found = _widen(graph, usable, radius, found, ends, search, heap)
            yield found

    def _keep(self, place: int, catchment: Catchment) -> None:
        with self._lock:
            if self._nodes_kept > _MOST_NODES_KEPT:
                self._nodes_kept -= len(self._today.popitem()[1].nodes)
            if place not in self._today:
                self._today[place] = catchment
                self._nodes_kept += len(catchment.nodes)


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


def _widen(
    graph: Adjacency,
    usable: Flags,
    radius: int,
    known: Catchment,
    starts: Ints,
    search: Search,
    heap: Heap,
) -> Catchment:
    """Search from `starts`, over a known catchment. The search's distances are left all `FAR`."""
    count = len(known.nodes)
    search.found[:count] = known.nodes
    search.distance[search.found[:count]] = known.distance
    nodes = search.found[: search_from(graph, usable, radius, search, starts, count, heap)]
    found = Catchment(nodes.astype(np.int32), search.distance[nodes])
    search.distance[nodes] = FAR
    return found
