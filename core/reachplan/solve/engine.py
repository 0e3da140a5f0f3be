"""The one entry to every method."""

import time
from contextlib import suppress
from dataclasses import replace

from reachplan.model.curve import Curve, FalseBoundError
from reachplan.model.errors import InputError, ReachplanError
from reachplan.model.facts import phrase, say
from reachplan.model.instance import Instance
from reachplan.model.result import Result, Status, StopReason
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import OutOfTimeError, watched
from reachplan.solve.executors import open_executor
from reachplan.solve.methods import METHODS, require_handled
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.resume import ResumeState
from reachplan.solve.warmup import compile_kernels_for

# Methods keep a little time for their last steps, so a stop this late is the time limit's doing.
_AS_GOOD_AS_ALL_THE_TIME = 0.9
_STATUS: dict[StopReason, Status] = {"proven": "optimal", "cancelled": "cancelled"}


def solve(
    instance: Instance,
    options: SolveOptions | None = None,
    *,
    curve: Curve | None = None,
    monitor: Monitor | None = None,
    resume: ResumeState | None = None,
) -> Result:
    """Improve `curve` until it is proven, the time is up, or `monitor` is cancelled.

    To go on from an earlier run, pass its curve and the same `resume`. The clock starts once the
    kernels are compiled. A method that cannot handle the instance raises `InputError`. Any other
    fault is logged, and ends the run with what it had.
    """
    options, curve, monitor = (
        options or SolveOptions(),
        curve or Curve(instance),
        monitor or Monitor(),
    )
    if curve.instance is not instance and curve.instance.fingerprint != instance.fingerprint:
        raise InputError(
            say("The earlier result belongs to other inputs, so it cannot be continued.")
        )
    require_handled(options.method, instance)
    if options.only_budget is not None:
        options = replace(options, only_budget=min(options.only_budget, instance.budget))
    with monitor.compiling():
        compile_kernels_for(instance, options.params, lambda: monitor.cancelled)
    began = time.monotonic()
    with (
        open_executor(options.workers, options.scheduler) as executor,
        watched(options.time_limit, lambda: monitor.cancelled) as deadline,
    ):
        context = SolveContext(curve, options, monitor, deadline, executor, resume or ResumeState())
        completed = _attempt(context)
        reason = _stop_reason(context, time.monotonic() - began, completed=completed)
    monitor.stage = phrase("Finished")
    return Result(
        curve,
        options.method,
        _STATUS.get(reason, "time_limit"),
        time.monotonic() - began,
        monitor.notes,
        stop_reason=reason,
        statistics=context.statistics,
    )


def _attempt(context: SolveContext) -> bool:
    """Run the method, and say whether it ended without a fault. The curve keeps what it has."""
    try:
        with suppress(OutOfTimeError):
            if not context.monitor.cancelled:
                METHODS[context.options.method].run(context)
    except ReachplanError:
        raise
    except Exception as error:
        if isinstance(error, FalseBoundError):
            context.curve.forget_bounds()
        context.resume.clear()
        context.record_fault(
            error,
            say(
                "The search stopped early ({cause}). The plans and bounds that are shown still "
                "hold.",
                cause=f"{type(error).__name__}: {error}",
            ),
        )
        return False
    return True


def _stop_reason(context: SolveContext, seconds: float, *, completed: bool) -> StopReason:
    if context.is_proven:
        return "proven"
    if context.monitor.cancelled:
        return "cancelled"
    if not completed:
        return "fault"
    if context.deadline.passed or seconds >= _AS_GOOD_AS_ALL_THE_TIME * context.options.time_limit:
        return "time_limit"
    return "fault" if context.faults else "exhausted"
