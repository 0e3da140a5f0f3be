"""Choosing a budget: by slider, by typing, by a click on the curve or with the arrow keys."""

from pathlib import Path
from typing import Any

import streamlit as st

from reachplan.model.facts import say
from reachplan.study.solution import Solution
from reachplan.ui.charts import curves as charts
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.tables import in_money
from reachplan.ui.widgets.text import whole_label

_KEY = "budget_moves"
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def budget_input(solution: Solution) -> None:
    built = solution.built
    least, most = built.committed, built.to_money(built.instance.budget)
    if least == most:
        return
    kind: Any = int if least % 1 == built.cost_step % 1 == 0 else float  # to show no decimals

    def typed(money: float) -> None:
        solution.summary(money)  # refuses an amount that the curve does not reach
        solution.choose(money)

    slider, box = st.columns([3, 1], vertical_alignment="center")
    with slider:
        fields.bound(
            st.slider,
            whole_label(in_money(built, say("Chosen budget"))),
            "budget_slider",
            kind(min(solution.money, most)),
            solution.choose,
            min_value=kind(least),
            max_value=kind(most),
            step=kind(built.cost_step),
            format="localized",
            help=say("The left and right arrow keys step from plan to plan."),
        )
    with box:
        fields.number(say("Or type it"), "budget_typed", solution.money, typed)
    with st.container(key="hidden_moves"):
        listen = st.components.v2.component("reachplan_budget_input", js=_SCRIPT)
        listen(key=_KEY, on_moves_change=guarded(_make_moves, solution))


def _make_moves(solution: Solution) -> None:
    """The page sends its latest moves each time, so none is lost while the server is busy."""
    state = st.session_state
    for move in state[_KEY]["moves"] or ():
        if move["number"] > state.get("last_budget_move", 0):
            state.last_budget_move = move["number"]
            if "step" in move:
                solution.step(int(move["step"]))
            else:
                solution.choose(charts.nearest_stop(solution.summary(), float(move["budget"])))
