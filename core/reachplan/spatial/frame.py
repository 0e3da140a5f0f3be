"""A flat map in metres, centred on the region."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely

from reachplan.scenario.layers import Floats, Shapes

_EARTH_M = 6_371_000
_TOLERATED_SCALE = 1.002


@dataclass(frozen=True)
class MetricFrame:
    """A stereographic projection. It keeps angles, and draws things larger far from its centre.

    `true_metres` allows for that, so short lengths are true to 0.2% anywhere in a continent.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: Floats, lat: Floats) -> "MetricFrame":
        """Centred on the nearest whole degrees, so that a few more points do not move it."""
        return cls(float(np.round(np.median(lon))), float(np.round(np.median(lat))))

    @cached_property
    def _projection(self) -> Any:
        return pyproj.Proj(proj="sterea", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def to_metres(self, lon: Floats, lat: Floats) -> Floats:
        """One row of x and y for each point."""
        return self._converted(lon, lat, inverse=False)

    def to_degrees(self, xy: Floats) -> Floats:
        """One row of longitude and latitude for each point, unbroken at the 180th meridian."""
        places = self._converted(xy[:, 0], xy[:, 1], inverse=True)
        places[:, 0] += 360 * np.round((self.lon - places[:, 0]) / 360)
        return places

    def enlargement(self, xy: Floats) -> Floats:
        """What to divide lengths at these points by. It is 1 within 570 km of the centre."""
        scale = 1 + np.einsum("pi,pi->p", xy, xy) / (2 * _EARTH_M) ** 2
        return np.asarray(np.maximum(scale / _TOLERATED_SCALE, 1))

    def true_metres(self, here: Floats, there: Floats) -> Floats:
        """On the ground, between rows of x and y that are within a day's walk."""
        return apart(here, there) / self.enlargement(here)

    def shapes_in_metres(self, shapes: Shapes) -> Shapes:
        """Long sides are divided first, since a line that is straight in degrees bends."""
        divided = shapely.segmentize(shapes, 0.02)
        return np.asarray(shapely.transform(divided, lambda at: self.to_metres(*at.T)), object)

    def _converted(self, first: Floats, second: Floats, *, inverse: bool) -> Floats:
        # pyproj takes an array of one element for a scalar, but not a list.
        given = (first.tolist(), second.tolist()) if len(first) == 1 else (first, second)
        return np.column_stack(self._projection(*given, inverse=inverse)).astype(np.float64)


def apart(here: Floats, there: Floats) -> Floats:
    """The metres on the flat map between rows of x and y."""
    return np.asarray(np.hypot(*(here - there).T))
