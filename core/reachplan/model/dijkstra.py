"""Dijkstra's algorithm up to a limit, for all that need only the shortest routes."""

from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Adjacency
from reachplan.model.kernel import FAR, Flags, Heap, Ints, lean_kernel, pop, push

UNWANTED: Ints = np.zeros(0, np.int64)
UNTOUCHED = -1


class Search(NamedTuple):
    """What a search writes down. Any array but `distance` may be `UNWANTED`.

    A node that is not reached has the distance `FAR`. One that is takes its `origin` from the node
    `before` it, and arrives by `last_road`. `found` lists the nodes as they are first reached.
    A node is out of bounds if its entry of `fence` is `FAR`.

    With `earlier`, `found` also lists the nodes that only come nearer. Each gets the distance that
    it had written there, in place of `UNTOUCHED`.
    """

    distance: Ints
    origin: Ints = UNWANTED
    last_road: Ints = UNWANTED
    before: Ints = UNWANTED
    found: Ints = UNWANTED
    fence: Ints = UNWANTED
    earlier: Ints = UNWANTED


@lean_kernel
def search_from(
    graph: Adjacency,
    usable: Flags,
    limit: int,
    search: Search,
    starts: Ints,
    count: int,
    heap: Heap,
) -> int:
    """Go on from the distances that `starts` have, with `count` nodes found. Return the new count.

    The heap needs room for the starts and for every slot of the graph.
    """
    first, neighbour, road, length = graph
    distance, origin, last_road, before, found, fence, earlier = search
    size = 0
    for node in starts:
        if distance[node] <= limit:
            size = push(heap, size, distance[node], node)
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > distance[node]:
            continue
        for slot in range(first[node], first[node + 1]):
            there, further = neighbour[slot], so_far + length[slot]
            if further > limit or further >= distance[there] or not usable[road[slot]]:
                continue
            if len(fence) and fence[there] == FAR:
                continue
            if len(earlier):
                if earlier[there] == UNTOUCHED:
                    earlier[there], found[count], count = distance[there], there, count + 1
            elif len(found) and distance[there] == FAR:
                found[count], count = there, count + 1
            if len(origin):
                origin[there] = origin[node]
            if len(last_road):
                last_road[there] = road[slot]
            if len(before):
                before[there] = node
            distance[there], size = further, push(heap, size, further, there)
    return count
