"""Faults reach the planner as a plain message, never as a traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from reachplan.model.errors import ReachplanError
from reachplan.model.facts import say
from reachplan.ui.widgets.text import plain
from reachplan.ui.widgets.waiting import showing_steps

_log = logging.getLogger(__name__)
_CLICKS = Path(__file__).with_name("clicks.js").read_text(encoding="utf-8")


@contextmanager
def shown_here() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        st.error(plain(_message(error)))


def guarded(action: Callable[..., object], *bound: Any, **named: Any) -> Callable[..., None]:
    """A callback that runs to its end, and whose fault is shown at the top of the page."""

    def callback(*arguments: Any) -> None:
        with uninterrupted():
            st.session_state.handled = st.session_state.get("handled", 0) + 1
            try:
                action(*bound, *arguments, **named)
            except Exception as error:
                st.session_state.problem_text = _message(error)

    return callback


@contextmanager
def uninterrupted() -> Iterator[None]:
    """The planner's next input would end this run at any use of Streamlit, by halves.

    Streamlit has no public way to put that off.
    """
    if (context := get_script_run_ctx()) is None:
        yield
        return
    with (
        _silenced(context.session_state, "_yield_callback"),
        _silenced(context.script_requests, "on_scriptrunner_yield"),
        showing_steps(context),
    ):
        yield


@contextmanager
def _silenced(owner: object, function: str) -> Iterator[None]:
    own = getattr(owner, "__dict__", {})
    before, own[function] = own.get(function), lambda: None
    try:
        yield
    finally:
        del own[function]
        own.update({function: before} if before else {})


def was_just_refused() -> bool:
    """Whether an input was refused, and no whole page has told the planner so yet."""
    return "problem_text" in st.session_state


@contextmanager
def showing_callback_fault() -> Iterator[None]:
    """Around a page. The message stays until a whole page has been drawn with it."""
    state = st.session_state
    message = state.get("problem_text") or state.get("problem_again")
    with st.container(key="hidden_clicks"):
        st.html(f"<script>{_CLICKS}</script>", unsafe_allow_javascript=True)
        handled, refused = state.get("handled", 0), was_just_refused()
        st.html(f'<i data-handled="{handled}" data-refused="{refused}"></i>')
    with st.container(key="problem"):
        if message:
            st.error(plain(message))
    yield
    state.problem_shown, state.problem_again = message, None
    state.pop("problem_text", None)


def redraw() -> None:
    """Draw the page again, unasked, with whatever message it shows."""
    st.session_state.problem_again = st.session_state.get("problem_shown")
    st.rerun()


def _message(error: Exception) -> str:
    if isinstance(error, ReachplanError):
        return str(error)
    if isinstance(error, MemoryError):
        return say("There is not enough memory for that. Try a smaller area.")
    _log.error("Unexpected fault", exc_info=error)
    return say(
        "That did not work, and your scenario is as it was. The server's log has the details."
    )
