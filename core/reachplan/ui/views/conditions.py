"""What a study of several conditions adds to the pages. An ordinary one gets none of it."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.building.built import Built
from reachplan.explain.plan.conditions import EACH_ROW, condition_table, held_scenarios
from reachplan.explain.plan.hedging import hedging_facts, hedging_table
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.facts import say
from reachplan.study.solution import Solution
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.maps import standard
from reachplan.ui.maps.canvas import Card, show_map
from reachplan.ui.maps.conditions import plan_in, scenario_in
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.tables import in_money, show_table
from reachplan.ui.widgets.text import plain

_MOST_LETTERS_IN_A_ROW = 56


def choose_condition(workspace: Workspace, built: Built) -> int:
    """The switch above a map. Returns the number of the condition on show."""
    if not built.conditions:
        return 0
    names, shown = [str(each.name) for each in built.conditions], _on_show(workspace, built)
    key = f"condition_of_{len(names)}"  # a late click must not pass the end of a shorter list

    def show(number: int) -> None:
        workspace.study.choices.condition = number

    with st.container(key="condition", horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(say("On the map"), width="content")
        look: dict[str, Any] = {"options": range(len(names)), "label_visibility": "collapsed"}
        if sum(map(len, names)) > _MOST_LETTERS_IN_A_ROW:
            fields.bound(
                st.selectbox,
                say("Condition"),
                key,
                shown,
                show,
                format_func=names.__getitem__,
                **look,
            )
        else:
            look |= {"format_func": lambda number: plain(names[number]), "required": True}
            fields.bound(st.segmented_control, say("Condition"), key, shown, show, **look)
    return shown


def show_today_map(workspace: Workspace) -> None:
    built = workspace.built
    show_map(standard.region(built), scenario_in(built, choose_condition(workspace, built)))


def show_outcome_map(workspace: Workspace, outcome: Outcome, card: Card | None = None) -> None:
    shown = plan_in(outcome, choose_condition(workspace, outcome.built))
    show_map(standard.region(outcome.built), shown, card=card)


def show_held_scenarios(workspace: Workspace) -> None:
    if held := held_scenarios(workspace.scenario):
        st.caption(f":material/stacks: {plain(str(held))}")


def show_condition_table(outcome: Outcome) -> None:
    if not outcome.built.conditions:
        return
    table = condition_table(outcome).rename(columns={"weight": "share_weight"})
    headings = {
        "condition": say("Condition"),
        "share_weight": say("Weight"),
        "covered_today": say("Today"),
    }
    headings |= {"covered": say("With the plan"), "share": say("Share")}
    headings |= {"reach": say("Reach")} if outcome.built.scenario.together else {}
    show_table(table, headings)
    st.caption(str(EACH_ROW()))


def each_alone(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    budget_input(solution)
    summary, curves = solution.summary(), solution.each_alone
    if curves:
        table = hedging_table(summary, curves)
        st.markdown("\n".join(f"- {plain(str(fact))}" for fact in hedging_facts(table)))
        # By position, since a scenario may have the name of any column.
        names = [say("Plan"), in_money(summary.built, say("Cost")), say("Weighted mean")]
        names += [say("In: {name}", name=name) for name in table.columns[len(names) :]]
        columns = [f"column {at}" for at in range(len(names))]
        with wide:
            st.caption(say("People covered by each plan, in each condition."))
            show_table(table.set_axis(columns, axis=1), dict(zip(columns, names, strict=True)))
    else:
        st.markdown(say("Solve for each condition alone, and try that plan under all the others."))
        with wide:
            show_outcome_map(workspace, summary.outcome)
    if not curves or not all(curve.is_proven(solution.budget) for curve in curves):
        if curves:
            st.caption(say("Not all of these plans are proven best yet."))
        label = say("Keep improving") if curves else say("Solve each alone")
        work = solution.solve_each_alone
        solving.run_button(workspace, label, say("Solving each condition alone"), work)


def _on_show(workspace: Workspace, built: Built) -> int:
    """A result that is out of date may have other conditions than the study."""
    number = workspace.study.choices.condition
    return number if number < len(built.alone) else 0
