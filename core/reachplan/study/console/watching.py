"""A progress bar around a solve, and Ctrl-C as the way to end it early."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from reachplan.model.curve import Curve
from reachplan.model.facts import say
from reachplan.solve.monitor import Monitor
from reachplan.solve.warmup import compile_kernels, kernels_ready
from reachplan.study.console.interrupts import cancelling_on_interrupt
from reachplan.study.console.progress import progress_bar, tell


def announce_compiling() -> None:
    if not kernels_ready():
        tell(say("Compiling the solver. This happens once, and can take a minute or two."))


@contextmanager
def watched(
    monitor: Monitor, seconds: float, headline: Callable[[], str], *, progress: bool = True
) -> Iterator[None]:
    """Within the block Ctrl-C cancels `monitor`, and a bar fills over `seconds`."""
    with cancelling_on_interrupt(monitor.cancel):
        compile_kernels(lambda: monitor.cancelled)  # before the bar's clock starts
        started, monitor.stage = monitor.clock(), say("Starting")

        def read() -> tuple[float, str]:
            spent = (monitor.clock() - started) / max(seconds, 1e-9)
            stage = say("Stopping") if monitor.cancelled else monitor.stage
            return spent, f"{headline()}. {stage}"

        with progress_bar(read) if progress else nullcontext():
            yield


def gap_headline(curve: Curve, only_budget: int | None) -> Callable[[], str]:
    """At the full budget, or at the only one."""
    if only_budget is not None:
        return lambda: say("Gap of the gain {gap:.1%}", gap=curve.gap_of_gain(only_budget))
    budget = curve.instance.budget
    return lambda: say(
        "Gap of the gain {gap:.1%}. Mean gap {mean:.2%}",
        gap=curve.gap_of_gain(budget),
        mean=curve.mean_gap(),
    )
