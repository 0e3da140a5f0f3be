"""The signed radii that matter at the top of a block."""

from collections import defaultdict

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Ints
from reachplan.solve.dp.block import Block
from reachplan.solve.dp.labels import APART, needing

_MOST_WALKS = 30_000


def relevant_levels(block: Block, most: int) -> Ints | None:
    """The levels at which to solve a block, in rising order, unless there are over `most`.

    A level occurs when a path leads from the top to a site, to people, or to a child's label.
    Of the levels that the rest of the network cannot tell apart, one is enough.
    """
    whole, top = block.whole, block.piece.top
    inside = _levels_at(whole, top, block.piece.roads, block)
    outside = _levels_at(whole, top, block.outside_roads.tolist(), None)
    furthest = whole.radius - int(block.least_distance[top])
    if inside is None and outside is None:
        if whole.radius + furthest >= most:
            return None
        return np.arange(needing(furthest), whole.radius + 1)
    if outside is not None:
        # What the outside offers, the block may need, and the reverse.
        asked = np.unique(np.append(-2 - outside, APART))
        if inside is not None:
            met = np.searchsorted(inside, asked)
            asked = np.unique(inside[met[met < len(inside)]])
        inside = asked
    assert inside is not None
    levels = inside[inside >= min(needing(furthest), APART)]
    return levels if len(levels) <= most else None


def _levels_at(whole: Instance, top: int, roads: list[int], block: Block | None) -> Ints | None:
    """At least the levels that these roads can bring to `top`. None if they are too many.

    The top's own people and site count unless the roads are those of a `block`.
    """
    if (lengths := _path_lengths(whole, top, roads)) is None:
        return None
    starts: dict[int, set[int]] = defaultdict(set)
    for child in block.children if block else ():
        starts[child.node].update(child.labels.level.tolist())
    if block is None:
        lengths[top] = {0}
    levels = [np.array([APART])]
    for node, ways in lengths.items():
        there = starts[node] - {APART}
        there |= {whole.radius} if whole.site_cost[node] >= 0 else set()
        there |= {needing(0)} if whole.demand[node] > 0 else set()
        start = np.array([*there], np.int64)[:, None]
        arrived = start - np.array([*ways])
        levels.append(np.unique(arrived[arrived >= np.where(start < 0, needing(whole.radius), 0)]))
    return np.unique(np.concatenate(levels))


def _path_lengths(instance: Instance, top: int, roads: list[int]) -> dict[int, set[int]] | None:
    """For each node, at least the lengths of its paths from the top within the radius."""
    roads_at = defaultdict(list)
    columns = (instance.road_u, instance.road_v, instance.road_length)
    for u, v, length in zip(*(column[roads].tolist() for column in columns), strict=True):
        roads_at[u].append((v, length))
        roads_at[v].append((u, length))
    # Walks that never turn back stand in for paths, which are too many to list.
    walks, seen = {(top, -1, 0)}, set[tuple[int, int, int]]()
    for _ in roads_at:
        walks = {
            (there, node, so_far + length)
            for node, before, so_far in walks
            for there, length in roads_at[node]
            if there not in (before, top) and so_far + length <= instance.radius
        } - seen
        seen |= walks
        if len(seen) > _MOST_WALKS:
            return None
    lengths = defaultdict(set)
    for node, _, so_far in seen:
        lengths[node].add(so_far)
    return lengths
