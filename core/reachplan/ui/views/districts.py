"""Who is left out: coverage by district, and the priorities that steer the plan."""

from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.plan.districts import district_table
from reachplan.model.facts import phrase, say
from reachplan.study.solution import Solution
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.maps import standard
from reachplan.ui.maps.canvas import Card, Click, show_map
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import result
from reachplan.ui.views.conditions import show_outcome_map
from reachplan.ui.views.uploads import layer_input
from reachplan.ui.widgets import fields

_SHADES = ("#f4e9d8", "#c6dbef", "#8dbddd", "#4a97c9", "#14599f")


def show(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    built = solution.built
    if built.districts is None or not len(built.districts):
        st.markdown(
            say("This scenario has no districts. Give their boundaries to see coverage in each.")
        )
        layer_input(workspace, "districts")
        with wide:
            show_outcome_map(workspace, solution.summary().outcome)
        return
    budget_input(solution)
    outcome = solution.summary().outcome
    table = district_table(outcome)
    times = [phrase("With the plan"), phrase("Today")]
    is_today = fields.section(workspace, "districts_when", times) == "Today"
    _table(workspace, table)
    st.caption(
        say(
            "Double-click a priority to change it, and solve again. At 2, a district's people "
            "count double in the search. Reports still count real people."
        )
    )
    result.show_head_count(outcome.totals)

    def pick(click: Click) -> None:
        workspace.choices["district"] = click.feature if click.layer else None

    share = table["share_today" if is_today else "share"].to_numpy()[: len(built.districts)]
    classes = np.where(np.isnan(share), len(_SHADES), np.minimum(share * 5, 4))
    shown = [Layer("districts", standard.area_shapes(built.districts), _styles(), classes, True)]
    shown += [standard.roads(built), standard.place_names(built)]
    shown += [] if is_today else [standard.upgrades(outcome), standard.facilities(outcome)]
    chosen = workspace.choices.get("district")
    with wide:
        card = (
            _card(table.loc[chosen])
            if chosen in table.index
            else Card("", [say("Click a district for its figures.")])
        )
        show_map(standard.region(built), shown, card=card, on_click=pick)


def _table(workspace: Workspace, table: Any) -> None:
    table = table.sort_values("share", kind="stable")
    priorities = workspace.scenario.settings.priorities
    names = table["district"].tolist()

    def apply(changes: list[tuple[int, str, Any]]) -> None:
        changed = {names[row]: weight for row, _, weight in changes if table.index[row] >= 0}
        merged = {**priorities, **changed}
        workspace.set(priorities={name: w for name, w in merged.items() if w not in (None, 1)})

    shown = table[["district", "people"]].set_axis([say("District"), say("People")], axis=1)
    shown[say("Today (%)")] = (100 * table["share_today"]).round(1)
    shown[say("Plan (%)")] = (100 * table["share"]).round(1)
    shown[say("Left out")] = table["people"] - table["covered"]
    shown[say("Priority")] = [float(priorities.get(name, 1)) for name in names]
    editable = {say("Priority"): st.column_config.NumberColumn(min_value=0, max_value=100)}
    height = 270 if len(shown) > 8 else "content"
    fields.table(
        "priorities", shown.reset_index(drop=True), editable, apply, height=height, row_height=30
    )


def _styles() -> list[Style]:
    bands = [
        Style(say("{low} to {high:.0%} covered", low=20 * i, high=(i + 1) / 5), shade, opacity=0.6)
        for i, shade in enumerate(_SHADES)
    ]
    return [*bands, Style(say("Nobody lives here"), "#ffffff", opacity=0.4)]


def _card(row: Any) -> Card:
    if "no_place" in row:
        head_count = phrase(
            "{people:,} people = {covered:,} covered + {no_place:,} with no place + "
            "{uncovered:,} uncovered + {off_network:,} off the network"
        )
    else:
        head_count = phrase(
            "{people:,} people = {covered:,} covered + "
            "{uncovered:,} uncovered + {off_network:,} off the network"
        )
    gain = say("Covered today: {covered_today:,}. The plan adds {gained:,}.", **row)
    return Card(row["district"], [say(head_count, **row), gain])
