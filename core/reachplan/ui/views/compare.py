"""The Compare page: named scenarios side by side, and a sweep of the radius."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.compare import changed_inputs, comparison_table
from reachplan.explain.curves import curve_table
from reachplan.explain.summary import Summary
from reachplan.explain.variants import sweep_radius
from reachplan.model.errors import InputError
from reachplan.scenario.settings import Radius
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.ui import charts, fields, frame, solving
from reachplan.ui.faults import guarded, shown_here
from reachplan.ui.opening import open_case
from reachplan.ui.tables import show_table
from reachplan.ui.text import plain
from reachplan.ui.views import result
from reachplan.ui.views.difference import show_difference
from reachplan.ui.workspace import Case, Workspace

MOST_KEPT = 12
_PRESENT = "Present scenario"
_HEADINGS = {
    "covered": "Covered",
    "share": "Share",
    "cost": "Cost",
    "new_facilities": "Sites",
    "road_km": "Road km",
    "gap": "Gap to the bound",
}


def show(workspace: Workspace) -> None:
    panel, wide = frame.panel_and_map()
    with panel:
        frame.heading(workspace, "Compare", "")
        solving.show_run(workspace)
        sections = {"Scenarios": _scenarios, "Other radii": _radii}
        chosen = fields.section(workspace, "compare_section", list(sections))
        with st.container(), shown_here():
            sections[chosen](workspace, wide)
        frame.link("export", "Next: hand the plan over")


def _scenarios(workspace: Workspace, wide: DeltaGenerator) -> None:
    st.markdown("Keep this scenario under a name. Then change it, solve again, and see both here.")
    with st.form("keep", border=False, clear_on_submit=True):
        name, button = st.columns([3, 1], vertical_alignment="bottom")
        name.text_input("Name", key="kept_name", placeholder=_free_name(workspace), max_chars=40)
        button.form_submit_button("Keep", on_click=guarded(_keep, workspace), width="stretch")
    cases = dict(workspace.kept)
    if not any(_is_same(case, workspace.case) for case in cases.values()):
        cases[_PRESENT] = workspace.case
    _list(workspace, cases)
    if workspace.case.solution is None or workspace.case.is_out_of_date:
        solving.solve_button(workspace, "Solve the present scenario")
    summaries = _summaries(workspace, cases)
    shows_map = (
        len(summaries) > 1
        and fields.section(workspace, "compare_as", ["Curves and table", "Map of what differs"])
        != "Curves and table"
    )
    if shows_map:
        show_difference(workspace, summaries, wide)
        return
    with wide:
        if summaries:
            _side_by_side(
                summaries, {"scenario": "Scenario", "radius": "Radius", "budget": "Budget"}
            )
        else:
            result.show_today_map(workspace)


def _keep(workspace: Workspace) -> None:
    name = st.session_state.kept_name.strip() or _free_name(workspace)
    if name in (*workspace.kept, _PRESENT):
        raise InputError(f'The name "{name}" is taken. Choose another, or remove that scenario.')
    if len(workspace.kept) >= MOST_KEPT:
        raise InputError(f"Up to {MOST_KEPT} scenarios can be kept. Remove one first.")
    workspace.kept[name] = workspace.case.copy()


def _free_name(workspace: Workspace) -> str:
    names = (f"Scenario {number}" for number in range(1, MOST_KEPT + 2))
    return next(name for name in names if name not in workspace.kept)


def _is_same(first: Case, second: Case) -> bool:
    revisions = [case.solution and case.solution.curve.revision for case in (first, second)]
    return first.built is second.built and revisions[0] == revisions[1]


def _summaries(workspace: Workspace, cases: Mapping[str, Case]) -> dict[str, Summary]:
    """The plan of each solved case, at one budget as far as its curve has it."""
    solved = {name: c.solution for name, c in cases.items() if c.solution and not c.is_out_of_date}
    money = workspace.choices.get("compare_at", math.inf) if len(solved) > 1 else math.inf
    if len(solved) > 1:

        def choose(amount: float | None) -> None:
            workspace.choices["compare_at"] = math.inf if amount is None else amount

        shown = None if money == math.inf else money
        fields.number("At a budget of", "compare_at", shown, choose, blank="Each one's full budget")
    return {name: replace(solution, chosen=money).summary() for name, solution in solved.items()}


def _list(workspace: Workspace, cases: Mapping[str, Case]) -> None:
    first = next(iter(cases.values())).built.scenario
    for number, (name, case) in enumerate(cases.items()):
        scenario = case.built.scenario
        state = (
            ":orange-badge[out of date]"
            if case.is_out_of_date
            else ""
            if case.solution
            else ":gray-badge[not solved]"
        )
        changes = changed_inputs(first, scenario) if scenario.roads is first.roads else []
        settings = scenario.settings
        about = f"{scenario.name}, {settings.radius}, {settings.money(settings.budget)}"
        with st.container(border=True, gap=None):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(name)}** {state}", width="stretch")
                if name in workspace.kept:
                    reopen = guarded(_reopen, workspace, case)
                    st.button("Open", key=f"open_{number}", type="tertiary", on_click=reopen)
                    remove = guarded(workspace.kept.pop, name, None)
                    st.button("Remove", key=f"remove_{number}", type="tertiary", on_click=remove)
            st.caption(plain("; ".join(changes[:4]) + "; …" * (len(changes) > 4) or about))


def _reopen(workspace: Workspace, case: Case) -> None:
    open_case(workspace, case.copy())


def _side_by_side(summaries: Mapping[str, Summary], headings: dict[str, str]) -> None:
    """In real people, as scenarios with other priorities have no common score."""
    curves = {}
    for name, summary in summaries.items():
        table = curve_table(summary.built, summary.curve)
        budgets, covered = table["cost"].tolist(), table["covered"].tolist()
        curves[name] = {
            "budget": [*budgets, summary.built.scenario.settings.budget],
            "found": [*covered, covered[-1]],
        }
    builts = [summary.built for summary in summaries.values()]
    figure = charts.overlay_figure(builts[0], curves, weighted=False)
    if len({built.scenario.settings.currency for built in builts}) > 1:
        figure.update_xaxes(title_text="Budget, each in its own currency")
    charts.show_chart(figure, "overlay", height=400)
    show_table(comparison_table(summaries), headings | _HEADINGS)


def _radii(workspace: Workspace, wide: DeltaGenerator) -> None:
    case, built = workspace.case, workspace.built
    radius = built.scenario.settings.radius
    usual = "; ".join(
        str(Radius(round(radius.value * part, 1), radius.unit)) for part in (0.5, 1, 1.5)
    )
    st.markdown("How much hangs on the radius? Solve the scenario at several.")
    text = fields.remembered(
        workspace, st.text_input, "Radii, with ; between them", "radii", "", placeholder=usual
    )
    radii = [
        Radius.parse(part) for part in re.split(r";|,\s|(?<=[a-z]),", text or usual) if part.strip()
    ]

    def work(settings: SolveOptions, monitor: Monitor) -> None:
        case.sweep = (built, sweep_radius(built, radii, settings, monitor))

    solving.run_button(workspace, "Solve each radius", "Solving each radius", work)
    if case.sweep and case.sweep[0] is not built:
        st.warning("**These results are out of date.** The scenario has changed since.")
    with wide:
        if case.sweep:
            _side_by_side(case.sweep[1], {"radius": "Radius"})
        else:
            result.show_today_map(workspace)
