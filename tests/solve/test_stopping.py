"""A run can be stopped at any point: what it shows is true, and it can go on."""

import functools
import threading

import psutil
import pytest

from benchmarks.generators.country import road_network
from benchmarks.generators.paper import Shape, block_instance
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.solve.auto import scheduler
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import METHODS, SolveOptions
from reachplan.solve.resume import ResumeState
from tests.brute_force import (
    assert_exact,
    assert_truthful,
    best_coverage,
    random_instance,
    random_rings,
)
from tests.solve.tuning import NO_RECURSION, tuned


@pytest.fixture
def fuse(monkeypatch):
    """Let the time run out at the n-th look at any clock, so that each moment can be tried."""
    remaining, looks = Deadline.remaining.fget, [float("inf")]

    def burning(deadline):
        looks[0] -= 1
        if looks[0] < 0 and remaining(deadline) > 5:  # the short clocks are those of the last steps
            deadline.halt[0] = 1
        return remaining(deadline)

    monkeypatch.setattr(Deadline, "remaining", property(burning))
    return functools.partial(looks.__setitem__, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_stopping_at_any_point_then_going_on(method, fuse):
    stopped = 0
    for seed in range(24):
        forest = method.startswith("tree")
        instance = (
            random_instance(seed, forest=forest) if forest or seed % 3 else random_rings(seed)
        )
        best, curve, resume = best_coverage(instance), Curve(instance), ResumeState()
        options = SolveOptions(
            method=method,
            time_limit=1000,
            workers=1 + seed % 2,
            solver="highs",
            params=NO_RECURSION,
        )
        for looks in (seed % 7, 3 + seed, 20 + 5 * seed):
            fuse(looks)
            result = solve(instance, options, curve=curve, resume=resume)
            assert result.notes == ()
            assert_truthful(curve, best)
            stopped += result.status == "time_limit"
        fuse(float("inf"))
        assert solve(instance, options, curve=curve, resume=resume).status == "optimal"
        assert_exact(curve, best)
    assert stopped >= 8


@pytest.mark.parametrize("share", [0.002, 0.01, 0.05])
@pytest.mark.slow
def test_block_dp_with_no_time_for_tables_still_closes_the_gap(share):
    instance = block_instance(Shape([(12, 18), (10, 15), (2, 1), (9, 14)], 3), 0.6, 0.1, seed=2)
    best = solve(instance).curve.covered_at(range(instance.budget + 1)).tolist()
    params = tuned(recursion={"table_share": share})
    result = solve(instance, SolveOptions(method="block-dp", time_limit=20, params=params))
    assert result.notes == ()
    assert_exact(result.curve, best)


def test_a_cancel_keeps_what_was_found_and_leaves_nothing_running():
    instance, monitor = road_network(3000, seed=1), Monitor()
    curve, threads = Curve(instance), set(threading.enumerate())
    children = set(psutil.Process().children(recursive=True))
    results = []
    worker = threading.Thread(
        target=lambda: results.append(
            solve(instance, SolveOptions(time_limit=600), curve=curve, monitor=monitor)
        )
    )
    worker.start()
    while len(curve.plans) < 20 and worker.is_alive():
        worker.join(0.01)
    seen = curve.snapshot()
    monitor.cancel()
    worker.join()
    assert results[0].status == results[0].stop_reason == "cancelled"
    assert all(curve.plan_at(plan.cost).covered >= plan.covered for plan in seen.plans)
    assert set(threading.enumerate()) <= threads
    assert set(psutil.Process().children(recursive=True)) <= children


@pytest.mark.slow
def test_proving_one_budget_and_then_the_rest():
    instance = block_instance(Shape([(14, 22), (12, 18)], 1), 0.7, 0.1, seed=3)
    curve, resume = Curve(instance), ResumeState()
    for budget in (instance.budget // 2, instance.budget // 3, None):
        assert (
            solve(instance, SolveOptions(only_budget=budget), curve=curve, resume=resume).status
            == "optimal"
        )
    assert curve.bounds == solve(instance, SolveOptions(method="cut-mip")).curve.bounds


def test_a_resumed_run_does_not_reduce_again_unless_the_instance_differs(monkeypatch):
    reductions, real = [], scheduler.reduce
    monkeypatch.setattr(scheduler, "reduce", lambda *a: reductions.append(a) or real(*a))
    first, other = (block_instance(Shape([(14, 22)] * 2, 1), 0.7, 0.1, seed) for seed in (3, 4))
    resume, counts = ResumeState(), []
    for instance, budget in ((first, 0), (first, 1), (other, 0)):
        solve(instance, SolveOptions(only_budget=budget, params=NO_RECURSION), resume=resume)
        counts.append(len(reductions))
    assert counts == [1, 1, 2]


def test_a_curve_of_other_inputs_is_refused():
    with pytest.raises(InputError, match="other inputs"):
        solve(random_instance(1), curve=Curve(random_instance(2)))
