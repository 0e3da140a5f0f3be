"""Opening rasters, and reading them by window."""

import io
import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from defusedxml.ElementTree import iterparse
from pyproj import CRS, Transformer
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say
from reachplan.read.files.formats import Format
from reachplan.read.files.sources import DataFile
from reachplan.read.rasters.mosaic import (
    Mosaic,
    NoData,
    differs_in_width,
    on_same_grid,
    read_window,
    shared_part,
    tile_of,
    widened,
)
from reachplan.read.rasters.totals import without_double_counts
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary.problems import Mask, explaining, few, listed, quoted
from reachplan.read.vocabulary.text import refuse_depth
from reachplan.scenario import limits
from reachplan.scenario.layers import ALL_SHEETS, Bounds, Floats, ReadOptions, Report
from reachplan.scenario.wordings import of_files, of_people, of_rasters
from reachplan.spatial.meridian import lon_near, middle_of

STRIP_CELLS = 4_000_000
_SAMPLE_SIDE = 700
_UNIT_TAGS = ("unit", "units", "unittype", "unit_type", "uom")

warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)  # refused with a message


@dataclass(frozen=True)
class Raster:
    """One band, or the sum of all, of a file or of several tiles."""

    dataset: Any
    band: int
    crs: CRS
    report: Report
    options: ReadOptions
    band_names: tuple[str, ...]  # "" where a band has none
    members: tuple[str, ...] = ()  # the name of each tile's file
    summed_bands: tuple[int, ...] | None = None  # if not all
    is_resampled: bool = False

    @property
    def is_sum(self) -> bool:
        return self.options.sheet == ALL_SHEETS

    @property
    def declared_unit(self) -> str:
        """In the file's own words, or ""."""
        tags = self.dataset.tags() | self.dataset.tags(self.band)
        tagged = (value for key, value in tags.items() if key.lower() in _UNIT_TAGS)
        return str(self.dataset.units[self.band - 1] or next(tagged, ""))

    @property
    def bounds(self) -> Bounds:
        """In degrees."""
        whole = Window(0, 0, self.dataset.width, self.dataset.height)
        return self.bounds_of(whole)

    def bounds_of(self, window: Any, near: Bounds | None = None) -> Bounds:
        """In degrees, unbroken across the 180th meridian, and on the side of `near`."""
        extent = extent_of(self.dataset.window_transform(window), 0, 0, window.width, window.height)
        west, south, east, north = extent
        if not coordinates.is_wgs84(self.crs):
            transformer = Transformer.from_crs(self.crs, coordinates.WGS84, always_xy=True)
            west, south, east, north = transformer.transform_bounds(*extent)
            east += 360 * (east < west)
        middle = (west + east) / 2
        if near is None and west < 180:
            return west, south, east, north
        turn = 360 * np.round((lon_near(middle, middle_of(near) if near else 0) - middle) / 360)
        return west + float(turn), south, east + float(turn), north

    def window(self, near: Bounds | None, most_cells: int) -> Any:
        """The cells within the margin around `near`.

        In a raster that goes round the Earth, it may reach past an edge, and `strips` reads on
        from the other.
        """
        left, top, right, bottom = 0, 0, self.dataset.width, self.dataset.height
        if near is not None:
            cells = extent_of(~self.dataset.transform, *self._in_own_crs(near))
            if np.isfinite(cells).all():
                spare = self.dataset.width if self._turn else 0
                left, top = max(-spare, math.floor(cells[0])), max(top, math.floor(cells[1]))
                right = min(right + spare, math.ceil(cells[2]))
                bottom = min(bottom, math.ceil(cells[3]))
            if left >= right or top >= bottom or not np.isfinite(cells).all():
                raise coordinates.no_overlap(self.report.source, self.bounds, near)
        remedy = say("Use a smaller area or larger cells.")
        count = (right - left) * (bottom - top)
        limits.refuse_above(most_cells, count, phrase("cells to read"), self.report.source, remedy)
        return Window(left, top, right - left, bottom - top)

    def strips(self, window: Any, no_data: NoData | None = None) -> Iterator[tuple[int, Floats]]:
        """Each strip's first row, and its values with NaN for no data.

        `no_data` finds what stands for no data although the file does not say so.
        """

        def is_missing(stored: Floats) -> Mask:
            chosen = self.options.no_data
            if chosen is not None:
                return np.isclose(stored, chosen, rtol=1e-7, atol=0)
            return np.zeros(stored.shape, dtype=bool) if no_data is None else no_data(stored)

        step, end = max(1, STRIP_CELLS // window.width), window.row_off + window.height
        bands = self.summed_bands if self.is_sum else [self.band]
        read = partial(read_window, self.dataset, bands, no_data=is_missing, summed=self.is_sum)
        for top in range(window.row_off, end, step):
            size = window.width, min(step, end - top)
            values = read(Window(window.col_off, top, *size))
            before, beyond = window.col_off < 0, window.col_off + size[0] > self.dataset.width
            for turn in [self._turn] * before + [-self._turn] * beyond:
                around = Window(window.col_off + turn, top, *size)
                values = np.fmax(values, read(around))
            yield top, values

    def sample(self, near: Bounds | None) -> Floats:
        """The cells in the middle of `near`, as many as it takes to see what they hold."""
        whole = self.window(near, sys.maxsize)
        width, height = min(whole.width, _SAMPLE_SIDE), min(whole.height, _SAMPLE_SIDE)
        corner = (
            whole.col_off + (whole.width - width) // 2,
            whole.row_off + (whole.height - height) // 2,
        )
        return np.vstack([values for _, values in self.strips(Window(*corner, width, height))])

    @property
    def _turn(self) -> int:
        """The columns in 360 degrees, if the raster has more than half of them, or else 0."""
        cell = self.dataset.transform.a
        is_wide = self.crs.is_geographic and cell * self.dataset.width > 180
        return round(360 / cell) if is_wide else 0

    def _in_own_crs(self, near: Bounds) -> Bounds:
        west, south, east, north = coordinates.with_margin(near)
        if not self.crs.is_geographic:
            transformer = Transformer.from_crs(coordinates.WGS84, self.crs, always_xy=True)
            return transformer.transform_bounds(west, south, east, north)
        own = extent_of(self.dataset.transform, 0, 0, self.dataset.width, self.dataset.height)
        turn = 360 * round((middle_of(own) - middle_of(near)) / 360)
        return west + turn, south, east + turn, north


@contextmanager
def open_raster(
    file: DataFile, options: ReadOptions, *, of_classes: bool = False
) -> Iterator[Raster]:
    """The file, joined with its `others`. Only in one `of_classes` can cells be chosen."""
    if options.where and not of_classes:
        raise InputError(
            say("{name} is a raster, so it has no rows to choose among.", name=file.name)
        )
    source, members, summed = file.name, (file, *file.others), None
    if options.sheet == ALL_SHEETS and file.others:
        first, *rest = (members[at] for at in without_double_counts([f.member for f in members]))
        file = replace(first, others=tuple(rest))
    with ExitStack() as stack:
        *others, dataset = (stack.enter_context(_opened(each)) for each in (*file.others, file))
        bands = tuple(str(band) for band in dataset.indexes)
        band = "1" if options.sheet in (None, ALL_SHEETS) else options.sheet
        names = _band_names(file)
        if band in names and band not in bands:
            band = bands[names.index(band)]
        if band not in bands:
            raise InputError(
                say(
                    "{name} has no band {band}. It has {bands}.",
                    name=file.name,
                    band=quoted(band),
                    bands=listed(bands),
                )
            )
        crs, notes = _raster_crs(dataset, file.name, options)
        report = Report(
            file.name,
            file.format.value,
            crs=coordinates.crs_label(crs),
            sheet=(options.sheet or band) if len(bands) > 1 else None,
            available_sheets=bands if len(bands) > 1 else (),
            warnings=tuple(notes),
        )
        if options.sheet == ALL_SHEETS and len(members) == 1:
            summed = tuple(at + 1 for at in without_double_counts(names))
        if len(others) + 1 < len(members) or (summed and len(summed) < len(bands)):
            kept = (
                [names[at - 1] for at in summed]
                if summed
                else [f.member for f in (file, *file.others)]
            )
            report = report.warn(of_people.TOTALS_NOT_ADDED(source=source, names=few(kept, 4)))
        elif (
            options.sheet == ALL_SHEETS and (count := sum(d.count for d in (dataset, *others))) > 1
        ):
            report = report.note(of_rasters.BANDS_ADDED(source=file.name, count=count))
        elif others:
            report = report.note(of_rasters.TILES_JOINED(source=file.name, count=len(others)))
        elif len(bands) > 1 and options.sheet is None:
            report = report.warn(of_rasters.FIRST_BAND_READ(source=file.name, count=len(bands)))
        is_resampled = any(differs_in_width(dataset, other) for other in others)
        others = [stack.enter_context(_on_grid_of(dataset, other)) for other in others]
        for other, each in zip(others, file.others, strict=True):
            if not on_same_grid(dataset, other):
                raise InputError(
                    say(
                        "{name} has other cells than {name_2}. Choose one.",
                        name=each.name,
                        name_2=file.name,
                    )
                )
        if others:
            dataset = Mosaic([tile_of(each, dataset.transform) for each in (dataset, *others)])
        tiles = tuple(each.member for each in (file, *file.others))
        yield Raster(dataset, int(band), crs, report, options, names, tiles, summed, is_resampled)


def _on_grid_of(first: Any, other: Any) -> AbstractContextManager[Any]:
    is_other = differs_in_width(first, other)
    return closing(widened(other, first.transform)) if is_other else nullcontext(other)


def tiles_beside(first: DataFile, others: Sequence[DataFile]) -> list[DataFile]:
    """Those of the others that go on where `first` ends, and do not show the same land again."""
    tiles = []
    with ExitStack() as stack:
        taken = [stack.enter_context(_opened(first))]
        for file in others:
            with suppress(InputError):  # a picture or a legend may come with the data
                dataset = stack.enter_context(_opened(file))
                dataset = stack.enter_context(_on_grid_of(taken[0], dataset))
                fits = on_same_grid(taken[0], dataset) and dataset.count == taken[0].count
                if fits and all(shared_part(each, dataset) < 0.5 for each in taken):
                    taken.append(dataset)
                    tiles.append(file)
    return tiles


@contextmanager
def _opened(file: DataFile) -> Iterator[Any]:
    # One named driver and no overviews: otherwise a file could make GDAL open another.
    driver = "GTiff" if file.format is Format.GEOTIFF else "AAIGrid"
    _check_metadata(Path(f"{file.path}.aux.xml"), f"{file.name}.aux.xml")
    with (
        explaining(file.name, file.format.value, file.path),
        rasterio.open(file.path, driver=driver, OVERVIEW_LEVEL="NONE") as dataset,
    ):
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(
                say("{name} is a picture with no position on the map and no CRS.", name=file.name)
            )
        if [colour.name for colour in dataset.colorinterp[:3]] == ["red", "green", "blue"]:
            raise InputError(
                say("{name} is a colour picture. Give the raster with the values.", name=file.name)
            )
        block = math.prod(dataset.block_shapes[0]) * dataset.count
        remedy = say("Save it again with tiles.")
        limits.refuse_above(
            limits.RASTER_CELLS, block, phrase("cells in one block"), file.name, remedy
        )
        yield dataset


def _band_names(file: DataFile) -> tuple[str, ...]:
    """GDAL hides them where overviews are turned off. No cell is read here, and so no overview."""
    if file.format is not Format.GEOTIFF:
        return ("",)
    with rasterio.open(file.path, driver="GTiff") as dataset:
        return tuple(name or "" for name in dataset.descriptions)


def _check_metadata(path: Path, name: str) -> None:
    """GDAL takes the no-data value, the unit and the CRS from this file, and skips a broken one."""
    if not path.is_file():
        return
    limits.refuse_larger(limits.PARSED_BYTES, path.stat().st_size, name)
    depth = 0
    with explaining(name, "XML", path):
        text = io.StringIO(path.read_text("utf-8-sig", errors="replace").lstrip())
        for event, element in iterparse(text, events=("start", "end")):
            depth += 1 if event == "start" else -1
            refuse_depth(depth, name)
            if event == "end" and element.tag in ("SRS", "WKT"):
                coordinates.refuse_file_in_crs(element.text or "", name)


def _raster_crs(dataset: Any, name: str, options: ReadOptions) -> tuple[CRS, list[Fact]]:
    if definition := options.crs or dataset.crs:
        return coordinates.parse_crs(definition, name), []
    west, south, east, north = extent_of(dataset.transform, 0, 0, dataset.width, dataset.height)
    if west < -180.5 or east > 360.5 or max(-south, north) > 90.5:
        raise InputError(
            say(
                "{name} has no CRS, and is not in degrees. {choose_crs}",
                name=name,
                choose_crs=coordinates.CHOOSE_CRS,
            )
        )
    return CRS(coordinates.WGS84), [of_files.NO_CRS(source=name)]


def transformed(transform: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = transform[:6]
    with np.errstate(all="ignore"):
        return a * x + b * y + c, d * x + e * y + f


def extent_of(transform: Any, x0: float, y0: float, x1: float, y1: float) -> Bounds:
    x, y = transformed(transform, np.array([x0, x0, x1, x1]), np.array([y0, y1, y0, y1]))
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())
