"""What a planner decides about a scenario, in a planner's units."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, Literal, get_args

from reachplan.model.errors import InputError
from reachplan.scenario.layers import FACILITY_KINDS
from reachplan.scenario.limits import MONEY

DemandSource = Literal["auto", "file", "buildings", "places"]
CandidateSource = Literal["auto", "file", "settlements", "junctions", "osm", "none"]
TravelMode = Literal["drive", "walk"]
Untagged = Literal["sound", "tracks", "minor", "weak"]

# Kilometres an hour. A class that is not listed takes the speed of "other".
SPEEDS = {
    "motorway": 90.0, "trunk": 70.0, "primary": 60.0, "secondary": 50.0, "tertiary": 40.0,
    "unclassified": 30.0, "residential": 25.0, "living_street": 10.0, "service": 15.0,
    "track": 15.0, "path": 5.0, "footway": 5.0, "pedestrian": 5.0, "cycleway": 5.0,
    "bridleway": 5.0, "steps": 2.0, "other": 25.0,
}  # fmt: skip
SLOWEST_KMH, FASTEST_KMH, FASTEST_WALK_KMH = 1, 130, 10
LARGEST_RADIUS = {"m": 10_000_000, "min": 10_000}
LONGEST_WALK_M = 100_000
UNPAVED = (
    "unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "ground", "dirt",
    "earth", "soil", "laterite", "clay", "mud", "sand", "grass",
)  # fmt: skip

_UNITS: dict[str, tuple[float, Literal["m", "min"]]] = {
    "m": (1, "m"), "metre": (1, "m"), "meter": (1, "m"),
    "km": (1000, "m"), "kilometre": (1000, "m"), "kilometer": (1000, "m"),
    "min": (1, "min"), "minute": (1, "min"), "h": (60, "min"), "hour": (60, "min"),
}  # fmt: skip


@dataclass(frozen=True)
class Radius:
    """How far people may travel: metres, or minutes."""

    value: float
    unit: Literal["m", "min"] = "m"

    def __post_init__(self) -> None:
        check_choice("radius unit", self.unit, tuple(LARGEST_RADIUS))
        store_number(self, "value", f"radius in {self.unit}", 0, LARGEST_RADIUS[self.unit])

    @classmethod
    def parse(cls, text: str) -> "Radius":
        """Read "5km", "800 m", "2,5 km", "30min" or "1h"."""
        # A comma before three digits could be either mark, so it is not taken.
        match = re.fullmatch(r"(\d+(?:\.\d*|,\d{1,2})?|\.\d+)\s*([a-z]+)", text.strip().lower())
        word = re.sub(r"(?<=...)s$", "", match[2]) if match else ""
        if not match or word not in _UNITS:
            raise InputError(
                f'The radius "{text}" is not understood. '
                "Write a number and its unit, such as 5km, 800m or 30min."
            )
        factor, unit = _UNITS[word]
        return cls(round(float(match[1].replace(",", ".")) * factor, 6), unit)

    def __str__(self) -> str:
        if self.unit == "m" and self.value >= 1000:
            return f"{self.value / 1000:.10g} km"
        return f"{self.value:.10g} {self.unit}"


@dataclass(frozen=True)
class WeakRule:
    """Which roads cannot be used until they are upgraded. Any one reason is enough."""

    surfaces: tuple[str, ...] = UNPAVED
    classes: tuple[str, ...] = ()  # weak whatever their surface
    smoothness: tuple[str, ...] = ("very_bad", "horrible", "very_horrible", "impassable")
    untagged: Untagged = "tracks"  # which roads with no surface tag are weak
    fords: bool = True
    flood_prone: bool = True
    column: str | None = None  # of the roads file
    column_values: tuple[str, ...] = ("yes", "y", "true", "1", "weak")
    column_above: float | None = None  # if given, numbers above this count instead of the values
    flood_depth_m: float = 0.3  # on a depth raster, deeper water than this closes a road
    bridges_flood: bool = False

    def __post_init__(self) -> None:
        for name in ("surfaces", "classes", "smoothness", "column_values"):
            given = getattr(self, name)
            words = [given] if isinstance(given, str) else given
            object.__setattr__(self, name, tuple(str(word).strip().lower() for word in words))
        store_as(self, bool, "fords", "flood_prone", "bridges_flood")
        if self.column is not None:
            store_as(self, str, "column")
        check_choice("choice for untagged roads", self.untagged, get_args(Untagged))
        store_number(self, "flood_depth_m", "flood depth in metres", 0, 10_000)
        if self.column_above is not None:
            store_number(self, "column_above", "threshold of the column", -MONEY, MONEY)


@dataclass(frozen=True)
class ScenarioSettings:
    """Every setting, with its default. Money is in the user's `currency`."""

    radius: Radius = field(default_factory=lambda: Radius(5000))
    budget: float = 5_000_000
    site_cost: float = 250_000
    road_cost_per_km: float = 60_000
    road_cost_by_class: Mapping[str, float] = field(default_factory=dict, hash=False)
    currency: str = ""
    cost_step: float | None = None  # None: a round number near a 5,000th of the budget

    demand_from: DemandSource = "auto"  # auto: the file, else buildings or places
    people_per_building: float = 5
    people_per_point: float = 1  # for a demand file with no column of people
    facility_kind: str = "health"  # of FACILITY_KINDS or "none"; a facilities file comes first
    candidates_from: CandidateSource = "auto"  # auto: the file, else settlements, else junctions
    junction_spacing_m: float = 2000
    weak: WeakRule = field(default_factory=WeakRule)

    travel_mode: TravelMode = "drive"  # matters when the radius is in minutes
    speeds_kmh: Mapping[str, float] = field(default_factory=SPEEDS.copy, hash=False)
    walk_kmh: float = 4.5
    count_walk: bool = True
    max_walk_m: float = 2000
    split_m: float = 250

    priorities: Mapping[str, float] = field(default_factory=dict, hash=False)  # by district

    def __post_init__(self) -> None:
        if not isinstance(self.radius, Radius):
            object.__setattr__(self, "radius", Radius.parse(str(self.radius)))
        for name, label, least, most in (
            ("budget", "budget", 0, MONEY),
            ("site_cost", "cost of a site", 0, MONEY),
            ("road_cost_per_km", "cost of a kilometre of road", 0, MONEY),
            ("people_per_building", "number of people in a building", 0.01, 10_000),
            ("people_per_point", "number of people at a point", 0.01, 10_000_000),
            ("junction_spacing_m", "spacing of candidate junctions in metres", 0, 1_000_000),
            ("walk_kmh", "walking speed in km/h", SLOWEST_KMH, FASTEST_WALK_KMH),
            ("max_walk_m", "longest walk in metres", 0, LONGEST_WALK_M),
            ("split_m", "spacing of road splits in metres", 50, 100_000),
        ):
            store_number(self, name, label, least, most)
        if self.cost_step is not None:
            store_number(self, "cost_step", "cost step", 1e-6, MONEY)
        store_as(self, bool, "count_walk")
        store_as(self, str, "currency")
        check_choice("source of demand", self.demand_from, get_args(DemandSource))
        check_choice("source of candidates", self.candidates_from, get_args(CandidateSource))
        check_choice("kind of facility", self.facility_kind, (*FACILITY_KINDS, "none"))
        check_choice("travel mode", self.travel_mode, get_args(TravelMode))
        tables = {
            "road_cost_by_class": _by_class(self.road_cost_by_class, "cost per km", 0, MONEY),
            "speeds_kmh": SPEEDS
            | _by_class(self.speeds_kmh, "speed in km/h", SLOWEST_KMH, FASTEST_KMH),
            "priorities": {
                str(district): checked_number(f'priority of "{district}"', weight, 0, 100)
                for district, weight in self.priorities.items()
            },
        }
        for name, table in tables.items():
            object.__setattr__(self, name, table)

    def changed(self, **changes: Any) -> "ScenarioSettings":
        if unknown := changes.keys() - {setting.name for setting in fields(self)}:
            raise InputError(f"There is no setting called {', '.join(sorted(unknown))}.")
        return replace(self, **changes)

    @property
    def in_minutes(self) -> bool:
        return self.radius.unit == "min"

    def money(self, amount: float) -> str:
        """An amount as text, such as "1,250,000 KMF"."""
        return f"{f'{amount:,.6f}'.rstrip('0').rstrip('.')} {self.currency}".strip()


def checked_number(label: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"The {label} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not least <= number <= most:
        raise InputError(f"The {label} must be from {least:,} to {most:,}, not {value}.")
    return number


def store_number(owner: object, name: str, label: str, least: float, most: float) -> None:
    """Check a field of a frozen dataclass, and keep it as a plain float."""
    object.__setattr__(owner, name, checked_number(label, getattr(owner, name), least, most))


def store_as(owner: object, kind: type[bool] | type[str], *names: str) -> None:
    """Keep fields of a frozen dataclass as plain values, whatever a table or a widget gave."""
    for name in names:
        object.__setattr__(owner, name, kind(getattr(owner, name) or ""))


def check_choice(label: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f'The {label} must be one of {", ".join(choices)}, not "{value}".')


def _by_class(
    table: Mapping[str, float], label: str, least: float, most: float
) -> dict[str, float]:
    return {
        str(name).strip().lower(): checked_number(f'{label} of "{name}" roads', value, least, most)
        for name, value in table.items()
    }
