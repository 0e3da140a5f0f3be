"""Giving a table's rows their meaning: a position, a name, people and a cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.tables import positions
from reachplan.read.tables.amounts import (
    LARGEST,
    amounts_in,
    flags_in,
    in_whole_money,
    optional_amounts_in,
)
from reachplan.read.tables.column_choice import with_columns
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary.columns import other_names
from reachplan.read.vocabulary.problems import Mask, RowProblems
from reachplan.read.vocabulary.tags import as_texts
from reachplan.scenario.layers import (
    SITE_AMOUNTS,
    SITE_FLAGS,
    AreaLayer,
    Bounds,
    PointLayer,
    ReadOptions,
    Report,
    Shapes,
    Texts,
)
from reachplan.scenario.roles import PLACE_COLUMNS
from reachplan.scenario.wordings import of_rows
from reachplan.spatial.meridian import middle_of, shapes_near

POINT, LINE, POLYGON = 0, 1, 2  # dimensions
_KINDS = (phrase("point"), phrase("line"), phrase("polygon"))
_SEVERAL = (phrase("points"), phrase("lines"), phrase("polygons"))
_AMOUNTS = (*SITE_AMOUNTS, *SITE_FLAGS, "depth")
_KEPT_CELLS = 2_000_000  # a larger table keeps only the columns with few different values


@dataclass(frozen=True)
class Features:
    """The good rows of a table."""

    shapes: Shapes
    values: dict[str, Any]  # by role, and "row"
    cells: dict[str, Any]  # by header
    report: Report

    @property
    def labels(self) -> Texts:
        """Each row's name, or else its number."""
        names = self.values.get("name", [""] * len(self.shapes))
        pairs = zip(names, self.values["row"], strict=True)
        return np.array([name or say("row {row}", row=row) for name, row in pairs], dtype=object)

    def take(self, kept: Mask) -> "Features":
        return Features(
            self.shapes[kept],
            {role: column[kept] for role, column in self.values.items()},
            {header: column[kept] for header, column in self.cells.items()},
            replace(self.report, rows=int(kept.sum())),
        )

    def points(self) -> PointLayer:
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(self.shapes)).T
        return PointLayer.of(lon, lat, self.report, **self._columns())

    def areas(self) -> AreaLayer:
        return AreaLayer.of(self.shapes, self.report, **self._columns())

    def _columns(self) -> dict[str, Any]:
        values = dict(self.values)
        amounts = {role: values.pop(role) for role in _AMOUNTS if role in values}
        small = len(self.shapes) * len(self.cells) <= _KEPT_CELLS
        placing = {self.report.columns.get(role) for role in PLACE_COLUMNS}
        cells = {
            header: as_texts(column)
            for header, column in self.cells.items()
            if header not in placing and (small or header in self.report.values)
        }
        return values | {"amounts": amounts, "cells": cells}


def read_features(
    table: Table,
    options: ReadOptions,
    roles: Sequence[str],
    dimensions: Sequence[int],
    near: Bounds | None = None,
) -> Features:
    """Read the columns for `roles`, from rows whose geometry has one of `dimensions`."""
    source = table.report.source
    if options.decimal not in (None, ".", ","):
        raise InputError(say("{source}: the decimal mark is a point or a comma.", source=source))
    report = with_columns(table, options, roles)
    columns = report.columns
    rows = RowProblems(source, table.rows)
    rows.reject(np.isin(np.arange(len(table.rows)), list(table.faults)), table.faults.__getitem__)

    crs, shapes, mark = positions.declared_crs(table, options), table.shapes, None
    if shapes is None or "geometry" in columns or ("lon" in columns and "lat" in columns):
        crs = positions.crs_of_columns(table, columns, crs, rows)
        shapes, mark = positions.shapes_in_columns(table, columns, crs, options.decimal, rows, near)
    if not len(shapes):
        raise InputError(say("{source} has no rows of data.", source=source))
    lines = (shapely.get_dimensions(shapes) == LINE) & ~shapely.is_empty(shapes)
    if list(dimensions) == [LINE] and (lines & ~rows.bad).any():  # exports mix in stops and squares
        rows.leave_out(~lines, of_rows.NOT_A_LINE())
    shapes = positions.in_degrees(table, shapes, crs, options, rows)
    shapes = _repaired(shapes_near(shapes, None if near is None else middle_of(near)), rows)
    found = shapely.get_dimensions(shapes)
    needed = [say(_SEVERAL[dimension]) for dimension in dimensions]
    rows.reject(
        ~np.isin(found, dimensions),
        lambda i: of_rows.WRONG_SHAPE(shape=say(_KINDS[found[i]]), needed=needed),
    )
    if near is not None:
        positions.check_against_roads(shapes, near, rows)

    values: dict[str, Any] = {"row": table.rows}
    for role in set(roles) & set(columns) - set(LARGEST):
        values[role] = as_texts(table.cells[columns[role]])
    for role in values.keys() & set(SITE_FLAGS):
        values[role] = flags_in(values[role], columns[role], rows)
    if "name" in values and options.columns.get("name") is None:
        for header in other_names(list(table.cells)):
            blank = values["name"] == ""
            values["name"][blank] = as_texts(table.cells[header][blank])
    for role in LARGEST:
        if role in SITE_AMOUNTS and role in columns and role not in options.columns:
            values[role], report = optional_amounts_in(table, role, options, mark, rows, report)
        elif role in columns:
            values[role] = amounts_in(table, role, columns[role], options, mark, rows)
    if "cost" in values:
        values["cost"], report = in_whole_money(values["cost"], options, report)
    report = report.warn(*rows.settle(skip_bad_rows=options.skip_bad_rows))
    label = coordinates.WGS84 if crs is None else coordinates.crs_label(crs)
    return Features(shapes, values, dict(table.cells), replace(report, crs=label)).take(~rows.bad)


def _repaired(shapes: Shapes, rows: RowProblems) -> Shapes:
    """Outlines that cross themselves are common, and their meaning is clear."""
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for position in np.flatnonzero(mixed):
        parts = shapely.get_parts(shapely.make_valid(shapes[position]))
        largest = shapely.get_dimensions(parts) == shapely.get_dimensions(parts).max()
        shapes[position] = shapely.union_all(parts[largest])
    invalid = (shapely.get_dimensions(shapes) == POLYGON) & ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    rows.reject(shapely.is_empty(shapes), lambda _: of_rows.NO_AREA())
    return shapes
