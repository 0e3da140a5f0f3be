"""Which stretches of road lie under water."""

from typing import NamedTuple

import numpy as np
import shapely

from reachplan.geo.edits import FloodZone
from reachplan.geo.layers import AreaLayer, DepthGrid, Floats, Integers, RoadLayer
from reachplan.geo.measure import METRES_PER_DEGREE, Tape, tape_of
from reachplan.geo.memo import remembered

STRETCH_M = 20  # water is found to this precision
SHORTEST_DRY_M = 100  # a shorter gap between two wet stretches counts as wet


class Stretches(NamedTuple):
    """Pairs of marks on the tape, each pair on one road."""

    begin: Floats
    end: Floats


@remembered
def wet_stretches(
    roads: RoadLayer, water: AreaLayer | DepthGrid | FloodZone, depth_m: float
) -> Stretches:
    """Where roads pass through the polygons, or through cells deeper than `depth_m`."""
    tape = tape_of(roads)
    if isinstance(water, DepthGrid):
        west, south, east, north = water.bounds
        rows, columns = water.depth.shape
        cell = min((north - south) / rows, (east - west) / columns * np.cos(np.radians(south)))
        near = np.flatnonzero(shapely.intersects(shapely.box(*water.bounds), roads.lines))
        begin, end = tape.stretches(near, np.clip(cell * METRES_PER_DEGREE / 4, 1, STRETCH_M))
        # In the raster's own precision, so that a depth equal to the threshold stays dry.
        wet = water.at(*tape.position((begin + end) / 2)) > float(np.float32(depth_m))
    else:
        polygons = [water.polygon] if isinstance(water, FloodZone) else water.polygons
        begin, end = tape.stretches(_entering(polygons, roads.lines), STRETCH_M)
        # A hair shorter, so that a road which ends at the water's edge stays dry.
        hair = (end - begin) / 1000
        wet = np.zeros(len(begin), bool)
        wet[_entering(polygons, tape.lines(begin + hair, end - hair))] = True
    return joined(tape, Stretches(begin[wet], end[wet]))


def joined(tape: Tape, stretches: Stretches) -> Stretches:
    """In order, with those that overlap or nearly meet on one road made one."""
    if not len(stretches.begin):
        return stretches
    order = np.argsort(stretches.begin)
    begin, end = stretches.begin[order], np.maximum.accumulate(stretches.end[order])
    apart = (begin[1:] - end[:-1] >= SHORTEST_DRY_M) | (np.diff(tape.road_at(begin)) > 0)
    return Stretches(begin[np.append(True, apart)], end[np.append(apart, True)])


def _entering(polygons: object, lines: object) -> Integers:
    return np.unique(shapely.STRtree(lines).query(polygons, predicate="intersects")[1])
