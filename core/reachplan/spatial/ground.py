"""The land that people walk over: where they cannot go, and how long the rest takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, Shapes
from reachplan.scenario.terrain import ValueGrid
from reachplan.spatial import terrain, water
from reachplan.spatial.frame import MetricFrame, apart
from reachplan.spatial.measure import counting
from reachplan.spatial.walls import Walls, crossing, walls_along

FURTHEST_BANK_M = 2000
_STEP_M = 50  # between samples of the terrain
_MOST_STEPS = 100  # in one walk
_BATCH = 100_000  # walks


@dataclass(frozen=True, eq=False)
class Ground:
    """Shapes and points are in the metres of `frame`. `waters` and `floods` are single polygons.

    `pace` is in seconds a metre on the flat. Where it has no value, `usual_pace` holds.
    With `pace_has_slope` it allows for the slope, which then counts only where it has no value.
    """

    frame: MetricFrame
    rivers: Shapes
    waters: Shapes
    floods: Shapes
    usual_pace: float
    pace: ValueGrid | None = None
    elevation: ValueGrid | None = None
    pace_has_slope: bool = False

    @property
    def has_terrain(self) -> bool:
        return self.pace is not None or self.elevation is not None

    @cached_property
    def walls(self) -> Walls:
        shores = shapely.get_rings(np.append(self.waters, self.floods))
        return walls_along(np.append(self.rivers, shores))

    @cached_property
    def _flood_edges(self) -> Walls:
        return walls_along(shapely.get_rings(self.floods))

    def is_flooded(self, xy: Floats) -> Flags:
        return water.lies_in(self.floods, xy)

    def is_dry(self, xy: Floats) -> Flags:
        return ~water.lies_in(np.append(self.waters, self.floods), xy)

    def is_blocked(self, here: Floats, there: Floats) -> Flags:
        """Whether a straight walk meets a river, a shore or the edge of a flood."""
        return crossing(self.walls, here, there)

    def enters_flood(self, here: Floats, there: Floats) -> Flags:
        return crossing(self._flood_edges, here, there) | self.is_flooded(here)

    def on_the_bank(self, xy: Floats) -> Floats:
        """The points, with those in the sea, a lake or a river moved to the nearest land."""
        moved, wet = xy.copy(), np.flatnonzero(water.lies_in(self.waters, xy))
        if len(wet):
            banks = water.bank_points(self.waters, xy[wet], FURTHEST_BANK_M)
            metres, bank = KDTree(banks).query(xy[wet], distance_upper_bound=FURTHEST_BANK_M)
            moved[wet[np.isfinite(metres)]] = banks[bank[np.isfinite(metres)]]
        # A point on the very line of a river could leave it in no direction.
        for aside in ((0.7, 0.3), (-0.3, 0.7)):
            moved[self.is_blocked(moved, moved + np.array([0.01, 0.007]))] += aside
        return moved

    def corners(self, most: int) -> Floats:
        """Dry points at which walks round the water can turn."""
        found = water.corners_round(np.concatenate([self.rivers, self.waters, self.floods]), most)
        return found[self.is_dry(found)]

    def seconds_over_land(self, here: Floats, there: Floats) -> Floats:
        """The time of each straight walk, whatever water it meets."""
        if not self.has_terrain or not len(here):
            return self.frame.true_metres(here, there) * self.usual_pace
        batches = (slice(start, start + _BATCH) for start in range(0, len(here), _BATCH))
        return np.concatenate([self._over_terrain(here[each], there[each]) for each in batches])

    def slowing_along(self, lines: Shapes) -> Floats:
        """How much slope adds to a walk along each road or path, given in degrees."""
        if self.elevation is None or not len(lines):
            return np.ones(len(lines))
        flat = shapely.segmentize(self.frame.shapes_in_metres(lines), _STEP_M)
        xy, line = shapely.get_coordinates(flat, return_index=True)
        height = terrain.sampled(self.elevation, self.frame.to_degrees(xy), smooth=True)
        metres = np.where(line[1:] == line[:-1], apart(xy[1:], xy[:-1]), 0) + 1e-9
        slope = np.nan_to_num(np.diff(height) / metres)
        slowing = terrain.tobler_slowing(slope.clip(-terrain.STEEPEST_ROAD, terrain.STEEPEST_ROAD))
        return np.bincount(line[:-1], metres * slowing) / np.bincount(line[:-1], metres)

    def _over_terrain(self, here: Floats, there: Floats) -> Floats:
        metres = self.frame.true_metres(here, there)
        steps: Integers = np.ceil(metres / _STEP_M).clip(1, _MOST_STEPS).astype(np.int64)
        start = self.frame.to_degrees(here)
        stride = (self.frame.to_degrees(there) - start) / steps[:, None]
        walk, rank = counting(steps)
        behind, stride = start[walk] + rank[:, None] * stride[walk], stride[walk]
        step_m, pace = (metres / steps)[walk], np.full(len(walk), self.usual_pace)
        is_sloped = np.ones(len(walk), bool)
        if self.pace is not None:
            pace = terrain.sampled(self.pace, behind + stride / 2, smooth=False)
            is_sloped &= ~(np.isfinite(pace) & self.pace_has_slope)
            pace[~np.isfinite(pace)] = self.usual_pace
        if self.elevation is not None:
            low, high = (
                terrain.sampled(self.elevation, at, smooth=True) for at in (behind, behind + stride)
            )
            pace *= terrain.slowing_over_land(
                np.nan_to_num((high - low) / (step_m + 1e-9)) * is_sloped
            )
        return np.bincount(walk, step_m * pace).astype(np.float64)
