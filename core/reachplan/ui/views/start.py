"""The Start page: the region in hand, and the ways to open another."""

from datetime import date
from typing import Any

import streamlit as st

from reachplan.explain.plan.conditions import notes_on_today
from reachplan.explain.plan.outcome import today_in
from reachplan.explain.text.words import percent
from reachplan.model.facts import phrase, say
from reachplan.model.language import day, in_this_language
from reachplan.read.download.osm import PRESETS
from reachplan.read.examples import EXAMPLES
from reachplan.read.layers.inputs import read_area
from reachplan.read.vocabulary.crs import checked_area
from reachplan.scenario.layers import bounds_of
from reachplan.study.study import Study
from reachplan.ui import frame
from reachplan.ui.maps import layers, standard
from reachplan.ui.maps.canvas import DRAWING_HINT, Card, show_map
from reachplan.ui.maps.conditions import scenario_in
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.opening import example_study, reopen, switch_study, use_file
from reachplan.ui.server.session import forget_workspace
from reachplan.ui.server.workspace import Recent, Workspace
from reachplan.ui.views import download, solving
from reachplan.ui.views.conditions import choose_condition, show_held_scenarios
from reachplan.ui.views.controls import solve_and_go
from reachplan.ui.views.findings import show_serious
from reachplan.ui.views.question import ask_how_people_travel
from reachplan.ui.views.result import show_notes
from reachplan.ui.views.uploads import clear_upload, file_input, layer_input, take_upload
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.faults import guarded, shown_here, uninterrupted
from reachplan.ui.widgets.text import plain, worded

_RECENT_IN_SIGHT = 6
_ROAD_FORMATS = phrase(
    "An OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2), OSMnx GraphML, or lines in a "
    "GeoPackage, GeoJSON or shapefile. Give a shapefile as a zip, or choose all its parts at once."
)


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map()
    with panel:
        _region(workspace)
        st.subheader(say("Open another region"))
        names = [
            phrase("Examples"),
            phrase("Your files"),
            phrase("Download"),
            phrase("Saved scenario"),
        ]
        chosen = fields.section(workspace, "start_section", names)
        with shown_here():
            {names[0]: _examples, names[1]: _files, names[2]: _download, names[3]: _saved}[chosen](
                workspace
            )
        _recent(workspace)
        if notes := workspace.scenario.illustrative:
            st.caption(
                say("**About this example.** {notes}", notes=plain(" ".join(map(worded, notes))))
            )
    with map_area:
        if chosen == names[2] and (place := download.chosen_place(workspace)):
            download.show_outline(place)
        else:
            _map(workspace, uses_area=chosen in names[1:3])


def _region(workspace: Workspace) -> None:
    scenario, totals = workspace.scenario, today_in(workspace.built).totals
    settings = scenario.settings
    st.title(plain(scenario.name), anchor=False)
    solving.show_run(workspace)
    ask_how_people_travel(workspace)
    st.markdown(
        say(
            "Today **{share}** of {people:,} people live **{reach}** of a facility. With "
            "**{budget}**, which facilities should open, and which weak roads should be upgraded?",
            share=percent(totals.share),
            people=totals.loaded,
            reach=workspace.built.reach,
            budget=plain(settings.money(settings.budget)),
        )
    )
    show_notes(notes_on_today(workspace.built))
    show_held_scenarios(workspace)
    if scenario.demand is None:
        st.caption(say("These people are only an estimate. Add a population file under Scenario."))
    show_serious(workspace)
    with st.container(horizontal=True, vertical_alignment="center"):
        solve_and_go(workspace)
        frame.link("scenario", say("Set the costs and the budget"))


def _recent(workspace: Workspace) -> None:
    if workspace.recent:
        st.subheader(say("Recent studies"))
    _list_recent(workspace, workspace.recent[:_RECENT_IN_SIGHT])
    if older := workspace.recent[_RECENT_IN_SIGHT:]:
        with st.expander(say("Older studies"), type="compact"):
            _list_recent(workspace, older)
    if workspace.saving.archive and workspace.holds_work:
        with st.expander(say("Your work is saved as you go, for this browser"), type="compact"):
            st.caption(
                say("On a shared computer, remove it before you leave. That cannot be undone.")
            )
            st.button(
                say("Remove all my studies from the server"), on_click=guarded(forget_workspace)
            )


def _list_recent(workspace: Workspace, listed: list[Recent]) -> None:
    """Each button is keyed by its study, so that a late click never meets the next in its place."""
    with st.container(gap=None):
        for recent in listed:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                label = plain(say("Back to {name}", name=recent.name))
                back = guarded(reopen, workspace, recent)
                st.button(label, key=f"recent_{recent.key}", type="tertiary", on_click=back)
                st.caption(plain(_about(recent)))
                with st.popover(say("Forget"), type="tertiary", key=f"forget_{recent.key}"):
                    forget = guarded(workspace.remove_recent, recent)
                    st.button(say("Forget it for good"), key=f"forgo_{recent.key}", on_click=forget)


def _about(recent: Recent) -> str:
    about = str(recent.about)
    when = [day(date.fromisoformat(recent.left_on), with_year=False)] if recent.left_on else []
    return ", ".join([about[:1].upper() + about[1:], *when])


def _examples(workspace: Workspace) -> None:
    def offer(key: str, title: str, action: str, **options: Any) -> bool:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(plain(title), width="stretch")
            return st.button(action, key=key, width=110, **options)

    def open_example(name: str) -> None:
        switch_study(workspace, example_study(name), is_copy=True)

    for name, title in EXAMPLES.items():
        offer(f"example_{name}", say(title), say("Open"), on_click=guarded(open_example, name))
    for name, place in PRESETS.items():
        title = say("{name}, live: every road, from OpenStreetMap", name=name)
        if offer(f"preset_{name}", title, say("Download")):
            download.fetch(workspace, place=place, name=name)
    download.confirm_large_area(workspace)


def _files(workspace: Workspace) -> None:
    file_input(
        workspace,
        "roads",
        say("Roads: an OpenStreetMap extract, GraphML or lines"),
        say(_ROAD_FORMATS),
    )
    if "roads" in workspace.study.files:
        for role in ("demand", "facilities", "districts"):
            layer_input(workspace, role)
    else:
        st.caption(say("An OpenStreetMap extract alone is enough. Other files can follow."))
    with st.expander(say("Cut the roads to an area"), expanded=workspace.area is not None):
        _area(workspace)
        if given := workspace.study.refused.get("roads") or workspace.study.files.get("roads"):
            again = guarded(use_file, workspace, "roads", given)
            whole = workspace.area is None
            st.button(
                say("Use the whole file") if whole else say("Cut to this area"), on_click=again
            )


def _download(workspace: Workspace) -> None:
    ways = [phrase("Place name"), phrase("Bounding box"), phrase("Drawn area or polygon")]
    options = {"options": ways, "horizontal": True, "label_visibility": "collapsed"}
    way = fields.remembered(
        workspace,
        st.radio,
        say("Download by"),
        "download_by",
        ways[0],
        format_func=in_this_language(say),
        **options,
    )
    if way == ways[2]:
        _area(workspace)
    download.show(workspace, ("place", "box", "area")[ways.index(way)])


def _saved(workspace: Workspace) -> None:
    advice = say("A file from “Save the scenario” on the Export page.")
    if parts := take_upload(say("Scenario file"), "saved", advice):
        with st.spinner(say("Opening")), uninterrupted():
            switch_study(workspace, Study.open(parts[-1]))
            clear_upload("saved")
        st.rerun()


def _area(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        fields.remembered(workspace, st.toggle, say("Draw on the map"), "drawing_area", False)
        if workspace.area is not None:
            st.button(
                say("Clear the area"), type="tertiary", on_click=workspace.choose_area, args=(None,)
            )
    advice = say("Polygons in a GeoPackage, GeoJSON or shapefile.")
    if parts := take_upload(say("Or give a polygon file"), "area_file", advice):
        clear_upload("area_file")
        workspace.choose_area(read_area(parts[0] if len(parts) == 1 else parts))
        st.rerun()


def _map(workspace: Workspace, *, uses_area: bool) -> None:
    def set_area(area: Any) -> None:
        workspace.choose_area(checked_area(area))
        workspace.choices["drawing_area"] = False

    built, area = workspace.built, workspace.area if uses_area else None
    shown, card = scenario_in(built, choose_condition(workspace, built)), None
    if area is not None:
        shown.append(
            Layer("area", layers.areas([area]), [Style(say("Area"), theme.PINK, 2, opacity=0.2)])
        )
    if is_drawing := uses_area and workspace.choices.get("drawing_area", False):
        card = DRAWING_HINT
    elif area is not None:
        card = Card("", [say("The area is set.")], bounds_of([area]))
    on_draw = guarded(set_area) if is_drawing else None
    show_map(standard.region(built), shown, card=card, on_draw=on_draw)
