"""Choosing a raster's cells by their values, as a table's rows are chosen."""

from dataclasses import replace
from typing import Any

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.vocabulary.columns import plain
from reachplan.read.vocabulary.problems import Mask, quoted
from reachplan.read.vocabulary.tags import as_text
from reachplan.scenario.layers import ReadOptions, Report
from reachplan.scenario.wordings import of_rasters

VALUE = "value"  # the one column that a raster has
MOST_CLASSES = 20


def classes_in(cells: Any) -> dict[str, int]:
    """The cells that have each value, if there are only a few and all are whole. Else nothing."""
    known = cells[np.isfinite(cells)]
    if len(np.unique(known[:: 1 + len(known) // 10_000])) > MOST_CLASSES or (known % 1).any():
        return {}
    values, counts = np.unique(known, return_counts=True)
    pairs = zip(map(as_text, values.tolist()), counts.tolist(), strict=True)
    return dict(pairs) if len(values) <= MOST_CLASSES else {}


def listing(report: Report, classes: dict[str, int]) -> Report:
    """With the classes on offer for ticking."""
    return replace(report, values={VALUE: classes}) if classes else report


def chosen_cells(cells: Any, options: ReadOptions, report: Report) -> tuple[Mask, Report]:
    """Those that pass every filter."""
    values = np.unique(cells[np.isfinite(cells)])
    for each in options.filters:
        if plain(each.column) != VALUE:
            raise InputError(
                say(
                    "{source} is a raster, so it has no column {column}. Choose its cells by "
                    "their value, as in {value}=2.",
                    source=report.source,
                    column=quoted(each.column),
                    value=VALUE,
                )
            )
        values = values[np.array([each.keeps(str(value)) for value in values], bool)]
    said = {"source": report.source, "filters": options.where}
    if not len(values):
        report = report.warn(of_rasters.NO_CELL_CHOSEN(**said))
    return np.isin(cells, values), report.note(of_rasters.CELLS_CHOSEN(**said))
