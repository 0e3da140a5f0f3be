"""Local knowledge by table: a row for each site, and for each road."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from reachplan.building.built import Built
from reachplan.building.tables import NOT_BESIDE
from reachplan.explain.text.names import site_labels
from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.language import remembered_by_language
from reachplan.scenario.edits import Edit, RoadEdit, SiteEdit, road_anchor
from reachplan.scenario.typed import read_degrees
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded

SITE_STATES = {
    "existing": phrase("Existing"),
    "candidate": phrase("Candidate"),
    "required": phrase("Required"),
    "forbidden": phrase("Forbidden"),
    "flooded": phrase("In flood water"),
}
NOT_OFFERED, FORBIDDEN = phrase("Weak, not for sale"), phrase("Upgrade forbidden")
_SITE_ACTIONS = {"Candidate": "allow", "Required": "require", "Forbidden": "forbid"}
_ROAD_CHOICES = {
    phrase("Weak"): "allow",
    phrase("Upgrade required"): "require",
    FORBIDDEN: "forbid",
}
_HEADINGS = (
    phrase("Site"),
    phrase("Road"),
    phrase("State"),
    phrase("Cost"),
    phrase("Class"),
    phrase("Why weak"),
)
_MOST_ROWS = 2000
_LETTER_PIXELS = 6
_LOOK: dict[str, Any] = {"height": 280, "row_height": 30}


def sites(workspace: Workspace) -> None:
    built = workspace.built
    states = site_states(built)
    table = _filtered(
        workspace,
        "find_site",
        say("Find a site by name or state"),
        pd.DataFrame({"Site": site_labels(built), "State": states, "Cost": own_costs(built)})[
            built.sites.beside == NOT_BESIDE
        ],
    )

    def edits(site: int, column: str, value: Any) -> list[Edit]:
        if column == "Cost":
            return [site_edit(built, site, "cost", value)]
        if value == SITE_STATES["flooded"]:
            raise InputError(say("Only a flood closes a site in this way. To close it, forbid it."))
        if built.sites.in_water[site] and value == "Existing" and built.sites.stands[site]:
            return [site_edit(built, site, "allow"), site_edit(built, site, "raise")]
        if states[site] == "Forbidden" and value == "Existing":
            return [site_edit(built, site, "allow")]
        if value == "Existing" or (states[site] == "Existing" and value != "Forbidden"):
            raise InputError(
                say(
                    "An existing facility can only be closed, by forbidding it. "
                    "Which facilities exist is set on the Scenario page."
                )
            )
        return [site_edit(built, site, _SITE_ACTIONS[value])]

    _editor(workspace, "sites_table", table, list(SITE_STATES.values()), edits)
    with (
        st.expander(say("Add a site by its coordinates")),
        st.form("site_by_coordinates", border=False),
    ):
        labels = phrase("Name"), phrase("Latitude"), phrase("Longitude")
        for cell, label in zip(st.columns(3), labels, strict=True):
            cell.text_input(say(label), key=f"added_{label}")
        st.form_submit_button(say("Add"), on_click=guarded(_add_site, workspace))


def roads(workspace: Workspace) -> None:
    states = road_states(workspace.built)
    table = states[["Road", "State", "Cost", "km", "Class", "Why weak"]]
    table = _filtered(
        workspace,
        "find_road",
        say("Find a road by name or state"),
        table.sort_values("Road", key=lambda names: names == "", kind="stable"),
    )

    def edits(road: int, column: str, value: Any) -> list[Edit]:
        actions: list[Any] = ["cost"]
        if value == NOT_OFFERED:
            raise InputError(say("To keep a road out of every plan, forbid its upgrade."))
        if column == "State":
            was_sound = states.at[road, "State"] == "Sound"
            actions = ["sound"] if value == "Sound" else ["weak"] * was_sound
            if value in _ROAD_CHOICES and not (was_sound and value == "Weak"):
                actions.append(_ROAD_CHOICES[value])
        lon, lat = road_anchor(workspace.scenario.roads.lines[road])
        cost = value if column == "Cost" else None
        return [RoadEdit(action, lon, lat, cost, states.at[road, "Road"]) for action in actions]

    _editor(workspace, "roads_table", table, [phrase("Sound"), *_ROAD_CHOICES, NOT_OFFERED], edits)


def site_states(built: Built) -> list[str]:
    sites = built.sites
    awaits_protection = sites.is_protection & (sites.status == "candidate")
    return [SITE_STATES[each] for each in np.where(awaits_protection, "flooded", sites.status)]


def own_costs(built: Built) -> np.ndarray:
    """Of each site, without any protection from a flood, which has one price for all."""
    protection = built.sites.protected * (built.scenario.settings.protect_cost or 0)
    return np.asarray(np.where(built.sites.stands, 0, (built.sites.cost - protection).clip(0)))


def site_edit(built: Built, site: int, action: Any, cost: float | None = None) -> SiteEdit:
    sites = built.sites
    return SiteEdit(action, float(sites.lon[site]), float(sites.lat[site]), cost, sites.name[site])


@remembered_by_language
def road_states(built: Built) -> pd.DataFrame:
    """A row for each road of the layer, from junction to junction."""
    tags, count = built.scenario.roads.tags, len(built.scenario.roads)
    km, cost = np.zeros(count), np.zeros(count)
    state, why = np.full(count, "Sound", object), np.full(count, "", object)
    for table in (built.closed_roads, built.roads):
        real = table.source >= 0
        weak, source = table.weak & real, table.source
        unsold = weak & (table.stays_weak | (table is built.closed_roads))
        np.add.at(km, source[real], table.km[real])
        np.add.at(cost, source[real], table.cost[real])
        state[source[unsold]] = np.where(table.not_offered[unsold], NOT_OFFERED, FORBIDDEN)
        state[source[weak & ~unsold]] = "Weak"
        why[source[weak]] = table.why_weak[weak]
    state[built.roads.source[built.roads.required & (built.roads.source >= 0)]] = "Upgrade required"
    columns = {"Road": tags["name"], "Class": tags["highway"], "km": km.round(3), "State": state}
    return pd.DataFrame(
        columns | {"Why weak": why, "Cost": np.where(state == "Sound", np.nan, cost.round(6))}
    )


def _filtered(workspace: Workspace, key: str, advice: str, table: pd.DataFrame) -> pd.DataFrame:
    look = {"placeholder": advice, "label_visibility": "collapsed", "icon": ":material/search:"}
    if wanted := fields.remembered(workspace, st.text_input, advice, key, "", **look).strip():
        texts = (
            table.iloc[:, 0]
            + " "
            + table["State"].map({s: say(s) for s in table["State"].unique()})
        )
        table = table[texts.str.contains(wanted, case=False, regex=False)]
    notes = [say("Double-click a state or a cost to change it.")]
    if len(table) > _MOST_ROWS:
        notes.append(
            say("These are the first {shown:,} of {rows:,}.", shown=_MOST_ROWS, rows=len(table))
        )
    st.caption(" ".join(notes))
    return table.head(_MOST_ROWS)


def _editor(
    workspace: Workspace, key: str, table: pd.DataFrame, states: list[str], edits: Any
) -> None:
    # The cells hold the words themselves, as a screen reader is given them unformatted.
    words = {state: say(state)[:] for state in (*states, *table["State"].unique())}
    state_of = {word: state for state, word in words.items()}

    def apply(changes: list[tuple[int, str, Any]]) -> None:
        made: list[Any] = []
        for row, column, value in changes:
            meant = state_of.get(value, value) if column == "State" else value
            made += edits(int(table.index[row]), column, meant)
        workspace.add_edits(*made)

    width = 30 + _LETTER_PIXELS * max(
        [8, *(len(words[state]) for state in table["State"].unique())]
    )
    editable = {
        "State": st.column_config.SelectboxColumn(
            options=[words[state] for state in states], required=True, width=width
        ),
        "Cost": st.column_config.NumberColumn(format="localized", min_value=0),
    }
    headings = {column: say(column) for column in _HEADINGS if column in table}
    shown = table.assign(State=table["State"].map(words)).reset_index(drop=True)
    fields.table(key, shown, editable, apply, headings, **_LOOK)


def _add_site(workspace: Workspace) -> None:
    lon, lat = (
        read_degrees(st.session_state[f"added_{axis}"]) for axis in ("Longitude", "Latitude")
    )
    edit = SiteEdit("add", lon, lat, name=st.session_state["added_Name"].strip())
    workspace.add_edits(edit)
