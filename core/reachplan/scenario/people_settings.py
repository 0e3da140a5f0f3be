"""The settings that say where people and sites come from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from reachplan.scenario.declaration import setting
from reachplan.scenario.kinds import Choice, Lookup, Number, Text, Words, metres
from reachplan.scenario.limits import PEOPLE

DemandSource = Literal["auto", "file", "buildings", "places"]
CandidateSource = Literal["auto", "file", "settlements", "junctions", "osm", "none"]

_FILE_FIRST = {"auto": "Automatic: the file first", "file": "The file"}
_PEOPLE = {"section": "People", "assumption": ""}
_FACILITIES = {"section": "Facilities", "assumption": ""}


def _counts_buildings(scenario: Any) -> bool:
    return scenario.demand is None or scenario.settings.demand_from == "buildings"


@dataclass(frozen=True, kw_only=True)
class PeopleSettings:
    demand_from: DemandSource = setting(
        "auto",
        Choice(
            _FILE_FIRST | {"buildings": "OpenStreetMap buildings", "places": "OpenStreetMap places"}
        ),
        "Count people from", noun="source of demand", flag="--demand-from",
        help="Automatic takes the file, else buildings or places.", **_PEOPLE,
    )  # fmt: skip
    people_per_building: float = setting(
        5, Number(0.01, 10_000), "People in a building", noun="number of people in a building",
        flag="--people-per-building", help="For OpenStreetMap's buildings.",
        applies=_counts_buildings, **_PEOPLE,
    )  # fmt: skip
    people_per_point: float = setting(
        1, Number(0.01, 10_000_000), "People at a point, if not given",
        noun="number of people at a point",
        flag="--people-per-point", help="For a file with no column of people.",
        applies=lambda scenario: not _counts_buildings(scenario), **_PEOPLE,
    )  # fmt: skip
    total_people: float | None = setting(
        None, Number(1, PEOPLE, large=True), "Known total of people", noun="known total of people",
        blank="As loaded", flag="--total-people", help="The people are scaled to add up to this.",
        has_widget=False, **_PEOPLE,
    )  # fmt: skip
    district_people: Mapping[str, float] = setting(
        {},
        Lookup(
            Number(0, PEOPLE, large=True), "District", 'known total of "{name}"',
            "DISTRICT=PEOPLE", keeps_case=True,
        ),
        "Known total", noun="known total of a district", flag="--district-people",
        help="A district's people are scaled to add up to this.", has_widget=False, **_PEOPLE,
    )  # fmt: skip
    district_people_column: str | None = setting(
        None, Text(), "Known totals from a column", noun="column of the districts' known totals",
        blank="No column", flag="--district-people-column",
        help="A column of the districts file.", has_widget=False, **_PEOPLE,
    )  # fmt: skip
    priorities: Mapping[str, float] = setting(
        {},
        Lookup(
            Number(0, 100), "District", 'priority of "{name}"', "DISTRICT=WEIGHT", keeps_case=True
        ),
        "Priority", flag="--priority", help="Steers the plan. A district's usual weight is 1.",
        has_widget=False, **_PEOPLE,
    )  # fmt: skip
    rural_column: str | None = setting(
        None, Text(), "Or a column that says who is rural", noun="column of rural people",
        blank="No column", flag="--rural-column", fold="Who is rural",
        help="Of the people's file, or of the districts'.", **_PEOPLE,
    )  # fmt: skip
    rural_values: tuple[str, ...] = setting(
        ("rural", "r", "yes", "true", "1"), Words(), "Values that mean rural",
        flag="--rural-values", fold="Who is rural", help="In that column.",
        applies=lambda scenario: scenario.settings.rural_column, **_PEOPLE,
    )  # fmt: skip
    all_season: str = setting(
        "standard",
        Choice({"standard": "Paved or gravel, and never cut", "sound": "Any that is not weak"}),
        "An all-season road is", noun="meaning of an all-season road", flag="--all-season",
        fold="Who is rural", help="For the Rural Access Index.", if_not_stored="sound", **_PEOPLE,
    )  # fmt: skip
    facility_kind: str = setting(
        "health", Choice({"health": "Health facilities", "schools": "Schools", "none": "None"}),
        "Facilities from OpenStreetMap", noun="kind of facility",
        flag="--facility-kind", help="Taken if no file of facilities is given.",
        applies=lambda scenario: scenario.facilities is None, **_FACILITIES,
    )  # fmt: skip
    candidates_from: CandidateSource = setting(
        "auto",
        Choice(_FILE_FIRST | {
            "settlements": "Every settlement", "junctions": "Junctions",
            "osm": "OpenStreetMap places", "none": "Only those that I add",
        }),
        "Take candidates from", noun="source of candidates", flag="--candidates-from",
        help="Automatic takes the file, else settlements, else junctions.", **_FACILITIES,
    )  # fmt: skip
    junction_spacing_m: float = setting(
        2000, metres(0, 1_000_000), "Least spacing of junctions",
        noun="spacing of candidate junctions in metres",
        flag="--junction-spacing", help="Between junctions that are candidate sites.",
        **_FACILITIES,
    )  # fmt: skip

    @property
    def scales_by_district(self) -> bool:
        return bool(self.district_people or self.district_people_column)
