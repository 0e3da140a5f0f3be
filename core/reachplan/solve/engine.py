"""The one entry to every method."""

import time
from contextlib import suppress

from reachplan.model.curve import Curve
from reachplan.model.instance import Instance
from reachplan.model.result import Result, Status
from reachplan.solve.auto.schedule import Schedule
from reachplan.solve.deadline import OutOfTimeError, watched
from reachplan.solve.executors import open_executor
from reachplan.solve.monitor import Monitor
from reachplan.solve.run import Run
from reachplan.solve.settings import Settings


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    curve: Curve | None = None,
    monitor: Monitor | None = None,
) -> Result:
    settings, curve, monitor = (
        settings or Settings(),
        curve or Curve(instance),
        monitor or Monitor(),
    )
    began = time.monotonic()
    with (
        open_executor(settings.workers, settings.scheduler) as pool,
        watched(settings.time_limit, lambda: monitor.cancelled) as deadline,
    ):
        run = Run(curve, settings, monitor, deadline, pool)
        with suppress(OutOfTimeError):
            Schedule(run).work()
    status: Status = (
        "optimal" if run.is_proven else "cancelled" if monitor.cancelled else "time_limit"
    )
    return Result(curve, settings.method, status, time.monotonic() - began, monitor.notes)
