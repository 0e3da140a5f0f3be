"""Who is left out: coverage by district, and the priorities that steer the plan."""

from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.plan.districts import district_table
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
_STYLES = [
    *(
        Style(f"{20 * i} to {20 * i + 20}% covered", shade, opacity=0.6)
        for i, shade in enumerate(_SHADES)
    ),
    Style("Nobody lives here", "#ffffff", opacity=0.4),
]


def show(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    built = solution.built
    if built.districts is None or not len(built.districts):
        st.markdown(
            "This scenario has no districts. Give their boundaries to see coverage in each."
        )
        layer_input(workspace, "districts")
        with wide:
            show_outcome_map(workspace, solution.summary().outcome)
        return
    budget_input(solution)
    outcome = solution.summary().outcome
    table = district_table(outcome)
    is_today = fields.section(workspace, "districts_when", ["With the plan", "Today"]) == "Today"
    _table(workspace, table)
    st.caption(
        "Double-click a priority to change it, and solve again. At 2, a district's people count "
        "double in the search. Reports still count real people."
    )
    result.show_head_count(outcome.totals)

    def pick(click: Click) -> None:
        workspace.choices["district"] = click.feature if click.layer else None

    share = table["share_today" if is_today else "share"].to_numpy()[: len(built.districts)]
    classes = np.where(np.isnan(share), len(_SHADES), np.minimum(share * 5, 4))
    shown = [Layer("districts", standard.area_shapes(built.districts), _STYLES, classes, True)]
    shown += [standard.roads(built), standard.place_names(built)]
    shown += [] if is_today else [standard.upgrades(outcome), standard.facilities(outcome)]
    chosen = workspace.choices.get("district")
    with wide:
        card = (
            _card(table.loc[chosen])
            if chosen in table.index
            else Card("", ["Click a district for its figures."])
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

    shown = table[["district", "people"]].set_axis(["District", "People"], axis=1)
    shown["Today (%)"] = (100 * table["share_today"]).round(1)
    shown["Plan (%)"] = (100 * table["share"]).round(1)
    shown["Left out"] = table["people"] - table["covered"]
    shown["Priority"] = [float(priorities.get(name, 1)) for name in names]
    editable = {"Priority": st.column_config.NumberColumn(min_value=0, max_value=100)}
    height = 270 if len(shown) > 8 else "content"
    fields.table(
        "priorities", shown.reset_index(drop=True), editable, apply, height=height, row_height=30
    )


def _card(row: Any) -> Card:
    no_place = f" + {row['no_place']:,} with no place" if "no_place" in row else ""
    lines = [
        f"{row['people']:,} people = {row['covered']:,} covered{no_place} + "
        f"{row['uncovered']:,} uncovered + {row['off_network']:,} off the network",
        f"Covered today: {row['covered_today']:,}. The plan adds {row['gained']:,}.",
    ]
    return Card(row["district"], lines)
