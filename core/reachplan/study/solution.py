"""A curve with the scenario that it answers, and the questions that can be put to it."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from reachplan.building.built import Built
from reachplan.explain.drafts.scoring import OwnPlan, OwnPlanScore, own_plan, scored
from reachplan.explain.indicators.answers import Indicators
from reachplan.explain.indicators.bad_years import Flood, bad_years
from reachplan.explain.indicators.rural_access import RoadAccessShares
from reachplan.explain.indicators.travel_times import TravelTimes
from reachplan.explain.plan.hedging import instance_alone
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary, summarise
from reachplan.explain.questions.phases import Phase, split_into_phases
from reachplan.explain.questions.target import TargetCost, cost_of_target
from reachplan.explain.questions.variants import FACILITIES_ONLY, ROADS_ONLY
from reachplan.explain.text.stop_reason import what_ran
from reachplan.export.handover import Handover
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Plan
from reachplan.model.instance import Instance
from reachplan.model.memory import release_memory
from reachplan.model.result import Result, Status
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.resume import ResumeState
from reachplan.study.choices import PlannerChoices
from reachplan.study.questions import indicators
from reachplan.study.questions.each_alone import ALONE, solve_each_alone
from reachplan.study.questions.target_search import (
    TARGETS,
    pursue_target,
    target_instance,
)
from reachplan.study.questions.time_budget import solve_and_tidy
from reachplan.study.questions.variants import solve_variants, variant_instances
from reachplan.study.stored import StoredCurve, StoredSolution


def _alone(number: int, built: Built, _budget: int) -> Instance:
    return instance_alone(built, number)


# The curves that questions solve beside the main one: by name, the instance of a build and a
# budget. One that is listed here is copied, saved, and brought back by Undo.
SIDE_INSTANCES: dict[str, Callable[[Built, int], Instance]] = {
    FACILITIES_ONLY: lambda built, _: variant_instances(built)[FACILITIES_ONLY],
    ROADS_ONLY: lambda built, _: variant_instances(built)[ROADS_ONLY],
    TARGETS: target_instance,
    **{name: partial(_alone, number) for number, name in enumerate(ALONE)},
}


@dataclass(eq=False)
class Solution:
    """All that has been solved for one version of a scenario. Runs improve its curves in place.

    `choices` is the study's own. Amounts of money are in the scenario's currency, and None
    stands for the chosen budget.
    """

    built: Built
    curve: Curve
    last: Result | None = None  # of the latest run that ended, with the seconds of all
    choices: PlannerChoices = field(default_factory=PlannerChoices)
    side_curves: dict[str, Curve] = field(default_factory=dict)  # see SIDE_INSTANCES
    is_out_of_date: bool = False  # whether the study's scenario has changed since
    _summary: Summary | None = None
    _resume: ResumeState = field(default_factory=ResumeState, init=False)  # not copied

    @classmethod
    def from_stored(
        cls, stored: StoredSolution, built: Built, result: Result | None = None
    ) -> "Solution | None":
        """None unless the stored curve, or else `result`, is of this build's instance."""
        result = stored.curve.on(built.instance) if stored.curve else result
        if result is None:
            return None
        solution = cls(built, result.curve, result)
        for name, side in stored.side_curves.items():
            if name in SIDE_INSTANCES and (
                own := side.on(SIDE_INSTANCES[name](built, side.budget))
            ):
                solution.side_curves[name] = own.curve
        return solution

    def stored(self) -> StoredSolution:
        sides = {
            name: StoredCurve.of(Solution(self.built, curve).result())
            for name, curve in self.side_curves.copy().items()
        }
        return StoredSolution(self.built, StoredCurve.of(self.result()), sides)

    @property
    def money(self) -> float:
        """The chosen budget, as far as this curve reaches."""
        full, chosen = self.built.scenario.settings.budget, self.choices.budget
        return full if chosen is None else min(max(chosen, self.built.committed), full)

    @property
    def budget(self) -> int:
        """The chosen budget, in cost steps."""
        return min(self.built.to_budget(self.money), self.curve.instance.budget)

    @property
    def pinned(self) -> Plan | None:
        """The plan that was chosen in place of the curve's, if it was chosen on this curve."""
        plan = self.choices.plan
        if plan is None or self.choices.plan_in != self.curve.instance.fingerprint:
            return None
        plan = self.curve.evaluator.plan(plan.sites, plan.roads)  # it may come from a file
        return plan if plan.cost <= self.budget else None

    @property
    def variants(self) -> dict[str, Curve]:
        """The curves with facilities only and with roads only, once they have been asked for."""
        names, known = (FACILITIES_ONLY, ROADS_ONLY), self.side_curves
        return {name: known[name] for name in names} if known.keys() >= {*names} else {}

    @property
    def each_alone(self) -> list[Curve]:
        """The curve for each condition by itself, once they have been asked for."""
        names, known = ALONE[: len(self.built.conditions)], self.side_curves
        return [known[name] for name in names] if known.keys() >= {*names} else []

    def choose(self, money: float, plan: Plan | None = None) -> None:
        """Put a budget on show, with the curve's plan for it unless another is given."""
        built, choices = self.built, self.choices
        choices.budget = None if money >= built.to_money(built.instance.budget) else float(money)
        choices.plan, choices.plan_in = plan, built.instance.fingerprint if plan else ""

    def step(self, plans: int) -> None:
        """Choose the cost of the plan that is this many dearer than the one on show, or cheaper."""
        costs = [plan.cost for plan in self.curve.plans]
        at = bisect_right(costs, self.budget) - 1 + plans
        last = self.curve.instance.budget
        self.choose(self.built.to_money(costs[max(at, 0)] if at < len(costs) else last))

    def adopt(self, built: Built) -> None:
        """Answer another scenario that poses the same problem, perhaps in other names or money."""
        if built.unweighted.fingerprint != self.built.unweighted.fingerprint:
            self.side_curves.pop(TARGETS, None)
        self.built = built

    def copy(self) -> "Solution":
        """A solution that later runs on this one leave alone."""
        sides = {name: curve.snapshot() for name, curve in self.side_curves.copy().items()}
        return replace(self, curve=self.curve.snapshot(), side_curves=sides)

    def improve(self, options: SolveOptions, monitor: Monitor) -> None:
        """Go on solving from what is known."""
        self._offer_own_plan()
        result = solve_and_tidy(self.curve, options, monitor, self.budget, resume=self._resume)
        if (last := self.last) and not result.statistics.components:  # it searched nothing
            result = replace(result, method=last.method, statistics=last.statistics)
        self.last = replace(result, seconds=result.seconds + (last.seconds if last else 0))

    def drop_search_state(self) -> None:
        """Free what only another run would use, which is most of a gigabyte for a country."""
        self._resume.clear()
        release_memory()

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
        if fresh.budget == self.money and (pinned := self.pinned):
            fresh = replace(fresh, outcome=Outcome(self.built, pinned), found=pinned.covered)
        if known and known.built is fresh.built and known.outcome.plan == fresh.outcome.plan:
            fresh = replace(fresh, outcome=known.outcome)
        self._summary = fresh = replace(fresh, is_out_of_date=self.is_out_of_date)
        return fresh

    def target(self, share: float) -> TargetCost:
        """The best that is known about covering this share, from 0 to 1, of all people."""
        return cost_of_target(self.built, self.curve, share, self.side_curves.get(TARGETS))

    def pursue_target(self, share: float, options: SolveOptions, monitor: Monitor) -> TargetCost:
        """Solve for a share, past the scenario's budget if need be, from what is known."""
        self.target(share)  # refuses what is no share
        self.choices.target = share
        pursue_target(self.built, self.curve, share, options, monitor, self.side_curves)
        return self.target(share)

    def solve_variants(self, options: SolveOptions, monitor: Monitor) -> None:
        """Solve with facilities only, and with roads only, from what is known."""
        self.side_curves |= solve_variants(self.built, self.curve, options, monitor, self.variants)

    def solve_each_alone(self, options: SolveOptions, monitor: Monitor) -> None:
        """Solve for each condition by itself, from what is known."""
        known = self.side_curves
        self.side_curves |= solve_each_alone(self.built, self.curve, options, monitor, known)

    def split_into_phases(self, summary: Summary, years: Sequence[float]) -> list[Phase]:
        """Order a plan by yearly budgets. From now on, they order every plan of the study."""
        phases = split_into_phases(summary, years)
        self.choices.years = tuple(map(float, years))
        return phases

    def phases_of(self, summary: Summary) -> list[Phase]:
        """The plan by the study's yearly budgets, if it has any."""
        years = self.choices.years
        return split_into_phases(summary, years) if years else []

    def own_plan(self) -> OwnPlanScore | None:
        """The planner's own plan against the curve, if the study has one."""
        own = self._offer_own_plan()
        return scored(own, self.curve) if own else None

    def _offer_own_plan(self) -> OwnPlan | None:
        if self.choices.draft is None:
            return None
        own = own_plan(self.built, self.choices.draft)
        self.curve.offer_plan(own.plan.sites, own.plan.roads)
        return own

    def travel_times(self, outcome: Outcome) -> TravelTimes:
        """This and the next two ask for an indicator. From then on, the study's files have it."""
        times = indicators.times_of(outcome)
        self.choices.travel_times = True
        return times

    def road_access(self, outcome: Outcome) -> RoadAccessShares:
        shares = indicators.road_access_of(outcome)
        self.choices.road_access = True
        return shares

    def bad_years(
        self,
        outcome: Outcome,
        floods: Mapping[str, Flood] | None = None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> pd.DataFrame:
        """By default under the study's flood maps. A cancel leaves an earlier answer in place."""
        choices = self.choices
        if floods is not None:
            choices.floods = dict(floods)
        floods, known = choices.floods, choices.bad_years
        question = indicators.bad_year_question(outcome, floods)
        if known and known.question == question:
            return known.table
        table = bad_years(outcome, floods, cancelled)
        if not cancelled():
            choices.bad_years = indicators.BadYears.of(table, question)
        return table

    def has_bad_years_of(self, outcome: Outcome) -> bool:
        """Whether the latest answer is about this plan, this scenario and these flood maps."""
        known, floods = self.choices.bad_years, self.choices.floods
        return known is not None and known.question == indicators.bad_year_question(outcome, floods)

    def indicators_of(self, outcome: Outcome) -> Indicators:
        """All that have been asked for, of this plan. Any that is not at hand is worked out."""
        choices, found = self.choices, Indicators()
        found.times = indicators.times_of(outcome) if choices.travel_times else None
        with suppress(InputError):  # the file that said who is rural may have gone since
            found.road_access = indicators.road_access_of(outcome) if choices.road_access else None
        found.bad_years = self.bad_years(outcome) if choices.bad_years else None
        return found

    def handover(self, summary: Summary, *, with_indicators: bool = True) -> Handover:
        """The files of a plan, with the answer to each question that has been asked."""
        ran = what_ran(self.last) if self.last else ""
        asked = self.indicators_of(summary.outcome) if with_indicators else None
        files = Handover(summary, self.phases_of(summary), self.variants, ran, asked)
        files.target_curve = self.side_curves.get(TARGETS)
        files.each_alone = self.each_alone
        files.own_plan = self.own_plan()
        return files
