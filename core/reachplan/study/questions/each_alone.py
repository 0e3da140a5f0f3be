"""Solving for each condition by itself, to show what one plan for them all costs and saves."""

from collections.abc import Mapping

from reachplan.building.built import Built
from reachplan.explain.plan.hedging import instance_alone
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.conditions import MOST_CONDITIONS
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget, offer_plans

ALONE = tuple(f"condition {number + 1} alone" for number in range(MOST_CONDITIONS))  # side curves


def require_conditions(built: Built) -> None:
    if not built.conditions:
        raise InputError(
            say(
                "Solving for each condition alone needs several: flood maps by return "
                "period, a share of riders, or scenarios that are planned together."
            )
        )


def solve_each_alone(
    built: Built,
    curve: Curve,
    options: SolveOptions,
    monitor: Monitor,
    known: Mapping[str, Curve],
) -> dict[str, Curve]:
    """Going on from any `known`. No curve is then below another's plans, on its own people."""
    require_conditions(built)
    time_budget, names = TimeBudget(options, monitor), ALONE[: len(built.conditions)]
    alone = {
        name: known.get(name) or Curve(instance_alone(built, number))
        for number, name in enumerate(names)
    }
    for done, each in enumerate(alone.values()):
        offer_plans(curve, each)
        time_budget.improve(each, share=1 / (len(alone) - done))
    for each in alone.values():
        for other in (curve, *alone.values()):
            if other is not each:
                offer_plans(each, other)
    return alone
