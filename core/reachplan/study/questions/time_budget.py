"""What the questions that need solves of their own have in common."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.tidying import tidy_curve
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.warmup import compile_kernels

_TIDYING_SHARE, _LEAST_TIDYING_SECONDS = 0.1, 4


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
            solve(curve.instance, options, curve=curve, monitor=self._monitor)
            tidy_after_run(curve, options, self._monitor)


def tidy_after_run(curve: Curve, options: SolveOptions, monitor: Monitor, *shown: int) -> None:
    """The plans of the budgets that are `shown` or were solved for, and others as time allows."""
    end = monitor.clock() + max(_TIDYING_SHARE * options.time_limit, _LEAST_TIDYING_SECONDS)
    solved = curve.instance.budget if options.only_budget is None else options.only_budget
    tidy_curve(curve, {solved, *shown}, lambda: monitor.cancelled or monitor.clock() > end)


def restricted(instance: Instance, sites: Iterable[int], roads: Iterable[int]) -> Instance:
    """The instance with only these for sale. Every road keeps its position."""
    site_cost = np.where(instance.site_cost == 0, 0, NO_SITE)
    road_cost = np.where(instance.road_cost == 0, 0, instance.budget + 1)
    at, along = list(sites), list(roads)
    site_cost[at], road_cost[along] = instance.site_cost[at], instance.road_cost[along]
    return replace(instance, site_cost=site_cost, road_cost=road_cost)


def offer_plans(source: Curve, to: Curve) -> None:
    """Try one curve's plans on another with the same nodes and roads."""
    for plan in source.plans:
        to.offer_plan(plan.sites, plan.roads)


def offer_bounds(source: Curve, to: Curve) -> None:
    """Only for a source whose problem allows all that the other does."""
    to.offer_bounds(*zip(*source.bounds, strict=True))


def offer_all(source: Curve, to: Curve) -> None:
    """Plans and bounds, between curves whose problems differ in nothing but their budgets."""
    offer_plans(source, to)
    offer_bounds(source, to)
