"""What the questions that need solves of their own have in common."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.result import Result
from reachplan.model.tidying import tidy_curve
from reachplan.model.trial import TrialPlan
from reachplan.solve import engine
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.resume import ResumeState
from reachplan.solve.warmup import compile_kernels

_TIDYING_SHARE, _TIDYING_SECONDS = 0.1, 4  # the longer of the two, if the search leaves that much
_GRACE_SECONDS = 0.75  # past the time limit or a cancel, which is all that a small network needs
# A large network's search stops early, so that at least the plan on show is tidied.
_ROADS_FOR_A_KEPT_SECOND, _MOST_KEPT_SHARE = 1_000_000, 0.05


class TimeBudget:
    """One time limit, shared out among several solves."""

    def __init__(self, options: SolveOptions, monitor: Monitor) -> None:
        with monitor.compiling():
            compile_kernels(lambda: monitor.cancelled)
        self._options, self._monitor = options, monitor
        self._end = monitor.clock() + options.time_limit

    @property
    def spent(self) -> bool:
        return self._monitor.clock() >= self._end or self._monitor.cancelled

    def improve(self, curve: Curve, *, share: float, only_budget: int | None = None) -> None:
        """Spend at most this share of the time that is left."""
        if not self.spent and not curve.is_proven(only_budget):
            seconds = max(self._end - self._monitor.clock(), 0) * share
            options = replace(self._options, time_limit=seconds, only_budget=only_budget)
            solve_and_tidy(curve, options, self._monitor)


def solve_and_tidy(
    curve: Curve,
    options: SolveOptions,
    monitor: Monitor,
    *shown: int,
    resume: ResumeState | None = None,
) -> Result:
    """Both within the time limit. The budgets that were solved for or are `shown` go first."""
    instance, limit = curve.instance, options.time_limit
    kept = min(instance.road_count // _ROADS_FOR_A_KEPT_SECOND, _MOST_KEPT_SHARE * limit)
    search = replace(options, time_limit=limit - kept)
    result = engine.solve(instance, search, curve=curve, monitor=monitor, resume=resume)
    began, left = monitor.clock(), limit - result.seconds + _GRACE_SECONDS
    allowed = min(max(_TIDYING_SHARE * limit, _TIDYING_SECONDS), left)

    def is_late() -> bool:
        taken = monitor.clock() - began
        return taken > _GRACE_SECONDS and (monitor.cancelled or taken > allowed)

    solved = instance.budget if options.only_budget is None else options.only_budget
    tidy_curve(curve, dict.fromkeys([*shown, solved]), is_late)
    return replace(result, seconds=result.seconds + monitor.clock() - began)


def restricted(instance: Instance, sites: Iterable[int], roads: Iterable[int]) -> Instance:
    """The instance with only these for sale. Every road keeps its position."""
    site_cost = np.where(instance.site_cost == 0, 0, NO_SITE)
    road_cost = np.where(instance.road_cost == 0, 0, instance.budget + 1)
    at, along = list(sites), list(roads)
    site_cost[at], road_cost[along] = instance.site_cost[at], instance.road_cost[along]
    return replace(instance, site_cost=site_cost, road_cost=road_cost)


def offer_plans(source: Curve, to: Curve) -> None:
    """Try one curve's plans on another with the same nodes and roads."""
    trial = TrialPlan(to.evaluator)
    for plan in source.plans:
        to.offer_plan(plan.sites, plan.roads, evaluator=trial)


def offer_bounds(source: Curve, to: Curve) -> None:
    """Only for a source whose problem allows all that the other does."""
    to.offer_bounds(*zip(*source.bounds, strict=True))


def offer_all(source: Curve, to: Curve) -> None:
    """Plans and bounds, between curves whose problems differ in nothing but their budgets."""
    offer_plans(source, to)
    offer_bounds(source, to)
