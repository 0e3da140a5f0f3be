"""The Scenario page's sections on roads: which are weak, their prices and their speeds."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from reachplan.model.memo import remembered
from reachplan.scenario.layers import DepthGrid, RoadLayer
from reachplan.scenario.settings import SPEEDS, UNPAVED, WeakRule
from reachplan.ui import fields
from reachplan.ui.views.controls import Controls
from reachplan.ui.views.uploads import file_input
from reachplan.ui.workspace import Workspace

_MOST_VALUES_OFFERED = 200
_UNTAGGED = {
    "sound": "All sound",
    "tracks": "Tracks are weak",
    "minor": "Tracks and minor roads are weak",
    "weak": "All weak",
}


def weak_roads(workspace: Workspace) -> None:
    controls, scenario = Controls(workspace, of_rule=True), workspace.scenario
    values, rule = _tag_values(scenario.roads), scenario.settings.weak
    st.caption("A weak road cannot be used until it is upgraded. Any one reason makes it weak.")
    controls.choice("Roads with no surface tag", "untagged", _UNTAGGED)
    with st.expander("By surface, class and fords"):
        controls.words("Weak surfaces", "surfaces", [*UNPAVED, *values["surface"]])
        controls.words("Weak classes, whatever their surface", "classes", values["highway"])
        controls.words(
            "Weak smoothness", "smoothness", [*WeakRule().smoothness, *values["smoothness"]]
        )
        controls.switch("Roads with a ford are weak", "fords")
        controls.switch("Roads tagged as prone to flooding are weak", "flood_prone")
    with st.expander("By a column of the roads file"):
        columns = {"": "No column"} | {name: name for name in (*values, rule.column) if name}
        set_column = controls.setter("column")
        fields.choice(
            "Column", "column", rule.column or "", columns, lambda name: set_column(name or None)
        )
        if rule.column:
            known = [value.lower() for value in values.get(rule.column, ())]
            controls.words("Values that mean weak", "column_values", known)
            controls.number("Or numbers above", "column_above", blank="Use the values")
    advice = "Polygons of flooded land, or a raster of water depth in metres."
    file_input(workspace, "flood", "Flood map", advice)
    if isinstance(scenario.flood, DepthGrid):
        controls.number("Water deeper than this closes a road (m)", "flood_depth_m")
    controls.switch("Floods close bridges too", "bridges_flood")


def travel(workspace: Workspace) -> None:
    controls, settings = Controls(workspace), workspace.scenario.settings
    controls.switch("The walk to the road counts toward the radius", "count_walk")
    left, right = st.columns(2)
    with left:
        controls.number(
            "Longest walk (m)", "max_walk_m", help="People further from a road are off the network."
        )
    with right:
        controls.number(
            "Split long roads every (m)",
            "split_m",
            help="So that people join a road near where they live.",
        )
    if settings.radius.unit != "min":
        st.caption("Speeds matter once the radius is measured as travel time, under Budget.")
        return
    left, right = st.columns(2)
    with left:
        controls.choice("People travel", "travel_mode", {"drive": "By vehicle", "walk": "On foot"})
    with right:
        controls.number("Walking speed (km/h)", "walk_kmh")
    if settings.travel_mode == "drive":
        classes = list(dict.fromkeys([*SPEEDS, *_classes(workspace)]))
        _by_class(workspace, "speeds_kmh", "Speed (km/h)", classes, settings.speeds_kmh)


def prices(workspace: Workspace) -> None:
    st.caption("A class that is left empty takes the general cost of 1 km.")
    given = workspace.scenario.settings.road_cost_by_class
    classes = sorted({*_classes(workspace), *given})
    _by_class(workspace, "road_cost_by_class", "Cost of 1 km", classes, given)


def _by_class(
    workspace: Workspace, setting: str, heading: str, classes: list[str], given: Mapping[str, float]
) -> None:
    def apply(changes: list[tuple[int, str, Any]]) -> None:
        merged = {**given, **{classes[row]: value for row, _, value in changes}}
        workspace.set(**{setting: {k: v for k, v in merged.items() if v is not None}})

    numbers = pd.Series([given.get(name) for name in classes], dtype=float)
    frame = pd.DataFrame({"Road class": classes, heading: numbers})
    fields.table(
        setting, frame, {heading: st.column_config.NumberColumn(format="localized")}, apply
    )


def _classes(workspace: Workspace) -> list[str]:
    return _tag_values(workspace.scenario.roads)["highway"]


@remembered
def _tag_values(roads: RoadLayer) -> dict[str, list[str]]:
    return {
        tag: sorted({*column} - {""})[:_MOST_VALUES_OFFERED] for tag, column in roads.tags.items()
    }
