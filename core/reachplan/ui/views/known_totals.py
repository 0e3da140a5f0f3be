"""The people of each district, and the known totals to scale them to."""

from typing import Any

import streamlit as st

from reachplan.building.demand.known_totals import totals_in_column
from reachplan.explain.plan.head_count import people_by_district
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.memo import remembered
from reachplan.scenario.layers import AreaLayer
from reachplan.scenario.settings import SETTINGS
from reachplan.scenario.typed import show_number
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views.declared import show_setting
from reachplan.ui.widgets import fields

_MOST_ROWS_SHOWN = 7
_ROW_PIXELS = 30


def show_known_totals(workspace: Workspace) -> None:
    scenario, (left, right) = workspace.scenario, st.columns(2)
    with left:
        show_setting(workspace, "total_people")
    chosen = scenario.settings.district_people_column
    offered = [*(_number_columns(scenario.districts) if scenario.districts else ()), chosen]
    if any(offered):
        declared = SETTINGS["district_people_column"]
        names = {"": say(declared.blank)} | {header: header for header in offered if header}

        def choose(header: str) -> None:
            workspace.set(district_people_column=header or None)

        with right:
            fields.choice(say(declared.label), "people_column", chosen or "", names, choose)
    if workspace.built.districts is not None:
        _table(workspace)


def _table(workspace: Workspace) -> None:
    table = people_by_district(workspace.built).sort_values("people", ascending=False)
    names, typed = table["district"].tolist(), workspace.scenario.settings.district_people

    def apply(changes: list[tuple[int, str, Any]]) -> None:
        changed = {names[row]: text for row, _, text in changes if table.index[row] >= 0}
        merged = {**typed, **changed}
        workspace.set(district_people={k: v for k, v in merged.items() if v not in (None, "")})

    shown = table[["district", "loaded"]].set_axis([say("District"), say("Loaded")], axis=1)
    known = say("Known total")
    # Entries are text, so that they go through the same reader as every typed number.
    shown[known] = table["known_total"].map(show_number, na_action="ignore").astype("string")
    shown[say("People")] = table["people"]
    shown[say("Covered today (%)")] = (100 * table["share_today"]).round(1)
    is_long = len(shown) > _MOST_ROWS_SHOWN
    st.caption(say("People by district. Double-click a known total to enter one."))
    fields.table(
        "district_people",
        shown.reset_index(drop=True),
        {known: st.column_config.TextColumn(alignment="right")},
        apply,
        height=_ROW_PIXELS * (_MOST_ROWS_SHOWN + 1) if is_long else "content",
        row_height=_ROW_PIXELS,
    )


@remembered
def _number_columns(districts: AreaLayer) -> list[str]:
    def holds_totals(header: str) -> bool:
        try:
            return bool(totals_in_column(districts, header))
        except InputError:
            return False

    name = districts.report.columns.get("name")
    return [header for header in districts.cells if header != name and holds_totals(header)]
