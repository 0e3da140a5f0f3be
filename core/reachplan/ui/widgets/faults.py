"""Faults reach the planner as a plain message, never as a traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from reachplan.model.errors import ReachplanError
from reachplan.ui.widgets.text import plain

_log = logging.getLogger(__name__)


@contextmanager
def shown_here() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        st.error(plain(_message(error)))


def guarded(action: Callable[..., object], *bound: Any, **named: Any) -> Callable[..., None]:
    """A callback whose fault is shown at the top of the page."""

    def callback(*arguments: Any) -> None:
        try:
            action(*bound, *arguments, **named)
        except Exception as error:
            st.session_state.problem_text = _message(error)

    return callback


def show_callback_fault() -> None:
    with st.container(key="problem"):
        if message := st.session_state.pop("problem_text", None):
            st.error(plain(message))


def _message(error: Exception) -> str:
    if isinstance(error, ReachplanError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for that. Try a smaller area."
    _log.error("Unexpected fault", exc_info=error)
    return "That did not work, and your scenario is as it was. The server's log has the details."
