"""The block-cut dynamic program against brute force, down each of its paths."""

import functools

import numpy as np
import pytest

from reachplan.model.techniques import RECURSION, ROOT_BY, TABLE_BY
from reachplan.solve.dp.block_model import BlockModel
from reachplan.solve.dp.labels import APART
from reachplan.solve.engine import solve
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.options import SolveOptions
from tests.brute_force import (
    assert_exact,
    best_coverage,
    random_instance,
    random_rings,
    random_travel,
    with_random_projects,
)
from tests.solve.tuning import tuned

# With no last resort, a gap that the program leaves open would show.
ALONE = tuned(close_undivided=False, recursion={"fewest_hanging_purchases": 0})
# Only bridges are small enough for the recursion, so every cycle goes to a solver.
BY_SOLVER = tuned(ALONE, recursion={"most_steps": 1})
LARGE_ROOT = tuned(BY_SOLVER, recursion={"most_block_roads": 2})
FEW_LEVELS = tuned(BY_SOLVER, recursion={"most_levels": 3, "most_hanging_labels": 4})


@functools.cache
def case(seed):
    instance = (
        random_rings,
        random_instance,
        random_rings,
        random_travel,
        lambda seed: with_random_projects(random_instance(seed), seed),
    )[seed % 5](seed)
    return instance, best_coverage(instance)


def check(seeds, params, **options):
    """The technique of each piece that was reported."""
    techniques = []
    for seed in seeds:
        instance, best = case(seed)
        settings = {"method": "block-dp", "workers": 1 + seed % 2} | options
        result = solve(instance, SolveOptions(params=params, **settings))
        assert (result.status, result.notes) == ("optimal", ()), seed
        assert_exact(result.curve, best)
        techniques += [piece.technique for piece in result.statistics.components]
    return techniques


def count(techniques, start):
    return sum(technique.startswith(start) for technique in techniques)


@pytest.mark.slow
def test_small_blocks_need_no_solver():
    assert count(check(range(60), ALONE), RECURSION) > 30


@pytest.mark.slow
def test_tables_filled_by_a_solver():
    assert count(check(range(100), BY_SOLVER), TABLE_BY) > 25


@pytest.mark.slow
def test_a_large_root_block_is_searched_with_its_tables():
    assert count(check(range(60), LARGE_ROOT), ROOT_BY) > 15


@pytest.mark.slow
def test_a_block_with_too_large_a_table_joins_its_parent():
    check(range(60), FEW_LEVELS)


@pytest.mark.parametrize(
    ("model", "solver"), [("cut", "highs"), ("flow", "highs"), ("flow", "cbc")]
)
@pytest.mark.slow
def test_each_model_and_solver(model, solver):
    check(range(20), BY_SOLVER, block_model=model, solver=solver)


@pytest.mark.slow
def test_cbc_solves_blocks_with_border_conditions_of_each_sign(monkeypatch):
    """On blocks this small the LP settles nearly every state, so here its word goes unheard."""
    levels, signs, real_enter, real_solve = [], [], BlockModel.enter, MilpSolver.solve

    def enter(model, level):
        levels.append(level)
        real_enter(model, level)

    def solve_and_note(milp, *arguments):
        signs.append(np.sign(levels[-1] - APART))
        return real_solve(milp, *arguments)

    def relax(relaxation, goal, deadline):
        *_, lp = relaxation.rounds(goal.budget, deadline)
        return lp

    monkeypatch.setattr(BlockModel, "enter", enter)
    monkeypatch.setattr(MilpSolver, "solve", solve_and_note)
    monkeypatch.setattr("reachplan.solve.mip.prover.relax", relax)
    check(range(0, 60, 5), tuned(BY_SOLVER, recursion={"milp_depth": 0}), workers=1)
    assert min(signs.count(sign) for sign in (-1, 0, 1)) >= 5
