"""How far a long reading or building has come, at the foot of the page, with a way to cancel it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner_utils.script_run_context import ScriptRunContext

from reachplan.model.errors import ReachplanError
from reachplan.model.facts import Fact, say, wording
from reachplan.model.progress import listening, now_and_then
from reachplan.ui.widgets.text import plain

CANCELLED = wording("change_cancelled", "You cancelled that, so your scenario is as it was.")

_KEY = "cancel_building"
_SECONDS_BETWEEN = 1.0
_QUIET_SECONDS = 4.0


@contextmanager
def showing_steps(context: ScriptRunContext) -> Iterator[None]:
    """For a block that no input interrupts. A click on Cancel is found among those that wait."""
    drawn: list[Any] = []

    def show(step: Fact) -> None:
        if not drawn:
            panel = st.bottom.empty()
            with panel.container(horizontal=True, vertical_alignment="center", border=True):
                drawn.extend([panel, st.container(width="stretch").empty()])
                st.button(say("Cancel"), key=_KEY)
        drawn[1].markdown(plain(str(step)))

    show_at_times = now_and_then(show, _SECONDS_BETWEEN, first_after=_QUIET_SECONDS)

    def hear(step: Fact) -> None:
        if drawn and _is_cancelled(context):
            raise ReachplanError(str(CANCELLED()))
        show_at_times(step)

    try:
        with listening(hear):
            yield
    finally:
        if drawn:
            drawn[0].empty()


def _is_cancelled(context: ScriptRunContext) -> bool:
    waiting = getattr(getattr(context.script_requests, "_rerun_data", None), "widget_states", None)
    return any(w.trigger_value and w.id.endswith(_KEY) for w in getattr(waiting, "widgets", ()))
