"""A raster's window as a grid in degrees, north up, of a size that can be kept in memory."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from reachplan.read.rasters.mosaic import NoData
from reachplan.read.rasters.opening import STRIP_CELLS, Raster
from reachplan.read.vocabulary import crs as coordinates
from reachplan.scenario import limits
from reachplan.scenario.layers import Bounds, Report
from reachplan.scenario.wordings import of_rasters

Grid = NDArray[np.float32]


def read_grid(
    raster: Raster,
    near: Bounds | None,
    most_cells: int,
    *,
    smooth: bool,
    no_data: NoData | None = None,
) -> tuple[Grid, Bounds, Report]:
    """A larger window is coarsened: to block means if `smooth`, and else to every so many cells."""
    window, report = raster.window(near, limits.RASTER_CELLS), raster.report
    step = math.ceil(math.sqrt(window.width * window.height / most_cells))
    step = min(step, window.width, window.height)
    narrowed = [_coarsened(strip.T, step, smooth).T for _, strip in raster.strips(window, no_data)]
    values = _coarsened(np.vstack(narrowed), step, smooth)
    kept = Window(window.col_off, window.row_off, *(step * side for side in values.shape[::-1]))
    a, b, c, d, e, f = raster.dataset.window_transform(kept)[:6]
    transform = Affine(a * step, b * step, c, d * step, e * step, f)
    if step > 1:
        report = report.note(of_rasters.CELLS_MERGED(source=report.source, step=step))
    bounds = raster.bounds_of(kept, near)
    return *in_degrees(values, transform, raster, bounds, near, smooth=smooth), report


def _coarsened(values: NDArray[Any], step: int, smooth: bool) -> Grid:
    """One row for each `step` rows."""
    blocks = values[: len(values) // step * step].reshape(-1, step, values.shape[1])
    if not smooth or step == 1:
        return blocks[:, step // 2].astype(np.float32)
    with np.errstate(invalid="ignore"):
        mean = np.nansum(blocks, axis=1) / np.isfinite(blocks).sum(axis=1)
    return np.asarray(mean, np.float32)


def in_degrees(
    values: Grid,
    transform: Any,
    raster: Raster,
    bounds: Bounds,
    near: Bounds | None,
    *,
    smooth: bool = False,
) -> tuple[Grid, Bounds]:
    """The values as they are if they lie so already, and else warped."""
    north_up = transform.b == transform.d == 0 and transform.a > 0 > transform.e
    is_ready = north_up and coordinates.is_wgs84(raster.crs)
    if not is_ready and near is not None and not bounds[2] - bounds[0] < 180:
        bounds = coordinates.with_margin(near)
    west, south, east, north = map(float, bounds)
    if is_ready:
        return values, (west, south, east, north)
    finer = 3 if values.size * 9 < STRIP_CELLS else 1  # keeps the edges of large cells in place
    wide = (east - west) * math.cos(math.radians((south + north) / 2)) / (north - south)
    height = math.ceil(math.sqrt(values.size / wide) * finer)
    warped = np.full((height, math.ceil(height * wide)), np.nan, dtype=np.float32)
    reproject(
        values,
        warped,
        src_transform=transform,
        src_crs=raster.crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=Affine(
            (east - west) / warped.shape[1], 0, west, 0, (south - north) / height, north
        ),
        dst_crs=coordinates.WGS84,
        dst_nodata=np.nan,
        resampling=Resampling.bilinear if smooth else Resampling.nearest,
    )
    return warped, (west, south, east, north)
