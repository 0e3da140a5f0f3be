"""A sparse graph of straight walks whose shortest paths are close to those over open land.

Each point is offered its nearest visible neighbour in every direction (a Yao graph). A walk is
then kept only if the ways kept so far are clearly slower (a greedy spanner).
"""

import math

import numpy as np

from reachplan.model.kernel import (
    FAR,
    Flags,
    Floats,
    Ints,
    inner_kernel,
    kernel,
    new_heap,
    pop,
    push,
)
from reachplan.spatial.buckets import Buckets, bucket_size, bucketed
from reachplan.spatial.frame import apart
from reachplan.spatial.walls import Walls, meets_wall

_SAME_SPOT_M2 = 0.25
_MOST_BLOCKED = 40  # a direction is given up after so many points behind a wall
_MOST_SEARCHED = 400  # nodes, in looking for a way that makes a walk needless
_ROUGH_TURN = 0.001
_TICKS = 1000  # in a second
_ROUNDING_TICKS = _MOST_SEARCHED // 2  # the most that rounding can take off a way


class Neighbours:
    """Offers walks between the points `among`, of no more than `longest_m` on the flat map."""

    def __init__(
        self, xy: Floats, among: Flags, walls: Walls, directions: int, longest_m: float
    ) -> None:
        self._xy, self._among, self._walls = np.ascontiguousarray(xy), among, walls
        self._directions, self._longest_m = directions, float(longest_m)
        grid = bucketed(xy[among], xy[among], bucket_size(xy[among], longest_m / 10))
        self._grid = grid._replace(items=np.flatnonzero(among)[grid.items])

    def all_round(self, points: Ints) -> tuple[Ints, Ints]:
        """Each of these points paired with its neighbours, each pair once."""
        points, count = points[self._among[points]], len(self._xy)
        nearest = _nearest(
            self._xy, points, self._grid, self._walls, self._directions, self._longest_m
        )
        row, direction = np.nonzero(nearest >= 0)
        here, there = points[row], nearest[row, direction]
        pairs = np.sort(np.minimum(here, there) * count + np.maximum(here, there))
        return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)


def needed_walks(
    xy: Floats, ends: Ints, seconds: Floats, acceptable: Floats, walking_pace: float
) -> Flags:
    """Which walks to keep, so that each has a way that takes no more than `acceptable` seconds.

    `ends` and `seconds` list first the ways that exist anyway, and then the walks. The walks are
    the last `len(acceptable)`. `walking_pace`, in seconds a metre, only steers the search.
    """
    given = len(seconds) - len(acceptable)
    order = np.append(np.arange(given), given + _stable_order(seconds[given:]))
    ticks = np.rint(seconds[order] * _TICKS).astype(np.int64)
    limits = np.append(np.full(given, -1), np.rint(acceptable * _TICKS)).astype(np.int64)[order]
    is_used = np.bincount(ends.ravel(), minlength=len(xy)) > 0
    metres = apart(xy[ends[:, 0]], xy[ends[:, 1]])
    least_pace = np.min(seconds[metres > 0] / metres[metres > 0], initial=walking_pace)
    kept = np.empty(len(order), bool)
    kept[order] = _spanner(
        np.ascontiguousarray(xy[is_used]),
        np.ascontiguousarray((np.cumsum(is_used) - 1)[ends[order]], np.int64).ravel(),
        ticks,
        limits,
        walking_pace * _TICKS,
        float(least_pace) * _TICKS,
    )
    return kept[given:]


def _stable_order(values: Floats) -> Ints:
    """As a stable `argsort`, by two of numpy's vectorised sorts, which are quicker."""
    order = np.argsort(values)
    rank = np.cumsum(np.diff(values[order], prepend=-np.inf) > 0)
    return np.asarray(np.sort(rank * len(order) + order) % max(len(order), 1))


@kernel
def _nearest(
    xy: Floats, points: Ints, grid: Buckets, walls: Walls, directions: int, longest: float
) -> Ints:
    """For each point and direction, the nearest point. A last column has one on the same spot."""
    nearest = np.full((len(points), directions + 1), -1, np.int64)
    best, blocked = np.empty(directions), np.empty(directions, np.int64)
    for rank, here in enumerate(points):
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
                            if nearest[rank, directions] < 0:
                                nearest[rank, directions] = there
                            continue
                        direction = _direction(dx, dy, directions)
                        if squared >= best[direction]:
                            continue
                        if meets_wall(walls, x, y, xy[there, 0], xy[there, 1]):
                            blocked[direction] += 1
                        else:
                            best[direction], nearest[rank, direction] = squared, there
            worst, ring = 0.0, ring + 1
            for direction in range(directions):
                if blocked[direction] < _MOST_BLOCKED:
                    worst = max(worst, best[direction])
    return nearest


@inner_kernel
def _direction(dx: float, dy: float, directions: int) -> int:
    """The nearest of so many, from the east. The slow `atan2` settles only the close calls."""
    slope = min(abs(dx), abs(dy)) / max(abs(dx), abs(dy))
    turn = slope * (1 / 8 + 0.0435 * (1 - slope))  # the arctangent, to within _ROUGH_TURN
    turn = 1 / 4 - turn if abs(dy) > abs(dx) else turn
    turn = 1 / 2 - turn if dx < 0 else turn
    place = (1 - turn if dy < 0 else turn) * directions + 0.5
    direction = int(place)
    if abs(place - direction - 0.5) > 0.5 - _ROUGH_TURN * directions:
        return int((math.atan2(dy, dx) / (2 * math.pi) + 1) * directions + 0.5) % directions
    return direction if direction < directions else 0


@kernel
def _spanner(
    xy: Floats, ends: Ints, ticks: Ints, limits: Ints, pace: float, least_pace: float
) -> Flags:
    """Way `w` joins `ends[2 * w]` and the next. It is kept unless there is one within its limit.

    No way is quicker than `least_pace`, so the search skips points too far from its goal for that.
    """
    kept = np.zeros(len(ticks), np.bool_)
    # Each point has room for all its ways, side by side in memory: their other ends and ticks.
    first = np.zeros(len(xy) + 1, np.int64)
    for node in ends:
        first[node + 1] += 1
    for node in range(len(xy)):
        first[node + 1] += first[node]
    used, arcs = first[:-1].copy(), np.empty((len(ends), 2), np.int64)
    so_far, seen_for = np.full(len(xy), FAR, np.int64), np.full(len(xy), -1, np.int64)
    room = 16 * _MOST_SEARCHED
    heap = new_heap(room)
    for way in range(len(ticks)):
        start, goal, limit = ends[2 * way], ends[2 * way + 1], limits[way]
        so_far[start], seen_for[start] = 0, way
        size, searched, found = push(heap, 0, 0, start) if limit >= 0 else 0, 0, False
        while size and not found and searched < _MOST_SEARCHED:
            _, node, size = pop(heap, size)
            searched += 1
            for arc in range(used[node] - 1, first[node] - 1, -1):
                there, further = arcs[arc, 0], so_far[node] + arcs[arc, 1]
                if further <= limit and (seen_for[there] != way or further < so_far[there]):
                    so_far[there], seen_for[there] = further, way
                    if there == goal:
                        found = True
                        break
                    dx, dy = xy[there, 0] - xy[goal, 0], xy[there, 1] - xy[goal, 1]
                    left = math.sqrt(dx * dx + dy * dy)
                    if size < room and further + least_pace * left <= limit + _ROUNDING_TICKS:
                        size = push(heap, size, further + int(pace * left), there)
        if not found:
            kept[way] = True
            for node, there in ((start, goal), (goal, start)):
                arcs[used[node], 0], arcs[used[node], 1] = there, ticks[way]
                used[node] += 1
    return kept
