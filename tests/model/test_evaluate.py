import random

import networkx as nx
import numpy as np
import pytest

from reachplan.model.blocks import find_blocks
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from tests.brute_force import coverage, make_instance, random_instance


def test_plans_agree_with_another_algorithm():
    for seed in range(300):
        instance, rng = random_instance(seed), random.Random(seed)
        sites = {n for n in np.flatnonzero(instance.site_cost > 0).tolist() if rng.random() < 0.5}
        roads = {r for r in range(instance.road_count) if rng.random() < 0.5}
        evaluator = Evaluator(instance)
        plan = evaluator.plan(sites, roads)
        assert plan.covered == coverage(instance, sites, roads)
        assert plan.cost == sum(instance.site_cost[list(sites)]) + sum(
            instance.road_cost[list(roads)]
        )
        assert plan.covered == instance.demand @ (evaluator.routes(sites, roads).facility >= 0)
        assert evaluator.plan(*evaluator.in_use(sites, roads)).covered == plan.covered


def test_the_radius_is_included_and_idle_purchases_are_found():
    nodes = [(0, 0), (5, None), (7, None), (0, 4)]
    evaluator = Evaluator(make_instance(nodes, [(0, 1, 4, 3), (1, 2, 1, 2)], radius=4, budget=9))
    assert evaluator.plan([3], [0, 1]).covered == 5
    assert [kept.tolist() for kept in evaluator.in_use([3], [0, 1])] == [[], [0]]


@pytest.mark.parametrize(("sites", "roads"), [([1], []), ([2], []), ([], [-1]), ([], [1])])
def test_impossible_purchases_are_refused(sites, roads):
    with pytest.raises(InputError):
        Evaluator(make_instance([(0, 0), (5, None)], [(0, 1, 4, 3)], 4, 9)).plan(sites, roads)


def test_blocks_agree_with_networkx():
    for seed in range(300):
        instance = random_instance(seed)
        graph = nx.Graph(
            (u, v)
            for u, v in zip(instance.road_u.tolist(), instance.road_v.tolist(), strict=True)
            if u != v
        )
        blocks = find_blocks(instance)
        ours = [
            {top, *np.flatnonzero(blocks.node_block == rank).tolist()}
            for rank, top in enumerate(blocks.top.tolist())
        ]
        assert sorted(map(sorted, ours)) == sorted(map(sorted, nx.biconnected_components(graph)))
        assert set(np.flatnonzero(blocks.is_cut_point)) == set(nx.articulation_points(graph))
        for u, v, block in zip(instance.road_u, instance.road_v, blocks.road_block, strict=True):
            assert block == -1 if u == v else {u, v} <= ours[block]
