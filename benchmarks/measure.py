"""Run one solve, watch its gap fall, and check its result against the evaluator."""

import json
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import psutil

from reachplan.model.assignment import assign
from reachplan.model.curve import Curve
from reachplan.model.files import read_instance
from reachplan.model.instance import Instance
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.warmup import compile_all_kernels

_WATCH_SECONDS = 0.05
_FIRST_CURVE_PLANS = 10
_FIRST_CURVE_GAP = 25.0


@dataclass(frozen=True)
class Measured:
    """Gaps are in percent. `history` has (seconds, mean gap, plans) at each improvement."""

    seconds: float
    proven: bool
    gap: float
    covered: int
    history: list[tuple[float, float, int]]
    gigabytes: float
    at_known: list[int]  # the people covered at each budget that has known values
    spare: int  # people between plan and bound at the full budget
    spare_of_gain: float
    gained: int
    of_gain: list[tuple[float, float]]  # seconds, and the gap of the gain at the full budget

    @property
    def first_curve(self) -> tuple[float, float]:
        """When there first were ten plans and a mean gap under 25%, and that gap."""
        for seconds, gap, plans in self.history:
            if plans >= _FIRST_CURVE_PLANS and gap < _FIRST_CURVE_GAP:
                return seconds, gap
        return float("inf"), self.gap

    def gap_after(self, seconds: float) -> float:
        return min((gap for when, gap, _ in self.history if when <= seconds), default=100.0)

    @property
    def in_full(self) -> str:
        if self.proven:
            return str(self)
        return (
            f"{self.gap:.2f}%; at the full budget {self.spare:,} people, "
            f"or {self.spare_of_gain:.1%} of the gain"
        )

    def __str__(self) -> str:
        return f"proven in {self.seconds:.3g} s" if self.proven else f"gap {self.gap:.2f}%"


def shared_instance(name: str) -> tuple[Instance, list[list[int]]]:
    """An instance of the test data, with its rows of [budget, known plan, known bound]."""
    path = Path(os.environ["REACHPLAN_TEST_DATA"]) / "instances" / f"{name}.json"
    return read_instance(path), json.loads(path.with_suffix(".known.json").read_bytes())["known"]


def measure(
    instance: Instance,
    settings: SolveOptions,
    known: list[list[int]] | None = None,
    *,
    enough: float = -1,
    enough_of_gain: float = -1,
) -> Measured:
    """The run is cancelled once its gap is down to `enough`, or that of the gain likewise."""
    compile_all_kernels()
    began, process = time.perf_counter(), psutil.Process()
    curve, monitor, finished = Curve(instance), Monitor(), threading.Event()
    history: list[tuple[float, float, int]] = []
    of_gain: list[tuple[float, float]] = []
    memory = [0]

    def record() -> None:
        only = settings.only_budget
        gap = curve.mean_gap() if only is None else curve.gap_at(only)
        history.append((time.perf_counter() - began, 100 * gap, len(curve.plans)))
        of_gain.append((history[-1][0], 100 * curve.gap_of_gain(instance.budget)))
        if 100 * gap <= enough or of_gain[-1][1] <= enough_of_gain:
            monitor.cancel()

    def watch() -> None:
        revision = 0
        while not finished.wait(_WATCH_SECONDS):
            memory[0] = max(memory[0], process.memory_info().rss)
            if revision != (revision := curve.revision):
                record()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        result = solve(instance, settings, curve=curve, monitor=monitor)
        record()
        seconds, gap, _ = history[-1]
    finally:
        finished.set()
        watcher.join()
    if result.notes:
        raise RuntimeError(" ".join(result.notes))
    _verify(curve, known or [])
    covered = curve.plan_at(instance.budget).covered
    return Measured(
        seconds=seconds,
        proven=result.status == "optimal",
        gap=gap,
        covered=covered,
        history=history,
        gigabytes=memory[0] / 1e9,
        at_known=[curve.plan_at(budget).covered for budget, *_ in known or []],
        spare=curve.gap_in_people(instance.budget),
        spare_of_gain=curve.gap_of_gain(instance.budget),
        gained=covered - curve.evaluator.covered_today,
        of_gain=of_gain,
    )


def measure_alone(
    instance: Instance, settings: SolveOptions, known: list[list[int]] | None = None
) -> Measured:
    """In a new process, so that the memory is this run's own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, instance, settings, known).result()


def _verify(curve: Curve, known: list[list[int]]) -> None:
    instance = curve.instance
    for plan in curve.plans[:: 1 + len(curve.plans) // 100 * instance.has_capacity]:
        routes = curve.evaluator.routes(plan.sites, plan.roads)
        cost = (
            instance.site_cost[list(plan.sites)].sum() + instance.road_cost[list(plan.roads)].sum()
        )
        covered = instance.demand @ (routes.facility >= 0)
        if instance.has_capacity:  # by another algorithm than the evaluator's
            covered = assign(curve.evaluator, plan.sites, plan.roads).people.sum()
        if (plan.cost, plan.covered) != (int(cost), int(covered)) or covered > curve.bound_at(
            plan.cost
        ):
            raise RuntimeError(f"The plan of cost {plan.cost} is not what it claims to be.")
    for budget, best_plan, best_bound in known:
        if curve.bound_at(budget) < best_plan or curve.plan_at(budget).covered > best_bound:
            raise RuntimeError(f"The result contradicts the known values at budget {budget}.")
