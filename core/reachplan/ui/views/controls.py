"""Buttons that several pages share."""

from typing import Any

import streamlit as st

from reachplan.explain.questions.compare import changed_inputs
from reachplan.ui import frame
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.widgets.faults import guarded, was_just_refused
from reachplan.ui.widgets.text import plain

_MOST_CHANGES_NAMED = 3


def solve_and_go(workspace: Workspace) -> None:
    """The button that leads to the Plan page, solving first if there is need."""
    is_solved = workspace.study.is_solved
    label = "See the plan" if is_solved else solving.SOLVE
    if st.button(label, type="primary", key="solve_and_go") and not was_just_refused():
        if not is_solved:
            guarded(solving.start_solve, workspace)()
        frame.go_to("plan")


def undo_button(workspace: Workspace, **options: Any) -> None:
    """Its help names what it would take back."""
    undone = workspace.study.undone
    changes = changed_inputs(undone, workspace.scenario) if undone else []
    advice = plain("; ".join(changes[:_MOST_CHANGES_NAMED])) or None
    options |= {"icon": ":material/undo:", "help": advice, "disabled": undone is None}
    st.button("Undo", on_click=guarded(workspace.undo), **options)
