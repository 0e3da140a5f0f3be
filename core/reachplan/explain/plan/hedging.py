"""What one plan for all conditions costs and saves, against the best for each alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reachplan.building.built import Built
from reachplan.building.demand.districts import weights_of
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.model.curve import Curve
from reachplan.model.facts import Fact, wording
from reachplan.model.instance import Instance
from reachplan.model.tidying import lean_snapshot

JOINT_PLAN = wording("joint_plan", "The plan for all")
_BEST_FOR = wording("best_for_condition", "Best for: {name}")
_COSTS_AND_SAVES = wording(
    "hedging_costs_and_saves",
    "{name}: a plan for this alone would cover {more:,} more people here, and {fewer:,} fewer on "
    "the weighted mean.",
)
_NO_BETTER = wording(
    "hedging_costs_nothing", "{name}: no plan was found that covers more people here."
)


def instance_alone(built: Built, number: int) -> Instance:
    """The joint purchases and prices, with the people of only one condition, unweighted by it."""
    condition = built.conditions[number]
    own, first = condition.built.demand, condition.first_node
    priority = weights_of(condition.built.districts, condition.built.scenario.settings)
    points = own.people.astype(np.int64) * priority[own.district]
    demand = np.pad(own.by_node(points, built.instance.node_count - first), (first, 0))
    return replace(built.instance, demand=demand)


def hedging_table(joint: Summary, alone: Sequence[Curve]) -> pd.DataFrame:
    """The joint plan, and then the best found for each condition `alone`, tried under them all.

    After `plan`, `cost` and the weighted `mean` comes a column of people for each condition.
    """
    built, conditions = joint.built, joint.built.conditions
    budget = min(built.to_budget(joint.budget), built.instance.budget)
    named = [(JOINT_PLAN(), joint.outcome)] + [
        (_BEST_FOR(name=each.name), Outcome(built, lean_snapshot(curve, budget).plan_at(budget)))
        for each, curve in zip(conditions, alone, strict=True)
    ]
    rows = [
        [
            str(name),
            outcome.cost,
            outcome.totals.covered,
            *(outcome.in_condition(number).totals.covered for number in range(len(conditions))),
        ]
        for name, outcome in named
    ]
    return pd.DataFrame(rows, columns=["plan", "cost", "mean", *(str(c.name) for c in conditions)])


def hedging_facts(table: pd.DataFrame) -> list[Fact]:
    """A sentence for each condition of a `hedging_table`."""
    mean, people, facts = table["mean"].to_numpy(), table.iloc[:, 3:].to_numpy(), []
    for number, name in enumerate(table.columns[3:]):
        more, fewer = people[number + 1, number] - people[0, number], mean[0] - mean[number + 1]
        worded = _COSTS_AND_SAVES if more > 0 else _NO_BETTER
        facts.append(worded(name=name, more=int(more), fewer=max(int(fewer), 0)))
    return facts
