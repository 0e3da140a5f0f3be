"""The block-cut forest as pieces to solve, leaves first."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reachplan.model.blocks import find_blocks
from reachplan.model.instance import Instance

_NEARLY_LARGEST = 0.8


@dataclass(eq=False)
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
    """A piece for each block. Blocks that share a project, and those between them, are one."""
    blocks = find_blocks(_with_projects_tied(instance))
    pieces = [Piece(top, [], []) for top in blocks.top.tolist()]
    for node, block in enumerate(blocks.node_block.tolist()):
        if block >= 0:
            pieces[block].nodes.append(node)
    for road, block in enumerate(blocks.road_block[: instance.road_count].tolist()):
        if block >= 0:
            pieces[block].roads.append(road)
    return Forest(pieces, np.flatnonzero(blocks.node_block < 0).tolist())


def rooted_centrally(forest: Forest) -> list[Piece]:
    """The pieces of a connected forest, leaves first, so that the last is the root block.

    That is the most central of the largest blocks: it needs no table, and its branches can be
    solved side by side.
    """
    pieces = forest.pieces
    if not pieces:
        return []
    holder = {node: piece for piece in pieces for node in piece.nodes}
    weight = {piece: len(piece.roads) for piece in pieces}
    heaviest_branch = dict.fromkeys(pieces, 0)
    for piece in pieces:
        if above := holder.get(piece.top):
            weight[above] += weight[piece]
            heaviest_branch[above] = max(heaviest_branch[above], weight[piece])
    total = sum(len(piece.roads) for piece in pieces)
    least = _NEARLY_LARGEST * max(len(piece.nodes) for piece in pieces)
    path = [
        min(
            (piece for piece in pieces if len(piece.nodes) >= least),
            key=lambda piece: max(heaviest_branch[piece], total - weight[piece]),
        )
    ]
    while above := holder.get(path[-1].top):
        path.append(above)
    turned = [
        Piece(below.top, [piece.top, *(n for n in piece.nodes if n != below.top)], piece.roads)
        for below, piece in pairwise(path)
    ]
    on_path = set(path)
    return [*(piece for piece in pieces if piece not in on_path), *reversed(turned), path[0]]


def _with_projects_tied(instance: Instance) -> Instance:
    """With more roads, which put each road of a project on a cycle with its lead road."""
    led = np.flatnonzero(instance.lead_road != np.arange(instance.road_count))
    if len(led) == 0:
        return instance
    u, v, lead = instance.road_u, instance.road_v, instance.lead_road[led]
    return instance.extended(
        nodes=0,
        roads=4 * len(led),
        road_u=np.concatenate([u[led], u[led], v[led], v[led]]),
        road_v=np.concatenate([u[lead], v[lead], u[lead], v[lead]]),
    )
