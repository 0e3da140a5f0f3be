"""Values that stand for no data, although the file does not say so."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from reachplan.read.vocabulary.problems import Mask
from reachplan.scenario.layers import Doubt, Floats, Report
from reachplan.scenario.wordings import of_land, of_rasters

HIGH_LAND_M = 50
_MOST_LOW_SHORE = 0.05  # of the cells around a patch of zeros; with more, it is the sea
# Values that mean "no data" even where a file fails to declare them.
_USUAL_NO_DATA = (
    -99, -200, -999, -9999, -32767, -32768, -99999, -999999, -(2**31) + 1, -(2**31), 999_999,
    9_999_999, 2**31 - 1, 2**31, 2**32 - 1, 2**32,
)  # fmt: skip
# These could be real. They mean no data where no other value comes near them.
_LIKELY_NO_DATA = (-1, 255, 999, 9999, 32767, 65535, 99999)


@dataclass
class UndeclaredFill:
    """Finds the stored values that stand for no data, and counts them."""

    cells: int = 0
    example: float = 0

    def __call__(self, stored: Floats) -> Mask:
        missing = np.isin(stored, _USUAL_NO_DATA)
        for value in _LIKELY_NO_DATA:
            is_it = stored == value
            if (count := int(is_it.sum())) > (0 if value > 999 else max(1, stored.size / 20)):
                rivals = (stored / value > 0.8) & ~is_it & ~missing
                missing |= is_it & (count > 10 * rivals.sum())
        if missing.any():
            self.cells, self.example = self.cells + int(missing.sum()), stored[missing][0]
        return missing

    def told_in(self, report: Report) -> Report:
        if not self.cells:
            return report
        text = of_rasters.TAKEN_AS_NO_DATA(
            source=report.source, count=self.cells, example=self.example
        )
        return report.doubt(Doubt(text, of_rasters.SET_NO_DATA(), 0.01))


@dataclass
class HeightFill:
    """Finds the same among heights, and patches of 0 that no coast leads down to."""

    cells: int = 0

    def __call__(self, stored: Floats) -> Mask:
        missing, is_zero = np.isin(stored, _USUAL_NO_DATA) & (stored < -500), stored == 0
        if not is_zero.any():
            return missing
        is_land = ~(is_zero | missing | np.isnan(stored))
        if not is_land.any():  # a strip that lies wholly in a patch is like the strips before it
            return np.asarray(missing | (is_zero & bool(self.cells)))
        patch, count = ndimage.label(is_zero)
        around, low = np.zeros((2, count + 1))
        for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
            for patches, land, heights in (
                (patch, is_land, stored),
                (patch.T, is_land.T, stored.T),
            ):
                is_edge = (patches[here] > 0) & land[there]
                beside = patches[here][is_edge]
                around += np.bincount(beside, minlength=count + 1)
                low += np.bincount(beside, heights[there][is_edge] < HIGH_LAND_M, count + 1)
        is_fill = (low < _MOST_LOW_SHORE * around)[patch]
        self.cells += int(is_fill.sum())
        return np.asarray(missing | is_fill)

    def told_in(self, report: Report) -> Report:
        text = of_land.ZEROS_ARE_FILL(source=report.source, count=self.cells)
        return report.doubt(Doubt(text, of_rasters.SET_NO_DATA(), 0.01)) if self.cells else report
