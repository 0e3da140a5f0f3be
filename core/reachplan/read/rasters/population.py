"""People from a raster."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import Proj
from rasterio.windows import Window

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.progress import checkpoint
from reachplan.read.rasters.fill import UndeclaredFill
from reachplan.read.rasters.mosaic import read_window, tiles_in
from reachplan.read.rasters.opening import Raster, transformed
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.problems import few, shorten
from reachplan.scenario import limits
from reachplan.scenario.layers import (
    ALL_SHEETS,
    Bounds,
    Doubt,
    Floats,
    PointLayer,
    Report,
    widened_bounds,
)
from reachplan.scenario.wordings import of_people, of_rasters
from reachplan.spatial.meridian import lon_near, middle_of, own_middle

MOST_POINTS = 3_000_000  # beyond this, neighbouring cells are merged
_MOST_CELLS_BEYOND, _POINTS_BEYOND = 20_000_000, 20_000
_PROBE_CELLS = 300  # along each side
_NEGATIVE = phrase(
    "{name}, row {row}, column {column}: {value:g} people is negative. If this value means no "
    "data, set it as the no-data value."
)
_TOO_MANY = phrase(
    "{name}, row {row}, column {column}: {value:g} people is above the limit of {most:,}. If this "
    "value means no data, set it as the no-data value."
)


def read_population(raster: Raster, near: Bounds | None, area: Any = None) -> PointLayer:
    """A point at the centre of each cell where people live."""
    name, dataset = raster.report.source, raster.dataset
    if raster.is_resampled:
        raise InputError(
            say("The tiles beside {name} have cells of another size. Choose one tile.", name=name)
        )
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
    cells, block, undeclared = np.empty((3, 0)), 1, UndeclaredFill()
    for top, values in raster.strips(window, undeclared):
        checkpoint()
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
        if near is None and area is None:
            raise InputError(say("{source} holds no people.", source=name))
        raise InputError(say("{name} holds no people where it overlaps the roads.", name=name))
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
    if raster.is_sum:
        report = report.doubt(*_totals_among_bands(raster, cells[:2, cells[2].argmax()]))
    points = PointLayer.of(lon, lat, replace(report, rows=len(lon)), people=cells[2].copy())
    if near is None or area is not None or not is_part:
        return points
    return replace(points, beyond=_beyond(raster, near, window, per_km2))


def _beyond(raster: Raster, near: Bounds, loaded: Any, per_km2: float | None) -> Floats:
    """Rows of longitude, latitude and people, for the merged cells around those that are loaded."""
    try:
        window = raster.window(widened_bounds(near), _MOST_CELLS_BEYOND)
    except InputError:  # too many to read for this alone
        return np.empty((0, 3))
    block, parts = math.ceil(math.sqrt(window.width * window.height / _POINTS_BEYOND)), []
    (top_row, end_row), (left, right) = loaded.toranges()
    for top, values in raster.strips(window, UndeclaredFill()):
        row, column = np.nonzero(values > 0)
        x, y = found_at = column + window.col_off + 0.5, row + top + 0.5
        is_loaded = (x > left) & (x < right) & (y > top_row) & (y < end_row)
        found = np.array([*found_at, values[row, column]])[:, ~is_loaded]
        if per_km2 is not None and found.size:
            found[2] *= per_km2 * _cell_km2(raster, found)
        parts.append(_merged(found, block))
    cells = np.hstack(parts)
    return np.column_stack([*_centres(raster, cells, near), cells[2]]) if cells.size else cells.T


def _totals_among_bands(raster: Raster, fullest: Floats) -> list[Doubt]:
    """Where names do not tell, a total shows as the band of which the whole sum is a multiple."""
    column, row = (int(at) - _PROBE_CELLS // 2 for at in fullest)
    probe, sums = Window(column, row, _PROBE_CELLS, _PROBE_CELLS), {}
    for number, tile in enumerate(tiles_in(raster.dataset)):
        own = Window(
            probe.col_off - tile.column, probe.row_off - tile.row, probe.width, probe.height
        )
        for band in raster.summed_bands or tile.dataset.indexes:
            values = read_window(tile.dataset, [band], own, UndeclaredFill(), summed=False)
            sums[number, band] = float(np.nansum(values))
    *others, (largest, (number, band)) = sorted((total, key) for key, total in sums.items())
    times = sum(sums.values()) / max(largest, 1e-9)
    if (
        len(others) < 2
        or others[-1][0] > 0.95 * largest
        or abs(times - max(round(times), 2)) > 0.002
    ):
        return []
    name = raster.members[number] if len(raster.members) > 1 else str(band)
    text = of_people.BAND_IS_TOTAL(source=raster.report.source, name=name)
    label = of_people.USE_COLUMN(header=name)
    return [Doubt(text, of_people.CHOOSE_THAT_BAND(), 1 - 1 / times, {"sheet": name}, label)]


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


def _centres(raster: Raster, cells: Floats, near: Bounds | None) -> tuple[Floats, Floats]:
    name = raster.report.source
    x, y = transformed(raster.dataset.transform, cells[0], cells[1])
    lon, lat = coordinates.to_degrees(raster.crs, x, y, name)
    if not ((np.abs(lon) <= 540) & (np.abs(lat) <= 90)).all():
        raise InputError(
            say(
                "{name} has cells that lie off the Earth. {choose_crs}",
                name=name,
                choose_crs=coordinates.CHOOSE_CRS,
            )
        )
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
        at = {"name": name, "row": int(row) + 1, "column": int(column) + 1}
        raise InputError(
            say(_NEGATIVE if value < 0 else _TOO_MANY, value=value, most=limits.PEOPLE, **at)
        )
