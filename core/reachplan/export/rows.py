"""A table's rows as text, a column at a time, since a country has a million demand points."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
import pyarrow as pa

from reachplan.model.text_rows import ROWS_AT_ONCE, TEXT


def batches(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """So that the text of a long table is never held whole."""
    return (table.iloc[at : at + ROWS_AT_ONCE] for at in range(0, len(table), ROWS_AT_ONCE))


def encoded(column: pd.Series, encode: Callable[[Any], str], null: str = "") -> pa.Array:
    """Each value as text. Those that repeat, as most do, are encoded once."""
    codes, values = pd.factorize(column)
    return pa.array([null, *map(encode, values.tolist())], TEXT).take(codes + 1)


def encodable(value: Any) -> Any:
    """Text without what UTF-8 cannot hold, as a file's name in an old code page may have."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
