"""Distances on the ellipsoid, and places along roads."""

from typing import Any

import numpy as np
import pyproj
import shapely

from reachplan.model.memo import remembered
from reachplan.scenario.layers import Floats, Integers, RoadLayer, Shapes

METRES_PER_DEGREE = 111_320
MOST_SAMPLES = 8_000_000

_ELLIPSOID = pyproj.Geod(ellps="WGS84")
_TO_SPACE = pyproj.Transformer.from_pipeline("+proj=cart +ellps=WGS84")


def metres_between(lon: Floats, lat: Floats, other_lon: Floats, other_lat: Floats) -> Floats:
    there = _listed(other_lon), _listed(other_lat)
    return np.asarray(_ELLIPSOID.inv(_listed(lon), _listed(lat), *there)[2], dtype=np.float64)


def in_space(lon: Floats, lat: Floats) -> Floats:
    """Earth-centred x, y and z in metres. Near distances in them are true in any region."""
    height = _listed(np.zeros(len(lon)))
    return np.column_stack(_TO_SPACE.transform(_listed(lon), _listed(lat), height))


def _listed(values: Floats) -> Any:
    """pyproj takes an array of one element for a scalar, but not a list."""
    return values.tolist() if len(values) == 1 else values


def counting(counts: Integers) -> tuple[Integers, Integers]:
    """For counts 2, 0, 3: the owners 0, 0, 2, 2, 2 and the ranks 0, 1, 0, 1, 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


class LinearReference:
    """Linear referencing: all roads laid end to end, a metre apart, on one scale of metres.

    A *mark* on it names a place on a road. Road `r` runs from the mark `start[r]` to `end[r]`.
    """

    def __init__(self, lines: Shapes) -> None:
        corners, road = shapely.get_coordinates(lines, return_index=True)
        self._lines, self.corners = lines, np.asfortranarray(corners)  # or np.interp would copy
        lon, lat = self.corners.T
        steps = metres_between(lon[:-1], lat[:-1], lon[1:], lat[1:])
        steps[road[1:] != road[:-1]] = 1.0
        self.corner_marks = np.concatenate([[0.0], np.cumsum(steps)])
        first = np.searchsorted(road, np.arange(len(lines) + 1))
        self.start = self.corner_marks[first[:-1]]
        self.end = self.corner_marks[first[1:] - 1]
        self.length = self.end - self.start
        crosses_meridian = (np.abs(np.diff(lon)) >= 180).any()
        self._unbroken_lon = np.unwrap(lon, period=360) if crosses_meridian else lon

    def road_at(self, marks: Floats) -> Integers:
        return np.searchsorted(self.start, marks + 0.5) - 1

    def position(self, marks: Floats) -> tuple[Floats, Floats]:
        lon = np.interp(marks, self.corner_marks, self._unbroken_lon)
        lat = np.interp(marks, self.corner_marks, self.corners[:, 1])
        return lon, lat

    def stretches(self, roads: Integers, longest: float) -> tuple[Floats, Floats]:
        """Divide these roads into straight stretches. Return where each begins and ends."""
        corner_road = self.road_at(self.corner_marks)
        chosen = np.isin(corner_road[:-1], roads) & (corner_road[:-1] == corner_road[1:])
        begin, size = self.corner_marks[:-1][chosen], np.diff(self.corner_marks)[chosen]
        longest = max(longest, size.sum() / MOST_SAMPLES)
        parts = np.maximum(np.ceil(size / longest), 1).astype(np.int64)
        owner, rank = counting(parts)
        begin, part = begin[owner], (size / parts)[owner]
        return begin + rank * part, begin + (rank + 1) * part

    def lines(self, begin: Floats, end: Floats) -> Shapes:
        """The geometry between pairs of marks, each pair on one road. Whole roads share theirs."""
        road = self.road_at(begin)
        lines, is_part = self._lines[road], (begin != self.start[road]) | (end != self.end[road])
        if is_part.any():
            lines[is_part] = self._parts(begin[is_part], end[is_part])
        return lines

    def _parts(self, begin: Floats, end: Floats) -> Shapes:
        first = np.searchsorted(self.corner_marks, begin, side="right")
        inner = np.maximum(np.searchsorted(self.corner_marks, end) - first, 0)
        owner, rank = counting(inner + 2)
        points = self.corners[np.minimum(first[owner] + rank - 1, len(self.corners) - 1)]
        points[rank == 0] = np.column_stack(self.position(begin))
        points[rank == inner[owner] + 1] = np.column_stack(self.position(end))
        return np.asarray(shapely.linestrings(points, indices=owner), dtype=object)


@remembered
def reference_of(roads: RoadLayer) -> LinearReference:
    return LinearReference(roads.lines)
