"""Roads from OpenStreetMap, with progress, and a warning before a very large area."""

from typing import Any

import streamlit as st

from reachplan.build.builder import build
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from reachplan.read.download.osm import LargeAreaError
from reachplan.scenario.layers import Bounds, ReadOptions
from reachplan.scenario.typed import read_degrees
from reachplan.study.study import Study
from reachplan.ui.opening import switch_study
from reachplan.ui.text import plain
from reachplan.ui.workspace import Workspace


def show(workspace: Workspace, way: str) -> None:
    where: Any = workspace.choices.get("area")
    with st.form("download", border=False):
        if way == "place":
            where = st.text_input("Place", placeholder="Zeeland, Netherlands").strip()
        elif way == "box":
            where = st.text_input("West, south, east, north", placeholder="3.4, 51.4, 3.7, 51.6")
        footpaths = st.checkbox("With footpaths, for people who walk")
        is_asked = st.form_submit_button("Download", disabled=where is None)
    if is_asked and not where:
        raise InputError(f"Say which {way} to download.")
    if is_asked:
        options = {"roads": ReadOptions(footpaths=footpaths)}
        fetch(workspace, place=_box(where) if way == "box" else where, options=options)
    confirm_large_area(workspace)


def fetch(workspace: Workspace, **request: Any) -> None:
    """`request` holds arguments of `make_scenario`."""
    st.session_state.large_area = None
    box = st.empty()
    with box.container(horizontal=True, vertical_alignment="center", wrap=False):
        progress = st.container(width="stretch").empty()
        st.button("Stop")  # any click ends this run of the script, at its next word of progress

    def tell(step: str) -> None:
        progress.info(plain(step))

    tell("Getting ready")
    try:
        with st.spinner("Downloading", show_time=True):
            scenario = make_scenario(progress=tell, **request)
            switch_study(workspace, Study(build(scenario)))
    except LargeAreaError as warning:
        st.session_state.large_area = (request, str(warning))
    finally:
        box.empty()
    st.rerun()


def confirm_large_area(workspace: Workspace) -> None:
    if pending := st.session_state.get("large_area"):
        request, warning = pending
        st.warning(plain(warning))
        with st.container(horizontal=True):
            is_confirmed = st.button("Download anyway")
            st.button("Never mind", on_click=st.session_state.pop, args=("large_area",))
        if is_confirmed:
            fetch(workspace, **request, allow_large=True)


def _box(text: str) -> Bounds:
    edges = text.replace(",", " ").replace(";", " ").split()
    if len(edges) != 4:
        raise InputError("A bounding box is four numbers in degrees: west, south, east, north.")
    west, south, east, north = map(read_degrees, edges)
    return west, south, east, north
