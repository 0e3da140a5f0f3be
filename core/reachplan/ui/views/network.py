"""The Network page: blocks and cut points on the map and as a tree, and who depends on them."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import today_in
from reachplan.explain.text.stop_reason import what_ran
from reachplan.explain.why.cut_points import (
    CUT_POINT,
    ONLY_LINK,
    dependence,
    link_dependence,
    weak_points,
)
from reachplan.model.facts import phrase, say
from reachplan.model.language import number
from reachplan.model.memo import remembered
from reachplan.scenario.layers import Bounds
from reachplan.scenario.radius import Radius
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.cut_table import table_at
from reachplan.ui import frame
from reachplan.ui.background import worked_out
from reachplan.ui.charts import curves as charts
from reachplan.ui.charts.decomposition import Decomposition, decompose
from reachplan.ui.charts.tree import block_colour, block_label, tree_figure
from reachplan.ui.maps import block_progress, layers, standard
from reachplan.ui.maps.canvas import Card, Click, show_map
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.maps.picks import Answer, answer_to, ring
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.views.conditions import choose_condition
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.tables import show_table
from reachplan.ui.widgets.text import plain, worded

_ADVICE = phrase(
    "Inside a block there is always a second way round. Blocks meet at cut points: junctions "
    "that are the only way through. Click one to see who depends on it."
)
_NAMED_IN_LEGEND = 3
_FEW_CUT_POINTS = 60
_TABLE_SEARCH = SolveOptions(time_limit=3, workers=1)


class Chosen(NamedTuple):
    """A junction, or a road of the layer. With `move` the map goes there."""

    position: int = -1
    move: bool = False
    kind: str = CUT_POINT


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map()
    with map_area:
        choose_condition(workspace, workspace.built)
    built = workspace.study.shown_build
    parts = decompose(built)
    chosen, states = _chosen(workspace, parts), block_progress.running_blocks(workspace)

    def choose(position: int, move: bool = True, kind: str = CUT_POINT) -> None:
        workspace.choices["cut_point"] = Chosen(int(position), move, kind)

    with map_area:
        if states is None:
            _map(workspace, built, parts, chosen, choose)
        else:
            show_map(standard.region(built), block_progress.progress_layers(built, states))
    with panel:
        frame.heading(workspace, say("Network"), say(_ADVICE))
        solving.show_run(workspace, live=True)
        if conditions := workspace.built.conditions:
            name = conditions[workspace.study.shown_condition].name
            st.caption(
                plain(say("The figures on this page are of one condition: {name}.", name=name))
            )
        _counts(built, parts)
        colours = None if states is None else block_progress.colours_of(states)
        charts.show_chart(tree_figure(parts, colours), "tree", choose, height=260)
        if (more := parts.parts - len(parts.roots)) > 0:
            st.caption(
                say(
                    "The tree leaves out {count:,} smaller part.",
                    "The tree leaves out {count:,} smaller parts.",
                    count=more,
                )
            )
        with st.container(key="notice"):
            if chosen.kind == CUT_POINT and chosen.position >= 0:
                _cut_table(workspace, built, chosen.position)
        _ranking(workspace, built, choose)
        if workspace.run:
            st.subheader(say("Pieces of the search"))
            if (solution := workspace.study.solution) and solution.last and not workspace.is_busy:
                st.caption(what_ran(solution.last))
            solving.show_pieces(workspace.run)
        frame.link("scenario", say("Next: set the radius, costs and budget"))


def _chosen(workspace: Workspace, parts: Decomposition) -> Chosen:
    """What was last clicked, if these roads still have it."""
    chosen: Chosen = workspace.choices.get("cut_point", Chosen())
    possible = parts.blocks.is_cut_point if chosen.kind == CUT_POINT else parts.road_block >= 0
    return chosen if chosen.position in np.flatnonzero(possible) else Chosen()


def _ranking(workspace: Workspace, built: Built, choose: Any) -> None:
    st.subheader(say("Where a closure would hurt most"))
    asked, task = built.instance.fingerprint, say("Closing each in turn")
    if workspace.is_large and workspace.choices.get("ranked") != asked:
        if not st.button(say("Find them"), help=say("In a large region this can take minutes.")):
            return
        workspace.choices["ranked"] = asked
    with st.spinner(task):
        table = worked_out(workspace, built, task, partial(weak_points, built))
    if table is None:
        return
    if table.empty:
        st.caption(say("Nobody who is covered today depends on a cut point or an only link."))
        return

    def pick(row: int) -> None:
        choose(table.at[row, "position"], True, table.at[row, "kind"])

    headings = {
        "place": say("Near"),
        "kind": say("What"),
        "lose_access": say("People who lose access"),
    }
    show_table(
        table.assign(kind=table["kind"].map(worded)), headings, key="weak_points", on_pick=pick
    )


def _cut_table(workspace: Workspace, built: Built, junction: int) -> None:
    radius = built.scenario.settings.radius
    st.subheader(say("The table at this cut point"))
    names = {0.0: say("No facility outside reaches it")} | {
        share: say(
            "One outside reaches it with {spare} left",
            spare=Radius(share * radius.value, radius.unit).fact,
        )
        for share in (0.25, 0.5, 0.75, 1.0)
    }
    options = {"options": list(names), "format_func": names.get}
    share = fields.remembered(workspace, st.selectbox, say("Radius at it"), "spare", 0.0, **options)
    task, spare = say("Solving the far side"), share * radius.value or None
    with st.spinner(task):
        work = partial(_solved_table, built, junction, spare)
        table = worked_out(workspace, built, task, work, junction, spare)
    if table is None:
        return
    steps = {"budget": [*table["cost"], built.scenario.settings.budget - built.committed]}
    curves = {say("People covered on its far side"): "covered"}
    curves |= (
        {say("Not yet ruled out"): "bound"} if (table["bound"] > table["covered"]).any() else {}
    )
    lines = {
        name: steps | {"found": [*table[column], table[column].iloc[-1]]}
        for name, column in curves.items()
    }
    charts.show_chart(charts.overlay_figure(built, lines, False), "cut_table", height=220)


@remembered
def _solved_table(built: Built, junction: int, spare: float | None) -> Any:
    return table_at(built, junction, spare, _TABLE_SEARCH, Monitor())


def _counts(built: Built, parts: Decomposition) -> None:
    blocks, km = parts.blocks, built.roads.km[: built.segment_count].sum()
    counts = {
        phrase("Junctions"): len(blocks.node_block),
        phrase("Road km"): round(km + built.closed_roads.km[built.closed_roads.source >= 0].sum()),
        phrase("Separate parts"): parts.parts,
        phrase("Blocks"): len(blocks.top),
        phrase("Cut points"): blocks.is_cut_point.sum(),
        phrase("Largest block"): blocks.sizes.max(initial=0),
    }
    for cell, (label, value) in zip([*st.columns(3), *st.columns(3)], counts.items(), strict=True):
        advice = say("In junctions.") if label == "Largest block" else None
        cell.metric(say(label), number(value), help=advice)


def _map(
    workspace: Workspace, built: Built, parts: Decomposition, chosen: Chosen, choose: Any
) -> None:
    roads, blocks = built.scenario.roads, parts.blocks
    loops = [branch for branch in parts.branches if branch.junctions > 2]
    width = 3 if len(roads) < 300 else 2 if len(roads) < 5000 else 1.5
    styles = [
        Style(say("Dead end or only link"), theme.PALE, width / 1.5),
        Style(say("Small block"), theme.GREY, width / 1.5),
    ]
    block_class = np.append(blocks.sizes > 2, 0).astype(int)
    for rank, branch in enumerate(loops):
        label = block_label(rank, branch) if rank < _NAMED_IN_LEGEND else ""
        block_class[branch.block] = len(styles)
        styles.append(Style(label, block_colour(rank, branch), width))
    cuts = np.flatnonzero(blocks.is_cut_point)
    is_main = np.isin(
        cuts, [branch.cut_point for branch in parts.branches if branch.cut_point is not None]
    )
    cut_styles = [
        Style(say("Cut point"), theme.INK, 2.75, opacity=0.55),
        Style(say("Cut point in the tree"), theme.INK, 6.5, "diamond"),
    ]
    if len(cuts) <= _FEW_CUT_POINTS:
        cut_styles = [Style(say("Cut point"), theme.INK, 7, "diamond")] * 2
    points = layers.markers(roads.node_lon[cuts], roads.node_lat[cuts])
    explain = partial(_dependants, built, chosen)
    card, marks = answer_to(workspace, built, explain, chosen if chosen.position >= 0 else None)
    shown = [
        Layer("roads", standard.road_shapes(roads), styles, block_class[parts.road_block]),
        standard.place_names(built),
        *marks,
        Layer("cuts", points, cut_styles, is_main, clickable=True),
    ]

    def pick(click: Click) -> None:
        choose(cuts[click.feature] if click.layer else -1, move=False)

    show_map(standard.region(built), shown, card=card, on_click=pick)


def _dependants(built: Built, chosen: Chosen) -> Answer:
    if chosen.position < 0:
        return None, []
    junction, network = chosen.position, built.network
    if chosen.kind == ONLY_LINK:
        answer = link_dependence(today_in(built), chosen.position)
        junction = int(built.scenario.roads.u[chosen.position])
    else:
        answer = dependence(today_in(built), junction)
    beyond = np.flatnonzero(answer.nodes[network.road_u] | answer.nodes[network.road_v])
    at = np.append(np.flatnonzero(answer.nodes), junction)
    lon, lat = built.node_lon[at], built.node_lat[at]
    bounds: Bounds = (lon.min(), lat.min(), lon.max(), lat.max())
    style = Style(say("Depends on the chosen point"), theme.INK, 7, opacity=0.3)
    marks = [
        Layer("beyond", layers.lines(built.roads.geometry[beyond]), [style]),
        ring(lon[-1], lat[-1]),
    ]
    return Card(chosen.kind, [answer.text], bounds if chosen.move else None), marks
