"""Buttons that several pages share."""

import streamlit as st

from reachplan.ui import frame
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.widgets.faults import guarded


def solve_and_go(workspace: Workspace) -> None:
    """The button that leads to the Plan page, solving first if there is need."""
    is_solved = workspace.study.is_solved
    if st.button(
        "See the plan" if is_solved else solving.SOLVE, type="primary", key="solve_and_go"
    ):
        if not is_solved:
            guarded(solving.start_solve, workspace)()
        frame.go_to("plan")
