"""With a radius as a distance: which of the many walks to a road are worth having.

A straight walk beats any road, so none is needless by itself. But a walk matters only if it is on
a best way to some site: over sound roads, over as little weak road as will do, or over any road.
"""

import math
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Adjacency
from reachplan.model.kernel import FAR, Flags, Floats, Heap, Ints, kernel, new_heap, pop, push
from reachplan.spatial.walls import Walls, meets_wall

_WEAK_ROAD_WEIGHTS = (0, 8, 1)  # a metre of weak road counts as so many; at 0 it is not used


class Walkers(NamedTuple):
    """Homes or sites. Those of point `p` are the walks `first[p]` up to `first[p + 1]`."""

    xy: Floats
    enlargement: Floats  # of the flat map there
    is_dry: Flags
    first: Ints
    node: Ints
    metres: Ints
    kept: Flags


class WalkLimits(NamedTuple):
    """In metres. A site's walk is weighted by `site_weight`, so that it needs few of them."""

    radius: int
    longest_walk: int
    tolerance: int
    site_weight: float


class _Reached(NamedTuple):
    """For each road node: the weighted and true lengths of its way, and the walk it starts with."""

    weighted: Ints
    metres: Ints
    walk: Ints
    touched: Ints


def choose_walks(
    graph: Adjacency, weak: Flags, homes: Walkers, sites: Walkers, walls: Walls, limits: WalkLimits
) -> Ints:
    """Mark the walks to keep. Return rows of a home and a site that it should walk straight to."""
    count = len(graph.first) - 1
    reached = _Reached(*(np.full(count, FAR, np.int64) for _ in _Reached._fields))
    heap = new_heap(len(graph.road) + int(np.diff(sites.first).max(initial=0)))
    by_x = np.argsort(homes.xy[:, 0]).astype(np.int64)
    x, straight = homes.xy[by_x, 0], [np.zeros((0, 2), np.int64)]
    for site, (site_x, site_y) in enumerate(sites.xy.tolist()):
        reach = (limits.radius + 1) * sites.enlargement[site]
        start, stop = np.searchsorted(x, [site_x - reach, site_x + reach])
        near = by_x[start:stop]
        near = near[np.abs(homes.xy[near, 1] - site_y) <= reach]
        for weight in _WEAK_ROAD_WEIGHTS if weak.any() else (0,):
            touched = _reach_from(graph, weak, weight, sites, site, limits, reached, heap)
            served = _serve(homes, near, sites, site, reached, walls, limits, weight == 0)
            reached.weighted[reached.touched[:touched]] = FAR
            if weight == 0:
                walking = near[served == _STRAIGHT]
                straight.append(np.column_stack([walking, np.full(len(walking), site)]))
                near = near[served == _UNSERVED]
    return np.concatenate(straight)


_UNSERVED, _BY_ROAD, _STRAIGHT = 0, 1, 2


@kernel
def _reach_from(
    graph: Adjacency,
    weak: Flags,
    weight: int,
    sites: Walkers,
    site: int,
    limits: WalkLimits,
    reached: _Reached,
    heap: Heap,
) -> int:
    """Dijkstra's algorithm within the radius. Returns the number of nodes touched."""
    weighted, metres, first_walk, touched = reached
    size = count = 0
    for walk in range(sites.first[site], sites.first[site + 1]):
        node = sites.node[walk]
        weighted[node] = int(sites.metres[walk] * limits.site_weight)
        metres[node], first_walk[node], touched[count] = sites.metres[walk], walk, node
        size, count = push(heap, size, weighted[node], node), count + 1
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > weighted[node]:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            there, length = graph.neighbour[slot], graph.length[slot]
            factor = weight if weak[graph.road[slot]] else 1
            further = so_far + factor * length
            if factor and further < weighted[there] and metres[node] + length <= limits.radius:
                if weighted[there] == FAR:
                    touched[count], count = there, count + 1
                weighted[there], metres[there] = further, metres[node] + length
                first_walk[there] = first_walk[node]
                size = push(heap, size, further, there)
    return count


@kernel
def _serve(
    homes: Walkers,
    near: Ints,
    sites: Walkers,
    site: int,
    reached: _Reached,
    walls: Walls,
    limits: WalkLimits,
    may_go_straight: bool,
) -> Ints:
    """Keep each home's best walk toward this site, unless one that it has is nearly as good."""
    served = np.zeros(len(near), np.int64)
    x, y = sites.xy[site, 0], sites.xy[site, 1]
    for position, home in enumerate(near):
        home_x, home_y = homes.xy[home, 0], homes.xy[home, 1]
        on_map = math.sqrt((home_x - x) ** 2 + (home_y - y) ** 2)
        direct = int(on_map / sites.enlargement[site] + 0.5)
        if direct > limits.radius:
            continue
        best, least, best_kept, least_kept = -1, FAR, -1, FAR
        for walk in range(homes.first[home], homes.first[home + 1]):
            node, metres = homes.node[walk], homes.metres[walk]
            if reached.weighted[node] < FAR and reached.metres[node] + metres <= limits.radius:
                whole = reached.weighted[node] + metres
                if whole < least:
                    best, least = walk, whole
                if homes.kept[walk] and whole < least_kept:
                    best_kept, least_kept = walk, whole
        if (
            may_go_straight
            and direct <= limits.longest_walk
            and direct + limits.tolerance < least_kept
            and homes.is_dry[home]
            and sites.is_dry[site]
            and not meets_wall(walls, home_x, home_y, x, y)
        ):
            served[position] = _STRAIGHT
        elif best >= 0:
            walk = best_kept if least_kept <= least + limits.tolerance else best
            homes.kept[walk] = sites.kept[reached.walk[homes.node[walk]]] = True
            served[position] = _BY_ROAD
    return served
