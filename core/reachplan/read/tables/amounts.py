"""Columns of people, money, capacities, and yes or no."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, Wording, say
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import units
from reachplan.read.vocabulary.columns import ROLE_NOUNS
from reachplan.read.vocabulary.numbers import has_plain_whole_numbers, parse_numbers
from reachplan.read.vocabulary.problems import RowProblems, few, listed, quoted, shorten
from reachplan.read.vocabulary.tags import as_text, yes_or_no
from reachplan.scenario import limits
from reachplan.scenario.layers import (
    SITE_AMOUNTS,
    Floats,
    ReadOptions,
    Report,
    Texts,
)
from reachplan.scenario.wordings import of_facilities, of_rows

LARGEST = {"people": limits.PEOPLE, "cost": limits.MONEY} | dict.fromkeys(
    SITE_AMOUNTS, limits.MONEY
)


def read_amounts(
    table: Table, columns: Mapping[str, str], options: ReadOptions
) -> tuple[dict[str, Floats], Report]:
    """Columns of numbers by their role, from a table with no positions. A bad row is NaN."""
    rows = RowProblems(table.report.source, table.rows)
    if not len(table.rows):
        raise InputError(say("{source} has no rows of data.", source=rows.source))
    rows.reject(np.isin(np.arange(len(table.rows)), list(table.faults)), table.faults.__getitem__)
    values = {role: amounts_in(table, role, h, options, None, rows) for role, h in columns.items()}
    report = replace(table.report, columns=dict(columns), rows=int((~rows.bad).sum()))
    report = report.warn(*rows.settle(skip_bad_rows=options.skip_bad_rows))
    if "cost" in values:
        values["cost"], report = in_whole_money(values["cost"], options, report)
    return {role: np.where(rows.bad, np.nan, each) for role, each in values.items()}, report


def flags_in(texts: Texts, header: str, rows: RowProblems) -> Floats:
    flags = np.array([yes_or_no(text) for text in texts])
    rows.warn(
        np.isnan(flags) & (texts != ""),
        lambda i: of_rows.NOT_YES_OR_NO(text=shorten(texts[i]), header=shorten(header)),
    )
    return flags


def in_whole_money(costs: Floats, options: ReadOptions, report: Report) -> tuple[Floats, Report]:
    """Costs that the planner or their header gives in thousands or millions, multiplied out."""
    unit = units.multiple_unit(options.unit or report.columns["cost"])
    if options.unit and not unit:
        raise InputError(
            say(
                "{source}: costs are in {multiples}; not in {unit}.",
                source=report.source,
                multiples=listed(units.MULTIPLES),
                unit=quoted(options.unit),
            )
        )
    if units.MULTIPLES.get(unit, 1) == 1:
        return costs, replace(report, unit=unit or None)
    costs = (costs * units.MULTIPLES[unit]).round(6)
    if (costs > limits.MONEY).any():
        raise InputError(
            say(
                "{source}: read in {unit}, its costs are too large. Set its unit.",
                source=report.source,
                unit=unit,
            )
        )
    note = of_facilities.COSTS_SCALED(source=report.source, unit=unit)
    return costs, replace(report, unit=unit).note(note)


def optional_amounts_in(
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
        amounts = amounts_in(table, role, header, options, shown, own)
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


def amounts_in(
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
            say(
                "{source}, row {rows}: {cells} under {header} could be thousands or a "
                "fraction. Choose the decimal mark, or save the numbers without separators.",
                source=rows.source,
                rows=table.rows[first],
                cells=quoted(as_text(cells[first])),
                header=quoted(header),
            )
        )
    amounts = np.where(numbers.values == options.no_data, np.nan, numbers.values)
    most = LARGEST.get(role, limits.MONEY)
    rows.reject(numbers.unreadable, about(of_rows.NOT_A_NUMBER))
    rows.reject(amounts < 0, about(of_rows.NEGATIVE_AMOUNT, role=say(ROLE_NOUNS[role])))
    rows.reject(amounts > most, about(of_rows.ABOVE_LIMIT, most=most))
    if numbers.blank.all():
        rows.warnings.append(of_rows.EMPTY_COLUMN(source=rows.source, header=shorten(header)))
        return amounts
    blank = of_rows.BLANK_PEOPLE if role == "people" else of_rows.BLANK_AMOUNT
    rows.warn(numbers.blank, about(blank, role=say(ROLE_NOUNS[role])))
    return np.nan_to_num(amounts) if role == "people" else amounts
