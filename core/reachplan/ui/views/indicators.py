"""The questions that ministries report on: travel time, road access, and bad years."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.indicators.bad_years import ASSUMED, Flood, bad_year_sentences
from reachplan.explain.indicators.travel_times import BANDS, THRESHOLDS, TravelTimes
from reachplan.export.handover import TIME_RASTER
from reachplan.export.time_raster import geotiff_bytes
from reachplan.model.facts import phrase, say
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.indicators import read_floods
from reachplan.study.solution import Solution
from reachplan.ui.background import worked_out
from reachplan.ui.charts import curves as charts
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.maps import standard
from reachplan.ui.maps.canvas import show_map
from reachplan.ui.maps.conditions import facilities_in
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.views.conditions import choose_condition, show_outcome_map
from reachplan.ui.views.declared import show_setting
from reachplan.ui.views.uploads import clear_upload, layer_input, take_upload
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.downloads import offer_file
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.tables import show_table
from reachplan.ui.widgets.text import plain

_SHADES = ("#2166ac", "#67a9cf", "#e6c229", "#ef8a62", "#b2182b")


def travel_time(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    budget_input(solution)
    outcome = solution.summary().outcome
    task = say("Timing every way")
    with st.spinner(task):
        times = worked_out(workspace, outcome, task, partial(solution.travel_times, outcome))
    if times is None:
        with wide:
            show_outcome_map(workspace, outcome)
        return
    st.markdown(plain(times.text))
    charts.show_chart(_time_figure(times), "travel_time", height=210)
    chosen = fields.section(workspace, "times_when", [phrase("With the plan"), phrase("Today")])
    is_today = chosen == "Today"
    when = "_today" * is_today
    headings = {"district": say("District"), **{f"share_{m}{when}": f"{m} min" for m in THRESHOLDS}}
    show_table(times.table, headings | {f"mean_minutes{when}": say("Mean (min)")})
    offer_file("GeoTIFF", lambda: geotiff_bytes(times), TIME_RASTER, "image/tiff")
    with wide:
        condition = choose_condition(workspace, outcome.built)
    seen = times.by_condition[condition] if times.by_condition else times
    built, minutes = seen.outcome.built, seen.at_point[0 if is_today else 1]
    bands = np.where(np.isinf(minutes), len(_SHADES), np.searchsorted(BANDS, minutes))
    title = f"{say(chosen)}, {seen.manner}"
    shown = [
        *standard.floods(built),
        Layer("people", standard.people_shapes(built.demand), _band_styles(), bands, title=title),
    ]
    shown += [standard.roads(built), standard.place_names(built)]
    shown += [] if is_today else [standard.upgrades(outcome), facilities_in(outcome, condition)]
    with wide:
        show_map(standard.region(outcome.built), shown)


def road_access(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    budget_input(solution)
    outcome = solution.summary().outcome
    with wide:
        show_outcome_map(workspace, outcome)
    answer = st.container()
    with st.expander(say("Count rural people only, for the Rural Access Index")):
        layer_input(workspace, "rural")
        show_setting(workspace, "rural_column")
    with answer:
        task, work = say("Measuring the way to a road"), partial(solution.road_access, outcome)
        if (access := worked_out(workspace, outcome, task, work)) is None:
            return
        st.markdown(plain(access.text))
        headings = {"district": say("District"), "people": say("People")}
        shares = {"share_near_road_today": say("Today"), "share_near_road": say("With the plan")}
        show_table(access.table, headings | shares)


def bad_years(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    outcome, scenario = solution.summary().outcome, solution.built.scenario
    with wide:
        show_outcome_map(workspace, outcome)
    budget_input(solution)
    floods = solution.choices.floods

    def set_floods(new: Mapping[str, Flood]) -> None:
        with workspace.changing() as study, study.action("floods"):
            study.choices.floods = new

    advice = say("Polygons, or rasters of depth: a file for each flood. Zip a shapefile.")
    if parts := take_upload(say("Flood maps to try"), "flood_maps", advice):
        clear_upload("flood_maps")
        set_floods(read_floods(scenario, [*parts], besides=floods))
        st.rerun()

    def work(_: SolveOptions, monitor: Monitor) -> None:
        monitor.stage = say("Building each case")
        solution.bad_years(outcome, cancelled=lambda: monitor.cancelled)

    with st.container(horizontal=True, vertical_alignment="center"):
        solving.run_button(workspace, say("Try the plan"), say("Trying the plan"), work)
        if floods:
            st.caption(plain(", ".join(floods)))
            st.button(say("Remove the maps"), type="tertiary", on_click=guarded(set_floods, {}))
    if answer := solution.choices.bad_years:
        if not solution.has_bad_years_of(outcome):
            st.warning(
                say(
                    "**This answer is out of date.** The plan, the scenario or the flood maps have "
                    "changed since. Try the plan again. Exports work it out anew."
                )
            )
        table = answer.table
        headings = {"case": say("Conditions"), "covered_without_plan": say("Doing nothing")}
        show_table(
            table, headings | {"covered": say("With the plan"), "flooded_km": say("Flooded km")}
        )
        fails = table[["failed_facilities", "failed_projects", "failed_roads"]].ne("").any(axis=1)
        for sentence in bad_year_sentences(table[fails]):
            st.markdown(plain(sentence))
    st.caption(say(ASSUMED))


def _band_styles() -> list[Style]:
    labels = [say("Up to {minutes} min", minutes=limit) for limit in BANDS]
    labels += [say("Over {minutes} min", minutes=BANDS[-1]), say("No way")]
    shades = (*_SHADES, theme.GREY)
    return [Style(label, shade, opacity=0.9) for label, shade in zip(labels, shades, strict=True)]


def _time_figure(times: TravelTimes) -> go.Figure:
    curve = times.curve
    traces = [
        {"x": curve["minutes"], "y": curve[column], "name": name, "mode": "lines", "line": line}
        for column, name, line in (
            ("people_today", say("Today"), {"color": theme.GREY, "dash": "dash"}),
            ("people", say("With the plan"), {"color": theme.BLUE}),
        )
    ]
    axes = charts.axis(say("Minutes to the nearest facility")), charts.axis(say("People"))
    return charts.make_figure(traces, *axes, hovermode="x unified")
