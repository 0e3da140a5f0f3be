"""The Local knowledge page: edits by a click on the map, and the list of those made."""

from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from reachplan.building.built import Built
from reachplan.building.checks.describe import IDLE_EDIT
from reachplan.building.checks.misplaced import misplaced_sites
from reachplan.building.roads.drawn import drawn_ways, without_edit
from reachplan.building.tables import NOT_BESIDE
from reachplan.explain.text.names import site_labels
from reachplan.explain.why.facilities import closed_by_flood
from reachplan.explain.why.proposals import Proposal, proposals_in
from reachplan.model.facts import phrase, say
from reachplan.scenario.edits import Edit, RoadEdit, SiteEdit, road_anchor
from reachplan.scenario.typed import read_number, show_number
from reachplan.ui import frame
from reachplan.ui.maps import standard
from reachplan.ui.maps.canvas import DRAWING_HINT, LINE_HINT, Card, Click, show_map
from reachplan.ui.maps.conditions import scenario_in
from reachplan.ui.maps.layers import Layer
from reachplan.ui.maps.picks import halo, ring
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import edit_tables, proposals, solving
from reachplan.ui.views.conditions import choose_condition, show_held_scenarios
from reachplan.ui.views.controls import solve_and_go, undo_and_redo
from reachplan.ui.views.declared import show_setting
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.text import plain

_CLICK, _FLOOD = phrase("Click the map"), phrase("Draw a flood zone")
_SITES, _ROADS = phrase("Sites table"), phrase("Roads table")
_PROPOSE = phrase("New road")
_HINT = Card("", [phrase("Click a site or a road to change it, or any place to add a site.")])
_MOST_EDITS_LISTED = 30


class Spot(NamedTuple):
    """A clicked place. It is kept by coordinates, as edits change the positions of sites."""

    lon: float
    lat: float
    road: int | None = None  # in the road layer
    village: str = ""
    proposal: Any = None  # its line


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map(0.44)
    built, spot = workspace.built, workspace.choices.get("spot")
    with panel:
        advice = say("Correct what the data gets wrong, and fix what is already decided.")
        frame.heading(workspace, say("Local knowledge"), advice)
        solving.show_run(workspace)
        show_held_scenarios(workspace)
        mode = fields.section(
            workspace, "knowledge_section", [_CLICK, _FLOOD, _PROPOSE, _SITES, _ROADS]
        )
        with st.container(border=mode in (_CLICK, _FLOOD, _PROPOSE)):
            if mode == _CLICK:
                _spot(workspace, spot)
            elif mode == _FLOOD:
                proposals.flood_panel(workspace)
            elif mode == _PROPOSE:
                proposals.proposal_panel(workspace)
            elif mode == _SITES:
                edit_tables.sites(workspace)
            else:
                edit_tables.roads(workspace)
        _edits(workspace)
        solve_and_go(workspace)

    with map_area:
        condition = choose_condition(workspace, built)
    demand = built.alone[condition].demand

    def click(at: Click) -> None:
        place = Spot(at.lon, at.lat, at.feature if at.layer == "roads" else None)
        if at.layer == "sites":
            place = Spot(float(built.sites.lon[at.feature]), float(built.sites.lat[at.feature]))
        elif at.layer == "proposals":
            place = Spot(at.lon, at.lat, proposal=proposals_in(built)[at.feature].line)
        elif at.layer == "people" and (name := demand.name[at.feature]):
            lon, lat = demand.lon[at.feature], demand.lat[at.feature]
            place = Spot(float(lon), float(lat), village=str(name))
        workspace.choices.update(spot=place, knowledge_section=_CLICK)

    with map_area:
        *below, sites = scenario_in(built, condition, clickable=True)
        shown = [*below, *_marks(built, spot if mode == _CLICK else None), sites]
        if mode == _FLOOD:
            flood = guarded(proposals.add_flood, workspace)
            show_map(
                standard.region(built), shown, card=DRAWING_HINT, on_draw=flood, draw="outline"
            )
        elif mode == _PROPOSE:
            shown += proposals.crossing_marks(workspace)
            propose = guarded(proposals.add_proposal, workspace)
            show_map(standard.region(built), shown, card=LINE_HINT, on_draw=propose, draw="line")
        else:
            show_map(standard.region(built), shown, card=None if spot else _HINT, on_click=click)


def _marks(built: Built, spot: Spot | None) -> list[Layer]:
    if spot is None:
        return []
    if spot.proposal is not None:
        return [
            halo("halo", [each.line for each in proposals_in(built) if each.line == spot.proposal])
        ]
    if spot.road is None:
        return [ring(spot.lon, spot.lat)]
    return [halo("halo", built.scenario.roads.lines[spot.road : spot.road + 1])]


def _spot(workspace: Workspace, spot: Spot | None) -> None:
    chosen = [each for each in proposals_in(workspace.built) if spot and each.line == spot.proposal]
    if chosen:
        _proposal(workspace, chosen[0])
        return
    if spot is None or spot.proposal is not None:
        st.markdown(
            say("Nothing is chosen yet. Click a site, a road or an empty place on the map.")
        )
        return
    sites = workspace.built.sites
    here = np.flatnonzero((sites.lon == spot.lon) & (sites.lat == spot.lat))
    here = here[sites.beside[here] == NOT_BESIDE]
    if spot.road is not None and spot.road < len(workspace.scenario.roads) and not len(here):
        _road(workspace, spot.road)
        with st.expander(say("Or add a candidate site here")):
            _new_site(workspace, spot)
        return
    for site in here.tolist():
        _site(workspace, site)
    if not len(here):
        name, position = spot.village or say("An empty place"), f"{spot.lat:.5f}, {spot.lon:.5f}"
        st.markdown(say("**{name}** at {position}", name=plain(name), position=position))
        _new_site(workspace, spot)


def _site(workspace: Workspace, site: int) -> None:
    built = workspace.built
    status = built.sites.status[site]

    def edit(action: Any, cost: float | None = None) -> None:
        workspace.add_edits(edit_tables.site_edit(built, site, action, cost))

    state = edit_tables.site_states(built)[site]
    st.markdown(f"**{plain(site_labels(built)[site])}** · {say(state).lower()}")
    actions = {
        "existing": {say("Close this facility"): "forbid"},
        "candidate": {say("Require"): "require", say("Forbid"): "forbid"},
        "required": {say("Leave it to the search"): "allow", say("Forbid"): "forbid"},
        "forbidden": {say("Allow again"): "allow"},
        "flooded": {},
    }[status]
    if built.sites.is_protection[site] and status == "candidate":
        actions = {say("Require its protection"): "require", say("Close this facility"): "forbid"}
    protection = (built.sites.beside == site) & built.sites.is_protection  # of a joint build
    if (built.sites.status[protection] == "candidate").any():
        actions = {say("Require its protection"): "require"} | actions
    elif protection.any():
        actions = {say("Leave it to the search"): "allow"} | actions
    if built.sites.in_water[site]:
        actions = {say("Mark as raised"): "raise"} | actions
    if closure := closed_by_flood(built, site):
        st.caption(plain(str(closure)))
    _buttons(f"site_{site}", actions, edit)
    if closure:
        show_setting(workspace, "protect_cost", key=f"protect_cost_{site}")
    if status in ("candidate", "required") and not built.sites.stands[site]:
        cost = float(edit_tables.own_costs(built)[site])
        fields.number(
            say("Cost of this site"), f"site_cost_{site}", cost, lambda new: edit("cost", new)
        )


def _road(workspace: Workspace, road: int) -> None:
    state = edit_tables.road_states(workspace.built).loc[road]
    lon, lat = road_anchor(workspace.scenario.roads.lines[road])

    def edit(action: Any, cost: float | None = None) -> None:
        workspace.add_edits(RoadEdit(action, lon, lat, cost, state["Road"]))

    name, length = state["Road"] or say("Unnamed road"), say("{km:,.2f} km", km=state["km"])
    facts = filter(None, [state["Class"], length, say(state["State"]).lower(), state["Why weak"]])
    st.markdown(f"**{plain(name)}** · {plain(' · '.join(facts))}")
    actions = {
        "Sound": {say("Mark weak"): "weak"},
        "Weak": {
            say("Mark sound"): "sound",
            say("Require upgrade"): "require",
            say("Forbid upgrade"): "forbid",
        },
        edit_tables.NOT_OFFERED: {
            say("Mark sound"): "sound",
            say("Offer its upgrade"): "allow",
            say("Require upgrade"): "require",
        },
        "Upgrade required": {say("Mark sound"): "sound", say("Leave it to the search"): "allow"},
        "Upgrade forbidden": {say("Mark sound"): "sound", say("Allow upgrade"): "allow"},
    }[state["State"]]
    _buttons("road", actions, edit)
    if state["State"] in ("Weak", "Upgrade required"):
        cost = float(state["Cost"])
        fields.number(say("Cost of this upgrade"), "road_cost", cost, lambda new: edit("cost", new))


def _proposal(workspace: Workspace, proposal: Proposal) -> None:
    lon, lat = road_anchor(proposal.line)

    def edit(action: Any, cost: float | None = None) -> None:
        workspace.add_edits(RoadEdit(action, lon, lat, cost, proposal.title))

    proposals.describe(proposal)
    actions = {
        "open": {say("Require"): "require", say("Forbid"): "forbid"},
        "required": {say("Leave it to the search"): "allow", say("Forbid"): "forbid"},
        "forbidden": {say("Allow again"): "allow"},
    }[proposal.status]
    drawn = drawn_ways(workspace.built.alone[0].scenario)
    number = proposals_in(workspace.built).index(proposal)
    with st.container(horizontal=True):
        _buttons("proposal", actions, edit)
        if number < len(drawn) and drawn[number] in workspace.scenario.edits:
            st.button(
                say("Remove this proposal"), on_click=guarded(_remove, workspace, drawn[number])
            )
    if proposal.status != "forbidden":
        key = f"proposal_cost_{number}"
        fields.number(
            say("Cost of this proposal"), key, proposal.cost, lambda new: edit("cost", new)
        )


def _remove(workspace: Workspace, edit: Edit) -> None:
    workspace.change(lambda scenario: without_edit(scenario, edit))


def _buttons(key: str, actions: dict[str, str], edit: Any) -> None:
    with st.container(horizontal=True):
        for label, action in actions.items():
            st.button(label, key=f"{key}_{action}", on_click=guarded(edit, action))


def _new_site(workspace: Workspace, spot: Spot) -> None:
    def add() -> None:
        name, cost = st.session_state.new_site_name.strip(), st.session_state.new_site_cost.strip()
        price = read_number(cost) if cost else None
        workspace.add_edits(SiteEdit("add", spot.lon, spot.lat, price, name or spot.village))

    with st.form("new_site", border=False, clear_on_submit=True):
        name, cost = st.columns(2)
        name.text_input(say("Name"), key="new_site_name", placeholder=spot.village)
        usual = show_number(workspace.scenario.settings.site_cost)
        cost.text_input(say("Cost"), key="new_site_cost", placeholder=usual)
        st.form_submit_button(say("Add a candidate site"), on_click=guarded(add))


def _edits(workspace: Workspace) -> None:
    built, edits = workspace.built, workspace.scenario.edits

    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(say("Your edits ({edits:,})", edits=len(edits)), width="stretch")
        undo_and_redo(workspace)
    with st.container(gap="xxsmall"):
        for number, edit in list(enumerate(edits, 1))[: -_MOST_EDITS_LISTED - 1 : -1]:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(plain(f"{number}. {edit}"), width="stretch")
                st.button(
                    say("Remove"),
                    key=f"remove_{number}_{hash(edit)}",
                    type="tertiary",
                    on_click=guarded(_remove, workspace, edit),
                )
    with st.container(key="notice"):
        if built.committed:
            money = built.scenario.settings.money
            budget = built.scenario.settings.budget
            text = say(
                "What you require takes {cost} of {budget}.",
                cost=money(built.committed),
                budget=money(budget),
            )
            st.caption(plain(text))
        for warning in built.warnings:
            if warning.kind == IDLE_EDIT.kind:
                st.warning(plain(str(warning)))
        for finding in misplaced_sites(built):
            if finding.is_serious:
                st.warning(plain(str(finding)))
