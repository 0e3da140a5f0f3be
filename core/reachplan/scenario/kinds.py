"""The kinds of value that a setting can have: how each is checked, read from text and shown.

`check` returns the value in its stored form. Its `InputError` names the value by `noun`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.scenario import typed
from reachplan.scenario.limits import MONEY
from reachplan.scenario.nouns import unit_name, worded


class Kind(ABC):
    metavar = ""  # stands for the value in the command line's help

    @abstractmethod
    def check(self, value: Any, noun: str) -> Any: ...

    def read(self, text: str) -> Any:
        """The value that a person means by this text. It still has to pass `check`."""
        return text

    def show(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Number(Kind):
    """`unit` is "m", "min", "km/h" and so on. `large` numbers are shown with separators."""

    least: float
    most: float
    unit: str = ""
    large: bool = False
    metavar: str = "N"

    @property
    def _doubt(self) -> str:
        return typed.LARGE if self.large else typed.SMALL

    def check(self, value: Any, noun: str) -> float:
        return checked_number(noun, value, self.least, self.most, self.unit)

    def read(self, text: str) -> float:
        units = {"m": typed.METRES, "min": typed.MINUTES}.get(self.unit, {self.unit: 1})
        if self.unit:
            return typed.read_measure(text, units, doubt=self._doubt)
        return typed.read_number(text, doubt=self._doubt)

    def show(self, value: float) -> str:
        return typed.show_number(value, doubt=self._doubt)


def money(least: float = 0) -> Number:
    return Number(least, MONEY, large=True, metavar="MONEY")


def metres(least: float, most: float, *, large: bool = True) -> Number:
    return Number(least, most, "m", large, "METRES")


class Switch(Kind):
    def check(self, value: Any, noun: str) -> bool:
        if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
            raise InputError(
                say(
                    "The {noun} must be True or False, not {value}.",
                    noun=worded(noun),
                    value=repr(value),
                )
            )
        return bool(value)

    def show(self, value: bool) -> str:
        return say("yes") if value else say("no")


@dataclass(frozen=True)
class Choice(Kind):
    """`labels` gives a planner's words for each value."""

    labels: Mapping[str, str]

    def check(self, value: Any, noun: str) -> str:
        check_choice(noun, value, tuple(self.labels))
        return str(value)


@dataclass(frozen=True)
class Text(Kind):
    example: str = ""
    metavar: str = "NAME"

    def check(self, value: Any, noun: str) -> str:
        if not isinstance(value, str):
            raise InputError(
                say("The {noun} must be text, not {value}.", noun=worded(noun), value=repr(value))
            )
        return str(value)


class RoadColumn(Text):
    """The name of a column of the roads file."""


class DistrictColumn(Text):
    """The name of a column of the districts file."""


@dataclass(frozen=True)
class Words(Kind):
    """Lower-case words. The app offers the `usual` ones, and the values of the road tag `tag`."""

    tag: str = ""
    usual: tuple[str, ...] = ()
    metavar: str = "A,B"

    def check(self, value: Any, noun: str) -> tuple[str, ...]:
        words = [value] if isinstance(value, str) else value
        if not isinstance(words, Iterable) or isinstance(words, bytes):
            raise InputError(
                say(
                    "The {noun} must be a list of words, not {value}.",
                    noun=worded(noun),
                    value=repr(value),
                )
            )
        return tuple(str(word).strip().lower() for word in words)

    def read(self, text: str) -> tuple[str, ...]:
        return tuple(word.strip() for word in text.split(",") if word.strip())

    def show(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)


@dataclass(frozen=True)
class Lookup(Kind):
    """An `entry` for each name, added to `base`. `each` words one in a message, by its name.

    The app heads the names with `key`, and also lists the values of the road tag `tag`.
    """

    entry: Kind
    key: str
    each: str
    metavar: str
    tag: str = ""
    base: Mapping[str, Any] = field(default_factory=dict)
    keeps_case: bool = False

    def check(self, value: Any, noun: str) -> dict[str, Any]:
        if not hasattr(value, "items"):
            raise InputError(
                say(
                    "The {noun} must be a table of names and values, not {value}.",
                    noun=worded(noun),
                    value=repr(value),
                )
            )
        table, faults = dict(self.base), []
        for name, entry in value.items():
            key = str(name) if self.keeps_case else str(name).strip().lower()
            try:
                table[key] = self.entry.check(entry, say(self.each, name=str(name)))
            except InputError as error:
                faults.append(str(error))
        refuse_together(faults)
        return table

    def read(self, text: str) -> dict[str, Any]:
        name, _, value = text.rpartition("=")
        if not name:
            raise InputError(say('"{text}" must be a name, an equals sign and a value.', text=text))
        return {name: self.entry.read(value)}

    def show(self, value: Mapping[str, Any]) -> str:
        return ", ".join(f"{name} {self.entry.show(entry)}" for name, entry in value.items())


def checked_number(noun: str, value: Any, least: float, most: float, unit: str = "") -> float:
    """The value as a plain float, if it is a number in the range."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(
            say("The {noun} must be a number, not {value}.", noun=worded(noun), value=repr(value))
        )
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not least <= number <= most:
        shown = "{value:,.16g} {unit}" if unit else "{value:,.16g}"
        top, given = (say(shown, value=each, unit=unit_name(unit)) for each in (most, number))
        text = phrase("The {noun} must be from {least:,} to {most}, not {given}.")
        raise InputError(say(text, noun=worded(noun), least=least, most=top, given=given))
    return number


def check_choice(noun: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        text = phrase('The {noun} must be one of {choices}, not "{value}".')
        raise InputError(say(text, noun=worded(noun), choices=choices, value=str(value)))


def refuse_together(faults: Iterable[str]) -> None:
    """Raise one `InputError` with a line for each fault, if there is any."""
    if lines := list(faults):
        raise InputError(say("{lines:\n}", lines=lines))
