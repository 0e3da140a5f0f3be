"""Small operations on tables that are held as one array a column."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Floats, Texts
from reachplan.scenario.road_words import class_meaning

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Table = TypeVar("Table", bound="DataclassInstance")


def for_each(values: Texts, convert: Callable[[Any], object]) -> Texts:
    """Convert a column, each distinct value once."""
    checkpoint()
    converted = {value: convert(value) for value in set(values)}
    return np.fromiter(map(converted.get, values), object, len(values))


def by_class(classes: Texts, table: Mapping[str, float], other: float) -> Floats:
    """A figure for each road. A link takes that of the class that it links.

    A class in other words takes that of its meaning.
    """

    def figure(name: str) -> float:
        known = (name, name.removesuffix("_link"), class_meaning(name))
        return next((table[each] for each in known if each in table), other)

    return for_each(classes, figure).astype(np.float64)


def rows_of(table: Table, chosen: NDArray[Any]) -> Table:
    """The arrays are shared, not copied, if a mask chooses every row."""
    if chosen.dtype == bool and chosen.all():
        return replace(table)
    return replace(table, **{f.name: getattr(table, f.name)[chosen] for f in fields(table)})


def narrowed(table: Table) -> Table:
    """With whole numbers in half the room where they fit, for a table that is only kept."""

    def column(values: NDArray[Any]) -> NDArray[Any]:
        fits = values.dtype == np.int64 and np.abs(values).max(initial=0) < 2**31
        return values.astype(np.int32) if fits else values

    return replace(table, **{f.name: column(getattr(table, f.name)) for f in fields(table)})


def stacked(top: Table, *others: Table) -> Table:
    def column(name: str) -> NDArray[Any]:
        checkpoint()
        return np.concatenate([getattr(table, name) for table in (top, *others)])

    return replace(top, **{f.name: column(f.name) for f in fields(top)})
