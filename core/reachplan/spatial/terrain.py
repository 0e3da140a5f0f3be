"""How slope and ground cover slow a walker."""

import numpy as np
from scipy import ndimage

from reachplan.scenario.layers import Floats
from reachplan.scenario.terrain import ValueGrid

_TOBLER_RATE, _EASIEST_DESCENT = 3.5, 0.05
ZIGZAG_SLOPE = 1 / _TOBLER_RATE  # height is gained fastest at this slope
STEEPEST_ROAD = 0.3  # a steeper stretch of road is a fault of the elevation model


def tobler_slowing(slope: Floats) -> Floats:
    """Walking time against that on the flat: the mean of the ways up and down."""
    up, down = (np.abs(_EASIEST_DESCENT + way * slope) - _EASIEST_DESCENT for way in (1, -1))
    return np.asarray((np.exp(_TOBLER_RATE * up) + np.exp(_TOBLER_RATE * down)) / 2)


def slowing_over_land(slope: Floats) -> Floats:
    """Likewise off the road, where people climb a steep hill in zigzags."""
    steepness = np.abs(slope)
    climbed = np.minimum(steepness, ZIGZAG_SLOPE)
    return np.asarray(tobler_slowing(climbed) * np.maximum(steepness / ZIGZAG_SLOPE, 1))


def sampled(grid: ValueGrid, places: Floats, *, smooth: bool) -> Floats:
    """The grid's value at each longitude and latitude, and NaN outside it."""
    (west, south, east, north), (rows, columns) = grid.bounds, grid.values.shape
    row = (north - places[:, 1]) / (north - south) * rows
    column = (places[:, 0] - west) % 360 / (east - west) * columns
    values = ndimage.map_coordinates(
        grid.values, [row - 0.5, column - 0.5], np.float64, order=int(smooth), mode="nearest"
    )
    return np.where((row >= 0) & (row <= rows) & (column <= columns), values, np.nan)
