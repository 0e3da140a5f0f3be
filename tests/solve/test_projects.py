"""Every method honours road projects, or refuses them by name."""

import functools
from dataclasses import replace

import pytest

from reachplan.model.errors import InputError
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.options import METHODS, SolveOptions
from reachplan.solve.reduce.subproblem import reduce, split
from tests.brute_force import (
    assert_exact,
    best_coverage,
    make_instance,
    random_instance,
    random_travel,
    with_random_projects,
)
from tests.model.test_instance import LINE, tolled
from tests.solve.tuning import ONLY_BRANCH_AND_CUT, tuned


@functools.cache
def case(seed, forest=False):
    if seed % 3 and not forest:
        instance = random_travel(seed, projects=seed % 9 != 1)
    else:
        instance = with_random_projects(random_instance(seed, forest=forest), seed)
    return instance, best_coverage(instance)


def check(seeds, forest=False, **options):
    for seed in seeds:
        instance, best = case(seed, forest)
        result = solve(instance, SolveOptions(workers=1 + seed % 2, **options))
        assert (result.status, result.notes) == ("optimal", ()), seed
        assert_exact(result.curve, best)


@pytest.mark.slow
def test_auto():
    check(range(200))


@pytest.mark.slow
def test_auto_by_its_lp():
    check(range(200), params=tuned(ONLY_BRANCH_AND_CUT, branching={"restrict_from_columns": 0}))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("method", ["tree-mip", "flow-mip", "cut-mip"])
@pytest.mark.slow
def test_undivided_models(method, solver):
    check(range(15), forest=method == "tree-mip", method=method, solver=solver)


def test_tree_dp_refuses_projects():
    path = replace(LINE, road_u=[0, 1, 2, 3], road_v=[1, 2, 3, 3])
    with pytest.raises(
        InputError, match=r"tree-dp cannot handle road projects\. Use the method auto"
    ):
        solve(path, SolveOptions(method="tree-dp"))


def test_a_project_ties_two_islands_together():
    nodes = [(0, 0), (5, None), (0, 0), (7, None)]
    instance = make_instance(nodes, [(0, 1, 1, 2, 0), (2, 3, 1, 3, 0)], radius=1, budget=9)
    assert len(split(reduce(instance, Deadline().halt))) == 1
    assert [(plan.cost, plan.covered) for plan in solve(instance).curve.plans] == [(0, 0), (5, 12)]


@pytest.mark.parametrize("method", METHODS)
def test_a_field_that_no_method_knows_is_refused_by_name(method):
    instance = tolled(replace(LINE, road_project=()), road_toll=[0, 1, 0, 0])
    with pytest.raises(InputError, match=f"{method} cannot handle tolls"):
        solve(instance, SolveOptions(method=method))


def test_the_reduction_leaves_alone_what_it_does_not_know():
    instance = tolled(LINE, season=1)
    (only,) = split(reduce(instance, Deadline().halt))
    assert only.instance is instance
