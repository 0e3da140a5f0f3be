"""No false proof, whatever the sizes of costs, people and lengths, and however near the ties."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse

from benchmarks import proofs
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.mip.conditioning import condition
from reachplan.solve.mip.highs_script import Status
from reachplan.solve.mip.linear import binary_model
from reachplan.solve.mip.relaxation import Relaxation
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.options import SOLVERS, SolveOptions
from reachplan.solve.worklog import WorkLog
from tests.brute_force import make_instance

POINTS = np.array(list(itertools.product([0.0, 1.0], repeat=8)))


def near_ties(seed):
    """A knapsack with a second row of mixed signs. Each limit is within 1 of some choice's sum."""
    rng = np.random.default_rng(seed)
    gain, cost, other = (
        rng.integers(1, 5, 8) * 10 ** int(rng.integers(1, 12)) + rng.integers(-3, 4, 8)
        for _ in range(3)
    )
    other *= rng.choice([-1, 1], 8)
    chosen = rng.integers(0, 2, 8)
    model = binary_model(gain * 1.0, cost * 1.0, max(cost @ chosen - rng.integers(2), 0))
    least = other @ chosen + rng.integers(2)
    model = model.with_rows(sparse.csr_array(other[None] * 1.0), np.inf, least)
    return model, (POINTS @ cost <= model.row_upper[0]) & (POINTS @ other >= least)


@pytest.mark.parametrize("seed", range(12))
def test_long_addition_keeps_exactly_the_solutions(seed):
    model, feasible = near_ties(seed)
    small = condition(model)
    assert np.abs(small.model.rows.data).max() <= 30_000
    assert [small.model.admits(small.with_carries(p)) for p in POINTS] == feasible.tolist()
    assert (small.model.gain[:8] * small.gain_unit >= model.gain).all()


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_finds_the_optimum_among_near_ties(solver):
    milp = MilpSolver(SolveOptions(solver=solver))
    for seed in range(60):
        model, feasible = near_ties(seed)
        start = POINTS[feasible][0] if feasible.any() and seed % 2 else None
        best = (POINTS[feasible] @ model.gain).max(initial=-math.inf)
        assert milp.solve(model, start, Deadline()).bound == best, seed
    assert not milp.log.notes


def test_no_bound_is_taken_from_huge_continuous_terms():
    model = binary_model(np.array([1.0, 0.0]), np.array([0.0, 1.0]), 1)
    model.is_integer[0] = False
    model = model.with_rows(sparse.csr_array([[1e10, -1e10 + 1]]))
    answer = MilpSolver(SolveOptions(solver="highs")).solve(model, None, Deadline())
    assert answer.bound == math.inf


@pytest.mark.parametrize("least", [2, 3])
def test_an_lp_is_infeasible_only_with_a_certificate(least, monkeypatch):
    model = binary_model(np.ones(2), np.ones(2), 5)
    model = model.with_rows(sparse.csr_array([[1.0, 1.0]]), np.inf, least)
    either = (Status.kInfeasible, Status.kOptimal)  # as if HiGHS called every LP infeasible
    monkeypatch.setattr("reachplan.solve.mip.relaxation.INFEASIBLE", either)
    lp = next(Relaxation(None, model, WorkLog()).rounds(5, Deadline()))
    assert lp.bounds(5) == (2 if least == 2 else -1)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("way", range(len(proofs.ways("cbc"))))
def test_every_method_at_every_magnitude(way, solver):
    for seed in range(100 * way, 100 * way + 15):
        verdict = proofs.judge(proofs.random_case(seed), proofs.ways(solver)[way], seed)
        assert (verdict.fault, verdict.proven) == ("", True), seed
        assert proofs.judge_areas(proofs.random_case(seed), seed)[0] == "", seed


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "cut-mip", "flow-mip"])
def test_one_unit_in_forty_million_decides(method, solver):
    nodes = [(46, 10_000_003), (10, None), (0, None)]
    roads = [(0, 1, 7, 29_999_998), (0, 2, 4, 29_999_999), (2, 1, 3, 0), (0, 1, 5, 29_999_997)]
    instance = make_instance(nodes, roads, radius=8, budget=100_000_001)
    result = solve(instance, SolveOptions(method=method, solver=solver, workers=1))
    assert result.status == "optimal"
    assert result.curve.bounds_at([39_999_999, 40_000_000]).tolist() == [46, 56]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "way", "solver"),
    [(3920, 2, "highs"), (28_814, 2, "cbc"), (30_161, 5, "cbc")],
    ids=["presolve calls it infeasible", "the LP fails", "the warm start passes for best"],
)
def test_cases_on_which_one_solver_alone_goes_wrong(seed, way, solver):
    verdict = proofs.judge(proofs.random_case(seed), proofs.ways(solver)[way], seed)
    assert (verdict.fault, verdict.proven) == ("", True)
