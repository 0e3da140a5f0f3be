"""Each visitor's language: the one they chose, or else the server's, or else their browser's."""

import os
from dataclasses import dataclass
from weakref import WeakValueDictionary

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from reachplan.model.language import ENGLISH, ask_for_language, locale_tag, nearest_language
from reachplan.ui.server.shared import LANGUAGE_VARIABLE

COOKIE = "reachplan_language"
_COOKIE_SECONDS = 365 * 86_400


@dataclass
class _Visitor:
    language: str
    has_chosen: bool


# Beside the session state, since any use of that may end a run, and wording a text must not.
_by_session: WeakValueDictionary[str, _Visitor] = WeakValueDictionary()


def speak_to_visitor() -> None:
    """From now on, this session's pages, fragments and callbacks are in its visitor's language."""
    ask_for_language(_language_of_this_thread)
    if "visitor" not in st.session_state:
        st.session_state.visitor = _new_visitor()
    if context := get_script_run_ctx():
        _by_session[context.session_id] = st.session_state.visitor


def choose_language(code: str) -> None:
    visitor = st.session_state.visitor
    visitor.language, visitor.has_chosen = code, True


def language_script() -> str:
    """HTML that tells the browser the page's language, and has it remember one that was chosen."""
    visitor = st.session_state.visitor
    script = f'document.documentElement.lang = "{visitor.language.replace("_", "-")}";'
    # Streamlit's tables and sliders write numbers in the first of these.
    spoken = f'{{value: ["{locale_tag()}"], configurable: true}}'
    script += f' Object.defineProperty(navigator, "languages", {spoken});'
    if visitor.has_chosen:
        cookie = f"{COOKIE}={visitor.language}; path=/; SameSite=Lax; Max-Age={_COOKIE_SECONDS}"
        script += f' document.cookie = "{cookie}";'
    return f"<script>{script}</script>"


def _new_visitor() -> _Visitor:
    accepted = str(st.context.headers.get("Accept-Language", "")).split(",")
    wishes = [
        st.context.cookies.get(COOKIE),
        os.environ.get(LANGUAGE_VARIABLE),
        st.context.locale,
        *(each.partition(";")[0].strip() for each in accepted),
    ]
    known = filter(None, (nearest_language(str(wish)) for wish in wishes if wish))
    return _Visitor(next(known, ENGLISH), has_chosen=False)


def _language_of_this_thread() -> str | None:
    context = get_script_run_ctx(suppress_warning=True)
    visitor = _by_session.get(context.session_id) if context else None
    return visitor.language if visitor else None
