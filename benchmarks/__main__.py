"""Measure the solver, and print the tables of docs/benchmarks.md.

Without REACHPLAN_TEST_DATA, only the groups on generated instances and the examples run.
"""

import argparse
import os
import platform
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks import methods, travel
from benchmarks.capacity import capacity
from benchmarks.conditions import conditions
from benchmarks.gains import gains, second_worker
from benchmarks.measure import Measured
from benchmarks.peer import against_spopt
from benchmarks.regions import VARIABLE
from benchmarks.targets import Row, Targets
from benchmarks.works import works

PLOT = Path(__file__).parent / "out" / "gap-against-time.png"
QUICK = ("trees", "blocks", "sioux", "regions")
FULL = (
    *QUICK, "dp", "travel", "projects", "works", "conditions", "covering", "capacity",
    "gains", "country", "workers", "second-worker", "start", "spopt", "methods",
)  # fmt: skip
WITHOUT_DATA = ("trees", "blocks", "dp", "country", "start")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer cases and shorter limits")
    parser.add_argument("--seed", type=int, default=1, help="for the generated instances")
    parser.add_argument("--only", nargs="+", choices=FULL, help="these groups alone")
    arguments = parser.parse_args()
    groups = arguments.only or (QUICK if arguments.quick else FULL)
    if VARIABLE not in os.environ and (lacking := [g for g in groups if g not in WITHOUT_DATA]):
        print(f"{VARIABLE} is not set, so these are left out: {', '.join(lacking)}.\n")
        groups = [group for group in groups if group in WITHOUT_DATA]
    targets = Targets(quick=arguments.quick, seed=arguments.seed)
    others: dict[str, Callable[[], Iterator[Row]]] = {
        "dp": lambda: travel.dynamic_program(arguments.seed),
        "travel": travel.travel,
        "projects": travel.projects,
        "gains": gains,
        "second-worker": second_worker,
        "works": works,
        "conditions": conditions,
        "covering": travel.covering,
        "start": travel.first_start,
        "capacity": capacity,
        "spopt": against_spopt,
    }
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    rows = (
        (*cells, "yes" if met else "no")
        for group in groups
        if group != "methods"
        for *cells, met in (others.get(group) or getattr(targets, group))()
    )
    _print_table(("Work", "Target", "Measured", "Met"), rows)
    if "methods" in groups:
        _print_table(("Instance", *methods.METHODS), methods.compare(arguments.seed))
    if targets.runs and not arguments.quick:
        _plot(targets.runs)
    return 0


def _print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()


def _plot(runs: dict[str, Measured]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for name, run in runs.items():
        seconds, gaps, _ = zip(*run.history, strict=True)
        axes.step(seconds, gaps, where="post", label=name)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=0.01)
    axes.set(xlabel="Seconds", ylabel="Mean gap", ylim=(0, 100))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=100)
    print(f"The plot is in {PLOT}")


if __name__ == "__main__":
    sys.exit(main())
