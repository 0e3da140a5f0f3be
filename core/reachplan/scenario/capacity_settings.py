"""The settings that let facilities fill up."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.scenario import typed
from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Number, Switch, Text, checked_number
from reachplan.scenario.limits import MONEY, PEOPLE
from reachplan.scenario.nouns import worded

MOST_SIZES = 12

_SIZES = phrase("sizes")
_STORED = re.compile(r"(?:\d{1,3}(?:,\d{3})*(?:\.\d\d?)?(?:=|; |$))*")
_NUMBER = re.compile(r"\d(?:[^;=,]|,(?!\s))*")
_CAPACITY = {"section": "Facilities", "fold": "Capacity", "assumption": ""}
_FIGURES = ("existing_capacity", "capacity", "site_sizes", "extensions")
_WHEN_ON = _CAPACITY | {"applies": lambda scenario: scenario.settings.counts_places}


class Sizes(Text):
    """Capacities with their prices, kept as text such as "5000=100000; 12000=250000"."""

    def check(self, value: Any, noun: str) -> str:
        if isinstance(value, Mapping):
            value = "; ".join(f"{size}={price}" for size, price in value.items())
        return sizes_text(sizes_in(super().check(value, noun), noun))

    def read(self, text: str) -> str:
        if _STORED.fullmatch(text):  # as when one scenario's settings are given to another
            return text
        return _NUMBER.sub(lambda found: typed.show_stored(typed.read_number(found[0])), text)

    def show(self, value: str) -> str:
        return sizes_text(sizes_in(value), typed.show_number)


def sizes_text(
    pairs: Iterable[tuple[float, float]], show: Callable[[float], str] = typed.show_stored
) -> str:
    return "; ".join(f"{show(size)}={show(price)}" for size, price in pairs)


def sizes_in(text: str, noun: str = _SIZES) -> list[tuple[float, float]]:
    """Pairs of a capacity and its price, the smallest first."""
    pairs, sizes = {}, worded(noun)
    of_size = say("capacity among the {sizes}", sizes=sizes)
    of_price = say("price among the {sizes}", sizes=sizes)
    for part in filter(str.strip, re.split(r";|,\s", text)):
        size, *price = part.split("=")
        if len(price) != 1:
            raise InputError(
                say(
                    'The {noun} must be written such as "5000=100k; 12000=250k", not "{text}".',
                    noun=sizes,
                    text=text,
                )
            )
        places = checked_number(of_size, typed.read_stored(size), 1, PEOPLE)
        money = typed.read_stored(price[0])
        pairs[places] = checked_number(of_price, money, 1e-6, MONEY)
    if len(pairs) > MOST_SIZES:
        raise InputError(
            say(
                "The {noun} can number up to {most}, not {given}.",
                noun=sizes,
                most=MOST_SIZES,
                given=len(pairs),
            )
        )
    return sorted(pairs.items())


@dataclass(frozen=True, kw_only=True)
class CapacitySettings:
    """Every capacity is in one unit, such as people or beds, of `people_per_unit` people."""

    use_capacity: bool = setting(
        False, Switch(), "Facilities can fill up", flag="--use-capacity",
        help="Take each capacity from the files' capacity column. Giving any capacity below "
        "does that too.", implied_by=_FIGURES, **_CAPACITY,
    )  # fmt: skip
    existing_capacity: float | None = setting(
        None, Number(0, PEOPLE, large=True, metavar="PEOPLE"), "Capacity of an existing facility",
        noun="capacity of an existing facility", blank="No limit", flag="--existing-capacity",
        help="Unless its file gives one.", **_CAPACITY,
    )  # fmt: skip
    capacity: float | None = setting(
        None, Number(0, PEOPLE, large=True, metavar="PEOPLE"), "Capacity of a new facility",
        noun="capacity of a new facility", blank="No limit", flag="--capacity",
        help="Unless its file gives one.", **_CAPACITY,
    )  # fmt: skip
    site_sizes: str = setting(
        "", Sizes("Such as 5000=100k; 12000=250k", "CAPACITY=MONEY;..."), "Sizes of a new facility",
        noun="sizes of a new facility", flag="--site-sizes",
        help="Each capacity with its price. At most one is built at a site.", **_CAPACITY,
    )  # fmt: skip
    extensions: str = setting(
        "", Sizes("Such as 3000=60k", "CAPACITY=MONEY;..."), "Extensions of a facility",
        noun="extensions of a facility", flag="--extensions",
        help="The capacity that each adds, with its price. A facility gets at most one.",
        **_CAPACITY,
    )  # fmt: skip
    people_per_unit: float = setting(
        1, Number(0.001, 10**7, large=True), "People for one unit of capacity",
        noun="number of people for one unit of capacity", flag="--people-per-unit",
        help="If capacities are in beds, staff or classrooms.", **_WHEN_ON,
    )  # fmt: skip
    need_percent: float = setting(
        100, Number(0.001, 100, "%"), "People who need the service",
        noun="percentage of people who need the service", flag="--need-percent",
        help="Such as pupils. Every figure then counts only them.", **_CAPACITY,
    )  # fmt: skip

    @property
    def counts_places(self) -> bool:
        return self.use_capacity or any(getattr(self, name) not in (None, "") for name in _FIGURES)
