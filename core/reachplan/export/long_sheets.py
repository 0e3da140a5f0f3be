"""Worksheets of very many rows, written a column at a time into a workbook that has their heads.

XlsxWriter writes every other sheet. For the 198,233 demand points of Comoros it takes 20 s, and
this takes 1 s.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import BinaryIO
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name, xl_range

from reachplan.export.rows import batches, encoded
from reachplan.model.text_rows import digits, rows_of

LONGEST_TEXT = 32_767

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_with_long_sheets(
    workbook: io.BytesIO, sheets: Mapping[int, pd.DataFrame], file: BinaryIO
) -> None:
    """The workbook with the rows of these tables added. Sheets are numbered from 1."""
    tables = {f"xl/worksheets/sheet{number}.xml": table for number, table in sheets.items()}
    with (
        zipfile.ZipFile(workbook) as parts,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in parts.namelist():
            part = parts.read(name)
            with archive.open(name, "w") as member:
                member.writelines(_with_rows(part, tables[name]) if name in tables else [part])


def _with_rows(sheet: bytes, table: pd.DataFrame) -> Iterator[bytes | memoryview]:
    """A worksheet that holds the table's header, in pieces, with its rows added."""
    size = f'<dimension ref="{xl_range(0, 0, len(table), table.shape[1] - 1)}"/>'
    head, end, tail = re.sub(b"<dimension [^>]*>", size.encode(), sheet).partition(b"</sheetData>")
    yield head
    first = 2
    for rows in batches(table):
        number = digits(np.arange(first, first + len(rows)))
        pieces = ['<row r="', number, '">']
        for column, name in enumerate(rows):
            # A cell's address may be left out, but then some programs show an empty sheet.
            pieces += [f'<c r="{xl_col_to_name(column)}', number, encoded(rows[name], _cell, '"/>')]
        yield rows_of([*pieces, "</row>"])
        first += len(rows)
    yield end + tail


def _cell(value: object) -> str:
    """What follows a cell's address."""
    if isinstance(value, str):
        text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value[:LONGEST_TEXT])
        kept = ' xml:space="preserve"' * (text != text.strip())
        return f'" t="inlineStr"><is><t{kept}>{escape(text)}</t></is></c>'
    if isinstance(value, bool):
        return f'" t="b"><v>{value:d}</v></c>'
    return f'"><v>{value}</v></c>'
