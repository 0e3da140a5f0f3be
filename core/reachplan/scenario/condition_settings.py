"""The settings that make one plan serve several conditions."""

from dataclasses import dataclass

from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import DistrictColumn, Number, Text

FLOODS_FOLD = "Floods by return period"

_RIDERS = {"section": "Travel", "fold": "Walkers and riders", "assumption": ""}


@dataclass(frozen=True, kw_only=True)
class ConditionSettings:
    flood_horizon: float = setting(
        20, Number(1, 1000, "years"), "Time to plan for", noun="flood horizon in years",
        flag="--flood-horizon",
        help="Each flood map counts by the chance that it is the worst within this many years.",
        applies=lambda scenario: scenario.floods,
        section="Weak roads", fold=FLOODS_FOLD, assumption="",
    )  # fmt: skip
    riders_percent: float | None = setting(
        None, Number(0, 100, "%"), "People who can get a vehicle",
        noun="percentage of people who can get a vehicle", blank="All travel alike",
        flag="--riders-percent", help="The others walk, and one plan serves both groups.",
        applies=lambda scenario: scenario.settings.in_minutes, **_RIDERS,
    )  # fmt: skip
    riders_column: str | None = setting(
        None, DistrictColumn(), "Or a column of the districts with that percentage",
        noun="column of the percentage who can get a vehicle", blank="No column",
        flag="--riders-column", help="Where it is empty, the figure for all holds.",
        applies=lambda scenario: scenario.settings.in_minutes, **_RIDERS,
    )  # fmt: skip
    service: str = setting(
        "", Text("Such as clinics"), "Name of the service", noun="name of the service",
        flag="--service", section="Facilities", fold="Planning several services together",
        help="Scenarios that are planned together share their sites only if this is the same.",
        assumption=None,
    )  # fmt: skip
