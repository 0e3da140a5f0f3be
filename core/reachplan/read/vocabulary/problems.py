"""Telling the user what is wrong with a file or with some of its rows."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from reachplan.model.errors import InputError, ReachplanError
from reachplan.model.facts import AS_WRITTEN, Fact, Said, say, some_of, together, wording
from reachplan.scenario.layers import Integers
from reachplan.scenario.road_words import Listing
from reachplan.scenario.wordings import of_rows

Mask = NDArray[np.bool_]
_LINES = wording("one_on_each_line", "{lines:\n}")


@contextmanager
def explaining(source: str, kind: str, path: Path | None = None) -> Iterator[None]:
    """Turn whatever a format's library raises into a message that names the file."""
    try:
        yield
    except ReachplanError:
        raise
    except Exception as error:  # parsers raise nearly every type on damaged input
        cause = str(error.__cause__ or error) or type(error).__name__
        if path is not None:
            cause = cause.replace(str(path), source).replace(path.name, source)
        raise InputError(
            say(
                "{source} could not be read as {kind} ({cause}). It may be damaged or "
                "incomplete: save or download it again.",
                source=source,
                kind=kind,
                cause=shorten(cause, 200),
            )
        ) from error


def shorten(value: object, length: int = 60) -> str:
    text = " ".join(str(value)[: 10 * length].split())
    return text if len(text) <= length else text[: length - 1] + "…"


def quoted(value: object) -> str:
    return say('"{text}"', text=shorten(value))


def listed(values: Iterable[object], most: int = 12) -> str:
    return str(AS_WRITTEN(text=few(values, most)))


def few(values: Iterable[object], most: int = 12) -> Listing:
    """As `listed`, for a fact."""
    return some_of((v if isinstance(v, Fact | Said) else shorten(v, 40) for v in values), most)


def on_lines(texts: Iterable[str | Fact]) -> str:
    return str(_LINES(lines=list(texts)))


class RowProblems:
    """Gathers the faults of a file's rows, so that they are reported together."""

    def __init__(self, source: str, rows: Integers) -> None:
        self.source = source
        self.rows = rows
        self.bad = np.zeros(len(rows), dtype=bool)
        self.warnings: list[Fact] = []
        self._faults: list[Fact] = []

    def reject(self, where: Mask, cause: Callable[[int], Fact]) -> None:
        """Mark rows as bad. `cause` describes one of them, given its position."""
        fresh = where & ~self.bad
        if fresh.any():
            self._faults.append(self._describe(fresh, cause))
            self.bad |= fresh

    def leave_out(self, where: Mask, cause: Fact) -> None:
        """Skip rows that hold nothing of use, with a warning."""
        self.warn(where, lambda _: cause)
        self.bad |= where

    def warn(self, where: Mask, cause: Callable[[int], Fact]) -> None:
        if (where & ~self.bad).any():
            self.warnings.append(self._describe(where & ~self.bad, cause))

    def settle(self, *, skip_bad_rows: bool) -> list[Fact]:
        """Refuse the file if a row is bad, unless those may be skipped. Returns the warnings."""
        if self.bad.all():
            raise InputError(on_lines(self._faults))
        if self._faults and not skip_bad_rows:
            remedy = say("Correct the file, or choose to skip bad rows.")
            raise InputError(on_lines([*self._faults, remedy]))
        return self.warnings + [of_rows.ROWS_LEFT_OUT(fault=fault) for fault in self._faults]

    def _describe(self, where: Mask, cause: Callable[[int], Fact]) -> Fact:
        first, *others = np.flatnonzero(where).tolist()
        fault = of_rows.AT_ROW(source=self.source, row=self.rows[first], cause=cause(first))
        likewise = of_rows.LIKEWISE_ROWS(count=len(others), rows=few(self.rows[others], 8))
        return together(fault, likewise) if others else fault
