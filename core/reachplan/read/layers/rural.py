"""Rural land, for the Rural Access Index."""

from dataclasses import replace
from typing import Any

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.formats import RASTERS
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.rasters import cell_choice
from reachplan.read.rasters.grids import read_grid
from reachplan.read.rasters.opening import open_raster
from reachplan.read.tables.features import POLYGON, read_features
from reachplan.read.vocabulary.problems import Mask, few
from reachplan.scenario import limits
from reachplan.scenario.layers import AreaLayer, Bounds, Doubt, ReadOptions, Report, widened_bounds
from reachplan.scenario.wordings import of_land
from reachplan.spatial.water import outlines

_MOST_MASK_CELLS = 4_000_000
# GHS-SMOD's codes. People on its water, as on a coast, belong to no town and so are rural.
_SMOD_RURAL, _SMOD_URBAN = (10, 11, 12, 13), (21, 22, 23, 30)


def read_rural(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> AreaLayer:
    """Polygons, or the cells of a raster that are chosen, rural in GHS-SMOD, or above zero."""
    with open_dataset(source, options, ("Polygon",), "rural") as dataset:
        if dataset.format not in RASTERS:
            table = dataset.table()
            return read_features(table, dataset.options, ["name"], [POLYGON], near).areas()
        with open_raster(dataset.data, dataset.options, of_classes=True) as raster:
            raster.window(near, limits.RASTER_CELLS)  # refuses a raster of another region
            cells, bounds, report = read_grid(
                raster, near and widened_bounds(near), _MOST_MASK_CELLS, smooth=False
            )
    is_rural, report = _rural_cells(cells, dataset.options, report)
    if not is_rural.any():
        raise InputError(
            say(
                "{source} marks no cell as rural where it overlaps the roads.", source=report.source
            )
        )
    return AreaLayer.of(outlines(is_rural, bounds), replace(report, rows=int(is_rural.sum())))


def _rural_cells(cells: Any, options: ReadOptions, report: Report) -> tuple[Mask, Report]:
    classes, source = cell_choice.classes_in(cells), report.source
    report, codes = cell_choice.listing(report, classes), {c for c in map(int, classes) if c > 0}
    if options.where:
        return cell_choice.chosen_cells(cells, options, report)
    is_named = "smod" in source.lower()
    if codes and codes <= {*_SMOD_RURAL, *_SMOD_URBAN} and (is_named or codes - {10, 30}):
        return np.isin(cells, _SMOD_RURAL), report.note(of_land.SMOD_CLASSES(source=source))
    if codes and codes <= {1, 2, 3} and is_named:  # its first level
        return cells == 1, report.note(of_land.SMOD_CLASSES(source=source))
    if len(codes) > 1:
        text = of_land.RURAL_OR_CLASSES(source=source, values=few(classes, 8))
        report = report.doubt(Doubt(text, of_land.CHOOSE_RURAL_VALUES(), 0.05))
    return cells > 0, report
