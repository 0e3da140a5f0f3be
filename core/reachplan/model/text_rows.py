"""Rows of text made a column at a time, since a country's files have millions of them."""

from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

ROWS_AT_ONCE = 30_000
TEXT = pa.large_string()


def digits(numbers: Any, *, is_null: Any = None) -> pa.Array:
    """An array of whole numbers as text."""
    return pa.array(numbers, mask=is_null).cast(TEXT)


def joined(*pieces: pa.Array | str) -> pa.Array:
    """For each row, these columns and fixed texts in turn. It is null where any column is."""
    columns = [pa.scalar(each, TEXT) if isinstance(each, str) else each for each in (*pieces, "")]
    return pc.binary_join_element_wise(*columns)


def rows_of(pieces: Iterable[pa.Array | str]) -> memoryview:
    """Row after row in UTF-8, each made of these columns and fixed texts."""
    rows = joined(*pieces)
    return memoryview(rows.buffers()[2] or b"")[: pc.sum(pc.binary_length(rows)).as_py() or 0]
