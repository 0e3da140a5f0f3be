"""Buttons that several pages share."""

from collections.abc import Callable

import streamlit as st

from reachplan.explain.questions.compare import changed_inputs
from reachplan.model.facts import phrase, say
from reachplan.study.study import Study
from reachplan.ui import frame
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.widgets.faults import guarded, was_just_refused
from reachplan.ui.widgets.text import plain

_MOST_CHANGES_NAMED = 3


def solve_and_go(workspace: Workspace) -> None:
    """The button that leads to the Plan page, solving first if there is need."""
    is_solved = workspace.study.is_solved
    label = say("See the plan") if is_solved else say(solving.SOLVE)
    if st.button(label, type="primary", key="solve_and_go") and not was_just_refused():
        if not is_solved:
            guarded(solving.start_solve, workspace)()
        frame.go_to("plan")


def undo_and_redo(workspace: Workspace) -> None:
    """The help of each names the change. Both are always there, so that neither moves."""
    study, now = workspace.study, workspace.scenario

    def go(how: Callable[[Study], None]) -> None:
        with workspace.changing() as changed:
            how(changed)

    undone, redone = study.undone, study.future[-1].scenario if study.future else None
    for label, how, changes in (
        (phrase("Undo"), Study.undo, undone and changed_inputs(undone, now)),
        (phrase("Redo"), Study.redo, redone and changed_inputs(now, redone)),
    ):
        st.button(
            say(label),
            key=label,
            type="tertiary",
            icon=f":material/{label.lower()}:",
            help=plain("; ".join((changes or [])[:_MOST_CHANGES_NAMED])) or None,
            disabled=changes is None,
            on_click=guarded(go, how),
        )
