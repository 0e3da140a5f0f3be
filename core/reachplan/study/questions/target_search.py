"""Solving for a share of coverage."""

from dataclasses import replace

from reachplan.building.built import Built
from reachplan.explain.questions.target import (
    TargetCost,
    cost_of_target,
    count_for,
    least_budget_for,
    least_score_for,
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


def widened_search(built: Built, side_curves: dict[str, Curve], budget: int = 0) -> Curve:
    """The targets' curve, begun or widened so as to reach this budget and the scenario's."""
    known, budget = side_curves.get(TARGETS), max(budget, built.instance.budget)
    if known is None or known.instance.budget < budget:
        wider = Curve(target_instance(built, int(budget)))
        if known:
            offer_all(known, wider)
        side_curves[TARGETS] = wider
    return side_curves[TARGETS]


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

    known = cost_of_target(built, curve, share, side_curves.get(TARGETS))
    if known.proven or not known.reachable:
        return known
    search = widened_search(built, side_curves)
    (offer_plans if built.weighted else offer_all)(curve, search)
    least = least_budget_for(curve, least_score_for(built, known.people))
    needed = count_for(built, known.people)
    while True:
        plan = next((plan for plan in search.plans if plan.covered >= needed), None)
        least = max(least, least_budget_for(search, needed))
        if time_budget.spent or least > everything or (plan and plan.cost <= least):
            break
        if plan is not None:
            time_budget.improve(search, share=1, only_budget=plan.cost - 1)
            continue
        if least <= search.instance.budget:
            time_budget.improve(search, share=1 / 8)
        if search.plans[-1].covered < needed and search.instance.budget < everything:
            search = widened_search(
                built, side_curves, min(2 * search.instance.budget + 1, everything)
            )
    if not built.weighted:
        offer_all(search, curve)
    return cost_of_target(built, curve, share, search)
