"""The Export page: the plan as a report, for a GIS and as tables, and the scenario as a file."""

import re
from typing import Any

import streamlit as st

from reachplan.explain.plan.conditions import headline_notes
from reachplan.export.handover import ALL_FILES, FILES, PURCHASES
from reachplan.model.facts import phrase, say
from reachplan.store.scenario_file import SUFFIX
from reachplan.study.solution import Solution
from reachplan.ui import frame
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import result, solving
from reachplan.ui.widgets.downloads import offer_file
from reachplan.ui.widgets.tables import show_facts
from reachplan.ui.widgets.text import plain

_GROUPS = {
    phrase("For the meeting"): (
        phrase(
            "A few pages to print. "
            "The first stands alone, with the answer, the map and the districts."
        ),
        {"report.html": phrase("Report")},
    ),
    phrase("For a GIS"): (
        phrase(
            "Facilities and upgraded roads, in WGS 84. With every home, the file is far larger. "
            "The GeoPackage has it all, and opens in QGIS in the colours of this map."
        ),
        {
            PURCHASES: "GeoJSON",
            "plan.geojson": phrase("GeoJSON with people"),
            "plan.gpkg": "GeoPackage",
        },
    ),
    phrase("For a spreadsheet"): (
        phrase("All tables in one workbook, or one at a time as CSV."),
        {"plan.xlsx": phrase("Excel workbook")},
    ),
}


def show(workspace: Workspace) -> None:
    files, figures = st.columns([0.56, 0.44], gap="large")
    solution = workspace.study.solution
    with files:
        frame.heading(
            workspace, say("Export"), say("Choose a budget, then take its plan with you.")
        )
        solving.show_run(workspace)
        if solution is None:
            result.invite_to_solve(workspace)
        else:
            result.warn_if_out_of_date(workspace, solution)
            _downloads(workspace, solution)
        st.subheader(say("To go on later"))
        st.caption(
            say("One file holds the inputs, edits, result and answers. Open it on the Start page.")
        )
        save_button(workspace)
    if solution is not None:
        with figures, st.container(border=True):
            budget_input(solution)
            summary = solution.summary()
            show_facts(summary.lines())
            result.show_notes(headline_notes(summary.outcome))
            st.caption(f":material/verified: {plain(summary.guarantee)}")


def download_button(workspace: Workspace, name: str, label: str, **options: Any) -> None:
    """The file is made on the click, for the plan that is chosen then."""
    study = workspace.study

    def content() -> bytes:
        solution = study.solution or study.current_solution()
        return solution.handover(solution.summary()).content(name)

    saved_as = f"out-of-date-{name}" if study.is_out_of_date else name
    offer_file(label, content, saved_as, ALL_FILES[name].mime, **{"key": name} | options)


def save_button(workspace: Workspace) -> None:
    study, built = workspace.study, workspace.built
    stem = re.sub(r"[^\w-]+", "-", built.scenario.name).strip("-")[:60] or "scenario"
    name, mime = stem + SUFFIX, "application/octet-stream"
    offer_file(say("Save the scenario"), study.to_bytes, name, mime, icon=":material/save:")


def _downloads(workspace: Workspace, solution: Solution) -> None:
    for title, (advice, labels) in _GROUPS.items():
        st.subheader(say(title))
        st.caption(say(advice))
        with st.container(horizontal=True):
            for name, label in labels.items():
                kind = "primary" if name == "report.html" else "secondary"
                download_button(workspace, name, say(label), type=kind)
    with st.container(horizontal=True):
        further = ["conditions.csv"] * bool(solution.built.conditions)
        for name in (*FILES, *further, *["each_alone.csv"] * bool(solution.each_alone)):
            if name.endswith(".csv"):
                download_button(workspace, name, plain(name), type="tertiary")
