"""Work on a large network by areas, for as long as that closes the gap."""

import math
from functools import partial

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.facts import phrase
from reachplan.model.instance import PROJECTS, Instance
from reachplan.model.techniques import AREAS
from reachplan.model.trial import TrialPlan
from reachplan.solve.areas.bounding import FIRST_FULL_PASS, opening
from reachplan.solve.areas.division import DividedNetwork, divide
from reachplan.solve.areas.work import Bounding, Findings, Searching
from reachplan.solve.context import SolveContext
from reachplan.solve.cuts.time_saved import has_slow_ways
from reachplan.solve.deadline import Deadline, in_time
from reachplan.solve.params import AreaParams
from reachplan.solve.purchases import as_purchases, budget_step, purchase_costs, sites_and_roads
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.turns import Claim, Rota

_LOWER_BUDGETS = (0.5, 0.2, 0.75, 0.08, 0.35, 0.03)  # of the main one, in the order of their turns
_MOST_CELLS, _MOST_BOUNDS = 4000, 12_000
_FEWEST_HOMES_TO_SAMPLE = 1000
_SHOWN_WEIGHT, _URGENT = 10, 0.2  # in what the curve lacks, and the share of the most that it lacks


def suits_areas(instance: Instance, params: AreaParams) -> bool:
    """Whether one LP over the instance would be too slow or too weak to start with."""
    if instance.node_count >= params.always_from_nodes:
        return True
    return int(np.count_nonzero(purchase_costs(instance))) >= params.fewest_purchases and (
        PROJECTS in instance.features or has_slow_ways(instance)
    )


def solve_by_areas(context: SolveContext, evaluator: TrialPlan) -> None:
    """Return at the deadline, at a proof, or once branch and cut could use the time better."""
    instance, options = context.curve.instance, context.options
    run: AreaRun | None = context.resume.take(instance, AREAS)
    budget = int(context.shown_budgets[0])
    if run is None or run.budget != budget:
        context.monitor.stage = phrase("Simplifying the network")
        whole_run, params = Deadline(halt=context.deadline.halt), options.params.areas
        divided = run.divided if run else None
        divided = divided or in_time(
            whole_run, divide, instance, params, options.workers, whole_run
        )
        if divided is None:
            return
        run = AreaRun(divided, context.curve, budget)
    if not run.has_stalled:
        report_areas(context)
        run.work(context, evaluator)
    if not context.curve.is_proven():
        context.resume.keep(instance, AREAS, run)


def report_areas(context: SolveContext) -> None:
    junctions = context.curve.instance.node_count
    context.report(
        phrase("Whole network"), junctions=junctions, technique=AREAS, done=context.is_proven
    )


class AreaRun:
    """Shares the workers between plans and bounds, at the main `budget` and at those below it."""

    def __init__(self, divided: DividedNetwork, curve: Curve, budget: int) -> None:
        self.divided, self.budget, self.has_stalled = divided, budget, False
        instance, people = curve.instance, int(divided.lanes.network.demand.people.sum())
        step = budget_step(purchase_costs(instance), budget, _MOST_CELLS)
        incumbents = Incumbents(budget // step + 1, step)
        incumbents.offer(
            [plan.cost for plan in curve.plans],
            [plan.covered - curve.evaluator.covered_today for plan in curve.plans],
            [as_purchases(instance, plan.sites, plan.roads) for plan in curve.plans],
        )
        evenly = np.linspace(0, instance.budget, _MOST_BOUNDS + 1).astype(np.int64)
        budgets = np.unique([*evenly, *instance.budget * np.arange(101) // 100, budget])
        shares = np.zeros(len(divided.search.purchase))
        self._findings = Findings(incumbents, budgets, np.full(len(budgets), people), shares)
        # A first guess at what money is worth: half of what it has gained on average.
        multiplier = (incumbents.people[-1] or people / 2) / max(budget, 1) / 2
        ledgers, prices = opening(divided.lanes, divided.areas, budget, multiplier)
        has_many = sum(map(len, divided.areas)) >= _FEWEST_HOMES_TO_SAMPLE
        self._main = Bounding(self._findings, ledgers, prices, 0 if has_many else FIRST_FULL_PASS)
        self._lower: list[Bounding] = []
        walk = divided.search.begin(incumbents.plans[-1], multiplier)
        self._searching = Searching(self._findings, walk)
        self._rota, self._last_cell = Rota(), 0
        self._history: list[tuple[float, float]] = []  # the workers' seconds, and the gap left

    def work(self, context: SolveContext, evaluator: TrialPlan) -> None:
        context.monitor.stage = phrase("Improving plans and proofs")
        for bounding in (self._main, *self._lower):
            bounding.forget_turns()
        publish = partial(self._publish, context, evaluator, TrialPlan(context.curve.evaluator))
        self._rota.work(context, self.divided, partial(self._claims, context), publish)

    def _claims(self, context: SolveContext) -> dict[str, Claim]:
        self._offer_bounds(context.curve)
        self._take_stock(context)
        if self.has_stalled:
            return {}
        params, nodes = context.options.params, len(self.divided.lanes.network.site_item)
        seconds = min(sum(self._rota.seconds.values()) / 10 + 0.03, params.areas.turn_seconds)
        seconds *= max(nodes / 150_000, 1)  # a turn first has to set up its plan
        work = int(params.search.work * max(nodes / 30_000, 1))
        claims = {
            "plan": Claim(0.25, partial(self._searching.walking_turn, seconds)),
            "bound": Claim(0.55 * _promise(self._main), self._main.turn),
        }
        if context.options.only_budget is None:
            claims["plans"] = Claim(0.1, partial(self._searching.roaming_turn, seconds, work))
            if lower := self._next_lower():
                claims["bounds"] = Claim(0.12 * _promise(lower), lower.turn)
        return claims

    def _next_lower(self) -> Bounding | None:
        """Each lower budget starts from the next above it, once that has good cuts."""
        known = self._lower
        if self._main.passes < FIRST_FULL_PASS + 2:
            return None
        if len(known) < len(_LOWER_BUDGETS) and all(
            each.passes > FIRST_FULL_PASS for each in known
        ):
            budget = math.ceil(_LOWER_BUDGETS[len(known)] * self.budget)
            above = [each for each in (self._main, *known) if each.prices.budget >= budget]
            known.append(min(above, key=lambda each: each.prices.budget).for_budget(budget))
        return min(known, key=lambda each: each.passes)

    def _take_stock(self, context: SolveContext) -> None:
        findings, divided, params = self._findings, self.divided, context.options.params.areas
        item = np.searchsorted(divided.search.purchase, divided.item_purchase)
        findings.shares = np.bincount(item, self._main.prices.centre[: len(item)]).clip(0, 1)
        gaps, seconds = findings.gaps, sum(self._rota.seconds.values())
        self._history.append((seconds, gap := float(gaps[-1] + gaps.mean())))
        if (
            not self.has_stalled
            and self._main.passes > FIRST_FULL_PASS + 4
            and context.curve.instance.node_count < params.always_from_nodes
        ):
            halfway = next(earlier for when, earlier in self._history if when >= seconds / 2)
            self.has_stalled = halfway - gap <= params.stall_share * halfway

    def _offer_bounds(self, curve: Curve) -> None:
        findings = self._findings
        curve.offer_bounds(findings.budgets, curve.evaluator.covered_today + findings.bound)

    def _publish(
        self, context: SolveContext, main: TrialPlan, lower: TrialPlan, deadline: Deadline
    ) -> None:
        """Offer the bounds, the main plan, and then plans that the curve lacks much.

        A plan takes as long to evaluate as it differs from its evaluator's last, so the lower ones
        have their own evaluator, and are taken in the order of their budgets.
        """
        curve, incumbents = context.curve, self._findings.incumbents
        self._offer_bounds(curve)
        today = curve.evaluator.covered_today
        people, budgets = incumbents.people, incumbents.step * np.arange(len(incumbents.people))
        shown = np.searchsorted(people, people[context.shown_budgets // incumbents.step])
        cells = np.flatnonzero(np.diff(people, prepend=0))
        weight = np.where(np.isin(cells, shown), _SHOWN_WEIGHT, 1)

        def offer(cell: int, evaluator: TrialPlan) -> None:
            bought = sites_and_roads(curve.instance, incumbents.plans[cell])
            if curve.offer_plan(*bought, evaluator=evaluator).covered < today + people[cell]:
                raise ArithmeticError("The search counted more people than its plan covers.")

        seconds = deadline.remaining
        if today + people[shown[0]] > curve.covered_at(budgets[shown[0]]):
            offer(shown[0], main)
        # The main plan's time does not count against the others', unless the run is over.
        soon = deadline if context.deadline.passed else context.deadline.within(seconds)
        while not soon.passed:
            urgency = (today + people[cells] - curve.covered_at(budgets[cells])) * weight
            if (most := urgency.max(initial=0)) <= 0:
                return
            urgent = cells[urgency >= _URGENT * most]
            self._last_cell = int(urgent[np.abs(urgent - self._last_cell).argmin()])
            offer(self._last_cell, lower)


def _promise(bounding: Bounding) -> float:
    """From 1 for a bound that still falls, down to a tenth for one that has come to rest."""
    return min(max(bounding.progress / 0.01, 0.1), 1.0)
