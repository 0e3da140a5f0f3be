"""Tables from CSV and Excel files, under any title and among any empty rows."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import DataFile
from reachplan.read.tables.table import Table, choose_sheet, distinct_headers, refuse_large_table
from reachplan.read.vocabulary.columns import WKT, has_coordinates
from reachplan.read.vocabulary.problems import explaining, few
from reachplan.read.vocabulary.tags import as_text
from reachplan.read.vocabulary.text import decode
from reachplan.scenario import limits
from reachplan.scenario.layers import ReadOptions, Report
from reachplan.scenario.uploads import check_archive
from reachplan.scenario.wordings import of_rows

_HEADER_WITHIN = 50  # filled rows
_TOTAL = re.compile(r"(grand |sub ?)?(total[se]?|totaal|sum|summe|gesamt)\b", re.IGNORECASE)
_UNIT = re.compile(
    r"#[a-z][\w +]*|\(\D*\)|\[\D*\]|°\w?|[-$€£%]|deg\w*|dd|m|persons|people", re.IGNORECASE
)

csv.field_size_limit(max(csv.field_size_limit(), limits.PARSED_BYTES))  # outlines as WKT are long
warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it leaves out


class Row(NamedTuple):
    number: int
    cells: list[Any]  # up to the last that is filled
    width: int  # with the empty ones after that


def read_csv(file: DataFile, options: ReadOptions) -> Table:
    text, encoding, notes = decode(file.content(), file.name, options.encoding)
    hint = re.match(r'"?sep=(.)"?[ \t]*(\r\n?|\n)', text, re.IGNORECASE)
    text = "\n" + text[hint.end() :] if hint else text

    def merit(delimiter: str) -> tuple[bool, int]:
        records = csv.reader(io.StringIO(text[:200_000], newline=""), delimiter=delimiter)
        rows = list(islice(_filled(records, file.name), _HEADER_WITHIN))
        header = _header_with_coordinates(rows, options)
        if header is None:
            return False, len(rows[_widest(rows)].cells) if rows else 0
        return True, len(rows[header].cells)

    report = Report(file.name, file.format.value, encoding=encoding, warnings=tuple(notes))
    with explaining(file.name, "CSV"):
        delimiter = hint[1] if hint else max("\t;|,", key=merit)
        return _table(_filled(_records(text, delimiter, file.name), file.name), options, report)


def _records(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    def parse(strict: bool) -> Any:
        lines = io.StringIO(text, newline="")
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)

    # A quote that is left open swallows the rows after it, and only the strict parser objects.
    # That one also objects to harmless padding after a quote, which is taken away first.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text)
    number = 0
    try:
        for record in parse(strict=True):
            number += 1
            yield record
    except csv.Error:
        for later, record in enumerate(islice(parse(strict=False), number, None), number + 1):
            if any(delimiter in cell and "\n" in cell.replace("\r", "\n") for cell in record):
                raise InputError(
                    say("{source}, row {later}: a quote is not closed.", source=source, later=later)
                ) from None
            yield record


def read_excel(file: DataFile, options: ReadOptions) -> Table:
    import openpyxl

    with explaining(file.name, "Excel", file.path), file.path.open("rb") as stream:
        with zipfile.ZipFile(stream) as archive:
            check_archive(archive, file.name, limits.PARSED_BYTES)
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)

        def cells(name: str) -> Iterable[Sequence[Any]]:
            book[name].reset_dimensions()  # some programs state the wrong ones
            return book[name].iter_rows(values_only=True)  # type: ignore[no-any-return]

        with closing(book):
            sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            return workbook_table([sheet.title for sheet in sheets], cells, file, options)


def read_old_excel(file: DataFile, options: ReadOptions) -> Table:
    import xlrd

    with explaining(file.name, say("an Excel workbook without a password")):
        book = xlrd.open_workbook(
            file_contents=file.content(), logfile=io.StringIO(), ragged_rows=True
        )

        def cells(name: str) -> Iterator[Sequence[Any]]:
            for row in book.sheet_by_name(name).get_rows():
                yield ["#ERROR" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row]

        return workbook_table(book.sheet_names(), cells, file, options)


def workbook_table(
    names: Sequence[str],
    cells: Callable[[str], Iterable[Sequence[Any]]],
    file: DataFile,
    options: ReadOptions,
) -> Table:
    def rows(name: str) -> Iterator[Row]:
        return _filled(cells(name), file.name)

    def suits(name: str) -> bool:
        top = list(islice(rows(name), _HEADER_WITHIN))
        return _header_with_coordinates(top[:-1], options) is not None

    name, report = choose_sheet(names, suits, options, Report(file.name, file.format.value))
    return _table(rows(name), options, report)


def _filled(records: Iterable[Sequence[Any]], source: str) -> Iterator[Row]:
    seen = 0
    for number, record in enumerate(records, 1):
        seen += len(record)
        if number > limits.ROWS or seen > limits.TABLE_CELLS:
            refuse_large_table(number, -(-seen // number), source)
        cells = [cell.strip() if isinstance(cell, str) else _cell(cell) for cell in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells, len(record))


def _cell(value: Any) -> str | float:
    return float(value) if type(value) in (int, float) else as_text(value)


def _header_with_coordinates(rows: Sequence[Row], options: ReadOptions) -> int | None:
    found = [
        position
        for position, (_, cells, _) in enumerate(rows)
        if has_coordinates([as_text(cell) for cell in cells[: limits.COLUMNS]], options.columns)
    ]
    # A title can speak of latitude and longitude too, but is narrower than the header.
    return max(found, key=lambda position: len(rows[position].cells), default=None)


def _widest(rows: Sequence[Row]) -> int:
    """The first row that is about as full as any: the header, below a title."""
    filled = [sum(cell != "" for cell in row.cells) for row in rows]
    return next(position for position, count in enumerate(filled) if count > max(filled) * 0.6)


def _table(rows: Iterator[Row], options: ReadOptions, report: Report) -> Table:
    source = report.source
    top = list(islice(rows, _HEADER_WITHIN))
    if not top:
        raise InputError(say("{source} is empty.", source=source))
    start = _header_with_coordinates(top, options)
    start = _widest(top) if start is None else start
    _, header, width = top[start]
    refuse_large_table(0, len(header), source)
    body = list(chain(top[start + 1 :], rows))
    refuse_large_table(len(body), len(header), source)

    notes = {number for number, cells, _ in body if cells == header}
    notes |= {number for number, cells, _ in body[:1] if _is_units(cells)}
    for number, cells, _ in reversed(body):
        if not _is_footer(cells, len(header)):
            break
        notes.add(number)
    if notes:
        body = [row for row in body if row.number not in notes]
        report = report.warn(of_rows.FOOTERS_LEFT_OUT(source=source, rows=few(sorted(notes))))

    grid = np.full((len(body), len(header)), "", dtype=object)
    faults = {}
    for position, (_, cells, _) in enumerate(body):
        grid[position, : len(cells)] = cells[: len(header)]
        # In a CSV, one separator too many shifts every value after it.
        if len(cells) > width and report.encoding is not None:
            faults[position] = of_rows.TOO_MANY_VALUES(count=len(cells), width=width)
    headers = distinct_headers(map(as_text, header))
    numbers = np.array([row.number for row in body], dtype=np.int64)
    return Table(dict(zip(headers, grid.T, strict=True)), numbers, report, faults=faults)


def _is_footer(cells: list[Any], width: int) -> bool:
    filled = [str(cell) for cell in cells if cell != ""]
    if total := _TOTAL.match(filled[0]):
        # "Total Clinic" has a position, and "Total for the province" has none.
        return not filled[0][total.end() :].strip(" :") or len(filled) <= width - 2
    remark = ":" in filled[0] or filled[0][0] in "#*" or " " in filled[0][20:]
    return remark and len(filled) == 1 < width and not WKT.match(filled[0])


def _is_units(cells: list[Any]) -> bool:
    """A second header row, of units or of the hashtags of humanitarian data."""
    return all(cell == "" or _UNIT.fullmatch(str(cell)) for cell in cells)
