"""Tables as CSV, in which text can never turn into a formula."""

import codecs
import io
import re
from typing import BinaryIO

import pandas as pd

from reachplan.export.rows import batches, encoded
from reachplan.model.text_rows import rows_of

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")  # noqa: RUF001


def write_csv(table: pd.DataFrame, file: BinaryIO) -> None:
    """UTF-8, with the byte-order mark that Excel needs wherever the text is more than ASCII."""
    head = ",".join(table.columns)
    texts = (table[name].dropna().unique() for name in table if table[name].dtype.kind == "O")
    is_ascii = head.isascii() and all(str(text).isascii() for each in texts for text in each)
    file.write(codecs.BOM_UTF8 * (not is_ascii) + head.encode() + b"\r\n")
    for rows in batches(table):
        pieces = [piece for name in rows for piece in (",", encoded(rows[name], _csv_field))]
        file.write(rows_of([*pieces[1:], "\r\n"]))


def csv_bytes(table: pd.DataFrame) -> bytes:
    write_csv(table, file := io.BytesIO())
    return file.getvalue()


def _csv_field(value: object) -> str:
    if isinstance(value, str):
        text = "'" * bool(_FORMULA_START.match(value)) + value
        # Semicolons and tabs part the fields in some countries' Excel.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
    return f"{value:.15g}" if isinstance(value, float) else str(value)
