"""Choosing a file's rows by the values in a column."""

import csv
import io
import math
import operator
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from reachplan.model.errors import InputError
from reachplan.model.facts import say

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True)
class RowFilter:
    """Written as `type=clinic,hospital`, `status!=closed` or `depth>0.3`."""

    column: str
    test: str
    values: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "RowFilter":
        """A value or a column that holds a comma or a sign goes in double quotes."""
        found = re.fullmatch(r'(?:"(.+?)"|(.+?)) ?(!=|>=|<=|==?|>|<)(.*)', " ".join(text.split()))
        if found is None or len(text) > csv.field_size_limit():
            raise InputError(
                say('A filter is COLUMN=VALUE or COLUMN!=VALUE, not "{text:.60}".', text=text)
            )
        test = found[3].replace("==", "=")
        if test in _COMPARISONS and not isinstance(comparable(found[4]), float):
            raise InputError(
                say('The filter "{text:.60}" needs a number after {test}.', text=text, test=test)
            )
        values = next(csv.reader([found[4]], skipinitialspace=True), [])
        return cls(found[1] or found[2], test, tuple(value.strip() for value in values) or ("",))

    def keeps(self, text: str) -> bool:
        """Whether a row with this text in the column stays."""
        value = comparable(text)
        if self.test in _COMPARISONS:
            compare, limit = _COMPARISONS[self.test], float(self.values[0])
            return isinstance(value, float) and bool(compare(value, limit))
        return (value in self._wanted) == (self.test == "=")

    def absent(self, texts: Iterable[str]) -> list[str]:
        """Those of the filter's values that are not among the texts."""
        present = set(map(comparable, texts))
        if self.test in _COMPARISONS or comparable(", ".join(self.values)) in present:
            return []
        return [value for value in self.values if comparable(value) not in present]

    def __str__(self) -> str:
        csv.writer(values := io.StringIO(), lineterminator="").writerow(self.values)
        column = f'"{self.column}"' if re.search("[=<>!]", self.column) else self.column
        return f"{column}{self.test}{values.getvalue()}"

    @cached_property
    def _wanted(self) -> set[str | float]:
        # One value with a comma in it is understood without its quotes too.
        return {*map(comparable, self.values), comparable(", ".join(self.values))}


def comparable(text: str) -> str | float:
    """So that "1" and "1.0" are the same value, as are "Yes" and "yes"."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    return number if math.isfinite(number) else " ".join(text.casefold().split())


def filter_texts(given: Any) -> tuple[str, ...]:
    """From one filter, several, or a mapping of columns to the values to keep."""
    if isinstance(given, Mapping):
        given = [
            RowFilter(str(column), "=", tuple(map(str, _several(values))))
            for column, values in given.items()
        ]
    return tuple(dict.fromkeys(str(RowFilter.parse(str(each))) for each in _several(given)))


def _several(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
