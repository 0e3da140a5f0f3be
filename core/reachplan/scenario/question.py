"""The first thing to ask a planner: how people travel. Each answer stands for several settings."""

from typing import Any, NamedTuple

from reachplan.model.facts import phrase, say
from reachplan.scenario.radius import Radius
from reachplan.scenario.settings import ScenarioSettings


class WayOfTravel(NamedTuple):
    label: str
    usual_radius: Radius
    settings: dict[str, str]


_WALK, _DRIVE = Radius(60, "min"), Radius(30, "min")
_WAYS = {
    "foot": WayOfTravel(phrase("On foot"), _WALK, {"travel_mode": "walk", "weak_means": "walk"}),
    "wet": WayOfTravel(
        phrase("By vehicle, wet season"), _DRIVE, {"travel_mode": "drive", "weak_means": "walk"}
    ),
    "dry": WayOfTravel(
        phrase("By vehicle, dry season"), _DRIVE, {"travel_mode": "drive", "weak_means": "slow"}
    ),
    "distance": WayOfTravel(phrase("By distance on the roads"), Radius(5000), {}),
    "foot_dry": WayOfTravel(
        phrase("On foot, dry season"), _WALK, {"travel_mode": "walk", "weak_means": "slow"}
    ),
    "foot_closed": WayOfTravel(
        phrase("On foot, weak roads closed"), _WALK, {"travel_mode": "walk", "weak_means": "closed"}
    ),
    "vehicle_closed": WayOfTravel(
        phrase("By vehicle, weak roads closed"),
        _DRIVE,
        {"travel_mode": "drive", "weak_means": "closed"},
    ),
}
# With a share of riders, the travel mode plays no part.
_TWO_GROUPS = {
    "walk": phrase("Walkers and riders, wet season"),
    "slow": phrase("Walkers and riders, dry season"),
    "closed": phrase("Walkers and riders, weak roads closed"),
}
_WAYS |= {
    f"both_{means}": WayOfTravel(label, _DRIVE, {"weak_means": means})
    for means, label in _TWO_GROUPS.items()
}


def way_of_travel(settings: ScenarioSettings) -> str:
    """The name of the way that these settings stand for."""
    if not settings.in_minutes:
        return "distance"
    if settings.has_two_groups:
        return f"both_{settings.weak_means}"
    chosen = {"travel_mode": settings.travel_mode, "weak_means": settings.weak_means}
    return next(name for name, way in _WAYS.items() if way.settings == chosen)


def ways_offered(settings: ScenarioSettings) -> dict[str, str]:
    """Labels by name. A study that closes weak roads, as the first release did, stays so."""
    if settings.weak_means == "closed":
        names = ["foot_closed", "vehicle_closed", "distance"]
    else:
        names = ["foot", "wet", "dry", "distance", way_of_travel(settings)]
    if settings.has_two_groups:
        both = ["both_closed"] if settings.weak_means == "closed" else ["both_walk", "both_slow"]
        names = [*both, *names]
    return {name: say(_WAYS[name].label) for name in names}


def settings_for(name: str, settings: ScenarioSettings) -> dict[str, Any]:
    """The changes for travelling this way. The radius stays if it is in the right unit."""
    way = _WAYS[name]
    changes: dict[str, Any] = dict(way.settings)
    if "travel_mode" in changes:  # everyone then travels alike
        changes |= {"riders_percent": None, "riders_column": None}
    if settings.radius.unit == way.usual_radius.unit:
        return changes
    # A limit on the walk to a road means something else where people walk all the way.
    walk = {"max_walk_m": None} if settings.join == "any" else {}
    return {**changes, **walk, "radius": way.usual_radius}
