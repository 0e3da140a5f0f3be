"""The Compare page: named scenarios side by side, and a sweep of the radius."""

from collections.abc import Mapping
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.plan.curves import curve_table
from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.compare import changed_inputs
from reachplan.explain.questions.regions import region_names
from reachplan.export.comparison import FILE_NAME, comparison_bytes, table_by_region
from reachplan.export.handover import FILES
from reachplan.model.facts import phrase, say
from reachplan.model.language import number_marks
from reachplan.scenario.radius import Radius
from reachplan.scenario.typed import split_list
from reachplan.study.comparison import summaries_at
from reachplan.study.study import Study
from reachplan.ui import frame
from reachplan.ui.charts import curves as charts
from reachplan.ui.server.opening import switch_study
from reachplan.ui.server.workspace import PRESENT, Workspace
from reachplan.ui.views import solving, together
from reachplan.ui.views.conditions import show_today_map
from reachplan.ui.views.difference import show_difference
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.downloads import offer_file
from reachplan.ui.widgets.faults import guarded, shown_here
from reachplan.ui.widgets.tables import show_table
from reachplan.ui.widgets.text import plain

_HEADINGS = {
    "covered": phrase("Covered"),
    "share": phrase("Share"),
    "cost": phrase("Cost"),
    "new_facilities": phrase("Sites"),
    "road_km": phrase("Road km"),
    "gap_of_gain": phrase("Gap of the gain"),
}


def show(workspace: Workspace) -> None:
    panel, wide = frame.panel_and_map()
    with panel:
        frame.heading(workspace, say("Compare"), "")
        solving.show_run(workspace)
        sections = {
            phrase("Scenarios"): _scenarios,
            phrase("Plan together"): together.show,
            phrase("Other radii"): _radii,
        }
        chosen = fields.section(workspace, "compare_section", list(sections))
        with st.container(), shown_here():
            sections[chosen](workspace, wide)
        frame.link("export", say("Next: hand the plan over"))


def _scenarios(workspace: Workspace, wide: DeltaGenerator) -> None:
    st.markdown(
        say("Keep this scenario under a name. Then change it, solve again, and see both here.")
    )
    with st.form("keep", border=False, clear_on_submit=True):
        name, button = st.columns([3, 1], vertical_alignment="bottom")
        name.text_input(say("Name"), key="kept_name", placeholder=workspace.free_name, max_chars=40)
        button.form_submit_button(say("Keep"), on_click=guarded(_keep, workspace), width="stretch")
    studies = dict(workspace.kept)
    if not any(_is_same(study, workspace.study) for study in studies.values()):
        studies[say(PRESENT)] = workspace.study
    regions = region_names({name: study.scenario for name, study in studies.items()})
    on_show = _choose_region(workspace, regions)
    _list(workspace, {name: study for name, study in studies.items() if regions[name] == on_show})
    if not workspace.study.is_solved:
        solving.solve_button(workspace, say("Solve the present scenario"))
    everywhere = _summaries(workspace, studies)
    summaries = {name: each for name, each in everywhere.items() if regions[name] == on_show}
    _export_button(everywhere)
    views = [phrase("Curves and table"), phrase("Map of what differs")]
    if len(summaries) > 1 and fields.section(workspace, "compare_as", views) == views[1]:
        show_difference(workspace, summaries, wide)
        return
    with wide:
        if summaries:
            headings = {"scenario": say("Scenario"), "reach": say("Reach"), "budget": say("Budget")}
            _side_by_side(summaries, headings)
        else:
            show_today_map(workspace)


def _choose_region(workspace: Workspace, regions: Mapping[str, str]) -> str:
    """By default that of the present scenario."""
    offered = list(dict.fromkeys(regions.values()))
    kept = workspace.kept.items()
    present = regions[
        next((n for n, each in kept if _is_same(each, workspace.study)), say(PRESENT))
    ]
    if len(offered) == 1:
        return present
    key = f"compare_region {present}"
    if workspace.choices.get(key) not in offered:
        workspace.choices.pop(key, None)
    return str(
        fields.remembered(workspace, st.selectbox, say("Region"), key, present, options=offered)
    )


def _export_button(summaries: Mapping[str, Summary]) -> None:
    if len(summaries) > 1:
        make, mime = partial(comparison_bytes, summaries), FILES["plan.xlsx"].mime
        offer_file(say("Export the comparison"), make, FILE_NAME, mime)


def _keep(workspace: Workspace) -> None:
    workspace.keep(st.session_state.kept_name)


def _is_same(first: Study, second: Study) -> bool:
    """Whether they would show the same curve, and the same plan on it."""

    def shown(study: Study) -> object:
        solution = study.solution if study.is_solved else None
        curve = solution and (solution.curve.plans, solution.curve.bounds)
        return study.built, curve, solution and (solution.money, solution.pinned)

    return shown(first) == shown(second)


def _summaries(workspace: Workspace, studies: Mapping[str, Study]) -> dict[str, Summary]:
    """The plan of each solved study, at one budget as far as its curve has it."""
    money = None
    if sum(study.is_solved for study in studies.values()) > 1:
        money, choose = (
            workspace.choices.get("compare_at"),
            partial(workspace.choices.__setitem__, "compare_at"),
        )
        fields.number(
            say("At a budget of"), "compare_at", money, choose, blank=say("As chosen in each")
        )
    return summaries_at(studies, money)


def _list(workspace: Workspace, studies: Mapping[str, Study]) -> None:
    first = next(iter(studies.values())).built.scenario
    for name, study in studies.items():
        scenario = study.built.scenario
        state = (
            f":orange-badge[{say('out of date')}]"
            if study.is_out_of_date
            else ""
            if study.solution
            else f":gray-badge[{say('not solved')}]"
        )
        changes = changed_inputs(first, scenario)
        settings = scenario.settings
        about = f"{scenario.name}, {study.built.reach}, {settings.money(settings.budget)}"
        with st.container(border=True, gap=None):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(name)}** {state}", width="stretch")
                if name in workspace.kept:
                    reopen = guarded(_reopen, workspace, study)
                    st.button(say("Open"), key=f"open_{name}", type="tertiary", on_click=reopen)
                    remove = guarded(workspace.remove_kept, name)
                    st.button(say("Remove"), key=f"remove_{name}", type="tertiary", on_click=remove)
            st.caption(plain("; ".join(changes[:4]) + "; …" * (len(changes) > 4) or about))


def _reopen(workspace: Workspace, study: Study) -> None:
    switch_study(workspace, study.copy(), is_copy=True)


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
        figure.update_xaxes(title_text=say("Budget, each in its own currency"))
    charts.show_chart(figure, "overlay", height=400)
    show_table(
        table_by_region(summaries), headings | {name: say(text) for name, text in _HEADINGS.items()}
    )


def _radii(workspace: Workspace, wide: DeltaGenerator) -> None:
    study, built = workspace.study, workspace.built
    radius = built.scenario.settings.radius
    usual = "; ".join(
        str(Radius(round(radius.value * part, 1), radius.unit)) for part in (0.5, 1, 1.5)
    )
    st.markdown(say("How much hangs on the radius? Solve the scenario at several."))

    def set_radii(text: str) -> None:
        study.choices.radii = tuple(str(Radius.parse(part)) for part in split_list(text))

    label, text = say("Radii, with ; between them"), "; ".join(study.choices.radii)
    shown, hint = (each.replace(".", number_marks()[0]) for each in (text, usual))
    fields.bound(st.text_input, label, "radii", shown, set_radii, placeholder=hint)
    work = partial(study.solve_radii, split_list(text or usual))
    solving.run_button(workspace, say("Solve each radius"), say("Solving each radius"), work)
    if study.radii and not study.still_holds(study.radii.built):
        st.warning(say("**These results are out of date.** The scenario has changed since."))
    elif study.radii:
        _export_button(study.radii.summaries)
    with wide:
        if study.radii:
            _side_by_side(study.radii.summaries, {"radius": say("Radius")})
        else:
            show_today_map(workspace)
