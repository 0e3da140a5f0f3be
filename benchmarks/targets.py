"""The solver against its targets. Each function yields rows of work, target, measured and met."""

import itertools
import math
import statistics
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.generators.country import road_network
from benchmarks.generators.paper import block_cases, random_tree
from benchmarks.measure import Measured, measure, measure_alone, shared_instance
from reachplan.solve.options import SolveOptions

Row = tuple[str, str, str, bool]


def on_two_cores(
    time_limit: float, only_budget: int | None = None, method: str = "auto"
) -> SolveOptions:
    return SolveOptions(workers=2, time_limit=time_limit, only_budget=only_budget, method=method)


class Targets:
    """`runs` keeps the whole-curve runs on named instances, for the plot."""

    def __init__(self, *, quick: bool, seed: int) -> None:
        self._quick, self._seed = quick, seed
        self.runs: dict[str, Measured] = {}

    def trees(self) -> Iterator[Row]:
        trees = [
            random_tree(160, 40, 50, self._seed + rank) for rank in range(2 if self._quick else 5)
        ]
        ours = [measure(tree, on_two_cores(60)) for tree in trees]
        theirs = [
            measure(tree, on_two_cores(20 if self._quick else 60, 40, "tree-mip")) for tree in trees
        ]
        slowest = max(run.seconds for run in ours)
        ratio = statistics.median(b.seconds / a.seconds for a, b in zip(ours, theirs, strict=True))
        stopped = sum(not run.proven for run in theirs)
        work = f"{len(trees)} trees of 160 nodes"
        yield (
            work,
            "whole curve in 0.1 s",
            f"slowest {slowest:.3f} s",
            slowest <= 0.1 and _proven(ours),
        )
        note = f" ({stopped} stopped unproven)" if stopped else ""
        yield (
            work,
            "100 times faster than `tree-mip` on one budget",
            f"median {ratio:.0f} times{note}",
            ratio >= 100,
        )
        run = measure(random_tree(10_000, 200, 50, self._seed), on_two_cores(60))
        yield (
            "Tree of 10,000 nodes",
            "whole curve in 10 s",
            str(run),
            run.proven and run.seconds <= 10,
        )

    def blocks(self) -> Iterator[Row]:
        cases = itertools.islice(block_cases(self._seed), 0, None, 5 if self._quick else 1)
        runs = [measure(instance, on_two_cores(60, instance.budget)) for _, instance in cases]
        median, slowest = statistics.median(r.seconds for r in runs), max(r.seconds for r in runs)
        yield (
            f"{len(runs)} cases of the paper's shapes, one budget each",
            "all proven; median 1 s, slowest 30 s",
            f"{sum(r.proven for r in runs)} proven; median {median:.2f} s, slowest {slowest:.1f} s",
            _proven(runs) and median <= 1 and slowest <= 30,
        )

    def sioux(self) -> Iterator[Row]:
        for name in ("sioux_chain_5", "sioux_star_7"):
            run = self._whole_curve(name, 60)
            yield (
                f"`{name}`",
                "whole curve proven in 10 s",
                str(run),
                run.proven and run.seconds <= 10,
            )
        run = self._whole_curve("planar_chain_7", 300)
        target = "mean gap 0.3% in 60 s, proven in 300 s"
        yield "`planar_chain_7`", target, str(run), run.proven and run.gap_after(60) <= 0.3

    def regions(self) -> Iterator[Row]:
        for name, gap, seconds, first in (
            ("comoros", 1, 45, 3),
            ("comoros_many_weak", 1.5, 45, None),
            ("mopti", 2.5, 45, None),
            ("malta", 3, 120, 10),
        ):
            limit = seconds / 3 if self._quick else seconds
            run = self._whole_curve(name, limit)
            if first:
                yield first_curve(f"`{name}`", run, first)
            measured = str(run) if run.proven else f"{run.gap:.3f}% after {run.seconds:.1f} s"
            yield f"`{name}`", f"mean gap {gap}% in {seconds} s", measured, run.gap <= gap
        yield "`malta`", "under 1.5 GB", f"{run.gigabytes:.2f} GB", run.gigabytes < 1.5
        instance, known = shared_instance("comoros")
        budgets = range(5000, 0, -1300 if self._quick else -250)
        runs = [measure(instance, on_two_cores(60, budget), known) for budget in budgets]
        slowest = max(run.seconds for run in runs)
        measured = f"{sum(run.proven for run in runs)} proven; slowest {slowest:.1f} s"
        yield (
            f"`comoros`, {len(runs)} budgets",
            "any one proven in 30 s",
            measured,
            _proven(runs) and slowest <= 30,
        )

    def country(self) -> Iterator[Row]:
        for sites, gap in ((None, 2), (50_000, 3)):
            run = measure_alone(road_network(300_000, self._seed, sites), on_two_cores(90))
            work = "300,000 generated junctions" + (f", {sites:,} sites" if sites else "")
            yield first_curve(work, run, 90)
            yield (
                work,
                f"mean gap {gap}% in 90 s, under 4 GB",
                f"{run.in_full}; {run.gigabytes:.2f} GB",
                run.gap <= gap and run.gigabytes < 4,
            )

    def workers(self) -> Iterator[Row]:
        jobs = [("comoros_many_weak", None, 0.0), ("mopti", None, 0.3), ("malta", None, 1.0)]
        for name, budget, gap in jobs[:1] if self._quick else jobs:
            # In turns, so that a slow spell of the machine falls on both alike.
            seconds = [
                _seconds_to(gap, name, SolveOptions(workers=workers, only_budget=budget))
                for workers in (1, 2) * (1 if self._quick else 3)
            ]
            one, two = statistics.median(seconds[::2]), statistics.median(seconds[1::2])
            aim = f"to a mean gap of {gap:g}%" if gap else "to a proof"
            yield (
                f"Two workers against one: `{name}`{', one budget,' if budget else ''} {aim}",
                "1.6 times as fast",
                f"{one / two:.2f} times ({one:.1f} s, {two:.1f} s)",
                one / two >= 1.6,
            )

    def _whole_curve(self, name: str, seconds: float) -> Measured:
        instance, known = shared_instance(name)
        self.runs[name] = measure_alone(instance, on_two_cores(seconds), known)
        return self.runs[name]


def _seconds_to(gap: float, name: str, settings: SolveOptions) -> float:
    instance, known = shared_instance(name)
    run = measure(instance, replace(settings, time_limit=120), known, enough=gap or -1)
    return (
        min((when for when, left, _ in run.history if left <= gap), default=math.nan)
        if gap
        else run.seconds
    )


def _proven(runs: list[Measured]) -> bool:
    return all(run.proven for run in runs)


def first_curve(work: str, run: Measured, target: float) -> Row:
    seconds, gap = run.first_curve
    return (
        work,
        f"first curve in {target} s",
        f"{seconds:.1f} s, at a mean gap of {gap:.1f}%",
        seconds <= target,
    )
