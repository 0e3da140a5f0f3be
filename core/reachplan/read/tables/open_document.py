"""Tables from OpenDocument spreadsheets.

GDAL reads these too, but it gives a column one type. Under a title or a row of units every number
would become text, and 1.234 could then not be told from a thousand.
"""

import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from reachplan.read.files.sources import DataFile
from reachplan.read.tables.spreadsheets import workbook_table
from reachplan.read.tables.table import Table, refuse_large_table
from reachplan.read.vocabulary.problems import explaining
from reachplan.read.vocabulary.text import refuse_depth
from reachplan.scenario import limits
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import check_archive

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_Rows = list[tuple[list[Any], int]]  # each with the number of times that it is repeated


def read_ods(file: DataFile, options: ReadOptions) -> Table:
    sheets: dict[str, _Rows] = {}
    rows: _Rows = []
    depth = cells = 0
    with explaining(file.name, "OpenDocument", file.path):
        with zipfile.ZipFile(file.path) as archive, archive.open("content.xml") as content:
            check_archive(archive, file.name, limits.PARSED_BYTES)
            for event, element in iterparse(content, events=("start", "end")):
                depth += 1 if event == "start" else -1
                refuse_depth(depth, file.name)
                if event == "start" and element.tag == f"{_TABLE}table":
                    rows = sheets.setdefault(element.get(f"{_TABLE}name", ""), [])
                elif event == "end" and element.tag == f"{_TABLE}table-row":
                    rows.append((_cells(element, file.name), _times(element, "rows")))
                    cells += len(rows[-1][0])
                    refuse_large_table(len(rows), cells // len(rows), file.name)
                    element.clear()
        return workbook_table(list(sheets), lambda name: _spelled_out(sheets[name]), file, options)


def _spelled_out(rows: _Rows) -> Iterator[list[Any]]:
    """A sheet ends in a million empty rows, which are left off."""
    filled = max((position + 1 for position, (cells, _) in enumerate(rows) if cells), default=0)
    for cells, times in rows[:filled]:
        yield from repeat(cells, times)


def _cells(row: Element, source: str) -> list[Any]:
    cells: list[Any] = []
    width = 0
    for cell in row:
        times = _times(cell, "columns")
        width += times
        if (value := _value(cell)) != "":
            refuse_large_table(0, width, source)
            cells += [""] * (width - times - len(cells)) + [value] * times
    return cells


def _value(cell: Element) -> str | float:
    if (number := cell.get(f"{_OFFICE}value")) is not None:
        return float(number)
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    return " ".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))


def _times(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))
