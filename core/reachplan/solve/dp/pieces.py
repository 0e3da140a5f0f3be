"""The block-cut forest as pieces to solve, leaves first."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np

from reachplan.model.blocks import find_blocks
from reachplan.model.instance import Instance

_SMALL_BLOCK = 3
_LARGEST_MERGER = 12

Link = tuple[int, int, list[int]]  # child, parent, and the parallel roads between them


@dataclass
class Piece:
    """One or more blocks. The node `top` belongs to the piece above, and is not in `nodes`."""

    top: int
    nodes: list[int]
    roads: list[int]

    @property
    def is_bridge(self) -> bool:
        return len(self.nodes) == 1


@dataclass(frozen=True)
class Forest:
    """A piece comes before the one that it hangs from. Each connected part has a root node."""

    pieces: list[Piece]
    roots: list[int]


def block_forest(instance: Instance) -> Forest:
    """A piece for each block."""
    blocks = find_blocks(instance)
    pieces = [Piece(top, [], []) for top in blocks.top.tolist()]
    for node, block in enumerate(blocks.node_block.tolist()):
        if block >= 0:
            pieces[block].nodes.append(node)
    for road, block in enumerate(blocks.road_block.tolist()):
        if block >= 0:
            pieces[block].roads.append(road)
    return Forest(pieces, np.flatnonzero(blocks.node_block < 0).tolist())


def merge_small_blocks(forest: Forest) -> Forest:
    """Join each triangle to the small blocks above it. Trees need no solver, so they stay."""
    holder = {node: rank for rank, piece in enumerate(forest.pieces) for node in piece.nodes}
    small = [len(piece.nodes) < _SMALL_BLOCK for piece in forest.pieces]
    pieces = [Piece(piece.top, [*piece.nodes], [*piece.roads]) for piece in forest.pieces]
    kept = []
    for rank, piece in enumerate(pieces):
        above = holder.get(piece.top)
        if (
            above is not None
            and small[rank]
            and small[above]
            and not piece.is_bridge
            and len(piece.nodes) + len(pieces[above].nodes) < _LARGEST_MERGER
        ):
            pieces[above].nodes += piece.nodes
            pieces[above].roads += piece.roads
        else:
            kept.append(piece)
    return Forest(kept, forest.roots)


def spanning_trees(instance: Instance, piece: Piece, most: int) -> list[list[Link]] | None:
    """Each spanning tree as its links, leaves first. None if there are over `most`."""
    if piece.is_bridge:
        return [[(piece.nodes[0], piece.top, piece.roads)]]
    parallel = defaultdict(list)
    for road in piece.roads:
        parallel[frozenset((int(instance.road_u[road]), int(instance.road_v[road])))].append(road)
    surplus = len(parallel) - len(piece.nodes)
    if len(parallel) > most or 2**surplus > most:
        return None
    graph, trees = nx.Graph([tuple(ends) for ends in parallel]), []
    for dropped in itertools.combinations(graph.edges, surplus):
        links = list(nx.bfs_edges(nx.restricted_view(graph, [], dropped), piece.top))
        if len(links) == len(piece.nodes):
            trees.append([(v, u, parallel[frozenset((u, v))]) for u, v in reversed(links)])
        if len(trees) > most:
            return None
    return trees
