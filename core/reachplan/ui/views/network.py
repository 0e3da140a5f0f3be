"""The Network page: blocks and cut points on the map, and as a tree."""

from typing import Any

import numpy as np
import streamlit as st

from reachplan.build.built import Built
from reachplan.explain.cut_points import dependence
from reachplan.explain.outcome import Outcome
from reachplan.explain.words import counted
from reachplan.scenario.layers import Bounds
from reachplan.ui import charts, frame, solving, theme
from reachplan.ui.decomposition import Decomposition, decompose
from reachplan.ui.maps import layers, standard
from reachplan.ui.maps.canvas import Card, Click, show_map
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.maps.picks import ring
from reachplan.ui.tree_chart import block_colour, tree_figure
from reachplan.ui.workspace import Workspace

_ADVICE = (
    "Inside a block there is always a second way round. Blocks meet at cut points: junctions "
    "that are the only way through. Click one to see who depends on it."
)
_NAMED_IN_LEGEND = 3
_FEW_CUT_POINTS = 60


def show(workspace: Workspace) -> None:
    panel, map_area = frame.panel_and_map()
    built, parts = workspace.built, decompose(workspace.built)

    def choose(junction: int, *, move: bool = True) -> None:
        workspace.choices["cut_point"] = (int(junction), move)

    with map_area:
        _map(built, parts, workspace.choices.get("cut_point", (-1, False)), choose)
    with panel:
        frame.heading(workspace, "Network", _ADVICE)
        solving.show_run(workspace, live=True)
        _counts(built, parts)
        charts.show_chart(tree_figure(parts), "tree", choose, height=330)
        if (more := parts.parts - len(parts.roots)) > 0:
            st.caption(f"The tree leaves out {counted(more, 'smaller part', 'smaller parts')}.")
        if workspace.run:
            st.subheader("Pieces of the search")
            solving.show_pieces(workspace.run)
        frame.link("scenario", "Next: set the radius, costs and budget")


def _counts(built: Built, parts: Decomposition) -> None:
    blocks, km = parts.blocks, built.roads.km[: built.segment_count].sum()
    counts = {
        "Junctions": len(blocks.node_block),
        "Road km": round(km + built.closed_roads.km.sum()),
        "Separate parts": parts.parts,
        "Blocks": len(blocks.top),
        "Cut points": blocks.is_cut_point.sum(),
        "Largest block": blocks.sizes.max(initial=0),
    }
    for cell, (label, value) in zip([*st.columns(3), *st.columns(3)], counts.items(), strict=True):
        cell.metric(label, f"{value:,}", help="In junctions." if label == "Largest block" else None)


def _map(built: Built, parts: Decomposition, chosen: tuple[int, bool], choose: Any) -> None:
    roads, blocks = built.scenario.roads, parts.blocks
    loops = [branch for branch in parts.branches if branch.junctions > 2]
    width = 3 if len(roads) < 300 else 2 if len(roads) < 5000 else 1.5
    styles = [
        Style("Dead end or only link", theme.PALE, width / 1.5),
        Style("Small block", theme.GREY, width / 1.5),
    ]
    block_class = np.append(blocks.sizes > 2, 0).astype(int)
    for rank, branch in enumerate(loops):
        label = f"Block {rank + 1}: {branch.junctions:,} junctions" * (rank < _NAMED_IN_LEGEND)
        block_class[branch.block] = len(styles)
        styles.append(Style(label, block_colour(rank, branch), width))
    cuts = np.flatnonzero(blocks.is_cut_point)
    is_main = np.isin(
        cuts, [branch.cut_point for branch in parts.branches if branch.cut_point is not None]
    )
    cut_styles = [
        Style("Cut point", theme.INK, 2.75, opacity=0.55),
        Style("Cut point in the tree", theme.INK, 6.5, "diamond"),
    ]
    if len(cuts) <= _FEW_CUT_POINTS:
        cut_styles = [Style("Cut point", theme.INK, 7, "diamond")] * 2
    points = layers.markers(roads.node_lon[cuts], roads.node_lat[cuts])
    card, marks = _dependants(built, *chosen) if chosen[0] in cuts else (None, [])
    shown = [
        Layer("roads", standard.road_shapes(roads), styles, block_class[parts.road_block]),
        standard.place_names(built),
        *marks,
        Layer("cuts", points, cut_styles, is_main, clickable=True),
    ]

    def pick(click: Click) -> None:
        choose(cuts[click.feature] if click.layer else -1, move=False)

    show_map(standard.region(built), shown, card=card, on_click=pick)


def _dependants(built: Built, junction: int, move: bool) -> tuple[Card, list[Layer]]:
    answer, network = dependence(Outcome(built), junction), built.network
    beyond = np.flatnonzero(answer.nodes[network.road_u] | answer.nodes[network.road_v])
    at = np.append(np.flatnonzero(answer.nodes), junction)
    lon, lat = built.node_lon[at], built.node_lat[at]
    bounds: Bounds = (lon.min(), lat.min(), lon.max(), lat.max())
    style = Style("Depends on the chosen point", theme.INK, 7, opacity=0.3)
    marks = [
        Layer("beyond", layers.lines(built.roads.geometry[beyond]), [style]),
        ring(lon[-1], lat[-1]),
    ]
    return Card("Cut point", [answer.text], bounds if move else None), marks
