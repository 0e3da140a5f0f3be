"""Population and flood depth from rasters, read by window."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rasterio
import shapely
from pyproj import CRS, Transformer
from rasterio.errors import NotGeoreferencedWarning
from rasterio.transform import array_bounds
from rasterio.warp import calculate_default_transform, reproject
from rasterio.windows import Window

from reachplan.model.errors import InputError
from reachplan.read import crs as coordinates
from reachplan.read.formats import Format
from reachplan.read.problems import explaining, listed, quoted
from reachplan.read.sources import DataFile
from reachplan.scenario import limits
from reachplan.scenario.layers import Bounds, DepthGrid, Floats, PointLayer, ReadOptions, Report

MOST_POINTS = 3_000_000  # beyond this, neighbouring cells are merged
_STRIP_CELLS = 4_000_000
# Values that mean "no data" even where a file fails to declare them.
_USUAL_NO_DATA = (-99, -200, -999, -9999, -32767, -32768, -99999, -999999, -(2**31) + 1, -(2**31))

warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)  # refused with a message


@dataclass(frozen=True)
class Raster:
    dataset: Any
    band: int
    crs: CRS
    report: Report

    @property
    def bounds(self) -> Bounds:
        """In degrees."""
        extent = _extent(self.dataset.transform, 0, 0, self.dataset.width, self.dataset.height)
        transformer = Transformer.from_crs(self.crs, coordinates.WGS84, always_xy=True)
        return transformer.transform_bounds(*extent)

    def window(self, near: Bounds | None, most_cells: int) -> Any:
        """The cells within the margin around `near`."""
        left, top, right, bottom = 0, 0, self.dataset.width, self.dataset.height
        if near is not None:
            transformer = Transformer.from_crs(coordinates.WGS84, self.crs, always_xy=True)
            wanted = transformer.transform_bounds(*coordinates.with_margin(near))
            cells = _extent(~self.dataset.transform, *wanted)
            if np.isfinite(cells).all():
                left, top = max(left, math.floor(cells[0])), max(top, math.floor(cells[1]))
                right, bottom = min(right, math.ceil(cells[2])), min(bottom, math.ceil(cells[3]))
            if left >= right or top >= bottom or not np.isfinite(cells).all():
                raise coordinates.no_overlap(self.report.source, self.bounds, near)
        remedy = "Use a smaller area or larger cells."
        count = (right - left) * (bottom - top)
        limits.refuse_above(most_cells, count, "cells to read", self.report.source, remedy)
        return Window(left, top, right - left, bottom - top)

    def strips(self, window: Any) -> Iterator[tuple[int, Floats]]:
        """Each strip's first row, and its values with NaN for no data."""
        step, end = max(1, _STRIP_CELLS // window.width), window.row_off + window.height
        scale, offset = self.dataset.scales[self.band - 1], self.dataset.offsets[self.band - 1]
        for top in range(window.row_off, end, step):
            strip = Window(window.col_off, top, window.width, min(step, end - top))
            stored = self.dataset.read(self.band, window=strip, masked=True)
            with np.errstate(all="ignore"):
                values = stored.astype(np.float64).filled(np.nan)
                values[np.abs(values) > 1e30] = np.nan
                values = values * scale + offset
            yield top, values


@contextmanager
def open_raster(file: DataFile, options: ReadOptions) -> Iterator[Raster]:
    # One named driver and no overviews: otherwise a file could make GDAL open another.
    driver = "GTiff" if file.format is Format.GEOTIFF else "AAIGrid"
    with (
        explaining(file.name, f"a raster in {file.format} format", file.path),
        rasterio.open(file.path, driver=driver, OVERVIEW_LEVEL="NONE") as dataset,
    ):
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(f"{file.name} is a picture with no position on the map and no CRS.")
        if [colour.name for colour in dataset.colorinterp[:3]] == ["red", "green", "blue"]:
            raise InputError(f"{file.name} is a colour picture. Give the raster with the values.")
        block = math.prod(dataset.block_shapes[0]) * dataset.count
        remedy = "Save it again with tiles."
        limits.refuse_above(limits.RASTER_CELLS, block, "cells in one block", file.name, remedy)
        bands = tuple(str(band) for band in dataset.indexes)
        band = options.sheet or "1"
        if band not in bands:
            raise InputError(f"{file.name} has no band {quoted(band)}. It has {listed(bands)}.")
        crs, notes = _raster_crs(dataset, file.name, options)
        if len(bands) > 1 and options.sheet is None:
            notes.append(f"{file.name} has {len(bands)} bands. Only the first was read.")
        report = Report(
            file.name,
            file.format.value,
            crs=coordinates.crs_label(crs),
            sheet=band if len(bands) > 1 else None,
            available_sheets=bands if len(bands) > 1 else (),
            warnings=tuple(notes),
        )
        yield Raster(dataset, int(band), crs, report)


def read_population(raster: Raster, near: Bounds | None, area: Any = None) -> PointLayer:
    """A point at the centre of each cell where people live."""
    name, dataset, report = raster.report.source, raster.dataset, raster.report
    window = raster.window(near if area is None else area.bounds, limits.RASTER_CELLS)
    # A raster that is little larger was cut for this study, so its roadless parts count too.
    if area is None and math.prod(dataset.shape) <= min(
        4 * window.width * window.height, limits.RASTER_CELLS
    ):
        window = raster.window(None, limits.RASTER_CELLS)
    cells, block, undeclared = np.empty((3, 0)), 1, 0
    for top, values in raster.strips(window):
        row, column = np.nonzero(np.nan_to_num(values, copy=False))
        found = np.array([column + window.col_off + 0.5, row + top + 0.5, values[row, column]])
        missing = np.isin(found[2], _USUAL_NO_DATA)
        undeclared += int(missing.sum())
        found = found[:, ~missing]
        _refuse_impossible_cells(found, name)
        if area is not None:
            found = found[:, shapely.intersects_xy(area, *_centres(raster, found))]
        cells = np.hstack([cells, _merged(found, block)])
        while cells.shape[1] > MOST_POINTS:
            block *= 2
            cells = _merged(cells, block)
    cells = _merged(cells, block)  # a square can lie in two strips
    if not cells.size:
        where = "" if near is None and area is None else " where it overlaps the roads"
        raise InputError(f"{name} holds no people{where}.")
    if undeclared:
        report = report.warn(f"{name}: {undeclared:,} cells such as -9999 were taken as no data.")
    if block > 1:
        report = report.warn(f"{name}: cells were merged {block} by {block}, keeping all people.")
    if area is not None:
        report = report.warn(f"{name}: only the people inside the chosen area were loaded.")
    elif (window.height, window.width) != dataset.shape:
        report = report.warn(
            f"{name} reaches far beyond the roads. Only the people in the rectangle around them, "
            f"with a margin of {coordinates.MARGIN_METRES / 1000:g} km, were loaded."
        )
    lon, lat = _centres(raster, cells)
    if not ((np.abs(lon) <= 180) & (np.abs(lat) <= 90)).all():
        raise InputError(f"{name} has cells that lie off the Earth. {coordinates.CHOOSE_CRS}")
    return PointLayer.of(lon, lat, replace(report, rows=len(lon)), people=cells[2])


def read_depths(raster: Raster, near: Bounds | None) -> DepthGrid:
    name, window = raster.report.source, raster.window(near, limits.DEPTH_CELLS)
    depth = np.vstack([values.astype(np.float32) for _, values in raster.strips(window)])
    depth[np.isin(depth, _USUAL_NO_DATA) | (depth >= 9999)] = np.nan
    transform = raster.dataset.window_transform(window)
    north_up = transform.b == transform.d == 0 and transform.a > 0 > transform.e
    if not (north_up and coordinates.is_wgs84(raster.crs)):
        depth, transform = _warped(depth, transform, raster.crs)
    report = replace(raster.report, rows=int((depth > 0).sum()))
    if not report.rows:
        report = report.warn(f"{name} shows no water near the roads.")
    elif (deepest := np.nanmax(depth)) > 50:
        report = report.warn(f"{name} has depths up to {deepest:,.0f}. They are read as metres.")
    west, south, east, north = map(float, array_bounds(*depth.shape, transform))
    return DepthGrid(depth, (west, south, east, north), report)


def _warped(depth: Any, transform: Any, crs: CRS) -> tuple[Any, Any]:
    height, width = depth.shape
    systems = {"src_crs": crs.to_wkt(), "dst_crs": coordinates.WGS84}
    extent = _extent(transform, 0, 0, width, height)
    finer = 3 if depth.size * 9 < _STRIP_CELLS else 1  # keeps the edges of large cells in place
    target, width, height = calculate_default_transform(
        *systems.values(), width * finer, height * finer, *extent
    )
    warped = np.full((height, width), np.nan, dtype=np.float32)
    reproject(
        depth, warped, src_transform=transform, dst_transform=target, dst_nodata=np.nan, **systems
    )
    return warped, target


def _raster_crs(dataset: Any, name: str, options: ReadOptions) -> tuple[CRS, list[str]]:
    if definition := options.crs or dataset.crs:
        return coordinates.parse_crs(definition, name), []
    west, south, east, north = _extent(dataset.transform, 0, 0, dataset.width, dataset.height)
    if max(-west, east) > 180.5 or max(-south, north) > 90.5:
        raise InputError(f"{name} has no CRS, and is not in degrees. {coordinates.CHOOSE_CRS}")
    return CRS(coordinates.WGS84), [f"{name} has no CRS. It was taken as WGS 84 degrees."]


def _apply(transform: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = transform[:6]
    with np.errstate(all="ignore"):
        return a * x + b * y + c, d * x + e * y + f


def _extent(transform: Any, x0: float, y0: float, x1: float, y1: float) -> Bounds:
    x, y = _apply(transform, np.array([x0, x0, x1, x1]), np.array([y0, y1, y0, y1]))
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _centres(raster: Raster, cells: Floats) -> tuple[Floats, Floats]:
    x, y = _apply(raster.dataset.transform, cells[0], cells[1])
    return coordinates.to_degrees(raster.crs, x, y, raster.report.source)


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
            "If this value means no data, declare that in the file."
        )
