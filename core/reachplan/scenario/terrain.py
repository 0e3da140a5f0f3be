"""Layers that describe the land between the roads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reachplan.scenario.layers import AreaLayer, Bounds, LineLayer, Report


@dataclass(frozen=True, eq=False)
class ValueGrid:
    """Heights in metres, or paces in seconds a metre, with cells of equal size in degrees.

    North is up, and NaN is no data. An infinite pace cannot be walked.
    """

    values: NDArray[np.float32]
    bounds: Bounds  # the outer edges
    report: Report


@dataclass(frozen=True, eq=False)
class LandCover:
    """Grids laid out as a `ValueGrid`: one of class codes, or a share for each of `classes`."""

    bands: NDArray[np.float32]
    classes: tuple[str, ...]  # empty for class codes
    bounds: Bounds
    report: Report
    legend: str = ""  # the key in LEGENDS that the file's name shows, if any


@dataclass(frozen=True, eq=False)
class WaterLayer:
    """Rivers and coastlines as lines; lakes, wide rivers and the sea as areas."""

    lines: LineLayer
    areas: AreaLayer
    report: Report
