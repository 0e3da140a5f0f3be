"""The plan as an Excel workbook, in which text can never turn into a formula.

The sheets for programs come first, with fixed names and columns. Those for readers follow them.
The workbook opens on the list of works, under the plan in a few lines. Empty sheets are hidden.
"""

import io
from collections.abc import Mapping
from functools import cache
from typing import Any, BinaryIO

import pandas as pd
import xlsxwriter

from reachplan.export import colours
from reachplan.export.long_sheets import LONGEST_TEXT, write_with_long_sheets
from reachplan.export.readable import WORKS, Sheet, readable_sheets
from reachplan.export.rows import encodable
from reachplan.export.tables import Tables
from reachplan.model.language import ENGLISH, speaking

ROWS_PER_SHEET = 1_000_000  # Excel holds 1,048,576

_NOTE_COLUMNS, _NOTE_LETTERS = 7, 125  # a note of several lines is wrapped across these
_SHARES = ("share", "share_today", "share_of_budgets", "share_full", "gap", "gap_of_gain")


def write_workbook(tables: Tables, file: BinaryIO) -> None:
    skeleton, long_sheets = io.BytesIO(), {}
    with xlsxwriter.Workbook(skeleton, {"in_memory": True}) as workbook:
        with speaking(ENGLISH):
            for title, table in tables.sheets.items():
                _fill(workbook, _add_sheet(workbook, title, table), table)
            for page, first in enumerate(range(0, max(len(tables.demand), 1), ROWS_PER_SHEET), 1):
                rows = tables.demand.iloc[first : first + ROWS_PER_SHEET]
                _add_sheet(workbook, "Demand" if page == 1 else f"Demand {page}", rows)
                long_sheets[len(workbook.worksheets())] = rows
            built = tables.built
            said = [
                *built.scenario.illustrative,
                *map(str, built.assumptions + built.warnings + built.credits),
            ]
            notes = pd.DataFrame({"note": [*map(encodable, said)]})
            _fill(workbook, _add_sheet(workbook, "Assumptions", notes), notes)
        _add_readable(workbook, readable_sheets(tables), opens_on=WORKS)
    write_with_long_sheets(skeleton, long_sheets, file)


def readable_workbook(sheets: Mapping[str, Sheet]) -> bytes:
    """A workbook of sheets for readers alone."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        _add_readable(workbook, sheets, opens_on=next(iter(sheets)))
    return content.getvalue()


def _add_readable(workbook: Any, sheets: Mapping[str, Sheet], opens_on: str) -> None:
    @cache
    def style(**looks: Any) -> Any:
        return workbook.add_format({"valign": "top", "text_wrap": True} | looks)

    for number, (title, content) in enumerate(sheets.items()):
        sheet, is_list = workbook.add_worksheet(title), len(content.headings) <= 2
        sheet.set_tab_color(colours.BLUE)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if title == opens_on:
            sheet.activate()
        elif number and not content.rows:
            sheet.hide()
        if number == 0:
            sheet.set_first_sheet()
        lines = content.note.splitlines()
        if len(lines) > 1:
            sheet.merge_range(0, 0, 0, _NOTE_COLUMNS - 1, "", style())
            sheet.set_row(0, 15 * sum(1 + len(line) // _NOTE_LETTERS for line in lines) + 5)
        else:  # a long note that stayed in view would leave little room for the table
            sheet.freeze_panes(2, 0)
        _write(sheet, 0, 0, content.note, style(italic=len(lines) < 2, text_wrap=len(lines) > 1))
        for column, heading in enumerate(content.headings):
            _write(sheet, 1, column, heading, style(bold=True, bottom=1, bg_color="#eef6fb"))
            cells = [row[column] for row in content.rows]
            widest = max([14, *(len(value) for value, _ in cells if isinstance(value, str))])
            sheet.set_column(column, column, min(widest + 2, 100 if is_list else 45))
            for row, (value, pattern) in enumerate(cells, 2):
                align = {"align": "left"} if is_list else {}
                _write(sheet, row, column, value, style(num_format=pattern, **align))


def _add_sheet(workbook: Any, title: str, table: pd.DataFrame) -> Any:
    sheet = workbook.add_worksheet(title)
    sheet.write_row(0, 0, table.columns, workbook.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    if table.empty:
        sheet.hide()
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for column, name in enumerate(table):
        texts = [value for value in table[name].head(200).tolist() if isinstance(value, str)]
        widest = max(len(name) + 3, 14, *map(len, texts))
        sheet.set_column(column, column, min(widest + 1, 150 if table.shape[1] == 1 else 45))
    return sheet


def _fill(workbook: Any, sheet: Any, table: pd.DataFrame) -> None:
    for column, name in enumerate(table):
        style = workbook.add_format({"num_format": _number_format(table[name])})
        for row, value in enumerate(table[name].tolist(), 1):
            _write(sheet, row, column, value, style)


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if not isinstance(value, str):
        if pd.notna(value):
            sheet.write(row, column, value, style)
        return
    text = encodable(value[:LONGEST_TEXT])
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _number_format(column: pd.Series) -> str:
    if column.name in _SHARES:
        return "0.00%"
    if column.name in ("lon", "lat") or column.dtype.kind not in "if":
        return "General"
    return "#,##0.00" if (column.dropna() % 1).any() else "#,##0"
