"""The blocks and cut points of a road network."""

from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Adjacency, Instance
from reachplan.model.kernel import Flags, Ints, kernel


class Blocks(NamedTuple):
    """A block-cut forest, with each connected part rooted at a node of its largest block.

    Block `b` hangs from the node `top[b]`, and holds that node and those whose `node_block` is
    `b`. A block is numbered before the one that it hangs from. Roots have `node_block` -1, and
    loops have `road_block` -1. Parallel roads share a block.
    """

    road_block: Ints
    node_block: Ints
    top: Ints
    node_part: Ints

    @property
    def sizes(self) -> Ints:
        """The number of nodes in each block."""
        return np.bincount(self.node_block + 1, minlength=len(self.top) + 1)[1:] + 1

    @property
    def is_cut_point(self) -> Flags:
        """For each node, whether it lies in more than one block."""
        hanging = np.bincount(self.top, minlength=len(self.node_block))
        return hanging + (self.node_block >= 0) > 1


def find_blocks(instance: Instance) -> Blocks:
    """The blocks (biconnected components) over all roads, weak ones included."""
    nodes = np.arange(instance.node_count)
    anyhow = _search(instance.adjacency, nodes)
    largest_first = anyhow.top[np.argsort(-anyhow.sizes, kind="stable")]
    return _search(instance.adjacency, np.concatenate([largest_first, nodes]))


@kernel
def _search(graph: Adjacency, roots: Ints) -> Blocks:
    """Hopcroft and Tarjan's search, with stacks of its own so that depth is no limit."""
    count, roads = len(graph.first) - 1, len(graph.road) // 2
    found, low = np.full(count, -1), np.zeros(count, np.int64)
    node_block, part, top = np.full(count, -1), np.full(count, -1), np.empty(count, np.int64)
    path, waiting = np.empty(count, np.int64), np.empty(count, np.int64)
    next_slot = graph.first[:-1].copy()
    clock = blocks = parts = 0
    for root in roots:
        if found[root] >= 0:
            continue
        path[0], found[root], low[root], part[root] = root, clock, clock, parts
        clock, depth, waiting_count = clock + 1, 0, 0
        while depth >= 0:
            node = path[depth]
            if next_slot[node] < graph.first[node + 1]:
                there = graph.neighbour[next_slot[node]]
                next_slot[node] += 1
                if found[there] >= 0:
                    low[node] = min(low[node], found[there])
                    continue
                depth += 1
                path[depth], found[there], low[there], part[there] = there, clock, clock, parts
                waiting[waiting_count] = there
                clock, waiting_count = clock + 1, waiting_count + 1
                continue
            depth -= 1
            if depth < 0:
                break
            parent = path[depth]
            low[parent] = min(low[parent], low[node])
            if low[node] >= found[parent]:
                while node_block[node] < 0:
                    waiting_count -= 1
                    node_block[waiting[waiting_count]] = blocks
                top[blocks] = parent
                blocks += 1
        parts += 1
    road_block = np.full(roads, -1)
    for node in range(count):
        for slot in range(graph.first[node], graph.first[node + 1]):
            if found[node] > found[graph.neighbour[slot]]:
                road_block[graph.road[slot]] = node_block[node]
    return Blocks(road_block, node_block, top[:blocks].copy(), part)
