"""The Scenario page: what is asked, with what data, and how things stand today."""

from dataclasses import replace

import streamlit as st

from reachplan.build.check import check_data
from reachplan.explain.outcome import Outcome
from reachplan.explain.words import counted, percent
from reachplan.scenario.settings import Radius
from reachplan.ui import fields, frame, solving
from reachplan.ui.faults import shown_here
from reachplan.ui.maps import standard
from reachplan.ui.maps.canvas import show_map
from reachplan.ui.tables import show_facts
from reachplan.ui.text import plain
from reachplan.ui.views import result, road_settings
from reachplan.ui.views.controls import Controls, solve_and_go
from reachplan.ui.views.uploads import file_input
from reachplan.ui.workspace import Workspace

_POINTS = "Points in CSV, Excel, GeoJSON, GeoPackage or a shapefile"


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map(0.44)
    built = workspace.built
    with map_area:
        show_map(standard.region(built), standard.scenario(built))
    with panel:
        frame.heading(workspace, "Scenario", "")
        solving.show_run(workspace)
        _today(workspace)
        sections = {
            "Budget": _budget,
            "People": _people,
            "Facilities": _facilities,
            "Weak roads": road_settings.weak_roads,
            "Travel": road_settings.travel,
            "Data check": _data_check,
        }
        chosen = fields.section(workspace, "scenario_section", list(sections))
        with st.container(), shown_here():
            sections[chosen](workspace)
        with st.container(horizontal=True, vertical_alignment="center"):
            solve_and_go(workspace)
            frame.link("knowledge", "Or first add local knowledge")
        result.show_illustrative(built.scenario.illustrative)


def people_file(workspace: Workspace) -> None:
    advice = (
        f"A population raster (GeoTIFF), census polygons, or {_POINTS[0].lower()}{_POINTS[1:]}."
    )
    file_input(workspace, "demand", "People: a raster, points or census polygons", advice)


def _today(workspace: Workspace) -> None:
    built = workspace.built
    totals, check = Outcome(built).totals, check_data(built)
    today, most, weak = st.columns(3)
    today.metric("Covered today", percent(totals.share))
    most.metric("Most that money can cover", percent(check.most_coverable / max(totals.loaded, 1)))
    weak.metric("Weak roads", f"{built.roads.km[built.roads.weak].sum():,.1f} km")
    result.show_head_count(totals)
    with st.container(key="notice"):
        if count := len(check.warnings):
            warnings = counted(count, "warning", "warnings")
            st.caption(f":orange[:material/warning:] See {warnings} under Data check.")


def _budget(workspace: Workspace) -> None:
    controls, settings = Controls(workspace), workspace.scenario.settings
    radius = settings.radius
    scale, unit = (1000, "km") if radius.unit == "m" else (1, "minutes")

    def set_radius(value: float) -> None:
        workspace.set(radius=Radius(round(value * scale, 6), radius.unit))

    def set_unit(chosen: str) -> None:
        workspace.set(radius=Radius(5000) if chosen == "m" else Radius(30, "min"))

    left, right = st.columns(2)
    with left:
        fields.number(f"Radius ({unit})", "radius", radius.value / scale, set_radius)
        controls.number("Budget", "budget")
        controls.number("Cost of a new facility", "site_cost")
    with right:
        units = {"m": "Distance by road", "min": "Travel time"}
        fields.choice("Measured as", "radius_unit", radius.unit, units, set_unit)
        controls.text("Currency", "currency", max_chars=12, placeholder="Such as USD")
        controls.number("Cost of upgrading 1 km", "road_cost_per_km")
    with st.expander("Prices by road class, rounding and name"):
        road_settings.prices(workspace)
        step = f"Automatic: {fields.show_number(workspace.built.cost_step)}"
        controls.number("Round prices up to steps of", "cost_step", blank=step)

        def rename(name: str) -> None:
            workspace.change(lambda scenario: replace(scenario, name=name.strip() or scenario.name))

        fields.bound(st.text_input, "Name", "name", workspace.scenario.name, rename)


def _people(workspace: Workspace) -> None:
    controls, scenario = Controls(workspace), workspace.scenario
    people_file(workspace)
    sources = {
        "auto": "Automatic: the file first",
        "file": "The file",
        "buildings": "OpenStreetMap buildings",
        "places": "OpenStreetMap places",
    }
    left, right = st.columns(2)
    with left:
        controls.choice("Count people from", "demand_from", sources)
    with right:
        if scenario.demand is None or scenario.settings.demand_from == "buildings":
            controls.number("People in a building", "people_per_building")
        else:
            controls.number("People at a point, if not given", "people_per_point")
    advice = "Polygons with names. Without a file, OpenStreetMap's boundaries are used."
    file_input(workspace, "districts", "Districts", advice)


def _facilities(workspace: Workspace) -> None:
    controls, scenario = Controls(workspace), workspace.scenario
    file_input(workspace, "facilities", "Existing facilities", f"{_POINTS}.")
    if scenario.facilities is None:
        kinds = {"health": "Health facilities", "schools": "Schools", "none": "None"}
        controls.choice("Or take them from OpenStreetMap", "facility_kind", kinds)
    advice = f"{_POINTS}. A cost column, if there is one, prices each site."
    file_input(workspace, "candidates", "Candidate sites", advice)
    sources = {
        "auto": "Automatic: the file first",
        "file": "The file",
        "settlements": "Every settlement",
        "osm": "OpenStreetMap places",
        "junctions": "Junctions",
        "none": "Only those that I add",
    }
    left, right = st.columns(2)
    with left:
        controls.choice("Take candidates from", "candidates_from", sources)
    with right:
        controls.number("Least spacing of junctions (m)", "junction_spacing_m")


def _data_check(workspace: Workspace) -> None:
    built = workspace.built
    check = check_data(built)
    for warning in check.warnings:
        st.warning(plain(warning))
    show_facts(check.lines())
    with st.expander("Assumptions and credits"):
        st.markdown("\n".join(f"- {plain(line)}" for line in (*built.assumptions, *built.credits)))
