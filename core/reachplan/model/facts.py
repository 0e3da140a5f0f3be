"""Reasons, findings and assumptions as data: a kind and its values, worded only when shown.

A module declares each kind once, with `wording`, and then calls it with the values:

    FAR_SITES = wording("far_sites", "{count:,} site is far.", "{count:,} sites are far.")
    fact = FAR_SITES(count=3)

Logic asks for `fact.kind` and `fact.values`. Stored files hold those too, so a kind keeps its
name and the names of its values, while its sentence may be rewritten at any time.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Fact:
    """`str` gives its sentence. A value is a number, a user's text, a fact or a tuple of those."""

    kind: str
    values: Mapping[str, "str | float | Fact | tuple[str | float | Fact, ...]"] = field(
        default_factory=dict, hash=False
    )

    def __str__(self) -> str:
        worded = _WORDINGS.get(self.kind)
        if worded is not None:
            with suppress(KeyError, TypeError, ValueError):
                text = worded.plural if worded.plural and self.values["count"] != 1 else worded.text
                return str(_FORMATTER.vformat(text, (), self.values))
        # Another release stored it. Its values still tell something.
        values = ", ".join(f"{name}: {value}" for name, value in self.values.items())
        return f"{self.kind.replace('_', ' ').capitalize()} ({values})."


@dataclass(frozen=True)
class Wording:
    """A kind of fact. `plural`, if given, is used unless the value `count` is 1."""

    kind: str
    text: str
    plural: str = ""

    @property
    def names(self) -> set[str]:
        """Of the values that the sentence needs."""
        parts = _FORMATTER.parse(self.text + self.plural)
        return {name for _, name, _, _ in parts if name} | ({"count"} if self.plural else set())

    def __call__(self, **values: Any) -> Fact:
        if missing := self.names - values.keys():
            raise TypeError(f"{self.kind} needs {', '.join(sorted(missing))}")
        return Fact(self.kind, {name: _plain(value) for name, value in values.items()})


def wording(kind: str, text: str, plural: str = "") -> Wording:
    """Declare a kind with its whole sentence, as for `str.format`.

    A tuple is shown as a list, parted by commas or by its format, as in "{names:; }". The format
    "exact" gives a number with separators and all its decimals.
    """
    declared = Wording(kind, text, plural)
    if _WORDINGS.setdefault(kind, declared) != declared:
        raise ValueError(f"The kind {kind} is declared twice.")
    return declared


class _ListFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> Any:
        if isinstance(value, tuple):
            return (format_spec or ", ").join(map(str, value))
        if format_spec == "exact":
            return f"{value:,.6f}".rstrip("0").rstrip(".")
        return format(value, format_spec)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


_WORDINGS: dict[str, Wording] = {}
_FORMATTER = _ListFormatter()

# For the sentences that files of earlier releases hold, and a library's own words.
AS_WRITTEN = wording("as_written", "{text}")
_SENTENCES = wording("sentences", "{parts: }")
_AND_MORE = wording("and_more", "{items} and {count:,} more")


def together(*sentences: Fact | None) -> Fact:
    """Whole sentences, one after another, as one fact. Any None is passed over."""
    parts = [each for each in sentences if each is not None]
    if all(each.kind == AS_WRITTEN.kind for each in parts):
        return AS_WRITTEN(text=" ".join(map(str, parts)))
    return parts[0] if len(parts) == 1 else _SENTENCES(parts=parts)


def some_of(items: Iterable[str | Fact], most: int) -> Fact | tuple[str | Fact, ...]:
    """A value that lists the first few items, and counts the rest."""
    every = tuple(items)
    return every if len(every) <= most else _AND_MORE(items=every[:most], count=len(every) - most)
