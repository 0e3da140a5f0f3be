"""The settings that say what terrain rasters, and the tags of tunnels and bridges, mean."""

from dataclasses import dataclass
from typing import Any

from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Choice, Switch
from reachplan.scenario.land_classes import LEGENDS
from reachplan.scenario.travel_settings import TERRAIN_FOLD

_TERRAIN = {"section": "Travel", "fold": TERRAIN_FOLD}


def _has_codes(scenario: Any) -> bool:
    cover = scenario.land_cover if scenario.friction is None else None
    return bool(scenario.settings.walks_over_land and cover is not None and not cover.classes)


def _has_pace(scenario: Any) -> bool:
    is_given = scenario.friction is not None or scenario.land_cover is not None
    return bool(scenario.settings.walks_over_land and is_given)


def _has_slope_twice(scenario: Any) -> bool:
    is_given = scenario.friction is not None and scenario.elevation is not None
    return bool(scenario.settings.walks_over_land and is_given)


def _has_structures(scenario: Any) -> bool:
    tags = scenario.roads.tags
    is_tagged = any(tags["tunnel"]) or any(tags["bridge"]) or "impassable" in tags["smoothness"]
    return bool(scenario.settings.join == "any" and is_tagged)


@dataclass(frozen=True, kw_only=True)
class LandSettings:
    land_legend: str = setting(
        "auto",
        Choice(
            {"auto": "Automatic"} | {key: each.label for key, each in LEGENDS.items()}
            | {"own": "Only the codes that I give a speed"}
        ),
        "Codes of the land cover", noun="legend of the land cover", flag="--land-legend",
        help="Automatic goes by the file's name, and then by its codes.", applies=_has_codes,
        assumption={
            key: f"Land cover has the codes of {each.label}." for key, each in LEGENDS.items()
        },
        **_TERRAIN,
    )  # fmt: skip
    blank_land: str = setting(
        "auto",
        Choice({"auto": "Walked, with a warning", "walked": "Walked", "barrier": "Not crossed"}),
        "Land with no data is", noun="meaning of land with no data", flag="--blank-land",
        help="Where the friction or the land cover has no value. AccessMod means a barrier.",
        applies=_has_pace,
        assumption={
            "walked": "Land with no data is walked at the usual speed off the road.",
            "barrier": "Land with no data cannot be crossed.",
        },
        **_TERRAIN,
    )  # fmt: skip
    friction_has_slope: bool = setting(
        True, Switch(), "The friction allows for slope already", flag="--friction-has-slope",
        help="As the Malaria Atlas's does. Elevation then slows walkers only on roads and paths.",
        applies=_has_slope_twice, if_not_stored=False,
        assumption={
            True: "The friction allows for slope, so elevation counts only on roads and paths.",
            False: "Slope slows walkers on top of the friction.",
        },
        **_TERRAIN,
    )  # fmt: skip
    heed_structures: bool = setting(
        True, Switch(), "Heed tunnels, bridges and impassable roads", flag="--heed-structures",
        help="Without this, they are like any other road, as in version 0.1.0.",
        section="Travel", fold="Walking, ferries and joining the roads", if_not_stored=False,
        applies=_has_structures,
        assumption={
            True: "Tunnels and long bridges are entered only at their ends, and all are level. A "
            "road that is tagged as impassable takes no vehicle in any season.",
        },
    )  # fmt: skip
