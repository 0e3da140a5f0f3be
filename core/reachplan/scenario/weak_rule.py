"""The settings that say which roads are weak."""

from dataclasses import dataclass
from typing import Literal

from reachplan.scenario.declaration import setting, validate
from reachplan.scenario.kinds import Choice, Number, RoadColumn, Switch, Words, metres
from reachplan.scenario.layers import has_depths
from reachplan.scenario.limits import MONEY
from reachplan.scenario.road_words import UNPAVED

Untagged = Literal["sound", "tracks", "minor", "weak"]

ROUGH = ("very_bad", "horrible", "very_horrible", "impassable")

_SECTION = "Weak roads"
_BY_TAG = {"section": _SECTION, "fold": "By surface, class and fords", "assumption": ""}
_BY_COLUMN = {"section": _SECTION, "fold": "By a column of the roads file", "assumption": ""}


@dataclass(frozen=True)
class WeakRule:
    """Which roads are weak until they are upgraded. Any one reason is enough."""

    # Programs pass these by position, so a new field goes last.
    surfaces: tuple[str, ...] = setting(
        UNPAVED, Words("surface", UNPAVED), "Weak surfaces",
        flag="--weak-surfaces", help="Surface tags that are weak.", **_BY_TAG,
    )  # fmt: skip
    classes: tuple[str, ...] = setting(
        (), Words("highway"), "Weak classes, whatever their surface",
        flag="--weak-classes", help="Road classes that are weak.", **_BY_TAG,
    )  # fmt: skip
    smoothness: tuple[str, ...] = setting(
        ROUGH, Words("smoothness", ROUGH), "Weak smoothness",
        flag="--weak-smoothness", help="Smoothness tags that are weak.", **_BY_TAG,
    )  # fmt: skip
    untagged: Untagged = setting(
        "tracks",
        Choice({
            "sound": "All sound", "tracks": "Tracks are weak",
            "minor": "Tracks and minor roads are weak", "weak": "All weak",
        }),
        "Roads with no surface tag", noun="choice for untagged roads",
        flag="--untagged", help="Which roads with no surface tag are weak.", section=_SECTION,
        assumption={
            "sound": "Roads with no surface tag count as sound.",
            "tracks": "Of the roads with no surface tag, tracks count as weak and the rest as "
            "sound.",
            "minor": "Of the roads with no surface tag, minor roads count as weak and the rest as "
            "sound.",
            "weak": "Roads with no surface tag count as weak.",
        },
    )  # fmt: skip
    fords: bool = setting(
        True, Switch(), "Roads with a ford are weak",
        flag="--weak-fords", help="Whether fords are weak.", **_BY_TAG,
    )  # fmt: skip
    flood_prone: bool = setting(
        True, Switch(), "Roads tagged as prone to flooding are weak",
        flag="--weak-flood-prone", help="Whether roads tagged flood_prone are weak.", **_BY_TAG,
    )  # fmt: skip
    column: str | None = setting(
        None, RoadColumn(), "Column", noun="column that marks weak roads", blank="No column",
        flag="--weak-column", help="A column of the roads file that marks weak roads.",
        **_BY_COLUMN,
    )  # fmt: skip
    column_values: tuple[str, ...] = setting(
        ("yes", "y", "true", "1", "weak"), Words("{column}"), "Values that mean weak",
        flag="--weak-values", help="In that column.",
        applies=lambda scenario: scenario.settings.weak.column, **_BY_COLUMN,
    )  # fmt: skip
    column_above: float | None = setting(
        None, Number(-MONEY, MONEY), "Or numbers above",
        noun="threshold of the column", blank="Use the values",
        flag="--weak-above", help="Numbers above this count instead of the values.",
        applies=lambda scenario: scenario.settings.weak.column, **_BY_COLUMN,
    )  # fmt: skip
    flood_depth_m: float = setting(
        0.3, metres(0, 10_000, large=False), "Water deeper than this closes a road",
        noun="flood depth in metres", flag="--flood-depth", help="On a flood map with depths.",
        section=_SECTION, assumption="",
        applies=lambda scenario: any(map(has_depths, scenario.flood_maps)),
    )  # fmt: skip
    bridges_flood: bool = setting(
        False, Switch(), "Floods close bridges too",
        flag="--bridges-flood", help="Whether bridges flood too.", section=_SECTION, assumption="",
    )  # fmt: skip

    def __post_init__(self) -> None:
        validate(self)
