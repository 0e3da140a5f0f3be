"""Which stretches of road lie under water."""

from typing import NamedTuple

import numpy as np
import shapely

from reachplan.model.memo import remembered
from reachplan.scenario.edits import FloodZone
from reachplan.scenario.layers import AreaLayer, DepthGrid, Floats, Integers, RoadLayer
from reachplan.spatial.measure import METRES_PER_DEGREE, LinearReference, reference_of

STRETCH_M = 20  # the edge of a polygon is found to this precision
SHORTEST_WET_M = 25
SHORTEST_DRY_M = 100  # a shorter gap between two wet stretches counts as wet


class Stretches(NamedTuple):
    """Pairs of marks on the linear reference, each pair on one road."""

    begin: Floats
    end: Floats


@remembered
def wet_stretches(
    roads: RoadLayer, water: AreaLayer | DepthGrid | FloodZone, depth_m: float
) -> Stretches:
    """Where roads pass through polygons or cells deeper than `depth_m`."""
    reference = reference_of(roads)
    if isinstance(water, DepthGrid):
        near = np.flatnonzero(shapely.intersects(shapely.box(*water.bounds), roads.lines))
        begin, end, depth = _depths(reference, near, water)
        # In the raster's own precision, so that a depth equal to the threshold stays dry.
        wet = depth > float(np.float32(depth_m))
    else:
        polygons = [water.polygon] if isinstance(water, FloodZone) else water.deeper_than(depth_m)
        begin, end = reference.stretches(_entering(polygons, roads.lines), STRETCH_M)
        # A hair shorter, so that a road which ends at the water's edge stays dry.
        hair = (end - begin) / 1000
        wet = np.zeros(len(begin), bool)
        wet[_entering(polygons, reference.lines(begin + hair, end - hair))] = True
    return joined(
        reference, _widened(reference, joined(reference, Stretches(begin[wet], end[wet])))
    )


def joined(reference: LinearReference, stretches: Stretches) -> Stretches:
    """In order, with those that overlap or nearly meet on one road made one."""
    if not len(stretches.begin):
        return stretches
    order = np.argsort(stretches.begin)
    begin, end = stretches.begin[order], np.maximum.accumulate(stretches.end[order])
    apart = (begin[1:] - end[:-1] >= SHORTEST_DRY_M) | (np.diff(reference.road_at(begin)) > 0)
    return Stretches(begin[np.append(True, apart)], end[np.append(apart, True)])


def _depths(
    reference: LinearReference, roads: Integers, water: DepthGrid
) -> tuple[Floats, Floats, Floats]:
    """The stretches of road in each cell, even across its corner, and the depth there."""
    west, south, east, north = water.bounds
    rows, columns = water.depth.shape
    cell = np.array([[(east - west) / columns], [(north - south) / rows]])
    narrowing = np.cos(np.radians(max(abs(south), abs(north))))
    cell_m = min(cell[0, 0] * narrowing, cell[1, 0]) * METRES_PER_DEGREE
    begin, end = reference.stretches(roads, np.clip(0.9 * cell_m, 1, STRETCH_M))
    # Being shorter than a cell, a stretch crosses at most one grid line each way.
    here, there = (
        (np.array(reference.position(m)) - [[west], [south]]) / cell for m in (begin, end)
    )
    to_line = np.floor(np.maximum(here, there)) - here
    crossing = np.divide(to_line, there - here, out=np.zeros_like(here), where=there != here)
    shares = np.vstack([np.zeros(len(begin)), np.sort(crossing.clip(0, 1), 0), np.ones(len(begin))])
    marks = begin + shares * (end - begin)
    real = np.diff(marks, axis=0) > 1e-3
    begin, end = marks[:-1][real], marks[1:][real]
    return begin, end, water.at(*reference.position((begin + end) / 2))


def _widened(reference: LinearReference, stretches: Stretches) -> Stretches:
    """Long enough to be a segment, with a split at each end."""
    begin, end = stretches
    road = reference.road_at(begin)
    end = np.minimum(np.maximum(end, begin + SHORTEST_WET_M), reference.end[road])
    return Stretches(
        np.maximum(np.minimum(begin, end - SHORTEST_WET_M), reference.start[road]), end
    )


def _entering(polygons: object, lines: object) -> Integers:
    return np.unique(
        shapely.STRtree(lines).query(np.asarray(polygons, object), predicate="intersects")[1]
    )
