"""In what order do we build? One plan, split by yearly budgets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reachplan.explain.names import site_labels
from reachplan.explain.outcome import Outcome, total_money
from reachplan.explain.solving import Allowance, restricted
from reachplan.explain.summary import Summary, affordable
from reachplan.geo.limits import MONEY
from reachplan.geo.settings import checked_number
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Plan
from reachplan.model.kernel import Ints
from reachplan.solve.monitor import Monitor
from reachplan.solve.settings import Settings

MOST_PHASES = 50


@dataclass(frozen=True, eq=False)
class Phase:
    """`budget` and `outcome` include the earlier phases. `sites` and `roads` are new in this one.

    `best_covered` is what the curve's plan for the same money covers, being free of the order.
    """

    number: int
    budget: float
    outcome: Outcome
    sites: Ints
    roads: Ints
    best_covered: int

    @property
    def loss(self) -> int:
        return self.best_covered - self.outcome.totals.covered


def split_into_phases(
    summary: Summary, yearly_budgets: Sequence[float], settings: Settings, monitor: Monitor
) -> list[Phase]:
    """Each phase contains the one before, and money that is left over carries forward.

    What is required comes first. Where the budgets fall short of the plan's cost, the last phase
    is a part of the plan.
    """
    built, curve = summary.built, summary.curve.snapshot()
    money = cumulative(yearly_budgets)
    budgets = [min(affordable(built, amount), built.instance.budget) for amount in money]
    whole = summary.outcome.plan or curve.plans[0]
    splitter = _Splitter(curve, Allowance(settings, monitor), solves=2 * len(budgets))
    # One order serves the early years best and the other the late ones.
    orders = [splitter.growing(whole, budgets), splitter.shrinking(whole, budgets)]
    plans = max(orders, key=lambda order: sum(plan.covered for plan in order))

    phases, before = [], Outcome(built)
    for number, (amount, budget, plan) in enumerate(zip(money, budgets, plans, strict=True), 1):
        outcome, best = Outcome(built, plan), Outcome(built, curve.plan_at(budget))
        sites = np.setdiff1d(outcome.new_sites, before.new_sites)
        roads = np.setdiff1d(outcome.upgraded, before.upgraded)
        phases.append(Phase(number, amount, outcome, sites, roads, best.totals.covered))
        before = outcome
    return phases


def cumulative(yearly_budgets: Sequence[float]) -> list[float]:
    if not 1 <= len(yearly_budgets) <= MOST_PHASES:
        raise InputError(f"Give 1 to {MOST_PHASES} yearly budgets, not {len(yearly_budgets)}.")
    amounts = np.array([checked_number("yearly budget", each, 0, MONEY) for each in yearly_budgets])
    return [total_money(amounts[: year + 1]) for year in range(len(amounts))]


def phase_table(phases: Sequence[Phase]) -> pd.DataFrame:
    rows = []
    for phase in phases:
        built, totals = phase.outcome.built, phase.outcome.totals
        costs = np.concatenate([built.sites.cost[phase.sites], built.roads.cost[phase.roads]])
        rows.append(
            {
                "phase": phase.number,
                "budget_so_far": phase.budget,
                "cost": total_money(costs),
                "new_facilities": len(phase.sites),
                "road_km": round(float(built.roads.km[phase.roads].sum()), 3),
                "covered": totals.covered,
                "share": totals.share,
                "best_covered": phase.best_covered,
                "loss": phase.loss,
                "facilities": "; ".join(site_labels(built)[phase.sites]),
            }
        )
    return pd.DataFrame(rows)


class _Splitter:
    """Finds nested parts of a plan. Each is also offered to the curve, which it may improve."""

    def __init__(self, curve: Curve, allowance: Allowance, solves: int) -> None:
        self._curve, self._allowance, self._solves_left = curve, allowance, solves

    def growing(self, whole: Plan, budgets: list[int]) -> list[Plan]:
        plans = [self._curve.plans[0]]
        for budget in budgets:
            plans.append(self._best_between(plans[-1], whole, budget))
        return plans[1:]

    def shrinking(self, whole: Plan, budgets: list[int]) -> list[Plan]:
        plans = [whole]
        for budget in reversed(budgets):
            plans.append(self._best_between(self._curve.plans[0], plans[-1], budget))
        return plans[:0:-1]

    def _best_between(self, least: Plan, most: Plan, budget: int) -> Plan:
        share, self._solves_left = 1 / self._solves_left, self._solves_left - 1
        if most.cost <= budget:
            return most
        instance = restricted(self._curve.instance, most.sites, most.roads)
        left = budget - least.cost
        part = Curve(replace(instance.with_built(least.sites, least.roads), budget=left))
        hint = self._curve.plan_at(budget)
        part.offer_plan({*hint.sites} & {*most.sites}, {*hint.roads} & {*most.roads})
        self._allowance.improve(part, share=share, only_budget=left)
        added = part.plan_at(left)
        return self._curve.offer_plan(least.sites + added.sites, least.roads + added.roads)
