"""Where a ride to a site may end, and how long the walk from there takes."""

from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Adjacency
from reachplan.model.kernel import FAR, Flags, Heap, Ints, inner_kernel, kernel, new_heap, pop, push


class Doors(NamedTuple):
    """Door `i` leads from `node[i]` to `site[i]`, in `seconds[i]` on today's ways.

    The approach is the quickest walk to each through road that a bought crossing would bring
    nearer. Its flags are by edge of the walks, by site, and by the node where it ends.
    """

    site: Ints
    node: Ints
    seconds: Ints
    approach_edge: Flags
    approach_site: Flags
    approach_door: Flags


class _Search(NamedTuple):
    """`found` lists the nodes that have their `seconds`. Others have FAR, and -1 for the rest."""

    seconds: Ints
    edge: Ints
    before: Ints
    found: Ints


def find_doors(
    walks: Adjacency,
    is_open: Flags,
    rides: Adjacency,
    may_stop: Flags,
    is_through: Flags,
    places: Ints,
    limit: int,
    near: int,
) -> Doors:
    """A ride ends on a through road, or where it `may_stop` within `near` seconds of the place.

    Such a node is a door unless today's `rides` lead to another from which one arrives sooner.
    `is_open` marks the edges of `walks` that need no upgrade. No walk is longer than `limit`.
    """
    count = len(may_stop)
    searches = [
        _Search(
            np.full(count, FAR), np.full(count, -1), np.full(count, -1), np.empty(count, np.int64)
        )
        for _ in range(3)
    ]
    approach = np.zeros(len(is_open), bool), np.zeros(len(places), bool), np.zeros(count, bool)
    hoped, walked, ridden = searches
    latest = np.where(is_through, limit, np.where(may_stop, min(near, limit), -1)).astype(np.int64)
    found = _doors(
        walks, is_open, rides, latest, is_through, places, limit, hoped, walked, ridden, *approach
    )
    site, node, seconds = found.reshape(-1, 3).T
    return Doors(site, node, seconds, *approach)


@kernel
def _doors(
    walks: Adjacency,
    is_open: Flags,
    rides: Adjacency,
    latest: Ints,
    is_through: Flags,
    places: Ints,
    limit: int,
    hoped: _Search,
    walked: _Search,
    ridden: _Search,
    approach_edge: Flags,
    approach_site: Flags,
    approach_door: Flags,
) -> Ints:
    """`hoped` is the walk with every crossing bought, `walked` today's, and `ridden` the ride."""
    heap = new_heap(len(walks.road) + len(rides.road) + len(latest))
    every = np.ones(len(walks.road) + len(rides.road), np.bool_)
    no_fence, doors, used = np.zeros(len(latest), np.int64), np.empty(3 * len(places), np.int64), 0
    for site in range(len(places)):
        for search in (hoped, walked):
            search.seconds[places[site]], search.found[0] = 0, places[site]
        reach = _spread(walks, every, no_fence, limit, hoped, 1, heap)
        today, stops = _spread(walks, is_open, no_fence, limit, walked, 1, heap), 0
        for node in walked.found[:today]:
            if walked.seconds[node] <= latest[node]:
                ridden.seconds[node], ridden.found[stops] = walked.seconds[node], node
                stops += 1
        rode = _spread(rides, every, hoped.seconds, limit, ridden, stops, heap)
        if used + 3 * stops > len(doors):
            doors = np.concatenate((doors, np.empty(used + 3 * stops, np.int64)))
        for node in ridden.found[:stops]:
            if ridden.edge[node] < 0:
                doors[used], doors[used + 1], doors[used + 2] = site, node, ridden.seconds[node]
                used += 3
        for node in hoped.found[:reach]:
            is_sooner = is_through[node] and hoped.seconds[node] < ridden.seconds[node]
            if is_sooner and not _follows_a_ride(rides, hoped.before[node], node):
                approach_site[site] = approach_door[node] = True
                here = node
                while hoped.edge[here] >= 0:
                    approach_edge[hoped.edge[here]], here = True, hoped.before[here]
        for search, size in ((hoped, reach), (walked, today), (ridden, rode)):
            for node in search.found[:size]:
                search.seconds[node], search.edge[node], search.before[node] = FAR, -1, -1
    return doors[:used]


@inner_kernel
def _follows_a_ride(rides: Adjacency, before: int, node: int) -> bool:
    """Whether one could have ridden the last step, and so got on earlier."""
    for slot in range(rides.first[node], rides.first[node + 1]):
        if rides.neighbour[slot] == before:
            return True
    return False


@inner_kernel
def _spread(
    graph: Adjacency,
    usable: Flags,
    fence: Ints,
    limit: int,
    search: _Search,
    count: int,
    heap: Heap,
) -> int:
    """Go on from the first `count` that are found, but not to where `fence` is FAR. Count all."""
    seconds, edge, before, found = search
    size = 0
    for node in found[:count]:
        size = push(heap, size, seconds[node], node)
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > seconds[node]:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            there, further = graph.neighbour[slot], so_far + graph.length[slot]
            is_sooner = further <= limit and further < seconds[there]
            if is_sooner and usable[graph.road[slot]] and fence[there] < FAR:
                if seconds[there] == FAR:
                    found[count], count = there, count + 1
                seconds[there], edge[there], before[there] = further, graph.road[slot], node
                size = push(heap, size, further, there)
    return count
