"""Where does more money begin to buy much less?"""

from typing import NamedTuple

import numpy as np

from reachplan.building.built import Built
from reachplan.explain.plan.curves import people_covered
from reachplan.explain.text.words import rough_money
from reachplan.model.curve import Curve
from reachplan.model.facts import Fact, wording

_LEAST_RISE = 2  # in the cost of a person, for a curve to count as flattening

FLATTENS = wording(
    "curve_flattens",
    "The curve flattens at about {money}. Up to there each person gained costs {before} on "
    "average, and beyond it {after}.",
)


class Bend(NamedTuple):
    """`found` is as the curve counts it, in people weighted by any priorities."""

    money: float
    found: float
    fact: Fact


def flattening(built: Built, curve: Curve) -> Bend | None:
    """The plan that lies furthest above the straight line from the first plan to the last."""
    plans = curve.plans
    cost, found = np.array([(plan.cost, plan.covered) for plan in plans], float).T
    at = int(np.argmax((found - found[0]) * cost[-1] - cost * (found[-1] - found[0])))
    three = plans[0], plans[at], plans[-1]
    money = [built.to_money(plan.cost) for plan in three]
    gained = np.diff(people_covered(built, three))
    if (gained <= 0).any():
        return None
    before, after = (np.diff(money) / gained).tolist()
    if after < _LEAST_RISE * before:
        return None
    fact = FLATTENS(
        money=built.scenario.settings.amount(money[1]),
        before=rough_money(built, before),
        after=rough_money(built, after),
    )
    return Bend(money[1], found[at] / built.demand_scale, fact)
