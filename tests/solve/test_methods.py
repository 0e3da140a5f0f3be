"""Every method against brute force, at every budget."""

import functools
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.generators.paper import SHAPES, SIOUX, Shape, block_instance, random_tree
from reachplan.model.errors import InputError
from reachplan.solve.auto.task import Task
from reachplan.solve.engine import solve
from reachplan.solve.mip import solver
from reachplan.solve.options import METHODS, SolveOptions
from tests.brute_force import (
    assert_exact,
    best_coverage,
    make_instance,
    random_instance,
    random_rings,
)
from tests.solve.tuning import NO_RECURSION, ONLY_BRANCH_AND_CUT, tuned


@functools.cache
def case(seed, forest=False):
    rings = seed % 3 == 2 and not forest
    instance = random_rings(seed) if rings else random_instance(seed, forest=forest)
    return instance, best_coverage(instance)


def check(seeds, forest=False, **options):
    results = []
    for seed in seeds:
        instance, best = case(seed, forest)
        result = solve(instance, SolveOptions(workers=1 + seed % 2, **options))
        assert (result.status, result.notes) == ("optimal", ()), seed
        assert_exact(result.curve, best)
        results.append(result)
    return results


@pytest.mark.slow
def test_auto():
    check(range(400))


@pytest.mark.slow
def test_auto_by_its_lp():
    check(range(400), params=tuned(ONLY_BRANCH_AND_CUT, branching={"restrict_from_columns": 0}))


@pytest.mark.slow
def test_auto_hands_stubborn_cases_to_cbc():
    results = check(range(150), params=tuned(NO_RECURSION, branching={"milp_depth": 0}))
    assert sum(result.statistics.cbc_solves for result in results) > 20


@pytest.mark.slow
def test_auto_shares_a_large_component_between_workers(monkeypatch):
    splits, real_split = [], Task.split
    monkeypatch.setattr(Task, "split", lambda *a: splits.append(a) or real_split(*a))
    at_once = {"large_component_items": 0, "split_after_seconds": 0}
    check(range(1, 120, 2), params=tuned(ONLY_BRANCH_AND_CUT, scheduling=at_once))
    assert len(splits) > 10


@pytest.mark.slow
def test_tree_dp():
    check(range(200), forest=True, method="tree-dp")


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("method", ["tree-mip", "flow-mip", "cut-mip"])
@pytest.mark.slow
def test_undivided_models(method, solver):
    check(range(30), forest=method == "tree-mip", method=method, solver=solver)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_one_budget(method):
    for seed in range(15):
        instance, best = case(seed, method.startswith("tree"))
        budget = random.Random(seed).randint(0, instance.budget)
        result = solve(instance, SolveOptions(method=method, only_budget=budget))
        assert result.status == "optimal"
        assert result.curve.plan_at(budget).covered == result.curve.bound_at(budget) == best[budget]


@pytest.mark.parametrize("method", ["auto", "block-dp", "cut-mip"])
@pytest.mark.slow
def test_costs_in_raw_money(method):
    """Costs too fine for any grid of budgets. The odd money is too little to change a choice."""
    for seed in range(20):
        instance, best = case(seed)
        rng, unit = np.random.default_rng(seed), 100_000
        odd = [
            np.where(cost > 0, cost * unit + rng.integers(0, 5000, len(cost)), cost)
            for cost in (instance.site_cost, instance.road_cost)
        ]
        large = replace(
            instance, site_cost=odd[0], road_cost=odd[1], budget=(instance.budget + 1) * unit - 1
        )
        result = solve(large, SolveOptions(method=method))
        assert (result.status, result.notes) == ("optimal", ()), seed
        assert result.curve.covered_at(unit * np.arange(1, len(best) + 1) - 1).tolist() == best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_search_on_the_lp_agrees_with_the_tree_dp(seed):
    instance = random_tree(60, budget=40, radius=20, seed=seed)
    by_lp, by_dp = (
        solve(instance, SolveOptions(method=method, params=NO_RECURSION))
        for method in ("auto", "tree-dp")
    )
    assert by_lp.status == by_dp.status == "optimal"
    assert by_lp.curve.bounds == by_dp.curve.bounds


@pytest.mark.slow
def test_methods_agree_beyond_brute_force():
    instance = block_instance(Shape([(9, 13), (8, 12), (2, 1), (7, 10)], 3), 0.5, 0.1, seed=1)
    results = [
        solve(instance, SolveOptions(method=method)) for method in ("auto", "block-dp", "cut-mip")
    ]
    assert {result.status for result in results} == {"optimal"}
    assert results[0].curve.bounds == results[1].curve.bounds == results[2].curve.bounds


@pytest.mark.slow
def test_the_solver_never_returns_to_a_point_that_was_cut_off(monkeypatch):
    """At a tiny budget the LP stays far off, and the solver meets many false points."""
    points, real_solve = [], solver.MilpSolver.solve

    def solve_and_note(milp, *arguments):
        answer = real_solve(milp, *arguments)
        points.append(answer.point.round().tobytes())
        assert len(set(points)) == len(points)
        return answer

    monkeypatch.setattr(solver.MilpSolver, "solve", solve_and_note)
    instance = random_tree(160, budget=40, radius=50, seed=1)
    result = solve(instance, SolveOptions(method="cut-mip", only_budget=2, workers=1))
    assert (result.status, result.notes) == ("optimal", ())
    assert len(points) > 8
    assert result.curve.bound_at(2) == solve(instance).curve.plan_at(2).covered


def test_a_long_path_needs_no_deep_recursion():
    count = 3000
    nodes = [(1, 2 if node % 3 == 1 else None) for node in range(count)]
    instance = make_instance(
        nodes, [(n, n + 1, 1, 0) for n in range(count - 1)], radius=1, budget=10
    )
    assert solve(instance, SolveOptions(method="tree-dp")).curve.plan_at(10).covered == 15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("nodes", [[], [(4, None)], [(4, 0)], [(4, 3)]])
def test_next_to_nothing(method, nodes):
    instance = make_instance(nodes, [], radius=0, budget=3)
    result = solve(instance, SolveOptions(method=method))
    assert (result.status, result.notes) == ("optimal", ())
    assert_exact(result.curve, best_coverage(instance))


@pytest.mark.parametrize("method", ["tree-dp", "tree-mip"])
def test_tree_methods_refuse_a_cycle(method):
    with pytest.raises(InputError, match=r"no cycles.*Use the method auto"):
        solve(block_instance(Shape([SIOUX], 0), 0.5, 0.1, seed=1), SolveOptions(method=method))


@pytest.mark.parametrize("method", ["flow-mip", "tree-mip"])
def test_a_model_too_large_is_refused_with_its_size(method):
    with pytest.raises(InputError, match=r"too large.* [\d,]+ variables.*Use the method auto"):
        solve(random_tree(3000, budget=50, radius=500, seed=1), SolveOptions(method=method))


@pytest.mark.slow
def test_generated_shapes_have_the_papers_sizes():
    sizes = [(i.node_count, i.road_count) for i in (block_instance(s, 0.5, 0.1, 1) for s in SHAPES)]
    assert len(sizes) == 34
    assert [sizes[n - 1] for n in (1, 9, 16, 24, 34)] == [
        (152, 332),
        (251, 418),
        (87, 111),
        (337, 833),
        (262, 551),
    ]
