"""A file's rows before they are given a meaning."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from reachplan.model.errors import InputError
from reachplan.read.columns import find
from reachplan.read.problems import listed, quoted
from reachplan.scenario import limits
from reachplan.scenario.layers import Integers, ReadOptions, Report, Shapes


@dataclass(frozen=True)
class Table:
    cells: Mapping[str, NDArray[Any]]  # by header
    rows: Integers  # their numbers in the file
    report: Report
    shapes: Shapes | None = None  # None in a spreadsheet, where columns hold the position
    crs: Any = None  # as the file declares it
    faults: Mapping[int, str] = field(default_factory=dict)  # by position

    def __post_init__(self) -> None:
        refuse_large_table(len(self.rows), len(self.cells), self.report.source)


def refuse_large_table(rows: int, columns: int, source: str) -> None:
    remedy = "Keep only what the study needs."
    limits.refuse_above(limits.ROWS, rows, "rows or more", source, remedy)
    limits.refuse_above(limits.COLUMNS, columns, "columns", source, remedy)
    limits.refuse_above(limits.TABLE_CELLS, rows * columns, "cells or more", source, remedy)


def distinct_headers(headers: Iterable[str]) -> list[str]:
    distinct: dict[str, None] = {}
    for number, header in enumerate(headers, 1):
        name = " ".join(header.lstrip("\ufeff").split()) or f"column {number}"
        while name in distinct:
            name = f"{name} ({number})"
        distinct[name] = None
    return list(distinct)


def choose_sheet(
    names: Sequence[str], suits: Callable[[str], bool], options: ReadOptions, report: Report
) -> tuple[str, Report]:
    """The sheet or layer that the user chose, or else the first that suits."""
    source = report.source
    if not names:
        raise InputError(f"{source} holds no sheet or layer of features.")
    if options.sheet is not None:
        chosen = find(options.sheet, names)
        if chosen is None:
            raise InputError(
                f"{source} has no sheet or layer {quoted(options.sheet)}: only {listed(names)}."
            )
    else:
        chosen, *others = [name for name in names if len(names) > 1 and suits(name)] or names[:1]
        if others:
            report = report.warn(
                f"{source}: only {quoted(chosen)} was read. "
                f"Choose the sheet or layer if it should be {listed(others, 4)}."
            )
    return chosen, replace(report, sheet=chosen, available_sheets=tuple(names))
