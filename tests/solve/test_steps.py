"""The steps inside the methods, each against brute force."""

import itertools

import numpy as np
import pytest

from reachplan.model.evaluate import Evaluator
from reachplan.solve.branching.convolution import best_split, component_cutoffs, convolve
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.deadline import Deadline
from reachplan.solve.network import map_network
from reachplan.solve.purchases import purchase_costs, sites_and_roads
from reachplan.solve.reduce.subproblem import reduce
from tests.brute_force import (
    best_coverage,
    coverage,
    make_instance,
    random_instance,
    random_travel,
    with_random_projects,
)

HALT = Deadline().halt


def varied(seed, most_choices):
    """In turn: lone roads, projects at random, and slow ways beside projects or lone roads."""
    instance = random_instance(seed, most_choices=most_choices)
    if seed % 4 < 2:
        return with_random_projects(instance, seed) if seed % 4 else instance
    return random_travel(seed, projects=seed % 4 == 2)


def affordable_plans(instance):
    cost = purchase_costs(instance)
    for size in range(np.count_nonzero(cost) + 1):
        for chosen in itertools.combinations(np.flatnonzero(cost), size):
            if cost[list(chosen)].sum() <= instance.budget:
                yield np.array(chosen, np.int64)


@pytest.mark.slow
def test_reduction_keeps_the_curve_and_the_way_back():
    for seed in range(300):
        instance = varied(seed, 8)
        part, today = reduce(instance, HALT), coverage(instance, (), ())
        assert [today + people for people in best_coverage(part.instance)] == best_coverage(
            instance
        )
        inner, outer = Evaluator(part.instance), Evaluator(instance)
        for purchases in itertools.islice(affordable_plans(part.instance), 0, None, 5):
            small, large = (
                inner.plan(*sites_and_roads(part.instance, purchases)),
                outer.plan(*part.original(purchases)),
            )
            assert (small.cost, small.covered + today) == (large.cost, large.covered)


def test_a_village_behind_one_chain_of_weak_roads_becomes_one_node_and_one_road():
    nodes = [(0, 0), (0, None), (0, None), (2, None), (3, None), (4, None)]
    roads = [(0, 1, 1, 2), (1, 2, 1, 3), (2, 3, 1, 0), (3, 4, 1, 0), (4, 5, 1, 0), (5, 3, 1, 0)]
    reduced = reduce(make_instance(nodes, roads, radius=20, budget=9), HALT).instance
    assert reduced.demand[reduced.demand > 0].tolist() == [9]
    assert reduced.road_cost.tolist() == [5]


@pytest.mark.parametrize("multiplier", [0.1, 1.0, 4.0])
def test_dual_ascent_bounds_every_budget(multiplier):
    for seed in range(100):
        instance = varied(seed, 8)
        mapped = map_network(instance)
        unspent = ascend(mapped.network, multiplier * mapped.network.cost, 0, HALT).unspent
        for budget, best in enumerate(best_coverage(instance)):
            assert best <= mapped.covered_today + unspent + multiplier * budget + 1e-9


@pytest.mark.slow
def test_cuts_from_any_point_hold_for_every_plan():
    cuts = 0
    for seed in range(200):
        instance, rng = varied(seed, 7), np.random.default_rng(seed)
        formulation = CutFormulation(map_network(instance))
        model = formulation.model.with_rows(formulation.likely_rows(0.5, HALT))
        for _ in range(5):
            point = rng.choice([0, 0, 0.2, 0.4, 0.5, 1], len(model.gain))
            if (rows := formulation.violated(point, HALT)) is not None:
                assert (rows @ point > 0).all()
                model, cuts = model.with_rows(rows), cuts + rows.shape[0]
        for purchases in affordable_plans(instance):
            point = formulation.point(purchases)
            assert model.admits(point), seed
            sites, roads = sites_and_roads(instance, purchases)
            assert model.gain @ point + formulation.covered_anyway == coverage(
                instance, set(sites), set(instance.whole_projects(roads))
            )
    assert cuts > 300


@pytest.mark.parametrize("scale", [1, 10**11])
def test_convolution_and_its_inverse(scale):
    rng = np.random.default_rng(0)
    rest, part, found = (scale * np.cumsum(rng.integers(0, 4, size)) for size in (30, 12, 30))
    total = convolve(rest, part)
    for cell in range(30):
        given = best_split(rest, part, cell)
        assert total[cell] == part[given] + rest[cell - given]
        assert total[cell] == max(part[g] + rest[cell - g] for g in range(min(cell + 1, 12)))
    least = component_cutoffs(found, np.array([15, 29]), rest, 12)
    assert least.tolist() == [min(found[b] - rest[b - g] for b in (15, 29)) for g in range(12)]
