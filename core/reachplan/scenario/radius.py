"""How far people may travel."""

from dataclasses import dataclass
from typing import Any, Literal

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say, wording
from reachplan.scenario import typed
from reachplan.scenario.kinds import Kind, check_choice, checked_number

LARGEST_RADIUS = {"m": 10_000_000, "min": 10_000}

_NOUN = phrase("radius")
_MEASURE = wording("measure", "{value:.10g} {unit}")


@dataclass(frozen=True)
class Radius:
    """A distance in metres, or a time in minutes."""

    value: float
    unit: Literal["m", "min"] = "m"

    def __post_init__(self) -> None:
        check_choice(phrase("radius unit"), self.unit, tuple(LARGEST_RADIUS))
        value = checked_number(_NOUN, self.value, 0, LARGEST_RADIUS[self.unit], self.unit)
        object.__setattr__(self, "value", value)

    @classmethod
    def parse(cls, text: str, *, usual_unit: str = "") -> "Radius":
        """Read "5km", "800 m", "2,5 km", "30min" or "1h". A bare number is in `usual_unit`."""
        try:
            word = typed.read_quantity(text, doubt="")[1]
        except InputError:
            word = "?"
        if not word and usual_unit:
            text, word = f"{text} {usual_unit}", usual_unit
        if word not in typed.METRES | typed.MINUTES:
            raise InputError(
                say(
                    'The radius "{text}" is not understood. '
                    "Write a number and its unit, such as 5km, 800m or 30min.",
                    text=text,
                )
            )
        units = typed.METRES if word in typed.METRES else typed.MINUTES
        doubt = typed.SMALL + typed.LARGE * (typed.METRES.get(word) == 1)
        try:
            value = round(typed.read_measure(text, units, doubt=doubt), 6)
        except InputError as error:
            raise InputError(say("The {noun}: {error}", noun=say(_NOUN), error=error)) from error
        unit: Literal["m", "min"] = "m" if word in typed.METRES else "min"
        # Refused in the unit in which it was typed.
        checked_number(_NOUN, value / units[word], 0, LARGEST_RADIUS[unit] / units[word], word)
        return cls(value, unit)

    @property
    def fact(self) -> Fact:
        """For a sentence, with the language's decimal mark."""
        if self.unit == "m" and self.value >= 1000:
            return _MEASURE(value=self.value / 1000, unit="km")
        return _MEASURE(value=self.value, unit=self.unit)

    def __str__(self) -> str:
        """The same in every language, so that it can be a key."""
        return _MEASURE.text.format_map(self.fact.values)


class RadiusKind(Kind):
    metavar = "RADIUS"

    def check(self, value: Any, noun: str) -> Radius:
        return value if isinstance(value, Radius) else Radius.parse(str(value))

    def read(self, text: str) -> Radius:
        return Radius.parse(text)
