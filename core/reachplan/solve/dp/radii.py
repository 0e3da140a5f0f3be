"""The signed radii that can occur at the top of a piece."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Ints
from reachplan.solve.dp.labels import APART, Labels, needing
from reachplan.solve.dp.pieces import Piece

_MOST_STEPS = 50_000


def relevant_levels(
    instance: Instance, piece: Piece, below: Mapping[int, Labels], neediest: int, most_levels: int
) -> tuple[Ints, bool]:
    """Levels in rising order, and whether they are all that can occur.

    A level occurs when some path leads from the top to a site, to people, or to a child's label.
    """
    levels = {APART}
    for node, lengths in _path_lengths(instance, piece, most_levels).items():
        there = set(below[node].level.tolist()) - {APART} if node in below else set()
        if instance.site_cost[node] >= 0:
            there.add(instance.radius)
        if instance.demand[node] > 0:
            there.add(needing(0))
        for level in there:
            least = 0 if level >= 0 else neediest
            levels.update(level - length for length in lengths if level - length >= least)
        if len(levels) > 100 * most_levels:
            break
    if len(levels) <= most_levels:
        return np.array(sorted(levels), np.int64), True
    evenly = np.linspace(min(neediest, APART), instance.radius, most_levels).astype(np.int64)
    return np.unique(np.append(evenly, [min(neediest, APART), APART])), False


def _path_lengths(instance: Instance, piece: Piece, most_levels: int) -> dict[int, set[int]]:
    """For each node, at least the lengths of its paths from the top within the radius."""
    roads_at = defaultdict(list)
    for road in piece.roads:
        u, v = int(instance.road_u[road]), int(instance.road_v[road])
        roads_at[u].append((v, int(instance.road_length[road])))
        roads_at[v].append((u, int(instance.road_length[road])))
    # Walks that never turn back stand in for paths, which are too many to list.
    walks, lengths, steps = {(piece.top, -1, 0)}, defaultdict(set), 0
    for _ in piece.nodes:
        walks = {
            (there, node, so_far + length)
            for node, before, so_far in walks
            for there, length in roads_at[node]
            if there not in (before, piece.top) and so_far + length <= instance.radius
        }
        for node, _, so_far in walks:
            lengths[node].add(so_far)
        steps += len(walks)
        if steps > _MOST_STEPS:
            every = set(range(min(instance.radius, 100 * most_levels) + 1))
            return dict.fromkeys(piece.nodes, every)
    return lengths
