"""Roads from OpenStreetMap, with progress, and a warning before a very large area."""

from typing import Any

import streamlit as st

from reachplan.geo.assemble import make_scenario
from reachplan.geo.build import build
from reachplan.geo.download.osm import LargeAreaError
from reachplan.geo.layers import Bounds
from reachplan.model.errors import InputError
from reachplan.ui import fields
from reachplan.ui.opening import open_case
from reachplan.ui.text import plain
from reachplan.ui.workspace import Case, Workspace


def show(workspace: Workspace, way: str) -> None:
    where: Any = workspace.choices.get("area")
    with st.form("download", border=False):
        if way == "place":
            where = st.text_input("Place", placeholder="Zeeland, Netherlands").strip()
        elif way == "box":
            where = st.text_input("West, south, east, north", placeholder="3.4, 51.4, 3.7, 51.6")
        is_asked = st.form_submit_button("Download", disabled=where is None)
    if is_asked and not where:
        raise InputError(f"Say which {way} to download.")
    if is_asked:
        fetch(workspace, _box(where) if way == "box" else where)
    elif pending := st.session_state.get("large_area"):
        _warn(workspace, *pending)


def fetch(
    workspace: Workspace, where: Any, *, name: str | None = None, allow_large: bool = False
) -> None:
    st.session_state.large_area = None
    progress = st.empty()

    def tell(step: str) -> None:
        progress.info(plain(step))

    try:
        with st.spinner("Downloading", show_time=True):
            scenario = make_scenario(place=where, name=name, progress=tell, allow_large=allow_large)
            open_case(workspace, Case(build(scenario)))
    except LargeAreaError as warning:
        st.session_state.large_area = (where, str(warning))
    finally:
        progress.empty()
    st.rerun()


def _warn(workspace: Workspace, where: Any, warning: str) -> None:
    st.warning(plain(warning))
    if st.button("Download anyway"):
        fetch(workspace, where, allow_large=True)


def _box(text: str) -> Bounds:
    edges = text.replace(",", " ").replace(";", " ").split()
    if len(edges) != 4:
        raise InputError("A bounding box is four numbers in degrees: west, south, east, north.")
    west, south, east, north = map(fields.parse_number, edges)
    return west, south, east, north
