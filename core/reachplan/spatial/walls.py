"""Lines that nobody walks across: rivers, shores and the edges of floods."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from reachplan.model.kernel import Flags, Floats, kernel
from reachplan.scenario.layers import Shapes
from reachplan.spatial.buckets import Buckets, bucket_size, bucketed

_BUCKET_M = 150
_TOUCHING_M = 0.05  # a ford's node lies on the river, and must not join its two banks


class Walls(NamedTuple):
    """`pieces` has a row x0, y0, x1, y1 for each straight piece."""

    pieces: Floats
    buckets: Buckets


def walls_along(lines: Shapes) -> Walls:
    """From single lines and rings, in metres."""
    size = bucket_size(shapely.get_coordinates(lines), _BUCKET_M)
    corners, line = shapely.get_coordinates(shapely.segmentize(lines, size), return_index=True)
    pieces = np.hstack([corners[:-1], corners[1:]])[line[:-1] == line[1:]]
    low, high = np.minimum(pieces[:, :2], pieces[:, 2:]), np.maximum(pieces[:, :2], pieces[:, 2:])
    buckets = bucketed(low - _TOUCHING_M, high + _TOUCHING_M, size)
    return Walls(np.ascontiguousarray(pieces), buckets)


def crossing(walls: Walls, here: Floats, there: Floats) -> Flags:
    """For each pair of points, whether the straight line between them meets a wall."""
    if not len(walls.pieces):
        return np.zeros(len(here), bool)
    return _crossing(walls, np.ascontiguousarray(np.hstack([here, there])))


@kernel
def _crossing(walls: Walls, lines: Floats) -> Flags:
    met = np.empty(len(lines), np.bool_)
    for line in range(len(lines)):
        met[line] = meets_wall(
            walls, lines[line, 0], lines[line, 1], lines[line, 2], lines[line, 3]
        )
    return met


@kernel
def meets_wall(walls: Walls, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the line between two points crosses or touches a wall."""
    pieces, grid = walls
    if len(pieces) == 0:
        return False
    if x0 > x1:
        x0, y0, x1, y1 = x1, y1, x0, y0
    dx, dy = x1 - x0, y1 - y0
    slack = _TOUCHING_M * math.sqrt(dx * dx + dy * dy)
    if slack == 0:
        return False
    leftmost = max(math.floor((x0 - grid.west) / grid.size), 0)
    for column in range(leftmost, min(math.floor((x1 - grid.west) / grid.size) + 1, grid.columns)):
        enter, leave = y0, y1
        if dx > 1e-9:
            edge = grid.west + column * grid.size
            enter = y0 + (max(edge, x0) - x0) * dy / dx
            leave = y0 + (min(edge + grid.size, x1) - x0) * dy / dx
        bottom = max(math.floor((min(enter, leave) - grid.south) / grid.size), 0)
        top = min(math.floor((max(enter, leave) - grid.south) / grid.size) + 1, grid.rows)
        if bottom >= top:
            continue
        cell = column * grid.rows
        for slot in range(grid.first[cell + bottom], grid.first[cell + top]):
            piece = grid.items[slot]
            ax, ay, bx, by = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2], pieces[piece, 3]
            if (
                _straddles(dx * (ay - y0) - dy * (ax - x0), dx * (by - y0) - dy * (bx - x0), slack)
                and _straddles(
                    (bx - ax) * (y0 - ay) - (by - ay) * (x0 - ax),
                    (bx - ax) * (y1 - ay) - (by - ay) * (x1 - ax),
                    _TOUCHING_M * math.sqrt((bx - ax) ** 2 + (by - ay) ** 2),
                )
                # Two pieces of one straight line straddle each other, however far apart.
                and _straddles(min(ax, bx) - x1, max(ax, bx) - x0, _TOUCHING_M)
                and _straddles(min(ay, by) - max(y0, y1), max(ay, by) - min(y0, y1), _TOUCHING_M)
            ):
                return True
    return False


@kernel
def _straddles(one: float, other: float, slack: float) -> bool:
    return min(one, other) <= slack and max(one, other) >= -slack
