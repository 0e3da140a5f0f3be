"""A solve that someone watches at a terminal or in a notebook."""

import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from reachplan.commands.interrupts import cancelling_on_interrupt
from reachplan.commands.progress import progress_bar, tell
from reachplan.model.curve import Curve
from reachplan.model.result import Result
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.warmup import compile_kernels, kernels_ready

ENDINGS = {
    "optimal": "Proven best",
    "time_limit": "Stopped at the time limit",
    "cancelled": "Stopped on request",
}


def settings_from(options: Namespace, only_budget: int | None = None) -> SolveOptions:
    return SolveOptions(
        method=options.method,
        solver=options.solver,
        block_model=options.block_model,
        time_limit=options.time_limit,
        workers=options.workers,
        only_budget=only_budget,
        scheduler=options.scheduler,
    )


def announce_compiling() -> None:
    if not kernels_ready():
        tell("Compiling the solver. This happens once, and can take a minute or two.")


def solve_watched(
    curve: Curve, settings: SolveOptions, monitor: Monitor, *, progress: bool = True
) -> Result:
    """Improve the curve. Ctrl-C ends the run early, with what it has found."""

    def gap() -> str:
        only = settings.only_budget
        return (
            f"Mean gap {curve.mean_gap():.2%}" if only is None else f"Gap {curve.gap_at(only):.2%}"
        )

    with cancelling_on_interrupt(monitor.cancel):
        compile_kernels(lambda: monitor.cancelled)  # before the bar's clock starts
        with watching(settings, monitor, gap) if progress else nullcontext():
            return solve(curve.instance, settings, curve=curve, monitor=monitor)


def watching(
    settings: SolveOptions, monitor: Monitor, headline: Callable[[], str]
) -> AbstractContextManager[None]:
    """A bar that fills as the time limit nears."""
    started, monitor.stage = time.monotonic(), "Starting"

    def read() -> tuple[float, str]:
        spent = (time.monotonic() - started) / max(settings.time_limit, 1e-9)
        return spent, f"{headline()}. {'Stopping' if monitor.cancelled else monitor.stage}"

    return progress_bar(read)
