"""A table's rows as text, a column at a time, since a country has a million demand points."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

ROWS_AT_ONCE = 100_000

_TEXT = pa.large_string()


def batches(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """So that the text of a long table is held once, and not in each stage of its making."""
    return (table.iloc[at : at + ROWS_AT_ONCE] for at in range(0, len(table), ROWS_AT_ONCE))


def encoded(column: pd.Series, encode: Callable[[Any], str], null: str = "") -> pa.Array:
    """Each value as text. Those that repeat, as most do, are encoded once."""
    codes, values = pd.factorize(column)
    return pa.array([null, *map(encode, values.tolist())], _TEXT).take(codes + 1)


def encodable(value: Any) -> Any:
    """Text without what UTF-8 cannot hold, as a file's name in an old code page may have."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def counting(first: int, count: int) -> pa.Array:
    return pa.array(np.arange(first, first + count)).cast(_TEXT)


def rows_of(pieces: Iterable[pa.Array | str]) -> memoryview:
    """Row after row in UTF-8, each made of these columns and fixed texts."""
    columns = [pa.scalar(each, _TEXT) if isinstance(each, str) else each for each in (*pieces, "")]
    rows = pc.binary_join_element_wise(*columns)
    return memoryview(rows.buffers()[2] or b"")[: pc.sum(pc.binary_length(rows)).as_py() or 0]
