"""How good is the plan that we already have? From a file, or picked on the map."""

from dataclasses import replace

import numpy as np
import shapely
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.building.built import Built
from reachplan.building.tables import NOT_BESIDE
from reachplan.explain.drafts.scoring import OwnPlanScore, own_plan
from reachplan.explain.plan.outcome import today_in
from reachplan.explain.works.order import purchases_in
from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered
from reachplan.scenario.draft import Draft
from reachplan.study.drafts import require_draft, set_draft, use_draft_file
from reachplan.study.solution import Solution
from reachplan.ui.charts import curves as charts
from reachplan.ui.maps import layers, standard
from reachplan.ui.maps.canvas import Card, Click, show_map
from reachplan.ui.maps.layers import HIDDEN, Layer, Shapes, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.views.conditions import choose_condition
from reachplan.ui.views.uploads import clear_upload, take_upload
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.tables import show_table
from reachplan.ui.widgets.text import plain

_ADVICE = phrase(
    "Points for facilities and lines for roads, in one file. Any plan.geojson will do."
)
_PICKING = phrase("Click a site or a weak road to put it in your plan, and again to take it out.")
_WHOSE = (
    (phrase("Only in yours"), theme.PINK),
    (phrase("Only in Reachplan's"), theme.BLUE),
    (phrase("In both"), theme.GREEN),
)
_NEITHER = len(_WHOSE)


def show(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    if parts := take_upload(say("Your plan"), "own_plan", say(_ADVICE)):
        clear_upload("own_plan")
        reading = plain(say("Reading {name}", name=parts[0].name))
        with workspace.changing() as study, st.spinner(reading):
            use_draft_file(study, parts[0] if len(parts) == 1 else parts)
        st.rerun()
    is_picking = fields.remembered(
        workspace, st.toggle, say("Pick it on the map"), "picking", False
    )
    score, built = solution.own_plan(), solution.built
    if score:
        _answer(workspace, score)

    def toggle(click: Click) -> None:
        if click.layer in ("sites", "projects"):
            with workspace.changing() as study:
                own = own_plan(built, study.choices.draft or Draft())
                set_draft(study, own.toggled(click.feature))

    with wide:
        shown = _layers(built, score, choose_condition(workspace, built), is_picking=is_picking)
        card, on_click = (Card("", [say(_PICKING)]), toggle) if is_picking else (None, None)
        show_map(standard.region(built), shown, card=card, on_click=on_click)


def _answer(workspace: Workspace, score: OwnPlanScore) -> None:
    def require() -> None:
        with workspace.changing() as study:
            require_draft(study)
        solving.start_solve(workspace)

    def remove() -> None:
        with workspace.changing() as study:
            set_draft(study, None)

    own, (headline, verdict, *notes) = score.own, score.facts
    st.markdown(f"{plain(str(headline))} **{plain(str(verdict))}**")
    figure = charts.curve_figure(score.same_money, own.point, say("Reachplan's plan"))
    charts.show_chart(figure, "own_plan", height=230)
    with st.container(horizontal=True, vertical_alignment="center"):
        is_new = (own.outcome.built.purchases.status[own.match.purchases] == "open").any()
        st.button(
            say("Require these works and plan the rest"),
            disabled=workspace.is_busy or not is_new,
            on_click=guarded(require),
        )
        st.button(say("Remove your plan"), type="tertiary", on_click=guarded(remove))
    for note in (*own.draft.report.warnings, *notes):
        st.caption(plain(str(note)))
    if len(table := own.unmatched):
        headings = {"name": say("Not matched"), "why": say("Why")}
        show_table(table.assign(why=table["why"].map(str)), headings)


def _layers(
    built: Built, score: OwnPlanScore | None, condition: int, *, is_picking: bool
) -> list[Layer]:
    """What differs from the best plan for the same money. While picking, all that is for sale."""
    own, rival = (score.own.outcome, score.same_money.outcome) if score else (today_in(built),) * 2
    purchases, count = built.purchases, len(built.sites)
    ours, theirs = (np.isin(np.arange(len(purchases)), purchases_in(each)) for each in (own, rival))
    whose = np.select([ours & theirs, ours, theirs], [2, 0, 1], _NEITHER)
    is_offered = (purchases.status == "open") & is_picking
    is_offered[:count] &= built.sites.beside == NOT_BESIDE
    whose[(whose == _NEITHER) & ~is_offered] = HIDDEN
    sites = np.where(purchases.status[:count] == "existing", _NEITHER + 1, whose[:count])
    site_styles = [
        replace(standard.NEW_FACILITY, label=say(name), colour=hue) for name, hue in _WHOSE
    ]
    site_styles += [Style(say("Candidate site"), theme.INK, 4, "ring"), standard.EXISTING]
    road_styles = [
        *(Style(say(name), hue, 4.5) for name, hue in _WHOSE),
        Style(say("Weak road"), theme.GREY, 2),
    ]
    people = [
        Style(say("Covered only in yours"), theme.PINK, opacity=0.5),
        Style(say("Covered only in Reachplan's"), theme.BLUE, opacity=0.5),
    ]
    more = (score.own.as_drawn if score else own).served - rival.served
    served = np.select([more > 0, more < 0], [0, 1], HIDDEN)[built.condition_of_point == condition]
    shapes, project = _projects(built)

    def toggles(layer: Layer) -> Layer:
        return replace(layer, clickable=is_picking)

    return [
        *standard.waters(built.alone[condition]),
        Layer("people", standard.people_shapes(built.alone[condition].demand), people, served),
        standard.roads(built),
        standard.place_names(built),
        *(_unmatched(score) if score else ()),
        toggles(Layer("projects", shapes, road_styles, whose[project])),
        toggles(Layer("sites", standard.site_shapes(built), site_styles, sites)),
    ]


@remembered
def _projects(built: Built) -> tuple[Shapes, Ints]:
    """Every segment that belongs to a project, and that project, which a click on it reports."""
    roads, of_road = built.roads, built.purchases.of_road
    rows = np.flatnonzero(of_road >= 0)
    return layers.lines(roads.geometry[rows], roads.name[rows], ids=of_road[rows]), of_road[rows]


def _unmatched(score: OwnPlanScore) -> list[Layer]:
    table = score.own.unmatched
    shapes, look = score.own.draft.shapes[table.index], (say("Not matched"), theme.VERMILION)
    is_line = shapely.get_dimensions(shapes) == 1
    points = table[~is_line]
    return [
        Layer("stray_lines", layers.lines(shapes[is_line]), [Style(*look, 3, dashed=True)]),
        Layer(
            "stray_points",
            layers.markers(points["lon"], points["lat"], points["name"]),
            [Style(*look, 6, "ban")],
        ),
    ]
