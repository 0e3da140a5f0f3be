"""The Questions page: what is asked in a budget meeting."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.building.built import Built
from reachplan.explain.plan.curves import curve_steps
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import new_sites_in_words
from reachplan.explain.questions.target import TargetCost
from reachplan.explain.questions.variants import BOTH, variants_verdict
from reachplan.explain.why.choices import project_ranges, site_ranges
from reachplan.model.evaluate import Plan
from reachplan.model.facts import phrase, say
from reachplan.model.language import number
from reachplan.model.memo import remembered_within
from reachplan.study.solution import Solution
from reachplan.ui import frame
from reachplan.ui.background import worked_out
from reachplan.ui.charts import curves as charts
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.maps.canvas import Card
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import districts, indicators, next_sites, own_plan, phases, result, solving
from reachplan.ui.views.conditions import each_alone, show_outcome_map, show_today_map
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded, shown_here
from reachplan.ui.widgets.tables import in_money, show_facts, show_table
from reachplan.ui.widgets.text import plain

_NEXT = phrase("Next facilities")
_MOST_BARS = 40
_ROUGH_GAP = 0.05


def show(workspace: Workspace) -> None:
    panel, wide = frame.panel_and_map(0.44)
    solution = workspace.study.solution
    questions = {
        phrase("Target"): (say("What does a given coverage cost?"), _target),
        phrase("Roads"): (say("Are roads worth it?"), _roads),
        phrase("Safe choices"): (say("Which choices are safe?"), _safe_choices),
        phrase("Own plan"): (say("How good is the plan that we already have?"), own_plan.show),
        phrase("Phases"): (say("In what order do we build?"), phases.show),
        phrase("Districts"): (say("Who is left out?"), districts.show),
        phrase("Travel time"): (say("How long is the way?"), indicators.travel_time),
        phrase("Road access"): (say("Who lives near an all-season road?"), indicators.road_access),
        phrase("Bad year"): (say("Does this plan hold in a bad year?"), indicators.bad_years),
    }
    if (solution.built if solution else workspace.built).conditions:
        questions[phrase("Each condition")] = (
            say("What does one plan for all cost, and save?"),
            each_alone,
        )
    with panel:
        frame.heading(workspace, say("Questions"), "")
        solving.show_run(workspace)
        with st.container(key="notice"):
            if solution:
                result.warn_if_out_of_date(workspace, solution)
        chosen = fields.section(workspace, "question", [*questions, _NEXT])
        with st.container(), shown_here():
            if chosen == _NEXT:
                st.subheader(say("Where do the next facilities go?"))
                next_sites.show(workspace, wide)
            elif solution:
                title, answer = questions[chosen]
                st.subheader(title)
                answer(workspace, solution, wide)
            else:
                st.caption(say("This needs a plan first."))
                result.invite_to_solve(workspace)
                with wide:
                    show_today_map(workspace)
        frame.link("compare", say("Next: compare with another scenario"))


def _target(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    built, limits = (
        solution.built,
        {"min_value": 0.0, "max_value": 100.0, "step": 5.0, "format": "%g"},
    )

    def set_share(percent: float) -> None:
        solution.choices.target = round(percent / 100, 12)

    share, label = solution.choices.target, say("Share of all people (%)")
    fields.bound(st.number_input, label, "target", round(100.0 * share, 10), set_share, **limits)
    target, work = solution.target(share), partial(solution.pursue_target, share)
    st.markdown(plain(target.text))
    outcome = _outcome_of(built, target.plan)
    if target.plan is not None:
        money = built.scenario.settings.money
        show_facts(
            [
                (say("People covered"), number(outcome.totals.covered)),
                (
                    say("New facilities"),
                    say(
                        "{what} for {cost}",
                        what=new_sites_in_words(outcome),
                        cost=money(outcome.site_cost),
                    ),
                ),
                (
                    say("Road upgrades"),
                    say(
                        "{km:,.1f} km for {cost}", km=outcome.road_km, cost=money(outcome.road_cost)
                    ),
                ),
            ]
        )
    with st.container(horizontal=True):
        if target.reachable and not target.proven:
            label = say("Look for a cheaper plan") if target.plan else say("Find what it takes")
            solving.run_button(workspace, label, say("Pricing the target"), work)
        if target.plan is not None and workspace.study.is_solved:
            _use_button(workspace, solution, share, target)
    card = Card(
        "",
        [say("The cheapest plan found for the target") if target.plan else say("Coverage today")],
    )
    with wide:
        show_outcome_map(workspace, outcome, card)


@remembered_within(1, lambda _: 1)
def _outcome_of(built: Built, plan: Plan | None) -> Outcome:
    return Outcome(built, plan)


def _use_button(workspace: Workspace, solution: Solution, share: float, target: TargetCost) -> None:
    def use() -> None:
        with workspace.changing() as study:
            study.use_target(share)

    shown = solution.summary().outcome
    if shown.plan and target.plan and _purchases(shown.plan) == _purchases(target.plan):
        in_use = say("This is the plan that Plan, Phases, Districts and Export show.")
        st.caption(f":material/check: {in_use}")
        return
    is_over = (target.cost or 0) > solution.built.scenario.settings.budget
    advice = say("Raises the budget to its cost.") if is_over else None
    st.button(say("Use this plan"), help=advice, disabled=workspace.is_busy, on_click=guarded(use))


def _purchases(plan: Plan) -> object:
    return plan.sites, plan.roads


def _roads(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    built, variants = solution.built, solution.variants
    budget_input(solution)
    if variants:
        st.markdown(plain(variants_verdict(solution.summary(), variants)))
    else:
        st.markdown(
            say(
                "Solve twice more, with facilities only and with roads only, to see what each adds."
            )
        )
    if not variants or not all(curve.is_proven() for curve in variants.values()):
        label = say("Compare again") if variants else say("Compare the three")
        solving.run_button(
            workspace, label, say("Solving each kind alone"), solution.solve_variants
        )
    curves = {BOTH: solution.curve} | variants
    steps = {say(name): curve_steps(built, curve) for name, curve in curves.items()}
    figure = charts.overlay_figure(built, steps, built.weighted)
    with wide:
        charts.show_chart(charts.mark_budget(figure, solution.money), "variants", height=560)


def _safe_choices(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    summary = solution.summary()
    st.markdown(
        say(
            "A choice is safe if the best plan makes it at many budgets: the longer its bar, "
            "the safer."
        )
    )
    budget_input(solution)
    if summary.curve.mean_gap() > _ROUGH_GAP:
        st.warning(
            say("The curve is still rough, so these may change. Keep improving it under Plan.")
        )
    kinds = [phrase("Sites"), phrase("Road projects")]
    is_sites = fields.section(workspace, "ranges_of", kinds) == "Sites"
    work = partial(site_ranges if is_sites else project_ranges, summary)
    task, revision = say("Going through the budgets"), solution.curve.revision
    if (table := worked_out(workspace, summary.outcome, task, work, is_sites, revision)) is None:
        return
    if table.empty:
        st.caption(say("No plan opens a site.") if is_sites else say("This plan upgrades no road."))
        return
    headings = {
        "name": say("Site") if is_sites else say("Road"),
        "share_of_budgets": say("Of budgets"),
    }
    headings |= {
        "always_from": in_money(summary.built, say("Always from")),
        "budgets": say("Chosen at"),
    }
    show_table(table, headings)
    top = table.sort_values("share_of_budgets", ascending=False, kind="stable").head(_MOST_BARS)
    figure = charts.mark_budget(charts.ranges_figure(summary.built, top), summary.budget)
    with wide:
        charts.show_chart(figure, "ranges", height=min(130 + 34 * len(top), 650))
        if len(table) > _MOST_BARS:
            st.caption(say("The {shown} safest of {total:,}.", shown=_MOST_BARS, total=len(table)))
