"""A curve with the scenario that it answers, and the questions that can be put to it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary, summarise
from reachplan.explain.questions.phases import Phase
from reachplan.explain.questions.target import TargetCost, cost_of_target
from reachplan.explain.text.stop_reason import what_ran
from reachplan.export.handover import Handover
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Plan
from reachplan.model.result import Result, Status
from reachplan.solve import engine
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.resume import ResumeState
from reachplan.study.questions.indicators import indicators_of
from reachplan.study.questions.phasing import split_into_phases
from reachplan.study.questions.target_search import pursue_target
from reachplan.study.questions.variants import solve_variants


class Phasing(NamedTuple):
    """The phases in which to build `plan`."""

    plan: Plan | None
    phases: list[Phase]


@dataclass(eq=False)
class Solution:
    """Runs improve the curve in place, and their other findings are kept here too.

    Amounts of money are in the scenario's currency. None stands for the chosen budget.
    """

    built: Built
    curve: Curve
    last: Result | None = None  # of the latest run that ended, with the seconds of all
    chosen: float | None = None  # the budget on show; None is the full budget
    variants: dict[str, Curve] = field(default_factory=dict)
    targets: dict[float, TargetCost] = field(default_factory=dict)  # by share
    phasing: Phasing | None = None
    pinned: Plan | None = None  # shown for the chosen budget in place of the curve's plan
    _summary: Summary | None = None
    _resume: ResumeState = field(default_factory=ResumeState, init=False)  # not copied

    @property
    def money(self) -> float:
        """The chosen budget."""
        full = self.built.scenario.settings.budget
        return full if self.chosen is None else min(max(self.chosen, self.built.committed), full)

    @property
    def budget(self) -> int:
        """The chosen budget, in cost steps."""
        return min(self.built.to_budget(self.money), self.curve.instance.budget)

    def choose(self, money: float) -> None:
        built, self.pinned = self.built, None
        self.chosen = None if money >= built.to_money(built.instance.budget) else float(money)

    def step(self, plans: int) -> None:
        """Choose the cost of the plan that is this many dearer than the one on show, or cheaper."""
        costs = [plan.cost for plan in self.curve.plans]
        at = bisect_right(costs, self.budget) - 1 + plans
        last = self.curve.instance.budget
        self.choose(self.built.to_money(costs[max(at, 0)] if at < len(costs) else last))

    def adopt(self, built: Built) -> None:
        """Answer another scenario that poses the same problem, perhaps in other names or money."""
        if built is not self.built:
            self.built, self.targets, self.phasing = built, {}, None

    def copy(self) -> "Solution":
        """A solution that later runs on this one leave alone."""
        return replace(self, curve=self.curve.snapshot(), targets=dict(self.targets))

    def improve(self, options: SolveOptions, monitor: Monitor) -> None:
        """Go on solving from what is known."""
        result = engine.solve(
            self.curve.instance, options, curve=self.curve, monitor=monitor, resume=self._resume
        )
        self.last = replace(
            result, seconds=result.seconds + (self.last.seconds if self.last else 0)
        )

    def result(self, only_budget: int | None = None) -> Result:
        """What is known now, standing still. The status is of one budget, or else of all."""
        curve, last = self.curve.snapshot(), self.last or Result(self.curve, "auto", "time_limit")
        unproven: Status = "cancelled" if last.status == "cancelled" else "time_limit"
        status: Status = "optimal" if curve.is_proven(only_budget) else unproven
        return replace(last, curve=curve, status=status)

    def summary(self, money: float | None = None) -> Summary:
        """The best plan for this money. What was worked out about it is kept while it stays so."""
        known = self._summary
        fresh = summarise(self.built, self.curve, self.money if money is None else money)
        if (pinned := self.pinned) and fresh.budget == self.money:
            fresh = replace(fresh, outcome=Outcome(self.built, pinned), found=pinned.covered)
        if known and known.built is fresh.built and known.outcome.plan == fresh.outcome.plan:
            fresh = replace(fresh, outcome=known.outcome)
        self._summary = fresh
        return fresh

    def target(self, share: float) -> TargetCost:
        """The best that is known about covering this share, from 0 to 1, of all people."""
        known, pursued = cost_of_target(self.built, self.curve, share), self.targets.get(share)
        if pursued is None or known.proven:
            return known
        is_dearer = known.cost is not None and (pursued.cost is None or known.cost < pursued.cost)
        return known if is_dearer else pursued

    def pursue_target(self, share: float, options: SolveOptions, monitor: Monitor) -> TargetCost:
        """Solve for a share, past the scenario's budget if need be."""
        self.targets[share] = pursue_target(self.built, self.curve, share, options, monitor)
        return self.targets[share]

    def solve_variants(self, options: SolveOptions, monitor: Monitor) -> None:
        """Solve with facilities only, and with roads only."""
        self.variants = solve_variants(self.built, self.curve, options, monitor)

    def split_into_phases(
        self, summary: Summary, years: Sequence[float], options: SolveOptions, monitor: Monitor
    ) -> list[Phase]:
        """Order a plan by yearly budgets."""
        phases = split_into_phases(summary, years, options, monitor)
        if summary.built is self.built:
            self.phasing = Phasing(summary.outcome.plan, phases)
        return phases

    def phases_of(self, summary: Summary) -> list[Phase]:
        """The phases last worked out, if they are of this plan."""
        phasing = self.phasing
        return list(phasing.phases) if phasing and phasing.plan == summary.outcome.plan else []

    def handover(self, summary: Summary) -> Handover:
        """The files of a plan, with its phases and the variants where those are known."""
        ran = what_ran(self.last) if self.last else ""
        return Handover(
            summary, self.phases_of(summary), self.variants, ran, indicators_of(summary.outcome)
        )
