"""Elevation, land cover and friction, from rasters."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.formats import RASTERS
from reachplan.read.files.sources import DataFile, Source, opened
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.layers.wrong_file import misplaced_raster
from reachplan.read.rasters.fill import HeightFill
from reachplan.read.rasters.grids import Grid, read_grid
from reachplan.read.rasters.opening import Raster, open_raster, tiles_beside
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.problems import few, quoted
from reachplan.scenario.land_classes import LEGENDS, class_named, legend_named
from reachplan.scenario.layers import ALL_SHEETS, Bounds, Doubt, ReadOptions, Report
from reachplan.scenario.terrain import LandCover, ValueGrid
from reachplan.scenario.travel_settings import FASTEST_WALK_KMH
from reachplan.scenario.wordings import of_files, of_land

MOST_CELLS = 8_000_000
MOST_SHARE_CELLS = 2_000_000  # for each class
MOST_CLASSES = 255
LOWEST_M, HIGHEST_M = -500, 9000
FRICTION_UNITS = ("min/m", "s/m", "km/h")


def read_elevation(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> ValueGrid:
    """Heights in metres, whatever the raster's unit."""
    with _raster(source, options) as raster:
        fill = HeightFill()
        heights, bounds, report = read_grid(raster, near, MOST_CELLS, smooth=True, no_data=fill)
        report = fill.told_in(report).doubt(
            *misplaced_raster(report.source, raster.sample(near), "elevation")
        )
        unit = raster.options.unit or units.length_unit(raster.declared_unit) or "m"
    heights *= units.metres_in(unit, report.source)
    heights[(heights < LOWEST_M) | (heights > HIGHEST_M)] = np.nan
    return ValueGrid(heights, bounds, _counted(replace(report, unit=unit), heights))


def read_friction(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> ValueGrid:
    """Seconds a metre, from a raster in minutes a metre unless its unit is given."""
    with _raster(source, options) as raster:
        values, bounds, report = read_grid(raster, near, MOST_CELLS, smooth=False)
        report = report.doubt(*misplaced_raster(report.source, raster.sample(near), "friction"))
        unit = raster.options.unit or FRICTION_UNITS[0]
    if unit not in FRICTION_UNITS:
        raise InputError(
            say(
                "The unit of {source} is {friction_units:or}, not {unit}.",
                source=report.source,
                friction_units=FRICTION_UNITS,
                unit=quoted(unit),
            )
        )
    with np.errstate(divide="ignore"):
        values[(values < 0) | ((values == 0) & (unit != "km/h"))] = np.nan
        pace = 3.6 / values if unit == "km/h" else values * (60 if unit == "min/m" else 1)
    report = _counted(replace(report, unit=unit), pace)
    fastest, usual = np.float32(3.6 / FASTEST_WALK_KMH), float(np.nanmedian(pace))
    if (pace < fastest).any():
        report = report.warn(
            of_land.FRICTION_FOR_VEHICLES(source=report.source, kmh=FASTEST_WALK_KMH)
        )
    if usual > 36:
        text = of_land.FRICTION_VERY_SLOW(unit=unit, source=report.source)
        report = report.doubt(Doubt(text, of_files.SET_UNIT(), 0.5))
    return ValueGrid(np.maximum(pace, fastest), bounds, report)


def read_land_cover(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> LandCover:
    """A raster of class codes, or a band or a file with the share of each class."""
    options = options or ReadOptions()
    with opened(source) as files:
        first, *others = _rasters(files)
        if options.sheet is None and len(tiles_beside(first, others)) < len(others):
            named = {PurePosixPath(file.member).stem: (file, options) for file in (first, *others)}
            return _shares(named, near)
        with open_raster(first, options) as raster:
            bands = raster.band_names
        if options.sheet is None and len(bands) > 1:
            labels = [label or f"band {number}" for number, label in enumerate(bands, 1)]
            each = [(first, replace(options, sheet=str(n))) for n in range(1, len(bands) + 1)]
            return _shares(dict(zip(labels, each, strict=True)), near)
    with _raster(source, options) as raster:
        codes, bounds, report = read_grid(raster, near, MOST_CELLS, smooth=False)
    report, found = _counted(report, codes), np.unique(codes[np.isfinite(codes)])
    if len(found) > MOST_CLASSES or (found % 1).any():
        raise InputError(
            say(
                "{source} holds measurements, not classes of land. For shares, give a file "
                "or a band for each class.",
                source=report.source,
            )
        )
    report = report.doubt(*misplaced_raster(report.source, codes[:1, :1], "land cover"))
    legend = legend_named(f"{report.source} {report.sheet or ''}")
    if legend:
        report = report.note(
            of_land.LEGEND_BY_NAME(source=report.source, legend=LEGENDS[legend].label)
        )
    return LandCover(codes[None], (), bounds, report, legend)


def _shares(parts: dict[str, tuple[DataFile, ReadOptions]], near: Bounds | None) -> LandCover:
    grids: list[tuple[Grid, Bounds, Report]] = []
    for file, options in parts.values():
        with open_raster(file, options) as raster:
            grids.append(read_grid(raster, near, MOST_SHARE_CELLS, smooth=False))
        if grids[-1][0].shape != grids[0][0].shape or not np.allclose(grids[-1][1], grids[0][1]):
            raise InputError(
                say(
                    "{name} has other cells than {source}. Choose one.",
                    name=file.name,
                    source=grids[0][2].source,
                )
            )
    shares, (_, bounds, report) = np.stack([grid for grid, *_ in grids]), grids[0]
    shares[(shares < 0) | (shares > 100)] = np.nan
    classes = tuple(map(class_named, parts))
    report = replace(report, sheet=None).note(of_land.GIVES_SHARES(classes=few(classes, 20)))
    return LandCover(shares, classes, bounds, _counted(report, shares[0]))


@contextmanager
def _raster(source: Source, options: ReadOptions | None) -> Iterator[Raster]:
    if options and options.sheet == ALL_SHEETS:
        raise InputError(say("The bands of a raster of terrain cannot be added up. Choose one."))
    with open_dataset(source, options, ()) as dataset:
        (file,) = _rasters([dataset.data])
        with open_raster(file, dataset.options) as raster:
            yield replace(raster, report=dataset.with_choice(raster.report))


def _rasters(files: list[DataFile]) -> list[DataFile]:
    if found := [file for file in files if getattr(file, "format", None) in RASTERS]:
        return found
    name = files[0].name if isinstance(files[0], DataFile) else say("The table")
    raise InputError(
        say("{name} is not a raster, so it cannot give terrain. Give a GeoTIFF.", name=name)
    )


def _counted(report: Report, values: Grid) -> Report:
    if not (cells := int((~np.isnan(values)).sum())):
        raise InputError(
            say("{source} holds no values where it overlaps the roads.", source=report.source)
        )
    return replace(report, rows=cells)
