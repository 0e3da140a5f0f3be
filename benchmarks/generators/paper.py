"""Instances generated to the paper's recipe. Its own files are not available to us."""

import itertools
import random
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from reachplan.model.instance import Instance

BUDGET_FACTORS = (0.3, 0.5, 0.7)
RADIUS_FACTORS = (0.05, 0.10, 0.15)

Size = tuple[int, int]  # nodes and roads of a block
SIOUX, PLANAR, GRID_4, GRID_5, GRID_6 = (24, 38), (49, 119), (16, 24), (25, 40), (36, 60)

# Sioux Falls (LeBlanc 1975), as each node's higher neighbours.
_SIOUX_FALLS = {
    1: [2, 3], 2: [6], 3: [4, 12], 4: [5, 11], 5: [6, 9], 6: [8], 7: [8, 18], 8: [9, 16], 9: [10],
    10: [11, 15, 16, 17], 11: [12, 14], 12: [13], 13: [24], 14: [15, 23], 15: [19, 22],
    16: [17, 18], 17: [19], 18: [20], 19: [20], 20: [21, 22], 21: [22, 24], 22: [23], 23: [24],
}  # fmt: skip


class Shape(NamedTuple):
    blocks: list[Size]
    cut_points: int
    most_blocks_at_a_cut_point: int = 2


def _blocks(nodes: int, roads: int, count: int, largest: int, smallest: int) -> list[Size]:
    """Blocks that fit a row of the paper's table, where it does not say what they are."""
    sizes = [largest] + [smallest] * (count - 1)
    for rank in range(1, count - 1):
        sizes[rank] += min(nodes - 1 + count - sum(sizes), largest - smallest)
    links = [size if size > 2 else 1 for size in sizes]
    while sum(links) < roads:
        roomy = [rank for rank, size in enumerate(sizes) if size > 3]
        links[min(roomy, key=lambda rank: links[rank] / sizes[rank])] += 1
    return list(zip(sizes, links, strict=True))


SHAPES = (
    Shape(_blocks(152, 332, 2, 96, 57), 1),
    Shape([PLANAR] * 2 + [GRID_6] * 3, 4),
    Shape([PLANAR] * 3 + [GRID_5] * 2 + [GRID_4] * 2, 6),
    Shape([PLANAR] * 4 + [GRID_5] * 2, 5),
    Shape([PLANAR] * 5 + [GRID_5], 5),
    Shape([PLANAR] * 5, 4),
    Shape([PLANAR] * 6, 5),
    Shape(_blocks(216, 374, 6, 57, 24), 5),
    Shape(_blocks(251, 418, 2, 228, 24), 1),
    Shape(_blocks(51, 76, 5, 24, 2), 4),
    Shape(_blocks(66, 101, 6, 24, 2), 5),
    Shape(_blocks(78, 111, 18, 35, 2), 15, 3),
    Shape(_blocks(62, 85, 20, 34, 2), 16, 3),
    Shape([SIOUX] * 5, 4),
    Shape(_blocks(74, 108, 10, 60, 2), 9),
    Shape(_blocks(87, 111, 34, 16, 2), 30, 3),
    Shape(_blocks(159, 265, 2, 136, 24), 1),
    Shape(_blocks(47, 76, 4, 43, 2), 3),
    Shape(_blocks(170, 297, 2, 113, 58), 1),
    Shape(_blocks(56, 87, 9, 25, 2), 7, 3),
    Shape(_blocks(216, 350, 17, 24, 2), 16),
    Shape([PLANAR] + [SIOUX] * 3, 1, 4),
    Shape([SIOUX] * 4, 1, 4),
    Shape([PLANAR] * 7, 6),
    Shape([SIOUX] * 3, 1, 3),
    Shape([SIOUX] * 7, 6),
    Shape([SIOUX] * 4 + [GRID_5] * 3, 6),
    Shape([SIOUX] * 5, 1, 5),
    Shape([SIOUX] * 7, 5, 3),
    Shape([SIOUX] * 7, 1, 7),
    Shape([PLANAR] * 3 + [SIOUX] * 4, 5, 3),
    Shape([PLANAR] * 3 + [SIOUX] * 4, 1, 7),
    Shape([PLANAR] * 3 + [SIOUX] * 2 + [GRID_5] * 2, 1, 7),
    Shape([PLANAR] * 3 + [SIOUX] * 3 + [GRID_5] * 2, 1, 8),
)


def random_tree(nodes: int, budget: int, radius: int, seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    u, v = np.array(nx.random_labeled_tree(nodes, seed=seed).edges).T
    demand, site_cost = rng.integers(1, 11, nodes), 3 * rng.integers(1, 11, nodes)
    length, cost = rng.integers(1, 11, (2, nodes - 1))
    return Instance(
        demand=demand,
        site_cost=site_cost,
        road_u=u,
        road_v=v,
        road_length=length,
        road_cost=cost,
        radius=radius,
        budget=budget,
    )


def block_instance(shape: Shape, budget_factor: float, radius_factor: float, seed: int) -> Instance:
    graph, rng = glue(shape, random.Random(seed)), np.random.default_rng(seed)
    u, v = np.array(graph.edges).T
    demand, site_cost = rng.integers(0, 5, len(graph)), 5 * rng.integers(1, 4, len(graph))
    cost = rng.integers(1, 6, len(u))
    # The paper gives no formula. This one gives shares of coverage close to its tables.
    graph.add_weighted_edges_from(zip(u, v, cost, strict=True))
    graph.add_weighted_edges_from(("source", node, price) for node, price in enumerate(site_cost))
    reference = 0.6 * nx.minimum_spanning_tree(graph).size("weight")
    radius, budget = int(radius_factor * len(u)), round(budget_factor * reference)
    return Instance(
        demand=demand,
        site_cost=site_cost,
        road_u=u,
        road_v=v,
        road_length=np.ones_like(u),
        road_cost=cost,
        radius=radius,
        budget=budget,
    )


def block_cases(seed: int) -> Iterator[tuple[str, Instance]]:
    """The 34 shapes at 3 budgets and 3 radii."""
    for number, shape in enumerate(SHAPES, 1):
        for budget, radius in itertools.product(BUDGET_FACTORS, RADIUS_FACTORS):
            name = f"shape {number}, budget factor {budget}, radius factor {radius}"
            yield name, block_instance(shape, budget, radius, 100 * seed + number)


def glue(shape: Shape, rng: random.Random) -> nx.Graph:
    """Join the blocks one by one, each by a random node of its own."""
    first, *others = (_block(size, rng) for size in shape.blocks)
    graph, blocks_at = first, dict[int, int]()
    shared = len(others) - shape.cut_points
    for block in others:
        roomy = [
            node for node, count in blocks_at.items() if count < shape.most_blocks_at_a_cut_point
        ]
        if shared and roomy:
            joint, shared = rng.choice(roomy), shared - 1
        else:
            joint = rng.choice([node for node in graph if node not in blocks_at])
        blocks_at[joint] = blocks_at.get(joint, 1) + 1
        nodes = rng.sample(list(block), len(block))
        numbers = [joint, *range(len(graph), len(graph) + len(block) - 1)]
        graph.update(nx.relabel_nodes(block, dict(zip(nodes, numbers, strict=True))))
    return graph


def _block(size: Size, rng: random.Random) -> nx.Graph:
    nodes, roads = size
    if size == SIOUX:
        return nx.convert_node_labels_to_integers(nx.Graph(_SIOUX_FALLS))
    if size in (GRID_4, GRID_5, GRID_6):
        return nx.convert_node_labels_to_integers(nx.grid_2d_graph(*[round(nodes**0.5)] * 2))
    if nodes <= 3:
        return nx.complete_graph(nodes)
    while True:
        triangles = Delaunay(
            [(rng.random(), rng.random()) for _ in range(nodes)]
        ).simplices.tolist()
        graph = nx.Graph(
            pair for corners in triangles for pair in itertools.combinations(corners, 2)
        )
        for road in rng.sample(list(graph.edges), len(graph.edges)):
            if len(graph.edges) > roads:
                graph.remove_edge(*road)
                if not nx.is_biconnected(graph):
                    graph.add_edge(*road)
        if len(graph.edges) == roads:
            return graph
