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
from reachplan.model.instance import LARGEST_NUMBER, Instance
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget, offer_all, offer_plans

TARGETS = "targets"  # the side curve on which they are searched for


def target_instance(built: Built, budget: int) -> Instance:
    """A target counts real people, and may cost more than the scenario's budget."""
    return replace(built.unweighted, budget=budget)


def best_for_target(built: Built, curve: Curve, searched: Curve | None, share: float) -> TargetCost:
    """The cheapest plan on either curve, and the higher of their floors."""
    known = cost_of_target(built, curve, share)
    if searched is None or known.least_budget is None:
        return known
    found = next((plan for plan in searched.plans if plan.covered >= known.people), None)
    plan = min(filter(None, (known.plan, found)), key=lambda plan: plan.cost, default=None)
    least = least_budget_for(curve, least_score_for(built, known.people))
    return worded_target(built, share, plan, max(least, least_budget_for(searched, known.people)))


def pursue_target(
    built: Built,
    curve: Curve,
    share: float,
    options: SolveOptions,
    monitor: Monitor,
    side_curves: dict[str, Curve] | None = None,
) -> TargetCost:
    """Solve for the target: past the scenario's budget if need be, and ignoring priorities.

    The search goes on from its curve in `side_curves`, and leaves all that it finds there.
    """
    side_curves = {} if side_curves is None else side_curves
    instance, time_budget = built.instance, TimeBudget(options, monitor)
    everything = min(instance.site_cost.clip(0).sum() + instance.road_cost.sum(), LARGEST_NUMBER)

    def widened(budget: int) -> Curve:
        wider = Curve(target_instance(built, int(budget)))
        if smaller := side_curves.get(TARGETS):
            offer_all(smaller, wider)
        side_curves[TARGETS] = wider
        return wider

    known = best_for_target(built, curve, search := side_curves.get(TARGETS), share)
    if known.proven or not known.reachable:
        return known
    if search is None or search.instance.budget < instance.budget:
        search = widened(instance.budget)
    (offer_plans if built.weighted else offer_all)(curve, search)
    least = least_budget_for(curve, least_score_for(built, known.people))
    while True:
        plan = next((plan for plan in search.plans if plan.covered >= known.people), None)
        least = max(least, least_budget_for(search, known.people))
        if time_budget.spent or least > everything or (plan and plan.cost <= least):
            break
        if plan is not None:
            time_budget.improve(search, share=1, only_budget=plan.cost - 1)
            continue
        if least <= search.instance.budget:
            time_budget.improve(search, share=1 / 8)
        if search.plans[-1].covered < known.people and search.instance.budget < everything:
            search = widened(min(2 * search.instance.budget + 1, everything))
    if not built.weighted:
        offer_all(search, curve)
    return best_for_target(built, curve, search, share)
