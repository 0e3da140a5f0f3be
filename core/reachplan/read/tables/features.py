"""Giving a table's rows their meaning: a position, a name, people and a cost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, Wording
from reachplan.read.tables import positions
from reachplan.read.tables.column_choice import with_columns
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.columns import other_names
from reachplan.read.vocabulary.numbers import has_plain_whole_numbers, parse_numbers
from reachplan.read.vocabulary.problems import Mask, RowProblems, few, listed, quoted, shorten
from reachplan.read.vocabulary.tags import as_text, as_texts, yes_or_no
from reachplan.scenario import limits
from reachplan.scenario.layers import (
    SITE_AMOUNTS,
    SITE_FLAGS,
    AreaLayer,
    Bounds,
    Floats,
    PointLayer,
    ReadOptions,
    Report,
    Shapes,
    Texts,
)
from reachplan.scenario.roles import PLACE_COLUMNS
from reachplan.scenario.wordings import of_facilities, of_rows
from reachplan.spatial.meridian import middle_of, shapes_near

POINT, LINE, POLYGON = 0, 1, 2  # dimensions
_KINDS = ("point", "line", "polygon")
_LIMITS = {"people": limits.PEOPLE, "cost": limits.MONEY} | dict.fromkeys(
    SITE_AMOUNTS, limits.MONEY
)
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
        return np.array([name or f"row {row}" for name, row in pairs], dtype=object)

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
        raise InputError(f"{source}: the decimal mark is a point or a comma.")
    report = with_columns(table, options, roles)
    columns = report.columns
    rows = RowProblems(source, table.rows)
    rows.reject(np.isin(np.arange(len(table.rows)), list(table.faults)), table.faults.__getitem__)

    crs, shapes, mark = positions.declared_crs(table, options), table.shapes, None
    if shapes is None or "geometry" in columns or ("lon" in columns and "lat" in columns):
        crs = positions.crs_of_columns(table, columns, crs, rows)
        shapes, mark = positions.shapes_in_columns(table, columns, crs, options.decimal, rows, near)
    if not len(shapes):
        raise InputError(f"{source} has no rows of data.")
    lines = (shapely.get_dimensions(shapes) == LINE) & ~shapely.is_empty(shapes)
    if list(dimensions) == [LINE] and (lines & ~rows.bad).any():  # exports mix in stops and squares
        rows.leave_out(~lines, of_rows.NOT_A_LINE())
    shapes = positions.in_degrees(table, shapes, crs, options, rows)
    shapes = _repaired(shapes_near(shapes, None if near is None else middle_of(near)), rows)
    found = shapely.get_dimensions(shapes)
    needed = [f"{_KINDS[dimension]}s" for dimension in dimensions]
    rows.reject(
        ~np.isin(found, dimensions),
        lambda i: of_rows.WRONG_SHAPE(shape=_KINDS[found[i]], needed=needed),
    )
    if near is not None:
        positions.check_against_roads(shapes, near, rows)

    values: dict[str, Any] = {"row": table.rows}
    for role in set(roles) & set(columns) - set(_LIMITS):
        values[role] = as_texts(table.cells[columns[role]])
    for role in values.keys() & set(SITE_FLAGS):
        values[role] = _flags(values[role], columns[role], rows)
    if "name" in values and options.columns.get("name") is None:
        for header in other_names(list(table.cells)):
            blank = values["name"] == ""
            values["name"][blank] = as_texts(table.cells[header][blank])
    for role in _LIMITS:
        if role in SITE_AMOUNTS and role in columns and role not in options.columns:
            values[role], report = _optional_amounts(table, role, options, mark, rows, report)
        elif role in columns:
            values[role] = _amounts(table, role, columns[role], options, mark, rows)
    if "cost" in values:
        values["cost"], report = _in_whole_money(values["cost"], options, report)
    report = report.warn(*rows.settle(skip_bad_rows=options.skip_bad_rows))
    label = coordinates.WGS84 if crs is None else coordinates.crs_label(crs)
    return Features(shapes, values, dict(table.cells), replace(report, crs=label)).take(~rows.bad)


def read_amounts(
    table: Table, columns: Mapping[str, str], options: ReadOptions
) -> tuple[dict[str, Floats], Report]:
    """Columns of numbers by their role, from a table with no positions. A bad row is NaN."""
    rows = RowProblems(table.report.source, table.rows)
    if not len(table.rows):
        raise InputError(f"{rows.source} has no rows of data.")
    rows.reject(np.isin(np.arange(len(table.rows)), list(table.faults)), table.faults.__getitem__)
    values = {role: _amounts(table, role, h, options, None, rows) for role, h in columns.items()}
    report = replace(table.report, columns=dict(columns), rows=int((~rows.bad).sum()))
    report = report.warn(*rows.settle(skip_bad_rows=options.skip_bad_rows))
    if "cost" in values:
        values["cost"], report = _in_whole_money(values["cost"], options, report)
    return {role: np.where(rows.bad, np.nan, each) for role, each in values.items()}, report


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


def _flags(texts: Texts, header: str, rows: RowProblems) -> Floats:
    flags = np.array([yes_or_no(text) for text in texts])
    rows.warn(
        np.isnan(flags) & (texts != ""),
        lambda i: of_rows.NOT_YES_OR_NO(text=shorten(texts[i]), header=shorten(header)),
    )
    return flags


def _in_whole_money(costs: Floats, options: ReadOptions, report: Report) -> tuple[Floats, Report]:
    """Costs that the planner or their header gives in thousands or millions, multiplied out."""
    unit = units.multiple_unit(options.unit or report.columns["cost"])
    if options.unit and not unit:
        raise InputError(
            f"{report.source}: costs are in {listed(units.MULTIPLES)}; "
            f"not in {quoted(options.unit)}."
        )
    if units.MULTIPLES.get(unit, 1) == 1:
        return costs, replace(report, unit=unit or None)
    costs = (costs * units.MULTIPLES[unit]).round(6)
    if (costs > limits.MONEY).any():
        raise InputError(f"{report.source}: read in {unit}, its costs are too large. Set its unit.")
    note = of_facilities.COSTS_SCALED(source=report.source, unit=unit)
    return costs, replace(report, unit=unit).note(note)


def _optional_amounts(
    table: Table,
    role: str,
    options: ReadOptions,
    shown: str | None,
    rows: RowProblems,
    report: Report,
) -> tuple[Floats, Report]:
    """A column that the study may never use. Its faults are only noted, until it does."""
    header, own = report.columns[role], RowProblems(rows.source, rows.rows)
    cells = table.cells[header]
    try:
        amounts = _amounts(table, role, header, options, shown, own)
    except InputError:  # some could be thousands or fractions
        numbers = parse_numbers(cells, options.decimal)
        amounts, own.bad = numbers.values, ~(numbers.values >= 0) & ~numbers.blank
    rows.warnings += own.warnings
    if own.bad.any():
        text = shorten(as_text(cells[own.bad.argmax()]))
        report = report.note(
            of_facilities.CAPACITIES_UNREADABLE(
                source=rows.source,
                header=shorten(header),
                rows=few(rows.rows[own.bad], 8),
                text=text,
            )
        )
    return np.where(own.bad, np.nan, amounts), report


def _amounts(
    table: Table, role: str, header: str, options: ReadOptions, shown: str | None, rows: RowProblems
) -> Floats:
    """People or money. `shown` is the decimal mark of the file's coordinates."""
    cells = table.cells[header]
    numbers = parse_numbers(cells, options.decimal)

    def about(cause: Wording, **more: Any) -> Callable[[int], Fact]:
        return lambda i: cause(text=shorten(as_text(cells[i])), header=shorten(header), **more)

    if numbers.ambiguous.any():
        # Coordinates are often pasted from elsewhere, so their mark does not settle a column
        # such as 850, 1.234, 12.500, in which every "fraction" looks like thousands.
        example = str(cells[numbers.ambiguous.argmax()])
        written = "," if "," in example else "."
        other = "." if written == "," else ","
        if shown == other or (shown is None and written == ","):
            if shown is None:
                rows.warn(numbers.ambiguous, about(of_rows.READ_AS_THOUSANDS))
            numbers = parse_numbers(cells, other)
        elif shown == written and role == "people" and not has_plain_whole_numbers(cells):
            rows.warn(numbers.ambiguous, about(of_rows.READ_AS_FRACTION))
            numbers = parse_numbers(cells, shown)

    if numbers.ambiguous.any():
        first = int(numbers.ambiguous.argmax())
        raise InputError(
            f"{rows.source}, row {table.rows[first]}: {quoted(as_text(cells[first]))} under "
            f"{quoted(header)} could be thousands or a fraction. Choose the decimal mark, or save "
            "the numbers without separators."
        )
    amounts = np.where(numbers.values == options.no_data, np.nan, numbers.values)
    most = _LIMITS.get(role, limits.MONEY)
    rows.reject(numbers.unreadable, about(of_rows.NOT_A_NUMBER))
    rows.reject(amounts < 0, about(of_rows.NEGATIVE_AMOUNT, role=role))
    rows.reject(amounts > most, about(of_rows.ABOVE_LIMIT, most=most))
    if numbers.blank.all():
        rows.warnings.append(of_rows.EMPTY_COLUMN(source=rows.source, header=shorten(header)))
        return amounts
    blank = of_rows.BLANK_PEOPLE if role == "people" else of_rows.BLANK_AMOUNT
    rows.warn(numbers.blank, about(blank, role=role))
    return np.nan_to_num(amounts) if role == "people" else amounts
