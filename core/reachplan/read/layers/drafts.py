"""A planner's own plan: points for facilities and lines for roads, in one file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.tables.features import LINE, POINT, POLYGON, read_features
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import Mask
from reachplan.read.vocabulary.tags import as_texts, yes_or_no
from reachplan.scenario.draft import Draft
from reachplan.scenario.layers import Bounds, ReadOptions, Texts

_LAYER_NAMES = "facilit|upgrad|propos|draft|new"
# The words of plan.geojson.
_OUR_KINDS = ("new_facility", "existing_facility", "upgraded_road")
_RAISED = ("flooded", "new road", "new footbridge")
_NOT_BOUGHT = {"kind": ("demand", "existing_facility"), "status": ("existing",)}


def read_draft(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> Draft:
    """Where a layer holds only one kind of shape, the points and the lines may be two layers.

    In a plan that Reachplan wrote, the people and the facilities that exist are passed over.
    """
    options = options or ReadOptions()
    table, read_with = _table(source, options, ("Point", "Line", "Polygon"))
    draft, report = _draft(table, read_with, near), table.report
    has_lines = (shapely.get_dimensions(draft.shapes) == LINE).any()
    if len(report.available_sheets) < 2 or options.sheet is not None:
        return draft
    other, read_with = _table(source, options, ("Point",) if has_lines else ("Line",))
    is_other_kind = other.shapes is not None and (
        shapely.get_dimensions(other.shapes) == (POINT if has_lines else LINE)
    )
    if other.report.sheet == report.sheet or not np.any(is_other_kind):
        return draft
    more = _draft(other, read_with, near)
    # Each would warn that the other layer was not read.
    warnings = [
        each
        for part, whole in ((draft, table), (more, other))
        for each in part.report.warnings
        if len(report.available_sheets) > 2 or each not in whole.report.warnings
    ]
    sheet, rows = f"{report.sheet}, {other.report.sheet}", len(draft) + len(more)
    report = replace(draft.report, sheet=sheet, rows=rows, warnings=tuple(warnings))
    return replace(draft.plus(more), report=report)


def _table(
    source: Source, options: ReadOptions, wanted: tuple[str, ...]
) -> tuple[Table, ReadOptions]:
    with open_dataset(source, options, wanted, _LAYER_NAMES) as dataset:
        return dataset.table(), dataset.options


def _draft(table: Table, options: ReadOptions, near: Bounds | None) -> Draft:
    cells, count = table.cells, len(table.rows)
    passed = np.any([np.isin(_texts(cells, h, count), v) for h, v in _NOT_BOUGHT.items()], axis=0)
    passed &= ~_is_protected(cells, count)
    if count and passed.all():
        return Draft(report=table.report)
    features = read_features(table.take(~passed), options, ["name"], [POINT, LINE, POLYGON], near)
    shapes, count = features.shapes.copy(), len(features.shapes)
    is_area = shapely.get_dimensions(shapes) == POLYGON  # the outline of a building or its plot
    shapes[is_area] = shapely.point_on_surface(shapes[is_area])
    is_line = shapely.get_dimensions(shapes) == LINE
    parts, row = shapely.get_parts(shapes, return_index=True)
    kept = ~is_line[row] | (np.diff(row, prepend=-1) > 0)  # several points are several facilities
    parts, row = np.where(is_line[row], shapes[row], parts)[kept], row[kept]
    cells = features.cells
    is_proof = _is_protected(cells, count) | np.isin(_texts(cells, "why_weak", count), _RAISED)
    is_ours = np.isin(_texts(cells, "kind", count), _OUR_KINDS) & ("cost" in cells)
    return Draft.of(
        parts,
        name=features.values.get("name", np.full(count, "", object))[row],
        id=_texts(cells, "purchase", count)[row],
        capacity=parse_numbers(_texts(cells, "capacity", count), ".").values[row],
        floodproof=np.where(is_ours, is_proof, np.nan)[row],
        report=features.report,
    )


def _texts(cells: Mapping[str, Any], header: str, count: int) -> Texts:
    return as_texts(cells[header]) if header in cells else np.full(count, "", object)


def _is_protected(cells: Mapping[str, Any], count: int) -> Mask:
    words = _texts(cells, "protected", count)
    return np.isin(words, [word for word in set(words) if yes_or_no(word) == 1])
