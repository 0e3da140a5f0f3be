"""`auto` with capacity: three techniques take turns on the workers, and share the curve."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Plan
from reachplan.model.facts import phrase
from reachplan.model.instance import SIZES
from reachplan.solve.capacity.bounds import BoundSearch
from reachplan.solve.capacity.facilities import (
    Facilities,
    affordable_roads,
    catchments_up_to,
    facilities_of,
)
from reachplan.solve.capacity.formulation import CapacityFormulation
from reachplan.solve.capacity.plans import Hint, PlanSearch
from reachplan.solve.capacity.relaxed import PlainSolve, Run
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.mip.linear import whole_bound

_TECHNIQUE = "capacity"


def solve_with_capacity(context: SolveContext, run_plain: Run) -> None:
    """Improve the curve. `run_plain` is the method for instances without capacity."""
    instance = context.curve.instance
    context.monitor.stage = phrase("Drawing a first curve")
    _report(context, done=False)
    turns = context.resume.take(instance, _TECHNIQUE) or _Turns(context, run_plain)
    context.monitor.stage = phrase("Improving plans and proofs")
    workers = min(context.options.workers, 3)
    with ThreadPoolExecutor(workers, "reachplan-capacity") as threads:
        for worker in [threads.submit(turns.work, context) for _ in range(workers)]:
            worker.result()
    _report(context, done=context.is_proven)
    if not context.curve.is_proven():
        context.resume.keep(instance, _TECHNIQUE, turns)


def _report(context: SolveContext, *, done: bool) -> None:
    junctions, technique = context.curve.instance.node_count, phrase("branch and cut with capacity")
    context.report(phrase("Whole network"), junctions=junctions, technique=technique, done=done)


class _Turns:
    """The next turn goes to the idle technique that has had the least time for its weight."""

    def __init__(self, context: SolveContext, run_plain: Run) -> None:
        self._facilities = facilities_of(context.curve.instance)
        _offer_sum_of_places(context.curve, self._facilities)
        self._plans = PlanSearch(context, self._facilities, run_plain)
        self._plans.first_curve(context)
        self._plain = PlainSolve(run_plain, context.curve.instance.without_capacity())
        self._bounds: BoundSearch | None = None
        self._too_large = False
        self._tried: set[Plan] = set()
        self._seconds = dict.fromkeys(("bounds", "plans", "plain"), 0.0)
        self._busy: set[str] = set()
        self._lock = threading.Lock()

    def work(self, context: SolveContext) -> None:
        """One worker's loop. A fault in it ends the others too."""
        steps = {"bounds": self._prove, "plans": self._plans.work, "plain": self._relax}
        try:
            while not (context.deadline.passed or context.is_proven):
                with self._lock:
                    weights = self._weights(context)
                    idle = [name for name in steps if weights[name] and name not in self._busy]
                    if not idle:
                        return
                    name = min(idle, key=lambda name: (self._seconds[name] + 0.1) / weights[name])
                    self._busy.add(name)
                began, longest = time.monotonic(), context.options.params.capacity.turn_seconds
                try:
                    with suppress(OutOfTimeError):
                        turn = context.deadline.within(min(self._seconds[name] + 0.02, longest))
                        steps[name](context, turn)
                finally:
                    with self._lock:
                        self._seconds[name] += time.monotonic() - began
                        self._busy.remove(name)
        except BaseException:
            context.deadline.halt[0] = 1
            raise

    def _weights(self, context: SolveContext) -> dict[str, float]:
        """The problem without capacity is worth the share of the gap that its bound might close."""
        curve, plain, shown = context.curve, self._plain.curve, context.shown_budgets
        bound, served = curve.bounds_at(shown), curve.covered_at(shown)
        closable = (bound - np.maximum(served, plain.covered_at(shown))).clip(0).sum()
        settled = plain.is_proven(context.options.only_budget) and self._seconds["plain"] > 0
        exhausted = self._too_large or (self._bounds is not None and self._bounds.is_exhausted)
        return {
            "bounds": 0 if exhausted else 1,
            "plans": 0.7,
            "plain": 0 if settled else 0.6 * closable / max((bound - served).sum(), 1),
        }

    def _prove(self, context: SolveContext, turn: Deadline) -> None:
        if self._bounds is None:
            evaluator, facilities = context.curve.evaluator, self._facilities
            params, roads = context.options.params.capacity, affordable_roads(evaluator.instance)
            catchments = catchments_up_to(
                evaluator, facilities.spots, roads, params.most_catchment_nodes, context.deadline
            )
            if len(catchments) < len(facilities.spots):
                self._too_large = True
                return
            model = CapacityFormulation(evaluator, facilities, catchments, params, context.deadline)
            self._bounds = BoundSearch(context, facilities, model, self._plans.hints.append)
        self._bounds.work(context, turn)

    def _relax(self, context: SolveContext, turn: Deadline) -> None:
        """Without capacity no plan covers fewer. So its bounds hold, and its plans are hints."""
        curve, plain = context.curve, self._plain.curve
        seconds = context.options.params.capacity.turn_seconds
        self._plain.work(context, context.deadline.within(seconds), context.options.only_budget)
        curve.offer_bounds(*np.array(plain.bounds).T)
        soon = context.deadline.within(seconds)
        for budget in np.append(context.shown_budgets, curve.open_budgets()).tolist():
            plan = plain.plan_at(budget)
            if soon.passed:
                break
            if plan not in self._tried and plan.covered > curve.plan_at(plan.cost).covered:
                self._tried.add(plan)
                tried = curve.offer_plan(plan.sites, plan.roads)
                gain, today = plan.covered - plain.evaluator.covered_today, curve.plans[0].covered
                if tried.covered - today > gain / 2 or SIZES in curve.instance.features:
                    sites, roads = curve.evaluator.purchases(plan.sites, plan.roads)
                    self._plans.hints.append(Hint(budget, sites, roads))


def _offer_sum_of_places(curve: Curve, facilities: Facilities) -> None:
    """No site adds more people than it has places, even with every road upgraded for nothing."""
    instance, for_sale = curve.instance, facilities.cost > 0
    with_roads = curve.evaluator.plan([], affordable_roads(instance)).covered
    cost, places = facilities.cost[for_sale], facilities.places[for_sale]
    order, step = np.argsort(-places / cost), int(np.gcd.reduce(cost)) or instance.budget + 1
    budgets = instance.budget * np.arange(101) // 100 // step * step
    spent, gained = (np.append(0, np.cumsum(each[order], dtype=float)) for each in (cost, places))
    most = whole_bound(with_roads + np.interp(budgets, spent, gained))
    curve.offer_bounds(budgets + step - 1, most)
