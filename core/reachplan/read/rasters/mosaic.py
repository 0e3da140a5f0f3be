"""Several rasters on one grid, read as one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from reachplan.read.vocabulary.problems import Mask
from reachplan.scenario.layers import Floats

NoData = Callable[[Floats], Mask]  # which of a band's stored values stand for no data


@dataclass(frozen=True)
class Tile:
    dataset: Any
    column: int  # of its first cell, on the common grid
    row: int

    def overlap(self, window: Any) -> Any:
        """The part of `window` that it covers, or None."""
        own = Window(self.column, self.row, self.dataset.width, self.dataset.height)
        return own.intersection(window) if _meet(own, window) else None


def _meet(one: Any, other: Any) -> bool:
    pairs = zip(one.toranges(), other.toranges(), strict=True)
    return all(max(a[0], b[0]) < min(a[1], b[1]) for a, b in pairs)


def on_same_grid(first: Any, other: Any) -> bool:
    """Whether two datasets have cells of one size, in one CRS."""
    one, two = [(t.a, t.b, t.d, t.e) for t in (first.transform, other.transform)]
    return bool(first.crs == other.crs and np.allclose(one, two, rtol=1e-5, atol=0))


def differs_in_width(first: Any, other: Any) -> bool:
    """Whether only the cells' widths differ, as those of Copernicus's tiles do beyond 50°."""
    one, two = first.transform, other.transform
    is_alike = first.crs and first.crs == other.crs and first.crs.is_geographic
    is_alike = is_alike and one.b == two.b == 0 and math.isclose(one.e, two.e, rel_tol=1e-5)
    return bool(is_alike and not on_same_grid(first, other))


def widened(dataset: Any, grid: Affine) -> Any:
    """The dataset with cells as wide as the grid's. The caller closes it."""
    own = dataset.transform
    first = round((own.c - grid.c) / grid.a)
    return WarpedVRT(
        dataset,
        transform=Affine(grid.a, 0, grid.c + first * grid.a, 0, own.e, own.f),
        width=max(round(dataset.width * own.a / grid.a), 1),
        height=dataset.height,
        resampling=Resampling.bilinear if "float" in dataset.dtypes[0] else Resampling.nearest,
    )


def tile_of(dataset: Any, grid: Affine, east_degrees: float = 0) -> Tile:
    """The dataset on the grid, moved east by so much."""
    inverse, x, y = ~grid, dataset.transform.c + east_degrees, dataset.transform.f
    column = inverse.a * x + inverse.b * y + inverse.c
    return Tile(dataset, round(column), round(inverse.d * x + inverse.e * y + inverse.f))


def shared_part(first: Any, other: Any) -> float:
    """The share of the smaller dataset's cells that the larger has too."""
    both = tile_of(other, first.transform).overlap(Window(0, 0, first.width, first.height))
    smaller = min(math.prod(first.shape), math.prod(other.shape))
    return 0.0 if both is None else float(both.width * both.height / smaller)


class Mosaic:
    """Stands in for a rasterio dataset. What does not depend on the extent is the first tile's."""

    def __init__(self, tiles: Sequence[Tile]) -> None:
        self._first = first = tiles[0]
        left, top = min(tile.column for tile in tiles), min(tile.row for tile in tiles)
        self.tiles = [Tile(tile.dataset, tile.column - left, tile.row - top) for tile in tiles]
        self.width = max(tile.column + tile.dataset.width for tile in self.tiles)
        self.height = max(tile.row + tile.dataset.height for tile in self.tiles)
        self.shape = self.height, self.width
        self.transform = _moved(first.dataset.transform, left, top)

    def __getattr__(self, name: str) -> Any:
        if name in ("read", "bounds", "index", "xy", "sample", "window"):
            raise AttributeError(f"A mosaic has no {name} of its own.")
        return getattr(self._first.dataset, name)

    def window_transform(self, window: Any) -> Affine:
        return _moved(self.transform, window.col_off, window.row_off)


def _moved(grid: Affine, column: float, row: float) -> Affine:
    a, b, c, d, e, f = grid[:6]
    return Affine(a, b, c + a * column + b * row, d, e, f + d * column + e * row)


def tiles_in(dataset: Any) -> list[Tile]:
    return dataset.tiles if isinstance(dataset, Mosaic) else [Tile(dataset, 0, 0)]


def read_window(
    dataset: Any, bands: Sequence[int] | None, window: Any, no_data: NoData, *, summed: bool
) -> Floats:
    """The values with NaN for no data. `bands` is None for all, and `summed` adds up tiles too."""
    result = np.full((window.height, window.width), np.nan)
    for tile in tiles_in(dataset):
        if (part := tile.overlap(window)) is None:
            continue
        size = part.width, part.height
        own = Window(part.col_off - tile.column, part.row_off - tile.row, *size)
        place = Window(part.col_off - window.col_off, part.row_off - window.row_off, *size)
        so_far = result[place.toslices()]
        for band in bands or tile.dataset.indexes:
            stored = tile.dataset.read(band, window=own, masked=True)
            with np.errstate(all="ignore"):
                values = stored.astype(np.float64).filled(np.nan)
                values[(np.abs(values) > 1e30) | no_data(values)] = np.nan
                values = values * tile.dataset.scales[band - 1] + tile.dataset.offsets[band - 1]
            both = np.fmax(so_far, values)  # where tiles overlap, a cell counts once
            so_far[:] = (
                np.where(np.isnan(so_far + values), both, so_far + values) if summed else both
            )
    return result
