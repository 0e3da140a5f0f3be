"""Where do the next N facilities go? It needs no prices, and no plan."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.why.facilities import facility_table
from reachplan.export.spreadsheets import csv_bytes
from reachplan.model.facts import say
from reachplan.study.questions.next_sites import MOST_SITES
from reachplan.ui.charts import curves as charts
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.views.conditions import show_outcome_map, show_today_map
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.tables import show_table
from reachplan.ui.widgets.text import plain


def show(workspace: Workspace, wide: DeltaGenerator) -> None:
    study, limits = workspace.study, {"min_value": 1, "max_value": MOST_SITES}
    count, found = study.choices.next_sites, study.next_sites
    set_count = partial(setattr, study.choices, "next_sites")
    fields.bound(st.number_input, say("New facilities"), "next", count, set_count, **limits)
    if found is not None and count > found.most:
        found = None
    if found is not None and not study.still_holds(found.built):
        st.warning(say("**This answer is out of date.** The scenario has changed since."))
        work = partial(study.solve_next_sites, count)
        solving.run_button(workspace, say("Find the places"), say("Placing the facilities"), work)
    elif found is None or not found.curve.is_proven():
        work = partial(study.solve_next_sites, found.most if found else count)
        label = say("Keep improving") if found else say("Find the places")
        solving.run_button(workspace, label, say("Placing the facilities"), work)
    if found is None:
        st.caption(say("Prices play no part, and no road is upgraded."))
        with wide:
            show_today_map(workspace)
        return
    table, outcome = found.table(), found.outcome(count)
    st.markdown(plain(found.text(count)))
    trace = {"x": table["new_facilities"], "y": table["covered"], "line": {"color": theme.BLUE}}
    axes = charts.axis(say("New facilities")), charts.axis(say("People covered"))
    figure = charts.make_figure([trace | {"mode": "lines+markers"}], *axes)
    charts.show_chart(charts.mark_budget(figure, count), "next_sites", height=210)
    opened = facility_table(outcome).query("status != 'existing'")
    show_table(
        opened,
        {"facility": say("Site"), "people": say("People served"), "gained": say("Newly covered")},
    )
    name, icon = "next_facilities.csv", ":material/download:"
    st.download_button(
        say("Every number, as CSV"), csv_bytes(table), name, icon=icon, on_click="ignore"
    )
    with wide:
        show_outcome_map(workspace, outcome)
