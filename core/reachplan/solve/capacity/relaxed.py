"""Problems without capacity, handed to the ordinary solver for a while."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.instance import LARGEST_TOTAL, NO_SITE, SIZES, UNLIMITED, Instance
from reachplan.model.kernel import Ints
from reachplan.solve.capacity.facilities import service_of
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.monitor import Monitor
from reachplan.solve.purchases import NOTHING
from reachplan.solve.resume import ResumeState
from reachplan.solve.turns import Claim, Turn, timely
from reachplan.solve.worklog import WorkLog

Run = Callable[[SolveContext], None]


class Hint(NamedTuple):
    """Purchases to start from. The sites may be over the budget, but the roads are not."""

    budget: int
    sites: Ints
    roads: Ints


class PlainSolve:
    """The ordinary method on an instance of its own, a turn at a time."""

    def __init__(self, run: Run, instance: Instance) -> None:
        self._run, self._resume = run, ResumeState()
        self.curve = Curve(instance)

    def work(self, outer: SolveContext, deadline: Deadline, only_budget: int | None) -> None:
        # Turns are too short for areas to pay, unless the network is too large for anything else.
        areas = replace(outer.options.params.areas, fewest_purchases=sys.maxsize)
        params = replace(outer.options.params, close_undivided=False, areas=areas)
        workers = max(outer.options.workers // 2, 1)
        options = replace(outer.options, workers=workers, only_budget=only_budget, params=params)
        inner = SolveContext(self.curve, options, Monitor(), deadline, outer.executor, self._resume)
        try:
            self._run(inner)
        finally:
            outer.collect(log_of(inner))


def log_of(context: SolveContext) -> WorkLog:
    """The notes and counts of a run within a run."""
    done, log = context.statistics, WorkLog(notes=set(context.monitor.notes))
    log.solves.update(lp=done.lp_solves, cbc=done.cbc_solves, highs=done.highs_solves)
    return log


class Relaxed:
    """A `plain` instance on which no plan serves fewer, once `served_anyway` people are added.

    So its bounds hold, and its plans are worth trying. Those that do well are added to `hints`.
    """

    def __init__(
        self, run: Run, plain: Instance, hints: list[Hint], served_anyway: int = 0
    ) -> None:
        self._solve, self._hints, self._anyway = PlainSolve(run, plain), hints, served_anyway
        self._tried: set[tuple[int, int]] = set()  # costs and people
        self._is_busy = False

    def forget_turns(self) -> None:
        self._is_busy = False

    def publish(self, curve: Curve) -> None:
        budgets, people = np.array(self._solve.curve.bounds).T
        curve.offer_bounds(budgets, people + self._anyway)

    def claims(self, context: SolveContext, seconds: float) -> dict[str, Claim]:
        """It is worth the share of the gap that its bound might close."""
        curve, plain, shown = context.curve, self._solve.curve, context.shown_budgets
        bound, served = curve.bounds_at(shown), curve.covered_at(shown)
        least = np.maximum(served, plain.covered_at(shown) + self._anyway)
        closable = (bound - least).clip(0).sum() / max((bound - served).sum(), 1)
        weight = 0 if plain.is_proven(context.options.only_budget) else 0.6 * closable
        return {
            "plain": Claim(weight, partial(self._solving_turn, context, seconds)),
            "plain plans": Claim(0.05, partial(self._trying_turn, context)),
        }

    def _solving_turn(self, context: SolveContext, seconds: float) -> Turn | None:
        if self._is_busy:
            return None
        self._is_busy = True

        def run(_: Evaluator, deadline: Deadline) -> None:
            with suppress(OutOfTimeError):
                self._solve.work(context, deadline.within(seconds), context.options.only_budget)

        def take(_: None) -> None:
            self._is_busy = False
            self.publish(context.curve)

        return Turn(run, take, delegates=True)

    def _trying_turn(self, context: SolveContext) -> Turn | None:
        curve = context.curve
        for budget in np.append(context.shown_budgets, curve.open_budgets()).tolist():
            plan = self._solve.curve.plan_at(budget)
            hoped = plan.covered + self._anyway
            is_new = plan.cost > 0 and (plan.cost, hoped) not in self._tried
            if is_new and hoped > curve.plan_at(plan.cost).covered:
                self._tried.add((plan.cost, hoped))
                sites = [site for site in plan.sites if site < curve.instance.node_count]
                run = timely(evaluated, sites, plan.roads)
                return Turn(run, partial(self._take_tried, curve, budget, plan))
        return None

    def _take_tried(self, curve: Curve, budget: int, plain: Plan, tried: Plan) -> None:
        curve.keep(tried)
        hoped = (plain.covered - self._solve.curve.plans[0].covered) / plain.cost * tried.cost
        if tried.covered - curve.plans[0].covered > hoped / 2 or SIZES in curve.instance.features:
            sites, roads = (np.array(each, np.int64) for each in (plain.sites, plain.roads))
            self._hints.append(Hint(budget, sites[sites < curve.instance.node_count], roads))


def evaluated(sites: Iterable[int], roads: Iterable[int], evaluator: Evaluator) -> Plan:
    return evaluator.plan(sites, roads)


def counted_as_full(evaluator: Evaluator) -> tuple[Instance, int]:
    """A plain instance for where places are scarce, and the people who are served besides.

    No facility serves more than its places. So those that are full today are taken out, and their
    places counted. Each site with a limit moves to a node of its own, with a person for each
    place. What remains is to bring people to the other facilities, at the true price of the roads.
    """
    instance, service = evaluator.instance, service_of(evaluator, NOTHING, NOTHING)
    has_limit = instance.capacity != UNLIMITED
    has_room = np.isin(instance.spot, instance.spot[service.with_room])
    full = has_limit & (instance.site_cost == 0) & ~has_room
    moved = has_limit & (instance.site_cost > 0)
    if int(instance.demand.sum()) + int(instance.capacity[moved].sum()) > LARGEST_TOTAL:
        return instance.without_capacity(), 0
    site_cost = np.where(full | moved, NO_SITE, instance.site_cost)
    plain = replace(instance.without_capacity(), site_cost=site_cost).extended(
        nodes=int(moved.sum()),
        roads=0,
        demand=instance.capacity[moved],
        site_cost=instance.site_cost[moved],
    )
    return plain, int(instance.capacity[full].sum())


def roads_to_spare_places(evaluator: Evaluator, plan: Plan, budget: int) -> Instance:
    """Which further roads would bring people to a facility that has a place, or could free one?

    In this instance only such facilities exist, and only roads are for sale. It does not know
    how many places they have left, so its plans are suggestions.
    """
    instance, (sites, roads) = evaluator.instance, evaluator.purchases(plan.sites, plan.roads)
    site_cost = np.full(instance.node_count, NO_SITE)
    site_cost[service_of(evaluator, sites, roads).with_room] = 0
    plain = instance.without_capacity().with_built([], roads.tolist())
    return replace(plain, site_cost=site_cost, budget=budget)
