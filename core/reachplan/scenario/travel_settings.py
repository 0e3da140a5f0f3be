"""The settings that say how people travel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Choice, Lookup, Number, Switch, metres
from reachplan.scenario.radius import Radius, RadiusKind

TravelMode = Literal["drive", "walk"]

# Kilometres an hour. A class that is not listed takes the speed of "other".
SPEEDS = {
    "motorway": 90.0, "trunk": 70.0, "primary": 60.0, "secondary": 50.0, "tertiary": 40.0,
    "unclassified": 30.0, "residential": 25.0, "living_street": 10.0, "service": 15.0,
    "track": 15.0, "path": 5.0, "footway": 5.0, "pedestrian": 5.0, "cycleway": 5.0,
    "bridleway": 5.0, "steps": 2.0, "other": 25.0,
}  # fmt: skip
SLOWEST_KMH, FASTEST_KMH, FASTEST_WALK_KMH = 1, 130, 10
LONGEST_WALK_M = 100_000

_TRAVEL = {"section": "Travel", "assumption": ""}


@dataclass(frozen=True, kw_only=True)
class TravelSettings:
    radius: Radius = setting(
        Radius(5000), RadiusKind(), "Radius", flag="--radius",
        help="How far people may travel, such as 5km, 800m or 30min.",
        section="Budget", has_widget=False, assumption="",
    )  # fmt: skip
    travel_mode: TravelMode = setting(
        "drive", Choice({"drive": "By vehicle", "walk": "On foot"}), "People travel",
        noun="travel mode", flag="--travel-mode", help="For a radius in minutes.",
        applies=lambda scenario: scenario.settings.in_minutes, **_TRAVEL,
    )  # fmt: skip
    walk_kmh: float = setting(
        4.5, Number(SLOWEST_KMH, FASTEST_WALK_KMH, "km/h"), "Walking speed",
        noun="walking speed in km/h", flag="--walk-speed", help="On a road.",
        applies=lambda scenario: scenario.settings.in_minutes, **_TRAVEL,
    )  # fmt: skip
    max_walk_m: float = setting(
        2000, metres(0, LONGEST_WALK_M), "Longest walk", noun="longest walk in metres",
        flag="--max-walk", help="People further from a road are off the network.", **_TRAVEL,
    )  # fmt: skip
    split_m: float = setting(
        250, metres(50, 100_000), "Split long roads every", noun="spacing of road splits in metres",
        flag="--split", help="So that people join a road near where they live.", **_TRAVEL,
    )  # fmt: skip
    count_walk: bool = setting(
        True, Switch(), "The walk to the road counts toward the radius",
        flag="--count-walk", help="Whether the walk to the road counts.", **_TRAVEL,
    )  # fmt: skip
    speeds_kmh: Mapping[str, float] = setting(
        SPEEDS,
        Lookup(
            Number(SLOWEST_KMH, FASTEST_KMH, "km/h"), "Road class",
            'speed in km/h of "{name}" roads', "CLASS=KMH", tag="highway", base=SPEEDS,
        ),
        "Speed", flag="--speed", help="Driving speeds, by road class.",
        applies=lambda scenario: (
            scenario.settings.in_minutes and scenario.settings.travel_mode == "drive"
        ),
        **_TRAVEL,
    )  # fmt: skip

    @property
    def in_minutes(self) -> bool:
        return self.radius.unit == "min"
