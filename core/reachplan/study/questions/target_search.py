"""Solving for a share of coverage."""

from dataclasses import replace

from reachplan.building.built import Built
from reachplan.explain.questions.target import (
    TargetCost,
    cost_of_target,
    least_budget_for,
    least_score_for,
    worded_target,
)
from reachplan.model.curve import Curve
from reachplan.model.instance import LARGEST_NUMBER
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget, offer_bounds, offer_plans


def pursue_target(
    built: Built, curve: Curve, share: float, options: SolveOptions, monitor: Monitor
) -> TargetCost:
    """Solve for the target: past the scenario's budget if need be, and ignoring priorities."""
    known = cost_of_target(built, curve, share)
    if known.proven or not known.reachable:
        return known
    time_budget, search = TimeBudget(options, monitor), curve
    if built.weighted:
        search = Curve(built.unweighted)
        offer_plans(curve, search)
    instance = search.instance
    everything = min(instance.site_cost.clip(0).sum() + instance.road_cost.sum(), LARGEST_NUMBER)
    least = least_budget_for(curve, least_score_for(built, known.people))
    while True:
        plan = next((plan for plan in search.plans if plan.covered >= known.people), None)
        least = max(least, least_budget_for(search, known.people))
        if time_budget.spent or least > everything or (plan and plan.cost <= least):
            return worded_target(built, share, plan, least)
        if plan is not None:
            time_budget.improve(search, share=1, only_budget=plan.cost - 1)
            continue
        if least <= search.instance.budget:
            time_budget.improve(search, share=1 / 8)
        if search.plans[-1].covered < known.people and search.instance.budget < everything:
            smaller, budget = search, min(2 * search.instance.budget + 1, everything)
            search = Curve(replace(instance, budget=budget))
            offer_plans(smaller, search)
            offer_bounds(smaller, search)
