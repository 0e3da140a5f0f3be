"""The one entry to every method."""

import time
from contextlib import suppress
from dataclasses import replace

from reachplan.model.curve import Curve, FalseBoundError
from reachplan.model.errors import InputError, ReachplanError
from reachplan.model.instance import Instance
from reachplan.model.result import Result, Status
from reachplan.solve.deadline import OutOfTimeError, watched
from reachplan.solve.executors import open_executor
from reachplan.solve.methods import METHODS
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.run import Run
from reachplan.solve.warmup import compile_kernels


def solve(
    instance: Instance,
    settings: SolveOptions | None = None,
    *,
    curve: Curve | None = None,
    monitor: Monitor | None = None,
) -> Result:
    """Improve `curve` until it is proven, the time is up, or `monitor` is cancelled.

    Passing the curve of an earlier run goes on from there. The clock starts once the kernels
    are compiled.
    """
    settings, curve, monitor = (
        settings or SolveOptions(),
        curve or Curve(instance),
        monitor or Monitor(),
    )
    if curve.instance is not instance and curve.instance.fingerprint != instance.fingerprint:
        raise InputError("The earlier result belongs to other inputs, so it cannot be continued.")
    if instance.features:
        raise InputError(f"The method {settings.method} cannot handle {min(instance.features)}.")
    if settings.only_budget is not None:
        settings = replace(settings, only_budget=min(settings.only_budget, instance.budget))
    monitor.stage = "Preparing the solver"
    compile_kernels(lambda: monitor.cancelled)
    began = time.monotonic()
    with (
        open_executor(settings.workers, settings.scheduler) as pool,
        watched(settings.time_limit, lambda: monitor.cancelled) as deadline,
    ):
        _attempt(Run(curve, settings, monitor, deadline, pool))
    status: Status = "cancelled" if monitor.cancelled else "time_limit"
    if curve.is_proven(settings.only_budget):
        status = "optimal"
    monitor.stage = "Finished"
    return Result(curve, settings.method, status, time.monotonic() - began, monitor.notes)


def _attempt(run: Run) -> None:
    """Run the method. Whatever befalls it, the curve keeps what it has."""
    try:
        with suppress(OutOfTimeError):
            if not run.monitor.cancelled:
                METHODS[run.settings.method](run)
    except ReachplanError:
        raise
    except Exception as error:
        if isinstance(error, FalseBoundError):
            run.curve.forget_bounds()
        run.monitor.note(
            f"The search stopped early ({type(error).__name__}: {error}). "
            "The plans and bounds that are shown still hold."
        )
