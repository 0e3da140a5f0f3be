"""The Plan page: solve, pick a budget on the curve, and see what it buys."""

import streamlit as st

from reachplan.explain.drafts.scoring import own_plan
from reachplan.explain.plan.conditions import headline_notes
from reachplan.explain.plan.flattening import flattening
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.phases import Phase
from reachplan.explain.text.stop_reason import what_ran
from reachplan.explain.text.words import distance, percent, rough_money
from reachplan.explain.why.facilities import STATUSES, facility_table, whom_each_serves
from reachplan.explain.why.projects import (
    stranded_warning,
)
from reachplan.explain.works.listing import last_money
from reachplan.explain.works.rests_on import rests_on
from reachplan.export.handover import PURCHASES
from reachplan.model.facts import phrase, say
from reachplan.model.language import listed, number
from reachplan.study.solution import Solution
from reachplan.ui import frame
from reachplan.ui.background import worked_out
from reachplan.ui.charts import curves as charts
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.charts.decomposition import decompose
from reachplan.ui.charts.tree import tree_figure
from reachplan.ui.maps import block_progress, standard
from reachplan.ui.maps.canvas import show_map
from reachplan.ui.maps.picks import show_plan_map
from reachplan.ui.server.workspace import Pick, Workspace
from reachplan.ui.views import result, solving
from reachplan.ui.views.conditions import choose_condition, show_condition_table, show_today_map
from reachplan.ui.views.export import download_button
from reachplan.ui.views.findings import show_serious
from reachplan.ui.views.works import listed_phases, show_works
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.tables import in_money, show_table
from reachplan.ui.widgets.text import plain


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map(0.44)
    solution = workspace.study.solution
    if solution is None:
        with map_area:
            show_today_map(workspace)
        with panel:
            frame.heading(workspace, say("Plan"), "")
            solving.choose_engine(workspace)
            solving.show_run(workspace, live=True)
            result.invite_to_solve(workspace)
            frame.link("scenario", say("Or first set the radius, costs and budget"))
        return
    with panel:
        title = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        solving.choose_engine(workspace)
        # First, so that a run that ends now is followed by its last plan.
        was_busy = solving.show_run(
            workspace, live=True, idle=lambda: _actions(workspace, solution)
        )
    summary = solution.summary()
    built, states = summary.built, block_progress.running_blocks(workspace)
    with map_area:
        if states is None:
            show_plan_map(workspace, summary.outcome, choose_condition(workspace, built))
        else:
            show_map(standard.region(built), block_progress.progress_layers(built, states))
    with title:
        frame.heading(workspace, say("Plan"), "")
        download_button(workspace, PURCHASES, "GeoJSON", type="primary")
    with panel:
        with st.container(key="notice"):
            if was_busy:  # else it stands in the place of the progress bar
                result.warn_if_out_of_date(workspace, solution)
            if states is not None:
                figure = tree_figure(decompose(built), block_progress.colours_of(states))
                charts.show_chart(figure, "progress_tree", height=190)
        _figures(summary)
        own = own_plan(built, draft) if (draft := solution.choices.draft) else None
        charts.show_chart(
            charts.curve_figure(summary, own.point if own else None), "curve", height=250
        )
        budget_input(solution)
        show_condition_table(summary.outcome)
        show_serious(workspace)
        with st.container(key="ranking"):
            phases, stranded = listed_phases(workspace, solution, summary), ""
            if phases is not None:
                stranded = _what_money_buys(workspace, summary)
        result.show_head_count(summary.outcome.totals)
        _lists(workspace, solution, summary, phases, stranded)
        result.show_illustrative(summary.built.scenario.illustrative)
        frame.link("questions", say("Next: answer the meeting's questions"))


def _figures(summary: Summary) -> None:
    outcome, built = summary.outcome, summary.built
    totals, per_person = outcome.totals, outcome.cost_per_person
    covered, cost, each = st.columns([1, 1.25, 1], gap="small")
    covered.metric(
        say("People covered"),
        number(totals.covered),
        say("{gained:+,} on today", gained=totals.gained),
        delta_color="normal" if totals.gained else "off",
    )
    cost.metric(say("Cost"), plain(built.scenario.settings.money(outcome.cost)))
    each.metric(
        say("Per person gained"), plain(rough_money(built, per_person)) if per_person else "–"
    )
    st.markdown(_what_it_buys(summary))
    result.show_notes(headline_notes(outcome))
    st.caption(f":material/verified: {plain(summary.guarantee)}")


def _what_it_buys(summary: Summary) -> str:
    outcome, money = summary.outcome, summary.built.scenario.settings.money
    totals, reach, bought = outcome.totals, summary.built.reach, []
    if len(outcome.new_sites):
        bought.append((_facilities(outcome), outcome.site_cost))
    if len(outcome.upgraded):
        roads = say("{length} of road", length=distance(1000 * outcome.road_km))
        bought.append((roads, outcome.road_cost))
    today, share = percent(totals.share_today), percent(totals.share)
    if not bought:
        nothing = (
            say("This budget buys nothing that helps.")
            if summary.proven
            else say("No plan is found yet.")
        )
        stays = say("Coverage {reach} stays at **{share}**.", reach=reach, share=share)
        return f"{nothing} {stays}"
    return say(
        "It buys {purchases:and}. Coverage {reach} goes from {today} to **{share}**.",
        purchases=[
            say("**{what}** for {cost}", what=what, cost=plain(money(cost)))
            for what, cost in bought
        ],
        reach=reach,
        today=today,
        share=share,
    )


def _facilities(outcome: Outcome) -> str:
    extensions = int(outcome.built.sites.is_extension[outcome.new_sites].sum())
    protected = len(outcome.protected_sites)
    new = len(outcome.new_sites) - extensions - protected
    kinds = [
        new and say("{count:,} new facility", "{count:,} new facilities", count=new),
        protected
        and say("{count:,} protected facility", "{count:,} protected facilities", count=protected),
        extensions and say("{count:,} extension", "{count:,} extensions", count=extensions),
    ]
    return listed([kind for kind in kinds if isinstance(kind, str)], "and")


def _what_money_buys(workspace: Workspace, summary: Summary) -> str:
    """Returns the warning that goes under the list of works, if any."""
    outcome = summary.outcome
    if workspace.is_busy:  # the plan keeps changing until then
        return "" if workspace.is_large else stranded_warning(outcome)
    bend = flattening(summary.built, summary.curve)
    if said := [each for each in (last_money(outcome), bend and bend.fact) if each]:
        st.caption(plain(" ".join(map(str, said))))
    task = say("Checking what the plan rests on")
    facts, stranded = worked_out(
        workspace, outcome, task, lambda: (rests_on(outcome), stranded_warning(outcome))
    ) or ((), "")
    for fact in facts:
        st.caption(f":material/help: {plain(str(fact))}")
    return stranded


def _actions(workspace: Workspace, solution: Solution) -> None:
    """These take the place of the progress bar, so that nothing below them moves."""
    if workspace.study.is_out_of_date:
        result.warn_if_out_of_date(workspace, solution)
        return
    curve = solution.curve
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if curve.is_proven():
            st.caption(say("The search is complete: the plan for every budget is proven best."))
        else:
            st.button(
                say("Prove this budget"),
                help=say("Spend more time on the chosen budget alone."),
                disabled=curve.is_proven(solution.budget),
                on_click=guarded(solving.start_solve, workspace, prove=True),
            )
            st.button(
                say("Keep improving"),
                help=say("Go on with the whole curve, from what has been found."),
                on_click=guarded(solving.start_solve, workspace),
            )
        solving.advanced_settings(workspace)
        if workspace.run and workspace.run.monitor.cancelled:
            st.caption(say("Cancelled."), width="content")


def _lists(
    workspace: Workspace,
    solution: Solution,
    summary: Summary,
    phases: list[Phase] | None,
    stranded: str,
) -> None:
    outcome = summary.outcome
    lists = [phrase("Works"), phrase("Facilities"), phrase("Search")]
    chosen = fields.section(workspace, "plan_list", lists)
    pick, cost = workspace.pick_in(outcome.built), in_money(outcome.built, say("Cost"))

    def pick_site(site: int) -> None:
        workspace.pick(outcome.built, Pick("site", int(site), from_table=True))

    if chosen == "Search":
        if workspace.run:
            solving.show_pieces(workspace.run)
        if solution.last:
            st.caption(what_ran(solution.last))
        st.caption(
            say(
                "Over the whole curve, the mean gap to the bound is {gap:.2%}.",
                gap=solution.curve.mean_gap(),
            )
        )
    elif chosen == "Facilities" and len(outcome.open_sites):
        headings = {"facility": say("Facility"), "status": say("Status"), "cost": cost}
        headings |= {"people": say("People served"), "gained": say("Newly covered")}
        headings |= {"share_full": say("Places taken")} if outcome.can_fill_up else {}
        site = pick.position if pick and pick.kind == "site" else None
        table = facility_table(outcome)
        table = table.assign(status=[say(STATUSES[each]) for each in table["status"]])
        show_table(table, headings, key="facilities", picked=site, on_pick=pick_site)
        if outcome.built.conditions:
            st.caption(whom_each_serves(outcome))
    elif chosen == "Works" and (len(outcome.new_sites) or len(outcome.upgraded)):
        if phases is not None:
            show_works(workspace, outcome, phases)
        if stranded:
            st.caption(stranded)
    elif chosen == "Works":
        st.caption(say("This plan has no works."))
    else:
        st.caption(say("This plan has no facilities."))
