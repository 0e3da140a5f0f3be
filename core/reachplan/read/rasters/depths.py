"""A flood from a raster of depths, or of classes."""

from dataclasses import replace
from typing import Any

import numpy as np

from reachplan.read.rasters import cell_choice
from reachplan.read.rasters.fill import UndeclaredFill
from reachplan.read.rasters.grids import in_degrees
from reachplan.read.rasters.opening import Raster
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.problems import few, shorten
from reachplan.scenario import limits
from reachplan.scenario.layers import (
    Bounds,
    DepthGrid,
    Doubt,
    Report,
)
from reachplan.scenario.wordings import of_land


def read_depths(raster: Raster, near: Bounds | None) -> DepthGrid:
    """In metres, whatever the raster's unit."""
    name, window = raster.report.source, raster.window(near, limits.DEPTH_CELLS)
    declared, undeclared = raster.declared_unit, UndeclaredFill()
    unit = raster.options.unit or units.length_unit(declared)
    metres = units.metres_in(unit or "m", name)
    strips = raster.strips(window, undeclared)
    depth = np.vstack([values.astype(np.float32) for _, values in strips])
    transform, bounds = raster.dataset.window_transform(window), raster.bounds_of(window, near)
    depth, bounds = in_degrees(depth, transform, raster, bounds, near)
    classes = cell_choice.classes_in(depth)
    report = cell_choice.listing(undeclared.told_in(raster.report), classes)
    if raster.options.where:
        return _by_class(depth, bounds, raster, report)
    depth = (depth.astype(np.float64) * metres).astype(np.float32) if metres != 1 else depth
    depth[depth >= 9999] = np.nan
    report = replace(report, rows=int((depth > 0).sum()), unit=units.length_unit(unit) or "m")
    if metres != 1:
        report = report.note(of_land.DEPTHS_IN_UNIT(source=name, unit=report.unit))
    if declared and not unit:
        report = report.warn(of_land.READ_AS_METRES(source=name, unit=shorten(declared)))
    if not report.rows:
        report = report.warn(of_land.NO_WATER_NEAR(source=name))
    elif not unit:
        in_other_unit = units.may_be_centimetres(name, depth[depth > 0].astype(np.float64))
        report = report.doubt(*in_other_unit, *_may_be_classes(name, classes))
    return DepthGrid(depth, bounds, report)


def _by_class(cells: Any, bounds: Bounds, raster: Raster, report: Report) -> DepthGrid:
    flooded, report = cell_choice.chosen_cells(cells, raster.options, report)
    depth = np.where(flooded, units.DEEPEST_FLOOD_M, cells * 0).astype(np.float32)
    return DepthGrid(depth, bounds, replace(report, rows=int(flooded.sum())))


def _may_be_classes(name: str, classes: dict[str, int]) -> list[Doubt]:
    """A mask of 0 and 1 is plain, and reads as a metre of water."""
    if not classes.keys() - {"0", "1"}:
        return []
    text = of_land.DEPTHS_OR_CLASSES(source=name, values=few(classes, 8))
    return [
        Doubt(text, of_land.CHOOSE_FLOODED_VALUES(), 1, {"unit": "m"}, of_land.THEY_ARE_METRES())
    ]
