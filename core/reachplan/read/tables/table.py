"""A file's rows before they are given a meaning."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say
from reachplan.read.vocabulary.columns import find
from reachplan.read.vocabulary.problems import Mask, few, listed, quoted, shorten
from reachplan.scenario import limits
from reachplan.scenario.layers import Integers, ReadOptions, Report, Shapes
from reachplan.scenario.wordings import of_files


@dataclass(frozen=True)
class Table:
    cells: Mapping[str, NDArray[Any]]  # by header
    rows: Integers  # their numbers in the file
    report: Report
    shapes: Shapes | None = None  # None in a spreadsheet, where columns hold the position
    crs: Any = None  # as the file declares it
    faults: Mapping[int, Fact] = field(default_factory=dict)  # by position

    def __post_init__(self) -> None:
        refuse_large_table(len(self.rows), len(self.cells), self.report.source)

    def take(self, kept: Mask) -> "Table":
        position = np.cumsum(kept) - 1
        return replace(
            self,
            cells={header: column[kept] for header, column in self.cells.items()},
            rows=self.rows[kept],
            shapes=None if self.shapes is None else self.shapes[kept],
            faults={int(position[at]): fault for at, fault in self.faults.items() if kept[at]},
        )


def stacked(tables: Mapping[str, Table], report: Report) -> Table:
    """Layers one below another, with a column that names each row's layer."""
    parts = list(tables.values())
    if len({str(part.crs) for part in parts}) > 1:
        raise InputError(
            say(
                "{source} has layers with different CRSs. Choose one of them.", source=report.source
            )
        )
    headers = list(dict.fromkeys(header for part in parts for header in part.cells))
    sizes = [len(part.rows) for part in parts]
    refuse_large_table(sum(sizes), len(headers), report.source)

    def column(arrays: Iterable[Any]) -> NDArray[Any]:
        pairs = zip(arrays, sizes, strict=True)
        return np.concatenate(
            [np.full(n, None) if a is None else a.astype(object) for a, n in pairs]
        )

    cells = {header: column(part.cells.get(header) for part in parts) for header in headers}
    if len(parts) > 1:
        cells.setdefault("source layer", np.repeat(np.array(list(tables), dtype=object), sizes))
    faults = {
        start + at: fault
        for part, start in zip(parts, accumulate([0, *sizes]), strict=False)
        for at, fault in part.faults.items()
    }
    shapes = None if parts[0].shapes is None else column(part.shapes for part in parts)
    return Table(cells, np.arange(1, sum(sizes) + 1), report, shapes, parts[0].crs, faults)


def plain_cell(value: Any) -> Any:
    """A cell of nested data as JSON text. Any other stays as it is."""
    if not isinstance(value, dict | list | np.ndarray):
        return value
    return json.dumps(value, ensure_ascii=False, skipkeys=True, default=_jsonable)


def _jsonable(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def refuse_large_table(rows: int, columns: int, source: str) -> None:
    remedy = say("Keep only what the study needs.")
    limits.refuse_above(limits.ROWS, rows, phrase("rows or more"), source, remedy)
    limits.refuse_above(limits.COLUMNS, columns, phrase("columns"), source, remedy)
    limits.refuse_above(limits.TABLE_CELLS, rows * columns, phrase("cells or more"), source, remedy)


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
        raise InputError(say("{source} holds no sheet or layer of features.", source=source))
    if options.sheet is not None:
        chosen = find(options.sheet, names)
        if chosen is None:
            raise InputError(
                say(
                    "{source} has no sheet or layer {sheet}: only {names}.",
                    source=source,
                    sheet=quoted(options.sheet),
                    names=listed(names),
                )
            )
    else:
        chosen, *others = [name for name in names if len(names) > 1 and suits(name)] or names[:1]
        if others:
            report = report.warn(
                of_files.ONE_SHEET_READ(source=source, sheet=shorten(chosen), others=few(others, 4))
            )
    return chosen, replace(report, sheet=chosen, available_sheets=tuple(names))
