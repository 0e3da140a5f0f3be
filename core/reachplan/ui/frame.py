"""What surrounds every page: navigation, style, and a net for faults."""

import time
from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.model.facts import as_fact, phrase, say
from reachplan.model.language import current_language, languages, own_name
from reachplan.resources import APP_ROOT
from reachplan.ui.maps.preparing import prepare
from reachplan.ui.server.session import cookie_script, current_workspace
from reachplan.ui.server.visitor_language import choose_language, language_script, speak_to_visitor
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import faults, theme
from reachplan.ui.widgets.text import plain

PAGES = {
    "network": phrase("Network"),
    "scenario": phrase("Scenario"),
    "knowledge": phrase("Local knowledge"),
    "plan": phrase("Plan"),
    "questions": phrase("Questions"),
    "compare": phrase("Compare"),
    "export": phrase("Export"),
}
_SWITCH_STYLE = """<style>
[data-testid="stToolbar"] { padding-right: 8.5rem; }
div:has(> .st-key-language) {
  position: fixed; top: 0.6rem; right: 1.75rem; width: auto; z-index: 999991;
}
</style>"""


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
            st.html(cookie_script() + language_script(), unsafe_allow_javascript=True)
        _language_switch()
        with st.container(key="unsaved"):
            if problem := workspace.saving.problem:
                st.warning(plain(as_fact(problem)))
            if workspace.notices:
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.warning(plain("\n".join(str(as_fact(n)) for n in workspace.notices)))
                    st.button(say("Got it"), type="tertiary", on_click=workspace.notices.clear)
        if workspace.is_large:
            with st.container(key="preparing"), st.spinner(say("Preparing the maps and figures")):
                prepare(workspace.built)
        began = time.monotonic()
        try:
            with workspace.answering.paused():
                view(workspace)
        finally:
            st.session_state.page_seconds = time.monotonic() - began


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


def _language_switch() -> None:
    with st.container(key="language", width="content"):
        st.menu_button(
            own_name(current_language()),
            languages(),
            format_func=own_name,
            key="language_switch",
            type="tertiary",
            icon=":material/language:",
            on_click=lambda: choose_language(st.session_state.language_switch),
        )


def _navigation(show_start: Callable[[], None]) -> st.Page:
    speak_to_visitor()
    st.set_page_config(layout="wide", page_icon=theme.ICON)
    st.logo(theme.LOGO, size="large")
    st.html(theme.STYLE + _SWITCH_STYLE)
    start = st.Page(show_start, title=say("Start"), url_path="start", default=True)
    return st.navigation([start, *map(_page, PAGES)], position="top")


def _page(name: str) -> st.Page:
    return st.Page(APP_ROOT / "pages" / f"{name}.py", title=say(PAGES[name]))
