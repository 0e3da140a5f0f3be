"""Compile the kernels once, or load them from the cache on disk."""

import atexit
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import is_cached
from reachplan.solve.areas.method import suits_areas
from reachplan.solve.branching.convolution import best_split, component_cutoffs, convolve
from reachplan.solve.branching.propagation import propagate_budget
from reachplan.solve.capacity.warmup import CAPACITY_FEATURES, exercise_capacity
from reachplan.solve.context import SolveContext
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.cuts.separation import separate
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.labels import combine
from reachplan.solve.forest import ForestHeuristic
from reachplan.solve.methods import METHODS
from reachplan.solve.mip.relaxation import Relaxation
from reachplan.solve.monitor import Monitor
from reachplan.solve.network import map_network
from reachplan.solve.options import SolveOptions, default_workers
from reachplan.solve.params import SolverParams
from reachplan.solve.resume import ResumeState
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.knapsack import best_choices
from reachplan.solve.search_warmup import exercise_areas, exercise_local_search, uses_local_search
from reachplan.solve.worklog import WorkLog

_lock = threading.Lock()
_compiled: dict[Callable[[], None], Future[None]] = {}


def compile_kernels(cancelled: Callable[[], bool] = lambda: False) -> None:
    """Return once the kernels of every run are ready. A cancel ends the wait, not the compiling."""
    _wait_for(_exercise, cancelled)


def compile_kernels_for(
    instance: Instance, params: SolverParams, cancelled: Callable[[], bool] = lambda: False
) -> None:
    """Likewise, with those that only some instances need."""
    compile_kernels(cancelled)
    if uses_local_search(instance, params.search):
        _wait_for(exercise_local_search, cancelled)
        if suits_areas(instance, params.areas):
            _wait_for(exercise_areas, cancelled)
    if instance.features & CAPACITY_FEATURES:
        _wait_for(exercise_capacity, cancelled)


def compile_all_kernels() -> None:
    for exercise in (_exercise, exercise_local_search, exercise_areas, exercise_capacity):
        _wait_for(exercise, lambda: False)


def _wait_for(exercise: Callable[[], None], cancelled: Callable[[], bool]) -> None:
    with _lock:
        if exercise not in _compiled:
            _compiled[exercise] = Future()
            threading.Thread(
                target=_compile, args=(exercise,), name="reachplan-compile", daemon=True
            ).start()
    while not wait([_compiled[exercise]], 0.05).done:
        if cancelled():
            return
    _compiled[exercise].result()


def kernels_ready() -> bool:
    """Whether a solve can start within a moment: the kernels are loaded, or cached on disk."""
    if _exercise in _compiled and _compiled[_exercise].done():
        return True
    return all(
        is_cached(kernel) for kernel in (ascend, best_choices, combine, separate, component_cutoffs)
    )


def _compile(exercise: Callable[[], None]) -> None:
    outcome = _compiled[exercise]
    try:
        exercise()
    except BaseException as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(None)


def _exercise() -> None:
    """Call every kernel with the types that a real run has."""
    with _second_compiler():
        _exercise_plans()
    exercise_cuts()


@contextmanager
def _second_compiler() -> Iterator[None]:
    """numba compiles on one core, so another process puts the cuts in the cache meanwhile."""
    helper = None
    if default_workers() > 1 and not is_cached(separate):
        command = [sys.executable, "-c", f"from {__name__} import exercise_cuts; exercise_cuts()"]
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            atexit.register(helper.kill)
    yield
    if helper:
        helper.wait()  # if it failed, they are compiled here


def _tiny_instance() -> Instance:
    return Instance(
        demand=np.array([1, 2, 3, 4]),
        site_cost=np.array([2, NO_SITE, 3, NO_SITE]),
        road_u=np.array([0, 1, 2, 2]),
        road_v=np.array([1, 2, 0, 3]),
        road_length=np.array([1, 1, 1, 1]),
        road_cost=np.array([1, 2, 1, 1]),
        radius=2,
        budget=6,
    )


def exercise_cuts() -> None:
    deadline, formulation = Deadline(), CutFormulation(map_network(_tiny_instance()))
    relaxation = Relaxation(formulation, formulation.model, WorkLog())
    relaxation.seed(1.0, deadline.halt)
    list(relaxation.rounds(3, deadline))


def _exercise_plans() -> None:
    instance = _tiny_instance()
    deadline, mapped = Deadline(), map_network(instance)
    with ThreadPoolExecutor(1) as executor:
        METHODS["auto"].run(
            SolveContext(
                Curve(instance),
                SolveOptions(workers=1, solver="highs"),
                Monitor(),
                deadline,
                executor,
                ResumeState(),
            )
        )
    formulation = CutFormulation(mapped)
    formulation.point(mapped.purchase)
    ForestHeuristic(mapped, Incumbents(7, 1), 0).take(np.ones(len(mapped.purchase), bool))
    columns = len(formulation.model.gain)
    propagate_budget(mapped.network, np.zeros(columns), np.ones(columns), 0, 1, 3)
    cells = np.arange(3)
    convolve(cells, cells << 40)
    component_cutoffs(convolve(cells, cells), cells, cells, best_split(cells, cells, 2))
