"""Drawing what is not on the map: a flood, a new road or a footbridge."""

import streamlit as st

from reachplan.building.access.choice import access_of
from reachplan.building.built import Built
from reachplan.building.roads.drawn import Corners, DrawnLine, drawn_ways, snapped
from reachplan.explain.indicators.bad_years import flood_effect
from reachplan.explain.text.words import distance
from reachplan.explain.why.crossings import Crossing, likely_crossings
from reachplan.explain.why.proposals import Proposal, proposals_in
from reachplan.model.facts import phrase, say
from reachplan.scenario.edits import FloodZone, NewWay
from reachplan.scenario.typed import read_number
from reachplan.ui.maps import layers
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.text import plain

_KINDS = {"road": phrase("A new road"), "footbridge": phrase("A footbridge")}


def flood_panel(workspace: Workspace) -> None:
    st.markdown(say("Outline land that floods. Its roads are closed until they are raised."))
    hint = {"placeholder": say("Such as April 2024")}
    fields.remembered(workspace, st.text_input, say("Name of the flood"), "flood_name", "", **hint)
    if any(isinstance(edit, FloodZone) for edit in workspace.scenario.edits):
        with st.spinner(say("Counting who is cut off")):
            st.info(plain(str(flood_effect(workspace.built))))


def add_flood(workspace: Workspace, outline: Corners) -> None:
    workspace.add_edits(FloodZone(outline, workspace.choices.get("flood_name", "").strip()))
    workspace.choices["flood_name"] = ""


def proposal_panel(workspace: Workspace) -> None:
    st.markdown(say("Draw a road or a footbridge. The search builds it if that is worth its cost."))
    kind, name, cost = st.columns([1.2, 1, 1])
    with kind:
        names = {way: say(label) for way, label in _KINDS.items()}
        options = {"options": list(names), "format_func": names.get}
        fields.remembered(workspace, st.selectbox, say("What"), "way_kind", "road", **options)
    with name:
        fields.remembered(workspace, st.text_input, say("Its name"), "way_name", "")
    with cost:
        fields.remembered(
            workspace, st.text_input, say("Its cost"), "way_cost", "", placeholder=say("Usual")
        )
    if drawn := drawn_ways(workspace.built.alone[0].scenario):
        describe(proposals_in(workspace.built)[len(drawn) - 1])
    if access_of(workspace.built.alone[workspace.study.shown_condition]).walks_over_land:
        _crossings(workspace)


def describe(proposal: Proposal) -> None:
    st.markdown(f"**{plain(proposal.title)}** · {distance(proposal.metres)}")
    for end in proposal.ends:
        (st.warning if end in proposal.loose_ends else st.caption)(plain(str(end)))


def add_proposal(workspace: Workspace, line: DrawnLine) -> None:
    choices = workspace.choices
    typed, name = (choices.get(key, "").strip() for key in ("way_cost", "way_name"))
    cost = read_number(typed) if typed else None
    workspace.add_edits(
        NewWay(snapped(workspace.scenario, line), choices.get("way_kind", "road"), cost, name)
    )
    choices["way_name"] = ""


def crossing_marks(workspace: Workspace) -> list[Layer]:
    if not (found := _listed(workspace)):
        return []
    lon, lat = zip(*(each.bridge.line[0] for each in found), strict=True)
    marks = layers.markers(lon, lat, (each.bridge.name for each in found))
    return [
        Layer("crossings", marks, [Style(say("Likely crossing"), theme.VERMILION, 7, "diamond")])
    ]


def _crossings(workspace: Workspace) -> None:
    if st.button(
        say("List likely crossings"), help=say("Where water parts many people from a facility.")
    ):
        with st.spinner(say("Trying each stretch of water")):
            found = likely_crossings(workspace.study.shown_build)
            workspace.choices["crossings"] = (
                workspace.built,
                workspace.study.shown_condition,
                found,
            )
    listed = _listed(workspace)
    if listed == []:
        st.caption(say("No footbridge would bring more people within reach of today's facilities."))
    for number, (bridge, metres, people) in enumerate(listed or []):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text = say(
                "{name}: {metres:,.0f} m, for about {people:,} people",
                name=bridge.name,
                metres=metres,
                people=people,
            )
            st.markdown(plain(text), width="stretch")
            st.button(
                say("Propose"),
                key=f"crossing_{number}",
                disabled=bridge in workspace.scenario.edits,
                on_click=guarded(workspace.add_edits, bridge),
            )


def _listed(workspace: Workspace) -> list[Crossing] | None:
    """The list lasts while the planner proposes from it."""
    built: Built | None
    built, condition, found = workspace.choices.get("crossings", (None, 0, None))
    if condition != workspace.study.shown_condition:
        return None
    now = workspace.scenario
    is_current = built and (built.scenario.layers, built.scenario.settings) == (
        now.layers,
        now.settings,
    )
    return found if is_current and built and built.scenario.extract is now.extract else None
