"""What does a given coverage cost?"""

import math
from dataclasses import dataclass

import numpy as np

from reachplan.building.built import Built, exact
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.curves import people_covered
from reachplan.explain.text.words import counted, percent
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.kinds import checked_number


@dataclass(frozen=True)
class TargetCost:
    """`cost` is of the cheapest plan found. Less than `least_budget` is proven not to do."""

    people: int
    plan: Plan | None
    cost: float | None
    least_budget: float | None  # None if no money can reach the target
    text: str

    @property
    def reachable(self) -> bool:
        return self.least_budget is not None

    @property
    def proven(self) -> bool:
        return self.cost is not None and self.cost == self.least_budget


def cost_of_target(
    built: Built, curve: Curve, share: float, searched: Curve | None = None
) -> TargetCost:
    """What the curve says about covering this share, from 0 to 1, of all people loaded.

    `searched` is a further curve, in real people and to any budget, that may know more.
    """
    people, curve = _people_needed(built, share), curve.snapshot()
    enough = np.flatnonzero(people_covered(built, curve.plans) >= people)
    plans = [curve.plans[at] for at in enough[:1]]
    least = least_budget_for(curve, least_score_for(built, people))
    if searched is not None:
        plans += [plan for plan in searched.plans if plan.covered >= count_for(built, people)][:1]
        least = max(least, least_budget_for(searched, count_for(built, people)))
    return worded_target(built, share, min(plans, key=lambda plan: plan.cost, default=None), least)


def _people_needed(built: Built, share: float) -> int:
    return math.ceil(
        exact(checked_number(phrase("share to cover"), share, 0, 1)) * built.people_loaded
    )


def least_budget_for(curve: Curve, score: int) -> int:
    """The least budget, in cost steps, that the bounds do not rule out for this score."""
    return 1 + max((budget for budget, most in curve.bounds if most < score), default=-1)


def count_for(built: Built, people: int) -> int:
    """The least sum of `node_people` that is shown as this many people."""
    return people * built.people_scale - built.people_scale // 2 if people else 0


def least_score_for(built: Built, people: int) -> int:
    """No plan covers this many people with a lower score: take those of least priority."""
    people = count_for(built, people)
    if not built.weighted:
        return people
    nodes = np.flatnonzero(_coverable(built) & (built.node_people > 0))
    heads, points = built.node_people[nodes], built.instance.demand[nodes]
    order = np.argsort(points / heads)
    counts, scores = (np.append(0, np.cumsum(column[order])) for column in (heads, points))
    return math.ceil(float(np.interp(people, counts, scores)) * (1 - 1e-12))


@remembered
def _coverable(built: Built) -> Flags:
    instance = built.unweighted
    routes = Evaluator(instance).routes(
        np.flatnonzero(instance.site_cost > 0), np.flatnonzero(instance.road_cost)
    )
    return routes.facility >= 0


def worded_target(built: Built, share: float, plan: Plan | None, least: int) -> TargetCost:
    """The answer, given the cheapest plan found and the least budget in cost steps."""
    people, settings = _people_needed(built, share), built.scenario.settings
    goal = say("{percent:.6g}% ({people})", percent=100 * share, people=counted(people))
    most, no_place = check_data(built).most_coverable, 0
    if people > most:
        if built.instance.has_capacity:
            no_place = built.in_people(int(built.node_people @ _coverable(built))) - most
        loaded, off = built.people_loaded, built.people_off_network
        beyond = loaded - off - most - no_place
        reasons = [
            (off, say("{people} off the network", people=counted(off))),
            (no_place, say("{people} with no place", people=counted(no_place))),
            (
                beyond,
                say(
                    "{people} more than {radius} from every site",
                    people=counted(beyond),
                    radius=settings.radius.fact,
                ),
            ),
        ]
        text = say(
            "No budget covers {goal}. With every site open and every road upgraded, the most is "
            "{most:,} ({share}). That leaves {others:and}.",
            goal=goal,
            most=most,
            share=percent(most / loaded),
            others=[reason for count, reason in reasons if count],
        )
        return TargetCost(people, None, None, None, text)
    cost, floor = built.to_money(plan.cost) if plan else None, built.to_money(least)
    money = settings.money
    values = {"goal": goal, "least": money(floor), "step": money(built.cost_step)}
    if cost is None and least > built.instance.budget:
        text = say(
            "Covering {goal} takes more than the budget of {budget}: less than {least} is proven "
            "not to be enough, with prices rounded up to steps of {step}.",
            budget=money(settings.budget),
            **values,
        )
    elif cost is None:
        text = say(
            "No plan found so far covers {goal}, and less than {least} is proven not to be "
            "enough, with prices rounded up to steps of {step}.",
            **values,
        )
    elif cost == 0:
        text = say("{goal} are covered with no spending.", goal=goal)
    elif cost == floor:
        text = say(
            "Covering {goal} costs {least}, and no plan does it for less, with prices rounded up "
            "to steps of {step}.",
            **values,
        )
    else:
        text = say(
            "The cheapest plan found that covers {goal} costs {cost}, and less than {least} is "
            "proven not to be enough, with prices rounded up to steps of {step}.",
            cost=money(cost),
            **values,
        )
    return TargetCost(people, plan, cost, floor, text)
