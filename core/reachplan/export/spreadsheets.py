"""Tables as CSV and Excel, in which text can never turn into a formula."""

import codecs
import io
import re
import zipfile
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range

from reachplan.export.rows import counting, encodable, encoded, rows_of
from reachplan.export.tables import Tables

ROWS_PER_SHEET = 1_000_000  # Excel holds 1,048,576

_LONGEST_TEXT = 32_767
_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")  # noqa: RUF001
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SHARES = ("share", "share_today", "share_of_budgets", "gap")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs wherever the text is more than ASCII."""
    pieces = [piece for name in table for piece in (",", encoded(table[name], _csv_field))]
    text = ",".join(table.columns).encode() + b"\r\n" + rows_of([*pieces[1:], "\r\n"])
    return text if text.isascii() else codecs.BOM_UTF8 + text


def excel_bytes(tables: Tables) -> bytes:
    skeleton, long_sheets = io.BytesIO(), {}
    with xlsxwriter.Workbook(skeleton, {"in_memory": True}) as workbook:
        for title, table in tables.sheets.items():
            _fill(workbook, _add_sheet(workbook, title, table), table)
        for page, first in enumerate(range(0, max(len(tables.demand), 1), ROWS_PER_SHEET), 1):
            rows = tables.demand.iloc[first : first + ROWS_PER_SHEET]
            _add_sheet(workbook, "Demand" if page == 1 else f"Demand {page}", rows)
            long_sheets[f"xl/worksheets/sheet{len(workbook.worksheets())}.xml"] = rows
        built = tables.built
        said = [*built.scenario.illustrative, *built.assumptions, *built.warnings, *built.credits]
        notes = pd.DataFrame({"note": [*map(encodable, said)]})
        _fill(workbook, _add_sheet(workbook, "Assumptions", notes), notes)

    # Cell by cell, the demand of a whole country takes several times as long as all other files.
    whole = io.BytesIO()
    with (
        zipfile.ZipFile(skeleton) as parts,
        zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in parts.namelist():
            part = parts.read(name)
            archive.writestr(
                name, _with_rows(part, long_sheets[name]) if name in long_sheets else part
            )
    return whole.getvalue()


def _csv_field(value: object) -> str:
    if isinstance(value, str):
        text = "'" * bool(_FORMULA_START.match(value)) + value
        # Semicolons and tabs part the fields in some countries' Excel.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _add_sheet(workbook: Any, title: str, table: pd.DataFrame) -> Any:
    sheet = workbook.add_worksheet(title)
    sheet.write_row(0, 0, table.columns, workbook.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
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
            if isinstance(value, str):
                _write_text(sheet, row, column, value[:_LONGEST_TEXT])
            elif pd.notna(value):
                sheet.write(row, column, value, style)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _number_format(column: pd.Series) -> str:
    if column.name in _SHARES:
        return "0.00%"
    if column.name in ("lon", "lat") or column.dtype.kind not in "if":
        return "General"
    return "#,##0.00" if (column.dropna() % 1).any() else "#,##0"


def _with_rows(sheet: bytes, table: pd.DataFrame) -> bytes:
    """Add a table's rows to a worksheet that holds its header."""
    number = counting(2, len(table))
    pieces = ['<row r="', number, '">']
    for column, name in enumerate(table):
        # A cell's address may be left out, but then some programs show an empty sheet.
        pieces += [f'<c r="{xl_col_to_name(column)}', number, encoded(table[name], _cell, '"/>')]
    rows = rows_of([*pieces, "</row>"])
    size = f'<dimension ref="{xl_range(0, 0, len(table), table.shape[1] - 1)}"/>'
    head, end, tail = re.sub(b"<dimension [^>]*>", size.encode(), sheet).partition(b"</sheetData>")
    return b"".join([head, rows, end, tail])


def _cell(value: object) -> str:
    """What follows a cell's address."""
    if isinstance(value, str):
        text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value[:_LONGEST_TEXT])
        kept = ' xml:space="preserve"' * (text != text.strip())
        return f'" t="inlineStr"><is><t{kept}>{escape(text)}</t></is></c>'
    if isinstance(value, bool):
        return f'" t="b"><v>{value:d}</v></c>'
    return f'"><v>{value}</v></c>'
