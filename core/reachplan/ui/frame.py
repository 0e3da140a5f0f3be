"""What surrounds every page: navigation, style, and a net for faults."""

from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.resources import APP_ROOT
from reachplan.ui.server.session import cookie_script, current_workspace
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import faults, theme
from reachplan.ui.widgets.text import plain

PAGES = {
    "network": "Network",
    "scenario": "Scenario",
    "knowledge": "Local knowledge",
    "plan": "Plan",
    "questions": "Questions",
    "compare": "Compare",
    "export": "Export",
}


def show_app(start: Callable[[Workspace], None]) -> None:
    """`start` is the view of the first page, which has no script of its own."""
    page = _navigation(lambda: show_page(start))
    st.session_state.navigated = True
    page.run()


def show_page(view: Callable[[Workspace], None]) -> None:
    # On a fresh server, Streamlit runs a page that is opened by its address without app.py.
    # Its widgets would get other ids than in every later run, and lose the first input.
    if not st.session_state.pop("navigated", False):
        _navigation(lambda: None)
        if not st.session_state.get("rerouted"):
            st.session_state.rerouted = True
            st.rerun()
    with faults.showing_callback_fault(), faults.shown_here():
        workspace = current_workspace()
        with st.container(key="hidden"):
            st.html(cookie_script(), unsafe_allow_javascript=True)
        with st.container(key="unsaved"):
            if problem := workspace.saving.problem:
                st.warning(plain(problem))
            if workspace.notices:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.warning(plain("\n".join(workspace.notices)))
                    st.button("Got it", type="tertiary", on_click=workspace.notices.clear)
        view(workspace)


def panel_and_map(panel_share: float = 0.4) -> tuple[DeltaGenerator, DeltaGenerator]:
    left, right = st.columns([panel_share, 1 - panel_share], gap="medium")
    return left, right.container(key="map")


def heading(workspace: Workspace, title: str, advice: str) -> None:
    st.title(f"{title} :gray[· {plain(workspace.scenario.name)}]", anchor=False)
    if advice:
        st.caption(advice)


def link(page: str, label: str) -> None:
    st.page_link(_page(page), label=label, icon=":material/arrow_forward:", icon_position="right")


def go_to(page: str) -> None:
    st.switch_page(_page(page))


def _navigation(show_start: Callable[[], None]) -> st.Page:
    st.set_page_config(layout="wide", page_icon=theme.ICON)
    st.logo(theme.LOGO, size="large")
    st.html(theme.STYLE)
    start = st.Page(show_start, title="Start", url_path="start", default=True)
    return st.navigation([start, *map(_page, PAGES)], position="top")


def _page(name: str) -> st.Page:
    return st.Page(APP_ROOT / "pages" / f"{name}.py", title=PAGES[name])
