"""The list of works, as on the Plan page and under the yearly budgets."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.phases import Phase, years_of_works
from reachplan.explain.works.conditions import where_works_matter
from reachplan.explain.works.listing import how_ranked, work_with, works_of, works_table
from reachplan.model.facts import say
from reachplan.model.language import remembered_by_language
from reachplan.study.solution import Solution
from reachplan.ui.background import worked_out
from reachplan.ui.server.workspace import Pick, Workspace
from reachplan.ui.widgets.tables import in_money, show_table
from reachplan.ui.widgets.text import plain


def listed_phases(workspace: Workspace, solution: Solution, summary: Summary) -> list[Phase] | None:
    """The plan by the study's yearly budgets, if it has any. None until its works are listed."""
    outcome, task = summary.outcome, say("Ranking the works")

    def work() -> list[Phase]:
        _table_of(outcome)
        return solution.phases_of(summary)

    years = solution.choices.years
    return worked_out(workspace, outcome, task, work, years, years and solution.curve.revision)


def show_works(workspace: Workspace, outcome: Outcome, phases: Sequence[Phase] = ()) -> None:
    """A click on a row shows that work on the Plan page's map."""
    built, works, table = outcome.built, works_of(outcome), _table_of(outcome).copy()

    def pick(row: int) -> None:
        sites, roads = works[row].sites, works[row].roads
        kind = (
            Pick("site", int(sites[0]), True) if len(sites) else Pick("road", int(roads[0]), True)
        )
        workspace.pick(built, kind)

    headings = {"number": say("No."), "name": say("Work"), "cost": in_money(built, say("Cost"))}
    headings |= {"people": say("People added"), "cost_per_person": say("Per person")}
    if built.conditions and not workspace.is_busy:  # the plan keeps changing until then
        table["matters_in"] = [
            say("All") if len(names) == len(built.conditions) else "; ".join(map(str, names))
            for names in where_works_matter(outcome)
        ]
        headings["matters_in"] = say("Matters in")
    if phases:
        table["years"], headings["years"] = years_of_works(phases), say("Year")
    if built.scenario.settings.has_running_costs:
        headings |= {"building_cost": say("Building"), "running_cost": say("Running")}
    headings |= {"to_do": say("To do"), "km": "km"} | (
        {"district": say("District")} if built.districts else {}
    )
    table = table.round({"cost_per_person": 2, "building_cost": 0, "running_cost": 0})
    show_table(table, headings, key="works", picked=_picked_row(workspace, outcome), on_pick=pick)
    st.caption(plain(str(how_ranked(outcome))))


@remembered_by_language
def _table_of(outcome: Outcome) -> pd.DataFrame:
    return works_table(outcome)


def _picked_row(workspace: Workspace, outcome: Outcome) -> int | None:
    pick, of_road = workspace.pick_in(outcome.built), outcome.built.purchases.of_road
    if pick is None or pick.kind == "point":
        return None
    work = work_with(outcome, pick.position if pick.kind == "site" else of_road[pick.position])
    return works_of(outcome).index(work) if work else None
