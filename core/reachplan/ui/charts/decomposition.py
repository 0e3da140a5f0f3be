"""A road network's blocks, with the small ones folded so that the tree can be drawn."""

from dataclasses import dataclass, field

import numpy as np

from reachplan.building.built import Built
from reachplan.explain.why.cut_points import road_blocks
from reachplan.model.blocks import Blocks
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered

MOST_BLOCKS_DRAWN = 24
MOST_PARTS_DRAWN = 5


@dataclass(eq=False)
class Branch:
    """A block that is drawn. It hangs from its parent at `cut_point`, unless it is a root."""

    block: int
    junctions: int
    people: int
    cut_point: int | None = None
    is_direct: bool = True  # else folded blocks lie between it and its parent
    folded_blocks: int = 0
    folded_people: int = 0
    children: list["Branch"] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Of the real junctions and roads: the splits where people join a road are no cut points."""

    blocks: Blocks
    road_block: Ints  # by position in the road layer; -1 for a loop, or a road that is closed
    node_block: Ints  # by node of `built.network`
    branches: list[Branch]  # the largest first
    roots: list[Branch]
    parts: int


@remembered
def decompose(built: Built) -> Decomposition:
    blocks, road_block = road_blocks(built)
    sizes, parent = blocks.sizes, _parents(blocks)
    node_block = _node_blocks(built, blocks, road_block, parent)
    people = np.bincount(node_block + 1, built.network.demand, len(parent) + 1)[1:].astype(np.int64)

    ranking = np.lexsort((-people, -sizes))
    roots = ranking[parent[ranking] < 0]
    ranking = ranking[
        np.isin(
            blocks.node_part[blocks.top[ranking]],
            blocks.node_part[blocks.top[roots[:MOST_PARTS_DRAWN]]],
        )
    ]
    drawn = {*ranking[:MOST_BLOCKS_DRAWN].tolist(), *roots[:MOST_PARTS_DRAWN].tolist()}
    branches = {b: Branch(b, int(sizes[b]), int(people[b])) for b in ranking.tolist() if b in drawn}
    owner = dict(branches)  # for each block, the nearest drawn one toward the root
    for block in np.sort(ranking[parent[ranking] >= 0])[::-1].tolist():
        above = owner[parent[block]]
        if branch := branches.get(block):
            branch.cut_point, branch.is_direct = int(blocks.top[block]), parent[block] in branches
            above.children.append(branch)
        else:
            owner[block] = above
            above.folded_blocks += 1
            above.folded_people += int(people[block])
    top = [branches[root] for root in roots[:MOST_PARTS_DRAWN].tolist()]
    return Decomposition(blocks, road_block, node_block, list(branches.values()), top, len(roots))


def _parents(blocks: Blocks) -> Ints:
    """Of the blocks at a part's root junction, the largest is the parent of the others."""
    parent = blocks.node_block[blocks.top]
    at_root = np.flatnonzero(parent < 0)
    at_root = at_root[np.argsort(blocks.sizes[at_root], kind="stable")]
    largest = dict(zip(blocks.top[at_root].tolist(), at_root.tolist(), strict=True))
    parent[at_root] = [largest[top] for top in blocks.top[at_root].tolist()]
    parent[list(largest.values())] = -1
    return parent


def _node_blocks(built: Built, blocks: Blocks, road_block: Ints, parent: Ints) -> Ints:
    """A cut point counts in the block toward the root."""
    network, junction_block = built.network, blocks.node_block.copy()
    junction_block[blocks.top[parent < 0]] = np.flatnonzero(parent < 0)
    with_loops = np.where(road_block < 0, junction_block[built.scenario.roads.u], road_block)
    node_block = np.full(network.node_count, -1)
    for ends in (network.road_u, network.road_v):
        node_block[ends] = with_loops[built.roads.source[: built.segment_count]]
    node_block[: len(junction_block)] = junction_block
    return node_block
