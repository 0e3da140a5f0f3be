"""The dynamic program as it goes: which blocks wait, which are being solved, and which are done."""

import numpy as np

from reachplan.building.built import Built
from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Ints
from reachplan.solve.monitor import BlockProgress
from reachplan.ui.charts.decomposition import decompose
from reachplan.ui.maps import standard
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import theme

STATES = {
    "": Style(phrase("Nothing to decide"), theme.PALE, 2),
    "solved": Style(phrase("Solved"), theme.GREEN, 3.5),
    "waiting": Style(phrase("Waiting for its branches"), theme.SKY, 3.5),
    "solving": Style(phrase("Being solved"), theme.ORANGE, 5),
}


def running_blocks(workspace: Workspace) -> Ints | None:
    """For each block a position in `STATES`, while the program works on the scenario in hand."""
    run = workspace.run
    if run is None or not run.active or not workspace.study.is_solved:
        return None
    # Several conditions lie side by side in the solver's network, whose blocks are on no map.
    pieces = run.monitor.blocks if run.shows_blocks and not workspace.built.conditions else []
    return block_states(workspace.built, pieces) if pieces else None


def block_states(built: Built, pieces: list[BlockProgress]) -> Ints:
    """The program's pieces are of the simplified network. A block is done when all of its are."""
    parts = decompose(built)
    states = np.zeros(len(parts.blocks.top) + 1, np.int64)
    for piece in pieces:
        blocks = parts.node_block[built.road_node[piece.nodes]]
        np.maximum.at(states, blocks, list(STATES).index(piece.state))
    states[-1] = 0  # for the roads that are in no block
    return states


def progress_layers(built: Built, states: Ints) -> list[Layer]:
    shapes, classes = (
        standard.road_shapes(built.scenario.roads),
        states[decompose(built).road_block],
    )
    title = say("Blocks, from the leaves to the root")
    roads = Layer("blocks", shapes, list(STATES.values()), classes, title=title)
    return [roads, standard.place_names(built)]


def colours_of(states: Ints) -> list[str]:
    colours = [style.colour for style in STATES.values()]
    return [colours[state] for state in states.tolist()]
