"""Where a ride to a site may end, and how long the walk from there takes."""

from typing import NamedTuple

import numpy as np

from reachplan.model.dijkstra import Search, search_from
from reachplan.model.instance import Adjacency
from reachplan.model.kernel import FAR, Flags, Ints, inner_kernel, kernel, new_heap
from reachplan.spatial.areas import side_by_side

_PARTS, _LEAST_SITES_A_PART = 4, 500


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
    latest = np.where(is_through, limit, np.where(may_stop, min(near, limit), -1)).astype(np.int64)
    # The flags are only ever raised, so the threads can share them.
    edges, sites, ends = (np.zeros(size, bool) for size in (len(is_open), len(places), count))

    def doors_of(first: int) -> Ints:
        some = slice(first, first + share)
        hoped, walked, ridden = (
            Search(
                np.full(count, FAR),
                last_road=np.full(count, -1),
                before=np.full(count, -1),
                found=np.empty(count, np.int64),
            )
            for _ in range(3)
        )
        searches = hoped, walked, ridden._replace(fence=hoped.distance)
        given = walks, is_open, rides, latest, is_through, places[some], limit
        rows = _doors(*given, *searches, edges, sites[some], ends).reshape(-1, 3)
        rows[:, 0] += first
        return rows

    share = max(_LEAST_SITES_A_PART, len(places) // _PARTS + 1)
    parts = side_by_side(doors_of, range(0, len(places) or 1, share))
    site, node, seconds = np.concatenate([*parts]).T
    return Doors(site, node, seconds, edges, sites, ends)


@kernel
def _doors(
    walks: Adjacency,
    is_open: Flags,
    rides: Adjacency,
    latest: Ints,
    is_through: Flags,
    places: Ints,
    limit: int,
    hoped: Search,
    walked: Search,
    ridden: Search,
    approach_edge: Flags,
    approach_site: Flags,
    approach_door: Flags,
) -> Ints:
    """`hoped` is the walk with every crossing bought, `walked` today's, and `ridden` the ride."""
    heap = new_heap(len(walks.road) + len(rides.road) + len(latest))
    every = np.ones(len(walks.road) + len(rides.road), np.bool_)
    doors, used = np.empty(3 * len(places), np.int64), 0
    for site in range(len(places)):
        for search in (hoped, walked):
            search.distance[places[site]], search.found[0] = 0, places[site]
        reach = search_from(walks, every, limit, hoped, hoped.found[:1], 1, heap)
        today, stops = search_from(walks, is_open, limit, walked, walked.found[:1], 1, heap), 0
        for node in walked.found[:today]:
            if walked.distance[node] <= latest[node]:
                ridden.distance[node], ridden.found[stops] = walked.distance[node], node
                stops += 1
        rode = search_from(rides, every, limit, ridden, ridden.found[:stops], stops, heap)
        if used + 3 * stops > len(doors):
            doors = np.concatenate((doors, np.empty(used + 3 * stops, np.int64)))
        for node in ridden.found[:stops]:
            if ridden.last_road[node] < 0:
                doors[used], doors[used + 1], doors[used + 2] = site, node, ridden.distance[node]
                used += 3
        for node in hoped.found[:reach]:
            is_sooner = is_through[node] and hoped.distance[node] < ridden.distance[node]
            if is_sooner and not _follows_a_ride(rides, hoped.before[node], node):
                approach_site[site] = approach_door[node] = True
                here = node
                while hoped.last_road[here] >= 0:
                    approach_edge[hoped.last_road[here]], here = True, hoped.before[here]
        for search, size in ((hoped, reach), (walked, today), (ridden, rode)):
            for node in search.found[:size]:
                search.distance[node], search.last_road[node], search.before[node] = FAR, -1, -1
    return doors[:used]


@inner_kernel
def _follows_a_ride(rides: Adjacency, before: int, node: int) -> bool:
    """Whether one could have ridden the last step, and so got on earlier."""
    for slot in range(rides.first[node], rides.first[node + 1]):
        if rides.neighbour[slot] == before:
            return True
    return False
