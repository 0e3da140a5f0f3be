"""The Scenario page: what is asked, with what data, and how things stand today."""

from dataclasses import replace

import streamlit as st

from reachplan.building.checks.check import check_data
from reachplan.explain.plan.conditions import notes_on_today
from reachplan.explain.plan.outcome import today_in
from reachplan.explain.text.words import percent
from reachplan.model.facts import phrase, say
from reachplan.ui import frame
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import result, solving
from reachplan.ui.views.conditions import show_held_scenarios, show_today_map
from reachplan.ui.views.controls import solve_and_go, undo_and_redo
from reachplan.ui.views.declared import SECTIONS, show_section
from reachplan.ui.views.findings import show_findings, show_serious
from reachplan.ui.views.known_totals import show_known_totals
from reachplan.ui.views.question import ask_how_people_travel
from reachplan.ui.views.road_file import show_road_file
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import shown_here
from reachplan.ui.widgets.tables import show_facts
from reachplan.ui.widgets.text import plain


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map(0.44)
    built = workspace.built
    with map_area:
        show_today_map(workspace)
    with panel:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            frame.heading(workspace, say("Scenario"), "")
            undo_and_redo(workspace)
        solving.show_run(workspace)
        with st.container():  # of one place, so that open boxes stay open when it gains a line
            show_held_scenarios(workspace)
            _today(workspace)
        chosen = fields.section(workspace, "scenario_section", [*SECTIONS, phrase("Data check")])
        with st.container(), shown_here():
            if chosen == "Data check":
                _data_check(workspace)
            elif chosen == "Budget":
                _budget(workspace)
            else:
                if chosen == "Weak roads":
                    show_road_file(workspace)
                show_section(workspace, chosen)
                if chosen == "People":
                    show_known_totals(workspace)
        if chosen != "Data check":
            show_serious(workspace)
        with st.container(horizontal=True, vertical_alignment="center"):
            solve_and_go(workspace)
            frame.link("knowledge", say("Or first add local knowledge"))
        result.show_illustrative(built.scenario.illustrative)


def _today(workspace: Workspace) -> None:
    built = workspace.built
    totals, check = today_in(built).totals, check_data(built)
    today, most, weak = st.columns(3)
    today.metric(say("Covered today"), percent(totals.share))
    most.metric(
        say("Most that money can cover"), percent(check.most_coverable / max(totals.loaded, 1))
    )
    weak.metric(say("Weak roads"), say("{km:,.1f} km", km=check.weak_km))
    result.show_head_count(totals)
    if built.conditions:
        result.show_notes(notes_on_today(built))


def _budget(workspace: Workspace) -> None:
    def rename(name: str) -> None:
        workspace.change(lambda scenario: replace(scenario, name=name.strip() or scenario.name))

    ask_how_people_travel(workspace)
    show_section(workspace, "Budget")
    with st.expander(say("Name of the study")):
        fields.bound(st.text_input, say("Name"), "name", workspace.scenario.name, rename)


def _data_check(workspace: Workspace) -> None:
    built = workspace.built
    check = check_data(built)
    show_findings(workspace, check.findings, "all")
    show_facts(check.lines())
    with st.expander(say("Assumptions and credits")):
        st.markdown(
            "\n".join(f"- {plain(str(line))}" for line in (*built.assumptions, *built.credits))
        )
