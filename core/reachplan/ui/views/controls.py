"""Buttons that several pages share."""

import streamlit as st

from reachplan.ui import frame, solving
from reachplan.ui.faults import guarded
from reachplan.ui.workspace import Workspace


def solve_and_go(workspace: Workspace) -> None:
    """The button that leads to the Plan page, solving first if there is need."""
    is_solved = workspace.study.is_solved
    if st.button(
        "See the plan" if is_solved else solving.SOLVE, type="primary", key="solve_and_go"
    ):
        if not is_solved:
            guarded(solving.start_solve, workspace)()
        frame.go_to("plan")
