"""Tables as CSV, in which text can never turn into a formula."""

import codecs
import io
import re

import pandas as pd

from reachplan.export.rows import batches, encoded, rows_of

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")  # noqa: RUF001


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs wherever the text is more than ASCII."""
    file = io.BytesIO()
    file.write(",".join(table.columns).encode() + b"\r\n")
    for rows in batches(table):
        pieces = [piece for name in rows for piece in (",", encoded(rows[name], _csv_field))]
        file.write(rows_of([*pieces[1:], "\r\n"]))
    text = file.getvalue()
    return text if text.isascii() else codecs.BOM_UTF8 + text


def _csv_field(value: object) -> str:
    if isinstance(value, str):
        text = "'" * bool(_FORMULA_START.match(value)) + value
        # Semicolons and tabs part the fields in some countries' Excel.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
    return f"{value:.15g}" if isinstance(value, float) else str(value)
