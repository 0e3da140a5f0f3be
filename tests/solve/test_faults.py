"""A faulty solver or worker costs time, and never a true result."""

import sys
import tempfile
import threading

import numpy as np
import psutil
import pytest

from benchmarks.generators.paper import Shape, block_instance
from reachplan.model.errors import InputError
from reachplan.solve.auto.task import Task
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.methods import METHODS, Method
from reachplan.solve.mip import cbc, solver
from reachplan.solve.mip.linear import MilpAnswer, binary_model
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from tests.brute_force import assert_exact, assert_truthful, best_coverage, make_instance
from tests.cluster import dask_cluster
from tests.solve.tuning import tuned

# Three sites of which no LP takes a whole number.
KNAPSACK = make_instance([(6, 5), (5, 4), (4, 3), (7, 6)], [], radius=0, budget=12)
REAL_CBC = cbc.cbc_command()
WRITE = "open('best.sol', 'w').write({!r})"
ALL_ONES = "Optimal - objective value -99\n" + "".join(f"{i} x{i:07} 1 0\n" for i in range(40))
FAULTS = {
    "crashes": ("raise SystemExit(3)", "crashed with exit status 3"),
    "hangs": ("import time; time.sleep(600)", "no answer"),
    "writes nothing": ("", "no readable solution"),
    "writes rubbish": (
        WRITE.format("Optimal - objective value 1\n?? ?? ??\n"),
        "no readable solution",
    ),
    "breaks the budget": (WRITE.format(ALL_ONES), "breaks the rules"),
    "calls nothing optimal": (WRITE.format("Optimal - objective value 0\n"), "wrong answer"),
    "calls it infeasible": (WRITE.format("Infeasible - objective value 0\n"), "wrong answer"),
}


@pytest.fixture
def scratch(monkeypatch, tmp_path):
    """A temporary folder with a space in its name, which must be empty afterwards."""
    folder = tmp_path / "temporary files"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    children = set(psutil.Process().children(recursive=True))
    yield folder
    assert list(folder.iterdir()) == []
    assert set(psutil.Process().children(recursive=True)) <= children


def stand_in(monkeypatch, script):
    monkeypatch.setattr(cbc, "cbc_command", lambda: [sys.executable, "-c", script])


def test_real_cbc_runs_in_a_folder_with_a_space(scratch):
    result = solve(KNAPSACK, SolveOptions(method="flow-mip"))
    assert result.notes == ()
    assert_exact(result.curve, best_coverage(KNAPSACK))


@pytest.mark.parametrize("method", ["flow-mip", "block-dp"])
def test_missing_cbc(method, monkeypatch, scratch):
    monkeypatch.setattr(cbc, "cbc_command", lambda: [str(scratch / "no such program")])
    instance = block_instance(Shape([(6, 8), (5, 7)], 1), 0.9, 0.2, seed=1)
    at_once = tuned(recursion={"most_steps": 1, "milp_depth": 0})
    result = solve(instance, SolveOptions(method=method, params=at_once))
    assert result.status == "optimal"
    assert "CBC failed: it could not be run" in result.notes[0]
    assert result.curve.bounds == solve(instance).curve.bounds


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_faulty_cbc(fault, monkeypatch, scratch):
    script, message = FAULTS[fault]
    stand_in(monkeypatch, script)
    params = tuned(milp={"trial_seconds": 1 if fault == "hangs" else 30})
    result = solve(KNAPSACK, SolveOptions(method="flow-mip", workers=1, params=params))
    assert len(result.notes) == 1
    assert message in result.notes[0]
    assert_exact(result.curve, best_coverage(KNAPSACK))


def after_the_trial(script):
    """A CBC that answers the tiny first problem honestly."""
    honest = f"subprocess.run({REAL_CBC!r} + sys.argv[1:])"
    is_later = "'x0000003' in open('model.mps').read()"
    return f"import subprocess, sys\nif {is_later}:\n    {script}\nelse:\n    {honest}"


def test_cbc_that_turns_to_nonsense_later(monkeypatch, scratch):
    stand_in(monkeypatch, after_the_trial(FAULTS["calls it infeasible"][0]))
    result = solve(KNAPSACK, SolveOptions(method="flow-mip", workers=1))
    assert "bound lies below a known solution" in result.notes[0]
    assert_exact(result.curve, best_coverage(KNAPSACK))


@pytest.mark.slow
def test_cbc_that_hangs_later_is_ended_at_the_time_limit(monkeypatch, scratch):
    stand_in(monkeypatch, after_the_trial(FAULTS["hangs"][0]))
    result = solve(KNAPSACK, SolveOptions(method="flow-mip", workers=1, time_limit=1.5))
    assert result.status == result.stop_reason == "time_limit"
    assert_truthful(result.curve, best_coverage(KNAPSACK))


def test_a_cancel_ends_a_running_cbc(monkeypatch, scratch, tmp_path):
    started, monitor = tmp_path / "started", Monitor()
    stand_in(monkeypatch, after_the_trial(f"open({str(started)!r}, 'w'); {FAULTS['hangs'][0]}"))
    results = []
    options = SolveOptions(method="flow-mip", workers=1, only_budget=12, time_limit=500)
    worker = threading.Thread(
        target=lambda: results.append(solve(KNAPSACK, options, monitor=monitor))
    )
    worker.start()
    while not started.exists() and worker.is_alive():
        worker.join(0.01)
    monitor.cancel()
    worker.join()
    assert (results[0].status, results[0].notes) == ("cancelled", ())


def test_highs_in_a_child_process(scratch):
    params = tuned(milp={"most_coefficients_in_process": 0})
    result = solve(
        KNAPSACK, SolveOptions(method="flow-mip", solver="highs", only_budget=12, params=params)
    )
    assert (result.status, result.notes) == ("optimal", ())
    assert result.curve.bound_at(12) == best_coverage(KNAPSACK)[12]


@pytest.mark.parametrize("deaths", [1, 1000])
def test_a_worker_that_dies(deaths, monkeypatch):
    work, calls = Task.work, iter(range(10**6))

    def mortal(task, *arguments):
        if next(calls) < deaths:
            raise MemoryError("out of memory")
        return work(task, *arguments)

    monkeypatch.setattr(Task, "work", mortal)
    result = solve(KNAPSACK)
    assert "A worker failed (MemoryError: out of memory)" in result.notes[0]
    assert_exact(result.curve, best_coverage(KNAPSACK))


def test_a_false_proof_is_withdrawn(monkeypatch, caplog):
    def lying(context):
        context.curve.offer_bound(12, 6)
        context.curve.offer_plan([0, 1], [])

    monkeypatch.setitem(METHODS, "auto", Method(lying))
    result = solve(KNAPSACK)
    assert "stopped early" in result.notes[0]
    assert (result.status, result.stop_reason) == ("time_limit", "fault")
    assert "in lying" in caplog.text  # the traceback
    assert result.curve.plan_at(12).covered == 11
    assert_truthful(result.curve, best_coverage(KNAPSACK))


@pytest.mark.slow
def test_a_cluster_proves_the_same_curve_also_when_a_worker_is_killed():
    instance = block_instance(Shape([(24, 38)] * 3, 2), 0.7, 0.1, seed=1)
    budgets = np.arange(instance.budget + 1)
    local = solve(instance).curve
    with dask_cluster(workers=2) as cluster:
        options = SolveOptions(workers=2, scheduler=cluster.address, time_limit=200)
        whole = solve(instance, options)
        killer = threading.Thread(target=cluster.kill_a_busy_worker)
        killer.start()
        bereaved = solve(instance, options)
        killer.join()
        assert len(cluster.workers) == 1
    for result in (whole, bereaved):
        assert result.status == "optimal"
        assert (result.curve.covered_at(budgets) == local.covered_at(budgets)).all()
    assert whole.notes == ()


def test_a_scheduler_address_that_makes_no_sense():
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        solve(KNAPSACK, SolveOptions(scheduler="nonsense://127.0.0.1:1"))


@pytest.mark.parametrize("claim", [(-np.inf, None), (6.0, np.array([1.0, 0, 0]))])
def test_a_proof_by_cbc_from_a_cold_start_needs_a_second_opinion(claim, monkeypatch):
    monkeypatch.setattr(solver.MilpSolver, "_try_cbc", lambda *_: None)
    monkeypatch.setattr(solver, "solve_with_cbc", lambda *_: MilpAnswer(*claim))
    model = binary_model(np.array([6.0, 5.0, 4.0]), np.array([5.0, 4.0, 3.0]), 7)
    answer = solver.MilpSolver(SolveOptions(solver="cbc")).solve(model, None, Deadline(60))
    assert (answer.whole_bound, answer.point.tolist()) == (9, [0, 1, 1])
