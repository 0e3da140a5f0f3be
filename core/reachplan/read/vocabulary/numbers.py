"""Numbers as people type them, with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from reachplan.read.vocabulary.problems import Mask
from reachplan.scenario.layers import Floats

_BLANKS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat"})
_WHOLE = re.compile(r"[+-]?\d+")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
# A decimal mark -> numbers written with it. Groups of two digits are South Asian usage.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} '](\d{{3}}|\d\d(?=,)))+)([{mark}]\d*)?(e[+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_CURRENCY = re.compile(r"^([A-Z]{3,4}|[A-Z]{1,2}\$|Rs\.?|K[Ss]h)\s*|\s*[A-Z]{3,4}$|[.,]-$")
_ANGLE = re.compile(
    r"""([NSEWOL+-]?)\s*([\d.,]+)\s*[°: ]?\s*(?:(?<![\d.,])([\d.,]+)\s*[': ]?\s*)?"""
    r"""(?:(?<![\d.,])([\d.,]+)\s*(?:"|'')?\s*)?([NSEWOL]?)"""
)
# What people type for degrees, minutes and seconds.
_ANGLE_MARKS = str.maketrans(
    dict.fromkeys("º\u02da\u1d52\u2070*", "°")
    | dict.fromkeys("\u00b4`\u2018\u2019\u2032\u02b9\u02bc", "'")
    | dict.fromkeys("\u201c\u201d\u2033\u02ba\u00a8\u02dd", '"')
)
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u066b": ".", "\u066c": ",", "\u200e": ""}
)


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where blank, unreadable or ambiguous
    unreadable: Mask
    ambiguous: Mask  # such as 1.234, when nothing tells which mark is the decimal one
    mark: str | None  # the decimal mark that this column itself shows

    @property
    def blank(self) -> Mask:
        return np.isnan(self.values) & ~self.unreadable & ~self.ambiguous


def parse_numbers(cells: Any, mark: str | None = None, *, angles: bool = False) -> Numbers:
    """Read a column. A value that could be read two ways follows the others, or else `mark`.

    With `angles` there are no thousands, and degrees, minutes and seconds are understood.
    """
    nowhere = np.zeros(len(cells), dtype=bool)
    if cells.dtype.kind in "iuf":
        return Numbers(cells.astype(np.float64), nowhere, nowhere, None)
    values, unreadable = np.full(len(cells), np.nan), nowhere.copy()
    undecided: dict[int, str] = {}
    marks: set[str] = set()
    for position, cell in enumerate(cells):
        if isinstance(cell, float):
            values[position] = cell
            continue
        text = _tidy(str(cell))
        if text.lower() in _BLANKS:
            continue
        if not angles:
            text = _without_currency(text)
        if not angles and _AMBIGUOUS.fullmatch(text):
            undecided[position] = text
            continue
        number = _number(text, marks)
        if angles and math.isnan(number):
            number = angle(str(cell))
        values[position], unreadable[position] = number, math.isnan(number)
    shown = next(iter(marks)) if len(marks) == 1 else None
    if decided := shown or mark:
        for position, text in undecided.items():
            values[position] = _value(text, decided)
    else:
        nowhere[list(undecided)] = True
    return Numbers(values, unreadable, nowhere, shown)


def has_plain_whole_numbers(cells: Iterable[Any]) -> bool:
    return any(_WHOLE.fullmatch(text := _tidy(str(cell))) and text != "0" for cell in cells)


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°").translate(_SPELLINGS))
    # Spreadsheets keep a number as text by an apostrophe, or as ="123".
    text = text.strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _without_currency(text: str) -> str:
    if len(text) > 400 or (text[0].isdigit() and text[-1].isdigit()):
        return text
    text = "".join(c for c in _CURRENCY.sub("", text) if unicodedata.category(c) != "Sc")
    return re.sub(r"^\((.*)\)$", r"-\1", text.strip())  # accountants' negative


def _number(text: str, marks: set[str]) -> float:
    """Adds to `marks` the decimal mark that the text proves."""
    if len(text) > 400:
        return math.nan
    text = text.lower()
    fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
    if len(fitting) == 2:
        fitting = [mark for mark in fitting if mark in text] or fitting
    if len(fitting) == 1:
        marks.add(fitting[0])
    return _value(text, fitting[0]) if fitting else math.nan


def _value(text: str, mark: str) -> float:
    thousands = "," if mark == "." else "."
    try:
        return float(
            text.replace(thousands, "").replace(" ", "").replace("'", "").replace(",", ".")
        )
    except ValueError:
        return math.nan


def angle(text: str) -> float:
    """Degrees from degrees, minutes and seconds, or NaN. O is west and L is east."""
    text = _tidy(text[:100].translate(_ANGLE_MARKS))
    text = re.sub(r"(?<=\d) ?m ?([\d.,]+) ?s(?= ?[NSEWOL]?$)", r"'\1", text)  # as in 11d 30m 5s
    text = re.sub(r"(?<=\d) ?(DEG|D|O(?= ?\d))", "°", text.upper())
    match = _ANGLE.fullmatch(text) if len(text) < 40 else None
    if match is None:
        return math.nan
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (_value((part or "0").replace(",", "."), ".") for part in parts)
    if not (minutes < 60 and seconds < 60) or (parts[1] and not degrees.is_integer()):
        return math.nan
    size = degrees + minutes / 60 + seconds / 3600
    return -size if {before, after} & set("-SWO") else size
