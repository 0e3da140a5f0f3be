"""What the pages that show a result have in common."""

from collections.abc import Sequence

import streamlit as st

from reachplan.explain.plan.conditions import notes_on_today
from reachplan.explain.plan.outcome import Totals, today_in
from reachplan.explain.questions.compare import changed_inputs
from reachplan.explain.text.words import percent
from reachplan.model.facts import Fact, say
from reachplan.study.solution import Solution
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.views.controls import undo_and_redo
from reachplan.ui.views.findings import show_serious
from reachplan.ui.widgets.text import plain, worded

_MOST_CHANGES_NAMED = 3


def show_notes(notes: Sequence[Fact]) -> None:
    """What a headline figure is a mean of, or what it assumes."""
    if notes:
        st.caption(plain(" ".join(map(str, notes))))


def invite_to_solve(workspace: Workspace) -> None:
    settings, totals = workspace.scenario.settings, today_in(workspace.built).totals
    st.markdown(
        say(
            "Today **{covered:,}** of {people:,} people ({share}) live **{reach}** of a facility. "
            "One search finds the best plan for every budget up to **{budget}**.",
            covered=totals.covered,
            people=totals.loaded,
            share=percent(totals.share),
            reach=workspace.built.reach,
            budget=plain(settings.money(settings.budget)),
        )
    )
    show_notes(notes_on_today(workspace.built))
    show_serious(workspace)
    with st.container(horizontal=True, vertical_alignment="center"):
        solving.solve_button(workspace)
        solving.advanced_settings(workspace)


def warn_if_out_of_date(workspace: Workspace, solution: Solution) -> None:
    if workspace.study.is_out_of_date:
        changes = changed_inputs(solution.built.scenario, workspace.scenario)
        named = "; ".join(changes[:_MOST_CHANGES_NAMED]) or say("The inputs have changed")
        if (more := len(changes) - _MOST_CHANGES_NAMED) > 0:
            named = say("{changes}, and {more} more", changes=named, more=more)
        st.warning(say("**This result is out of date.** {changes}.", changes=plain(named)))
        with st.container(horizontal=True, vertical_alignment="center"):
            solving.solve_button(workspace, say("Solve again"))
            undo_and_redo(workspace)
            solving.advanced_settings(workspace)


def show_head_count(totals: Totals) -> None:
    st.caption(totals.equation)


def show_illustrative(notes: tuple[str, ...]) -> None:
    if notes:
        with st.expander(say("This is an example: some figures are illustrative"), type="compact"):
            st.caption(plain(" ".join(map(worded, notes))))
