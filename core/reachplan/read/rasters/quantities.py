"""Population and flood depth from rasters."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from reachplan.model.errors import InputError
from reachplan.read.rasters.grids import in_degrees
from reachplan.read.rasters.opening import Raster, transformed
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.problems import Mask, few, shorten
from reachplan.scenario import limits
from reachplan.scenario.layers import (
    ALL_SHEETS,
    Bounds,
    DepthGrid,
    Doubt,
    Floats,
    PointLayer,
    Report,
)
from reachplan.scenario.wordings import of_files, of_land, of_people, of_rasters
from reachplan.spatial.meridian import lon_near, middle_of, own_middle

MOST_POINTS = 3_000_000  # beyond this, neighbouring cells are merged
DEEPEST_FLOOD_M = 50
# Values that mean "no data" even where a file fails to declare them.
_USUAL_NO_DATA = (
    -99, -200, -999, -9999, -32767, -32768, -99999, -999999, -(2**31) + 1, -(2**31), 999_999,
    9_999_999, 2**31 - 1, 2**31, 2**32 - 1, 2**32,
)  # fmt: skip
# These could be real. They mean no data where no other value comes near them.
_LIKELY_NO_DATA = (-1, 255, 999, 9999, 32767, 65535, 99999)


@dataclass
class _Undeclared:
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


def read_population(raster: Raster, near: Bounds | None, area: Any = None) -> PointLayer:
    """A point at the centre of each cell where people live."""
    name, dataset = raster.report.source, raster.dataset
    per_km2, report = _people_unit(raster)
    around = near if area is None else area.bounds
    window = raster.window(around, limits.RASTER_CELLS)
    # A raster that is little larger was cut for this study, so its roadless parts count too.
    if area is None and math.prod(dataset.shape) <= min(
        4 * window.width * window.height, limits.RASTER_CELLS
    ):
        window = raster.window(None, limits.RASTER_CELLS)
    is_part = (window.height, window.width) != dataset.shape
    within = area
    if area is None and near and is_part and max(map(abs, coordinates.with_margin(near))) > 180:
        within = shapely.box(*coordinates.with_margin(near))  # the window may circle the Earth
    cells, block, undeclared = np.empty((3, 0)), 1, _Undeclared()
    for top, values in raster.strips(window, undeclared):
        row, column = np.nonzero(np.nan_to_num(values, copy=False))
        found = np.array([column + window.col_off + 0.5, row + top + 0.5, values[row, column]])
        _refuse_impossible_cells(found, name)
        if within is not None:
            found = found[:, shapely.intersects_xy(within, *_centres(raster, found, around))]
        if per_km2 is not None and found.size:
            found[2] *= per_km2 * _cell_km2(raster, found)
        cells = np.hstack([cells, _merged(found, block)])
        while cells.shape[1] > MOST_POINTS:
            block *= 2
            cells = _merged(cells, block)
    cells = _merged(cells, block)  # a square can lie in two strips
    if not cells.size:
        where = "" if near is None and area is None else " where it overlaps the roads"
        raise InputError(f"{name} holds no people{where}.")
    report = undeclared.told_in(report)
    if block > 1:
        report = report.warn(of_people.PEOPLE_CELLS_MERGED(source=name, step=block))
    if area is not None:
        report = report.warn(of_people.PEOPLE_IN_AREA_ONLY(source=name))
    elif is_part:
        report = report.warn(
            of_people.PEOPLE_NEAR_ROADS_ONLY(source=name, km=coordinates.MARGIN_METRES / 1000)
        )
    lon, lat = _centres(raster, cells, around)
    return PointLayer.of(lon, lat, replace(report, rows=len(lon)), people=cells[2])


def _people_unit(raster: Raster) -> tuple[float | None, Report]:
    """The people a square kilometre that a value of 1 stands for, or None if cells hold counts."""
    report, name, declared = raster.report, raster.report.source, raster.declared_unit
    description = raster.band_names[raster.band - 1]
    in_description = units.people_unit(description) if re.search("per |/", description) else ""
    unit = raster.options.unit or units.people_unit(declared) or in_description
    if not unit:
        report = report.doubt(*units.may_be_density(name, description))
        if declared:
            report = report.warn(of_people.READ_AS_COUNTS(source=name, unit=shorten(declared)))
    per_km2 = units.density_per_km2(unit or units.COUNT, name)
    report = replace(report, unit=units.people_unit(unit) or units.COUNT)
    if per_km2 is not None:
        report = report.note(of_people.DENSITIES_COUNTED(source=name, unit=report.unit))
    if raster.dataset.count > 1 and raster.options.sheet is None:
        named = few(filter(None, raster.band_names), 4)
        several = of_people.SEVERAL_NAMED_BANDS if named else of_people.SEVERAL_BANDS
        text = several(source=name, count=raster.dataset.count, names=named)
        remedy = of_people.ADD_BANDS_IF_GROUPS()
        others = tuple(w for w in report.warnings if w.kind != of_rasters.FIRST_BAND_READ.kind)
        report = replace(report, warnings=others)
        report = report.doubt(
            Doubt(text, remedy, 1, {"sheet": ALL_SHEETS}, of_people.ADD_UP_BANDS())
        )
    return per_km2, report


def _cell_km2(raster: Raster, cells: Floats) -> Floats:
    """The size of each cell on the ground."""
    lon, lat = _centres(raster, cells, None)
    size = abs(raster.dataset.transform.determinant)
    if raster.crs.is_geographic:
        return np.asarray(size * units.km2_per_square_degree(lat))
    metres = raster.crs.axis_info[0].unit_conversion_factor
    enlarged = Proj(raster.crs).get_factors(lon.tolist(), lat.tolist()).areal_scale
    return np.asarray(size * metres**2 / 1e6 / np.asarray(enlarged))


def read_depths(raster: Raster, near: Bounds | None) -> DepthGrid:
    """In metres, whatever the raster's unit."""
    name, window = raster.report.source, raster.window(near, limits.DEPTH_CELLS)
    declared, undeclared = raster.declared_unit, _Undeclared()
    unit = raster.options.unit or units.length_unit(declared)
    metres = units.metres_in(unit or "m", name)
    strips = raster.strips(window, undeclared)
    depth = np.vstack([(values * metres).astype(np.float32) for _, values in strips])
    depth[depth >= 9999] = np.nan
    transform, bounds = raster.dataset.window_transform(window), raster.bounds_of(window, near)
    depth, bounds = in_degrees(depth, transform, raster, bounds, near)
    report = replace(
        raster.report, rows=int((depth > 0).sum()), unit=units.length_unit(unit) or "m"
    )
    if metres != 1:
        report = report.note(of_land.DEPTHS_IN_UNIT(source=name, unit=report.unit))
    if declared and not unit:
        report = report.warn(of_land.READ_AS_METRES(source=name, unit=shorten(declared)))
    if not report.rows:
        report = report.warn(of_land.NO_WATER_NEAR(source=name))
    elif not unit:
        report = report.doubt(*_may_be_centimetres(name, depth[depth > 0]))
    return DepthGrid(depth, bounds, undeclared.told_in(report))


def _may_be_centimetres(name: str, wet: Any) -> list[Doubt]:
    is_named = units.length_unit(name) in ("cm", "mm")
    if wet.max() <= DEEPEST_FLOOD_M and np.median(wet) < 8 and not is_named:
        return []
    unit = units.length_unit(name) if is_named else "cm"
    text = of_land.VERY_DEEP(source=name, depth=wet.max())
    return [Doubt(text, of_files.SET_UNIT(), 0.5, {"unit": unit}, of_files.READ_AS_UNIT(unit=unit))]


def _centres(raster: Raster, cells: Floats, near: Bounds | None) -> tuple[Floats, Floats]:
    name = raster.report.source
    x, y = transformed(raster.dataset.transform, cells[0], cells[1])
    lon, lat = coordinates.to_degrees(raster.crs, x, y, name)
    if not ((np.abs(lon) <= 540) & (np.abs(lat) <= 90)).all():
        raise InputError(f"{name} has cells that lie off the Earth. {coordinates.CHOOSE_CRS}")
    return lon_near(lon, own_middle(lon) if near is None else middle_of(near)), lat


def _merged(cells: Floats, block: int) -> Floats:
    """One cell for each square of `block` by `block`, at the centre of its people."""
    if block == 1:
        return cells
    column, row, people = cells
    _, square = np.unique(row // block * 2**31 + column // block, return_inverse=True)
    total = np.bincount(square, people)
    return np.array([*(np.bincount(square, people * at) / total for at in (column, row)), total])


def _refuse_impossible_cells(cells: Floats, name: str) -> None:
    wrong = (cells[2] < 0) | (cells[2] > limits.PEOPLE)
    if wrong.any():
        column, row, value = cells[:, wrong.argmax()]
        cause = "negative" if value < 0 else f"above the limit of {limits.PEOPLE:,}"
        raise InputError(
            f"{name}, row {int(row) + 1}, column {int(column) + 1}: {value:g} people is {cause}. "
            "If this value means no data, set it as the no-data value."
        )
