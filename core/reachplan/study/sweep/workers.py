"""Where the cells of a sweep are solved: in processes on this machine, or on a Dask cluster.

Threads would do for large networks, but on small ones most of a solve holds the GIL.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing.connection import wait
from typing import TYPE_CHECKING, Any

from reachplan.solve.executors import open_executor
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions

if TYPE_CHECKING:  # a new process imports this module before it can ignore Ctrl-C
    from reachplan.model.instance import Instance
    from reachplan.model.result import Result

Submit = Callable[["Instance", SolveOptions], "Future[Result]"]

_MOST_ON_WINDOWS = 61
_GRACE_SECONDS = 5.0  # for a cancelled solve to end its solver and remove its files

_process_stopped = threading.Event()


class _Stoppable(Monitor):
    def __init__(self, stopped: threading.Event) -> None:
        super().__init__()
        self._stopped = stopped

    @property
    def cancelled(self) -> bool:
        return self._stopped.is_set()


def solve_cell(
    instance: "Instance", settings: SolveOptions, stopped: threading.Event | None = None
) -> "Result":
    from reachplan.solve.engine import solve

    result = solve(instance, settings, monitor=_Stoppable(stopped or _process_stopped))
    if result.status == "cancelled":
        raise BrokenExecutor("The worker was told to stop")
    return result


@contextmanager
def open_workers(count: int, scheduler: str | None) -> Iterator[Submit]:
    """Leaving the block stops the solves on this machine. A cluster's run on to their limit."""
    with ExitStack() as stack:
        if scheduler is not None:
            cluster = stack.enter_context(open_executor(count, scheduler))
            yield lambda instance, settings: cluster.submit(solve_cell, instance, settings)
        elif count == 1:
            thread, stopped = stack.enter_context(open_executor(1)), threading.Event()
            stack.callback(stopped.set)
            yield lambda instance, settings: thread.submit(solve_cell, instance, settings, stopped)
        else:
            processes = _Processes(min(count, _MOST_ON_WINDOWS) if os.name == "nt" else count)
            stack.callback(processes.close)
            yield processes.submit


class _Processes:
    """A pool that starts afresh when one of its processes has died."""

    def __init__(self, count: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._far_end, self._lifeline = context.Pipe(duplex=False)
        self._new_pool = partial(ProcessPoolExecutor, count, context, _start, (self._far_end,))
        self._pool = self._new_pool()

    def submit(self, instance: "Instance", settings: SolveOptions) -> "Future[Result]":
        try:
            return self._pool.submit(solve_cell, instance, settings)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._new_pool()
            return self._pool.submit(solve_cell, instance, settings)

    def close(self) -> None:
        self._lifeline.close()
        self._pool.shutdown(cancel_futures=True)
        self._far_end.close()


def _start(lifeline: Any) -> None:
    """In a new process: stop when the parent lets go of the lifeline, even by being killed."""

    def watch() -> None:
        while not (_process_stopped.is_set() or wait([lifeline], 0.1)):
            pass
        _process_stopped.set()
        time.sleep(_GRACE_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: _process_stopped.set())
    threading.Thread(target=watch, daemon=True).start()
