"""Finding a good order in which to build one plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from reachplan.explain.plan.summary import Summary, affordable
from reachplan.explain.questions.phases import Phase, cumulative, phases_from
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Plan
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget, restricted


def split_into_phases(
    summary: Summary, yearly_budgets: Sequence[float], options: SolveOptions, monitor: Monitor
) -> list[Phase]:
    """Each phase contains the one before, and money that is left over carries forward.

    What is required comes first. Where the budgets fall short of the plan's cost, the last phase
    is a part of the plan.
    """
    built, curve = summary.built, summary.curve.snapshot()
    money = cumulative(yearly_budgets)
    budgets = [min(affordable(built, amount), built.instance.budget) for amount in money]
    whole = summary.outcome.plan or curve.plans[0]
    plans = _best_order(curve, whole, budgets, TimeBudget(options, monitor))
    return phases_from(built, curve, money, plans)


def _best_order(
    curve: Curve, whole: Plan, budgets: list[int], time_budget: TimeBudget
) -> list[Plan]:
    """Nested parts of a plan that cover the most over the years, among a few ways of splitting.

    Shrinking the plan year by year serves the late years best, and growing one the early years.
    So shrink, and then try growing towards each of the parts that this gave.
    """
    nothing = curve.plans[0]

    @cache
    def best_between(least: Plan, most: Plan, budget: int) -> Plan:
        if most.cost <= budget:
            return most
        instance = restricted(curve.instance, most.sites, most.roads)
        left = budget - least.cost
        part = Curve(replace(instance.with_built(least.sites, least.roads), budget=left))
        hint = curve.plan_at(budget)
        part.offer_plan({*hint.sites} & {*most.sites}, {*hint.roads} & {*most.roads})
        time_budget.improve(part, share=1 / (len(budgets) + 1), only_budget=left)
        added = part.plan_at(left)
        return curve.offer_plan(least.sites + added.sites, least.roads + added.roads)

    shrunk = [whole]
    for budget in reversed(budgets):
        shrunk.insert(0, best_between(nothing, shrunk[0], budget))
    orders = [shrunk[:-1]]
    for years in range(len(budgets), 1, -1):
        if time_budget.spent:
            break
        grown = [nothing]
        for budget in budgets[:years]:
            grown.append(best_between(grown[-1], shrunk[years - 1], budget))
        orders.append(grown[1:] + shrunk[years:-1])
    return max(orders, key=lambda order: sum(plan.covered for plan in order))
