"""Roads from OpenStreetMap: the choice of a place, progress, and a warning before a large area."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.assemble import make_scenario
from reachplan.read.download.osm import LargeAreaError
from reachplan.read.download.places import OsmPlace, likeliest, search_places
from reachplan.scenario.layers import Bounds, ReadOptions, bounds_of
from reachplan.scenario.typed import read_degrees
from reachplan.study.study import Study
from reachplan.ui.maps.canvas import Card, show_map
from reachplan.ui.maps.layers import Layer, Style, areas
from reachplan.ui.server.opening import switch_study
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.text import plain, worded

_BUILDINGS_HELP = phrase(
    "Buildings are most of a download. Leave them out if you have a population file. "
    "Until you add it, people are taken from the mapped towns and villages."
)


def show(workspace: Workspace, way: str) -> None:
    where: Any = workspace.area
    if way != "place":
        workspace.choices["matches"] = []
    elif (where := _find_place(workspace)) is None:
        return
    with st.form("download", border=False):
        if way == "box":
            where = st.text_input(
                say("West, south, east, north"),
                key="download_box",
                placeholder="3.4, 51.4, 3.7, 51.6",
            )
        buildings = st.checkbox(
            say("With buildings, to estimate people"),
            True,
            key="with_buildings",
            help=say(_BUILDINGS_HELP),
        )
        footpaths = st.checkbox(say("Count footpaths as roads"), key="with_footpaths")
        is_asked = st.form_submit_button(say("Download"), disabled=where is None)
    if is_asked and not where:
        raise InputError(say("Say which box to download."))
    if is_asked:
        options = {"roads": ReadOptions(footpaths=footpaths)}
        place = _box(where) if way == "box" else where
        fetch(workspace, place=place, options=options, with_buildings=buildings)
    confirm_large_area(workspace)


def chosen_place(workspace: Workspace) -> OsmPlace | None:
    """The match that the planner is looking at, and has not downloaded yet."""
    matches: list[OsmPlace] = workspace.choices.get("matches", [])
    return matches[workspace.choices["match"]] if matches else None


def show_outline(place: OsmPlace) -> None:
    """The map of what a download would cover."""
    style = Style(say("To be downloaded"), theme.PINK, 2, opacity=0.2)
    card = Card(place.short_name, [str(place)])
    show_map(bounds_of([place.area]), [Layer("place", areas([place.area]), [style])], card=card)


def fetch(workspace: Workspace, **request: Any) -> None:
    """`request` holds arguments of `make_scenario`."""
    st.session_state.large_area = None
    try:
        with _progress(say("Downloading")) as tell:
            scenario = make_scenario(progress=tell, **request)
            switch_study(workspace, Study(build(scenario)))
            workspace.choices["matches"] = []
    except LargeAreaError as warning:
        st.session_state.large_area = (request, str(warning))
    st.rerun()


def confirm_large_area(workspace: Workspace) -> None:
    if pending := st.session_state.get("large_area"):
        request, warning = pending
        st.warning(plain(worded(warning)))
        with st.container(horizontal=True):
            is_confirmed = st.button(say("Download anyway"))
            st.button(say("Never mind"), on_click=st.session_state.pop, args=("large_area",))
        if is_confirmed:
            fetch(workspace, **request, allow_large=True)


def _find_place(workspace: Workspace) -> OsmPlace | None:
    choices = workspace.choices
    with st.form("find_place", border=False):
        name = st.text_input(
            say("Place"), key="place_name", placeholder=say("Zeeland, Netherlands")
        )
        is_asked = st.form_submit_button(say("Find the place"))
    if is_asked:
        choices["matches"], st.session_state.large_area = [], None
        with _progress(say("Searching")) as tell:
            matches = search_places(name, progress=tell)
        choices.update(matches=matches, match=matches.index(likeliest(matches)))
        fields.replace_widget("match")
    if matches := choices.get("matches", []):
        labels = [plain(str(match)) for match in matches]
        label = say("Which one do you mean?") if len(matches) > 1 else say("Is this the place?")
        options = {"options": range(len(matches)), "format_func": labels.__getitem__}
        fields.remembered(workspace, st.radio, label, "match", 0, **options)
    return chosen_place(workspace)


@contextmanager
def _progress(doing: str) -> Iterator[Callable[[str], None]]:
    box = st.empty()
    with box.container(horizontal=True, vertical_alignment="center", wrap=False):
        progress = st.container(width="stretch").empty()
        st.button(
            say("Stop")
        )  # any click ends this run of the script, at its next word of progress

    def tell(step: str) -> None:
        progress.info(plain(worded(step)))

    tell(say("Getting ready"))
    try:
        with st.spinner(doing, show_time=True):
            yield tell
    finally:
        box.empty()


def _box(text: str) -> Bounds:
    edges = text.replace(",", " ").replace(";", " ").split()
    if len(edges) != 4:
        raise InputError(
            say("A bounding box is four numbers in degrees: west, south, east, north.")
        )
    west, south, east, north = map(read_degrees, edges)
    return west, south, east, north
