"""The settings that say how people travel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from reachplan.model.facts import Fact, wording
from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Choice, Lookup, Number, Switch, metres
from reachplan.scenario.land_classes import LAND_SPEEDS
from reachplan.scenario.radius import Radius, RadiusKind

TravelMode = Literal["drive", "walk"]
WeakMeans = Literal["walk", "slow", "closed"]
Join = Literal["any", "nearest"]
Vehicles = Literal["joined", "anywhere"]

# Kilometres an hour. A class that is not listed takes the speed of "other".
SPEEDS = {
    "motorway": 90.0, "trunk": 70.0, "primary": 60.0, "secondary": 50.0, "tertiary": 40.0,
    "unclassified": 30.0, "residential": 25.0, "living_street": 10.0, "service": 15.0,
    "track": 15.0, "path": 5.0, "footway": 5.0, "pedestrian": 5.0, "cycleway": 5.0,
    "bridleway": 5.0, "steps": 2.0, "other": 25.0,
}  # fmt: skip
SLOWEST_KMH, FASTEST_KMH, FASTEST_WALK_KMH = 1, 130, 10
LONGEST_WALK_M = 100_000
USUAL_WALK_M = 2000  # where people walk only to a road

TERRAIN_FOLD = "Water, slope and land cover"

_TRAVEL = {"section": "Travel", "assumption": ""}
_RIDES = _TRAVEL | {"fold": "Where vehicles run"}
_DETAIL = _TRAVEL | {"fold": "Walking, ferries and joining the roads"}
_BY_ROAD = wording("by_road", "by road")()
_MANNERS = {
    ("drive", "walk"): wording("manner_drive_walk", "by vehicle in the wet season")(),
    ("drive", "slow"): wording("manner_drive_slow", "by vehicle in the dry season")(),
    ("drive", "closed"): wording("manner_drive_closed", "by vehicle with weak roads closed")(),
    ("walk", "walk"): wording("manner_walk_walk", "on foot")(),
    ("walk", "slow"): wording("manner_walk_slow", "on foot in the dry season")(),
    ("walk", "closed"): wording("manner_walk_closed", "on foot with weak roads closed")(),
}
_WITHIN_MINUTES = wording(
    "within_minutes", "within 1 minute {manner}", "within {count:.10g} minutes {manner}"
)
_WITHIN_DISTANCE = wording("within_distance", "within {radius} {manner}")


def _rides_once(scenario: Any) -> bool:
    return _rides_over_land(scenario) and scenario.settings.vehicles == "joined"


def _rides_over_land(scenario: Any) -> bool:
    return bool(scenario.settings.anyone_drives and scenario.settings.walks_over_land)


def _has_ferries(scenario: Any) -> bool:
    return bool(scenario.settings.walks_over_land and len(scenario.extract.ferries))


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
        has_widget=False, **_TRAVEL,
        applies=lambda s: s.settings.in_minutes and not s.settings.has_two_groups,
    )  # fmt: skip
    weak_means: WeakMeans = setting(
        "walk",
        Choice({
            "walk": "Wet season: only on foot", "slow": "Dry season: slowly",
            "closed": "Not at all",
        }),
        "Weak roads can be used", noun="meaning of a weak road", flag="--weak-means",
        help="What a weak road is good for until it is upgraded, with a radius in minutes.",
        # With the nearest road, "closed" selects the first release's rule, for a distance too.
        applies=lambda s: s.settings.in_minutes or s.settings.join == "nearest",
        if_not_stored="closed", **_TRAVEL,
    )  # fmt: skip
    vehicles: Vehicles = setting(
        "joined",
        Choice({"joined": "One unbroken ride", "anywhere": "A vehicle waits on every usable road"}),
        "Vehicles", noun="rule for vehicles", flag="--vehicles",
        help="One ride has to end on a through road or at the facility, so every project that is "
        "bought for it is joined up. Anywhere is AccessMod's rule.",
        applies=_rides_over_land,
        if_not_stored="anywhere", **_RIDES,
    )  # fmt: skip
    through_km: float = setting(
        5, Number(0, 100_000, "km"), "Least length of a through road",
        noun="least length of a through road in km", flag="--through-km",
        help="Of all the connected roads that vehicles can use today.",
        applies=_rides_once, **_RIDES,
    )  # fmt: skip
    vehicle_wait_min: float = setting(
        0, Number(0, 10_000, "min"), "Wait for a vehicle", noun="wait for a vehicle in minutes",
        flag="--vehicle-wait", help="Once for each ride.", applies=_rides_once, **_RIDES,
    )  # fmt: skip
    slow_factor: float = setting(
        0.5, Number(0.01, 1), "Share of its speed that a weak road keeps",
        noun="share of its speed that a weak road keeps", flag="--slow-factor",
        help="In the dry season. A vehicle is never slower than a walk.",
        applies=lambda s: s.settings.anyone_drives and s.settings.in_dry_season,
        **_TRAVEL,
    )  # fmt: skip
    join: Join = setting(
        "any",
        Choice({"any": "Whichever road serves them best", "nearest": "Only their nearest road"}),
        "People walk to", noun="way of joining roads", flag="--join",
        help="Nearest, with weak roads closed, is the rule of the first release.",
        if_not_stored="nearest", **_DETAIL,
    )  # fmt: skip
    offroad_kmh: float = setting(
        3, Number(0.1, FASTEST_WALK_KMH, "km/h"), "Walking speed off the road",
        noun="walking speed off the road in km/h", flag="--offroad-speed",
        help="On flat land, where no land cover or friction raster says otherwise.",
        applies=lambda scenario: scenario.settings.walks_over_land, **_DETAIL,
    )  # fmt: skip
    walk_kmh: float = setting(
        4.5, Number(SLOWEST_KMH, FASTEST_WALK_KMH, "km/h"), "Walking speed",
        noun="walking speed in km/h", flag="--walk-speed", help="On a road.",
        applies=lambda scenario: scenario.settings.in_minutes, **_TRAVEL,
    )  # fmt: skip
    max_walk_m: float | None = setting(
        None, metres(0, LONGEST_WALK_M), "Longest walk", noun="longest walk in metres",
        flag="--max-walk", blank="Automatic",
        help="People further from a road are off the network. Automatic is no limit for a radius "
        "in minutes, and 2,000 m for a distance.",
        **_DETAIL,
    )  # fmt: skip
    water_from: str = setting(
        "auto", Choice({"auto": "The file, else OpenStreetMap", "none": "Water stops nobody"}),
        "Take water from", noun="source of water", flag="--water-from",
        help="Water is crossed only by a road, a path or a ferry.", fold=TERRAIN_FOLD,
        applies=lambda scenario: scenario.settings.join == "any", **_TRAVEL,
    )  # fmt: skip
    land_speeds_kmh: Mapping[str, float] = setting(
        LAND_SPEEDS,
        Lookup(
            Number(0, FASTEST_WALK_KMH, "km/h"), "Land cover", 'speed in km/h over "{name}"',
            "CLASS=KMH", tag="{land}", base=LAND_SPEEDS,
        ),
        "Speed over land", flag="--land-speed", fold=TERRAIN_FOLD,
        help="By the name or the code of a class. Land with a speed of 0 cannot be crossed.",
        applies=lambda scenario: scenario.land_cover is not None, **_TRAVEL,
    )  # fmt: skip
    ferry_kmh: float = setting(
        5, Number(SLOWEST_KMH, FASTEST_KMH, "km/h"), "Speed of a ferry",
        noun="speed of a ferry in km/h", flag="--ferry-speed", help="For every ferry.",
        applies=_has_ferries, **_DETAIL,
    )  # fmt: skip
    ferry_wait_min: float = setting(
        15, Number(0, 10_000, "min"), "Wait for a ferry", noun="wait for a ferry in minutes",
        flag="--ferry-wait", help="Once for each crossing.", applies=_has_ferries, **_DETAIL,
    )  # fmt: skip
    split_m: float = setting(
        250, metres(50, 100_000), "Split long roads every", noun="spacing of road splits in metres",
        flag="--split", help="So that people join a road near where they live.", **_DETAIL,
    )  # fmt: skip
    home_square_m: float = setting(
        280, metres(50, 10_000), "Merge homes into squares of up to",
        noun="side of a square of homes in metres", flag="--home-square",
        help="With over 3,000 demand points. Larger squares are quicker, and less exact.",
        applies=lambda scenario: scenario.settings.join == "any", **_DETAIL,
    )  # fmt: skip
    count_walk: bool = setting(
        True, Switch(), "The walk to the road counts toward the radius",
        flag="--count-walk", help="Whether the walk to the road counts.", **_DETAIL,
    )  # fmt: skip
    speeds_kmh: Mapping[str, float] = setting(
        SPEEDS,
        Lookup(
            Number(SLOWEST_KMH, FASTEST_KMH, "km/h"), "Road class",
            'speed in km/h of "{name}" roads', "CLASS=KMH", tag="highway", base=SPEEDS,
        ),
        "Speed", flag="--speed", help="Driving speeds, by road class.",
        applies=lambda scenario: scenario.settings.anyone_drives,
        **_TRAVEL,
    )  # fmt: skip

    @property
    def in_minutes(self) -> bool:
        return self.radius.unit == "min"

    @property
    def drives(self) -> bool:
        return self.in_minutes and self.travel_mode == "drive"

    @property
    def in_dry_season(self) -> bool:
        return self.in_minutes and self.weak_means == "slow"

    @property
    def walks_over_land(self) -> bool:
        """Whether people may walk anywhere, and not only from home to a road."""
        return self.in_minutes and self.join == "any"

    @property
    def rides_once(self) -> bool:
        return self.drives and self.walks_over_land and self.vehicles == "joined"

    @property
    def paving_helps_nobody(self) -> bool:
        """Whether everyone walks, and can do so on a weak road as well as on any."""
        return self.in_minutes and not self.drives and self.weak_means != "closed"

    @property
    def has_released_rules(self) -> bool:
        """Whether travel and upgrades are counted as in the first release."""
        return self.join == "nearest" and self.weak_means == "closed"

    @property
    def longest_walk_m(self) -> float:
        """Infinite if there is no limit."""
        if self.max_walk_m is not None:
            return self.max_walk_m
        return math.inf if self.walks_over_land else USUAL_WALK_M

    @property
    def manner(self) -> str:
        """The mode and the season, such as "by vehicle in the wet season"."""
        return str(self.reach_fact.values["manner"])

    @property
    def reach(self) -> str:
        """For headlines, such as "within 60 minutes on foot" or "within 5 km by road"."""
        return str(self.reach_fact)

    @property
    def reach_fact(self) -> Fact:
        if not self.in_minutes:
            return _WITHIN_DISTANCE(radius=self.radius.fact, manner=_BY_ROAD)
        manner = _MANNERS[self.travel_mode, self.weak_means]
        return _WITHIN_MINUTES(count=self.radius.value, manner=manner)
