import gc
import threading
import time
import weakref
from types import SimpleNamespace

import pytest

from reachplan.model.curve import Curve
from reachplan.model.errors import InputError, ReachplanError
from reachplan.solve import engine
from reachplan.solve import monitor as monitor_module
from reachplan.solve.options import SolveOptions
from reachplan.study import runs
from reachplan.study.questions import time_budget
from reachplan.study.runs import QueueFullError, Run, RunQueue
from tests.brute_force import make_instance

LONG = 30


class Held:
    """Work that goes on until it is cancelled."""

    def __init__(self):
        self.started, self.workers = threading.Event(), None

    def __call__(self, monitor, workers):
        self.workers = workers
        self.started.set()
        while not monitor.cancelled:
            time.sleep(0.002)


def submit(queue, work=None, **options):
    work = work or Held()
    return queue.submit(Run("test", LONG, work, **options)), work


def test_runs_wait_their_turn_in_order():
    queue = RunQueue(2)
    submitted, works = zip(*(submit(queue) for _ in range(5)), strict=True)
    assert all(work.started.wait(LONG) for work in works[:2])
    assert [queue.place_of(run) for run in submitted] == [None, None, 1, 2, 3]

    queue.cancel(submitted[0])
    assert works[2].started.wait(LONG)
    assert [queue.place_of(run) for run in submitted] == [None, None, None, 1, 2]
    assert not works[3].started.is_set()
    queue.close()


def test_a_lone_run_has_all_cores_and_later_ones_share(monkeypatch):
    monkeypatch.setattr(runs, "default_workers", lambda: 8)
    queue = RunQueue()
    works = [submit(queue)[1] for _ in range(4)]
    assert all(work.started.wait(LONG) for work in works)
    assert [work.workers for work in works] == [8, 4, 2, 2]
    queue.close()


def test_a_full_queue_refuses_until_a_place_is_free():
    queue = RunQueue(1, most_waiting=1)
    submit(queue)
    waiting, work = submit(queue)
    with pytest.raises(QueueFullError, match="queue is full"):
        submit(queue)
    queue.cancel(waiting)
    assert not waiting.active
    assert queue.place_of(submit(queue)[0]) == 1
    queue.close()
    assert not work.started.is_set()


def test_only_a_run_that_nobody_watches_is_ended():
    queue = RunQueue(2, patience=0.05)
    watched, _ = submit(queue)
    running, _ = submit(queue, is_watched=lambda: False)
    waiting, _ = submit(queue, is_watched=lambda: False)
    assert running.ended.wait(LONG)
    assert waiting.ended.wait(LONG)
    assert (running.abandoned, waiting.abandoned, watched.active) == (True, True, True)
    queue.close()


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (InputError("This is no tree."), "This is no tree."),
        (MemoryError(), "out of memory"),
        (KeyError("secret"), "unexpected fault"),
    ],
)
def test_a_failure_is_told_plainly_and_frees_its_slot(error, message):
    def fail(monitor, workers):
        raise error

    queue = RunQueue(1)
    failed, _ = submit(queue, fail)
    _, following = submit(queue)
    assert following.started.wait(LONG)
    assert message in failed.failure
    assert "secret" not in failed.failure
    queue.close()


def test_closing_ends_every_run_and_lets_go_of_its_work():
    queue = RunQueue(1)
    submitted, works = zip(*(submit(queue) for _ in range(3)), strict=True)
    works = [weakref.ref(work) for work in works]
    queue.close()
    gc.collect()
    assert not any(run.active for run in submitted)
    assert [work() for work in works] == [None] * 3
    with pytest.raises(ReachplanError, match="stopping"):
        submit(queue)


def test_compiling_counts_against_no_time_limit(monkeypatch):
    """Here it takes an hour, before each of a question's solves."""
    now, limits = [0.0], []

    def compile_slowly(*_):
        now[0] += 3600

    monkeypatch.setattr(monitor_module, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(engine, "compile_kernels_for", compile_slowly)
    monkeypatch.setattr(time_budget, "compile_kernels", compile_slowly)
    monkeypatch.setattr(engine, "_attempt", lambda run: limits.append(run.options.time_limit))

    def work(monitor, _):
        budget = time_budget.TimeBudget(SolveOptions(time_limit=60, workers=1), monitor)
        for _ in range(2):
            budget.improve(Curve(make_instance([(6, 5)], [], radius=0, budget=9)), share=0.5)
            now[0] += 10

    run, _ = submit(RunQueue(1), work)
    assert run.ended.wait(LONG)
    assert (limits, run.elapsed) == ([30, 25], 20)
