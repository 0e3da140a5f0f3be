"""In what order do we build? One plan, split by yearly budgets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import Outcome, total_money
from reachplan.explain.text.names import site_labels
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Plan
from reachplan.model.kernel import Ints
from reachplan.scenario.kinds import checked_number
from reachplan.scenario.limits import MONEY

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


def phases_from(
    built: Built, curve: Curve, money: Sequence[float], plans: Sequence[Plan]
) -> list[Phase]:
    """The phases of nested plans. `money` is what is available up to and including each."""
    phases, before = [], Outcome(built)
    for number, (amount, plan) in enumerate(zip(money, plans, strict=True), 1):
        outcome, best = Outcome(built, plan), Outcome(built, curve.plan_at(built.to_budget(amount)))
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


def phase_sentences(phases: Sequence[Phase]) -> list[str]:
    money = phases[0].outcome.built.scenario.settings.money
    return [
        f"Phase {phase.phase} spends {money(phase.cost)} and covers {phase.covered:,}, "
        f"against {phase.best_covered:,} if its money so far were spent at once."
        for phase in phase_table(phases).itertuples()
    ]
