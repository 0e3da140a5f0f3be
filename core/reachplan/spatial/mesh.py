"""A sparse graph of straight walks whose shortest paths are close to those over open land.

Each point is offered its nearest visible neighbour in every direction (a Yao graph). A walk is
then kept only if the ways kept so far are clearly slower (a greedy spanner).
"""

import math

import numpy as np

from reachplan.model.kernel import FAR, Flags, Floats, Ints, kernel, new_heap, pop, push
from reachplan.spatial.buckets import Buckets, bucket_size, bucketed
from reachplan.spatial.walls import Walls, meets_wall

_SAME_SPOT_M2 = 0.25
_MOST_BLOCKED = 40  # a direction is given up after so many points behind a wall
_MOST_SEARCHED = 400  # nodes, in looking for a way that makes a walk needless
_TICKS = 1000  # in a second


def neighbours_all_round(
    xy: Floats, walls: Walls, directions: int, longest_m: float
) -> tuple[Ints, Ints]:
    """Pairs of points, each pair once."""
    buckets = bucketed(xy, xy, bucket_size(xy, longest_m / 10))
    nearest = _nearest(np.ascontiguousarray(xy), buckets, walls, directions, float(longest_m))
    here, direction = np.nonzero(nearest >= 0)
    there = nearest[here, direction]
    pairs = np.unique(np.minimum(here, there) * len(xy) + np.maximum(here, there))
    return pairs // len(xy), pairs % len(xy)


def needed_walks(
    xy: Floats, ends: Ints, seconds: Floats, acceptable: Floats, walking_pace: float
) -> Flags:
    """Which walks to keep, so that each has a way that takes no more than `acceptable` seconds.

    `ends` and `seconds` list first the ways that exist anyway, and then the walks. The walks are
    the last `len(acceptable)`. `walking_pace`, in seconds a metre, only steers the search.
    """
    given = len(seconds) - len(acceptable)
    order = np.append(np.arange(given), given + np.argsort(seconds[given:], kind="stable"))
    ticks = np.rint(seconds[order] * _TICKS).astype(np.int64)
    limits = np.append(np.full(given, -1), np.rint(acceptable * _TICKS)).astype(np.int64)[order]
    kept = np.empty(len(order), bool)
    kept[order] = _spanner(
        np.ascontiguousarray(xy),
        np.ascontiguousarray(ends[order], np.int64).ravel(),
        ticks,
        limits,
        walking_pace * _TICKS,
    )
    return kept[given:]


@kernel
def _nearest(xy: Floats, grid: Buckets, walls: Walls, directions: int, longest: float) -> Ints:
    """For each point and direction, the nearest point. A last column has one on the same spot."""
    nearest = np.full((len(xy), directions + 1), -1, np.int64)
    best, blocked = np.empty(directions), np.empty(directions, np.int64)
    for here in range(len(xy)):
        x, y = xy[here, 0], xy[here, 1]
        column, row = int((x - grid.west) // grid.size), int((y - grid.south) // grid.size)
        for direction in range(directions):
            best[direction], blocked[direction] = longest**2, 0
        worst, ring = longest**2, 0
        while (max(ring - 1, 0) * grid.size) ** 2 <= worst and ring <= grid.columns + grid.rows:
            for across in range(max(column - ring, 0), min(column + ring + 1, grid.columns)):
                step = 1 if abs(across - column) == ring else 2 * ring
                for up in range(row - ring, row + ring + 1, step):
                    if not 0 <= up < grid.rows:
                        continue
                    cell = across * grid.rows + up
                    for slot in range(grid.first[cell], grid.first[cell + 1]):
                        there = grid.items[slot]
                        dx, dy = xy[there, 0] - x, xy[there, 1] - y
                        squared = dx * dx + dy * dy
                        if squared > worst or there == here:
                            continue
                        if squared < _SAME_SPOT_M2:
                            if nearest[here, directions] < 0:
                                nearest[here, directions] = there
                            continue
                        turn = math.atan2(dy, dx) / (2 * math.pi) + 1
                        direction = int(turn * directions + 0.5) % directions
                        if squared >= best[direction]:
                            continue
                        if meets_wall(walls, x, y, xy[there, 0], xy[there, 1]):
                            blocked[direction] += 1
                        else:
                            best[direction], nearest[here, direction] = squared, there
            worst, ring = 0.0, ring + 1
            for direction in range(directions):
                if blocked[direction] < _MOST_BLOCKED:
                    worst = max(worst, best[direction])
    return nearest


@kernel
def _spanner(xy: Floats, ends: Ints, ticks: Ints, limits: Ints, pace: float) -> Flags:
    """Way `w` joins `ends[2 * w]` and the next. It is kept unless there is one within its limit."""
    kept = np.zeros(len(ticks), np.bool_)
    first_arc, next_arc = np.full(len(xy), -1, np.int64), np.empty(len(ends), np.int64)
    so_far, seen_for = np.full(len(xy), FAR, np.int64), np.full(len(xy), -1, np.int64)
    room = 16 * _MOST_SEARCHED
    heap = new_heap(room)
    for way in range(len(ticks)):
        start, goal, limit = ends[2 * way], ends[2 * way + 1], limits[way]
        so_far[start], seen_for[start] = 0, way
        size, searched, found = push(heap, 0, 0, start) if limit >= 0 else 0, 0, False
        while size and not found and searched < _MOST_SEARCHED:
            _, node, size = pop(heap, size)
            arc, searched = first_arc[node], searched + 1
            while arc >= 0:
                there, further = ends[arc ^ 1], so_far[node] + ticks[arc >> 1]
                if further <= limit and (seen_for[there] != way or further < so_far[there]):
                    so_far[there], seen_for[there] = further, way
                    found |= there == goal
                    dx, dy = xy[there, 0] - xy[goal, 0], xy[there, 1] - xy[goal, 1]
                    if size < room:
                        guess = further + int(pace * math.sqrt(dx * dx + dy * dy))
                        size = push(heap, size, guess, there)
                arc = next_arc[arc]
        if not found:
            kept[way] = True
            for arc in range(2 * way, 2 * way + 2):
                next_arc[arc], first_arc[ends[arc]] = first_arc[ends[arc]], arc
    return kept
