"""A plan for several conditions, seen in each of them."""

import numpy as np
import pandas as pd

from reachplan.building.access.choice import access_of
from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.explain.plan.carrying import tried_in
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.text.words import percent
from reachplan.model.evaluate import Evaluator
from reachplan.model.facts import Fact, wording
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered
from reachplan.scenario.conditions import GROUPS, RIDERS, WALKERS

EACH_ROW = wording(
    "each_condition_row", "Each row counts everyone as if that condition held for them all."
)
CONDITION_ROW = wording(
    "condition_row",
    "{condition} (weight {weight:.4g}): {covered_today:,} people covered today, and {covered:,} "
    "with the plan.",
)
_MEAN = wording(
    "people_are_a_mean",
    "People are counted in the one condition of this plan.",
    "People are the weighted mean over {count} conditions.",
)
_BY_GROUP = wording(
    "walkers_and_riders",
    "Coverage goes from {walkers_today} to {walkers} for walkers, and from {riders_today} to "
    "{riders} for riders.",
)
_ON_FOOT = wording(
    "on_foot_too",
    "That assumes that everyone can get a vehicle. On foot, coverage goes from {today} to "
    "{planned}.",
)


def condition_table(outcome: Outcome) -> pd.DataFrame:
    """A row for each condition, which counts everyone as if it held."""
    conditions = outcome.built.conditions
    totals = [outcome.in_condition(number).totals for number in range(len(conditions))]
    return pd.DataFrame(
        {
            "condition": [str(each.name) for each in conditions],
            "weight": [each.weight for each in conditions],
            "covered_today": [each.covered_today for each in totals],
            "covered": [each.covered for each in totals],
            "loaded": [each.loaded for each in totals],
            "share_today": [each.share_today for each in totals],
            "share": [each.share for each in totals],
            "reach": [each.built.reach for each in conditions],
        }
    )


def planned_alone(built: Built, number: int) -> Built:
    """One condition as an ordinary build with the joint budget, and with its own projects."""
    return _with_budget(built, number) if built.conditions else built


@remembered
def _with_budget(built: Built, number: int) -> Built:
    scenario, budget = built.alone[number].scenario, built.scenario.settings.budget
    return build(scenario.with_settings(budget=budget))


def matters_in(outcome: Outcome, purchases: Ints) -> list[Fact]:
    """The conditions in which the plan would cover fewer people without these purchases."""
    built = outcome.built
    sites, rows = built.purchases.rows(purchases)
    lost = outcome.lost_without(sites, rows) & (built.demand.people > 0)
    return [built.conditions[number].name for number in np.unique(built.condition_of_point[lost])]


@remembered
def headline_notes(outcome: Outcome) -> tuple[Fact, ...]:
    """What the headline figure is a mean of, or what it would be for those with no vehicle."""
    built = outcome.built
    notes = [_MEAN(count=len(built.conditions))] * bool(built.conditions)
    if shares := _shares_by_group(outcome):
        (walkers_today, walkers), (riders_today, riders) = shares[WALKERS], shares[RIDERS]
        notes.append(
            _BY_GROUP(
                walkers_today=percent(walkers_today),
                walkers=percent(walkers),
                riders_today=percent(riders_today),
                riders=percent(riders),
            )
        )
    elif all(each.scenario.settings.drives for each in built.alone):
        today, planned = (percent(each / built.people_loaded) for each in on_foot(outcome))
        notes.append(_ON_FOOT(today=today, planned=planned))
    return tuple(notes)


def on_foot(outcome: Outcome) -> tuple[int, int]:
    """The people covered today, and with the plan, if nobody had a vehicle."""
    built = outcome.built
    if built.conditions:
        counts = [on_foot(outcome.in_condition(n)) for n in range(len(built.conditions))]
        today, planned = np.array([each.weight for each in built.conditions]) @ np.array(counts)
        return round(today), round(planned)
    if (evaluator := _walking_evaluator(built)) is None:
        totals = tried_in(outcome, built.scenario.with_settings(travel_mode="walk")).totals
        return totals.covered_today, totals.covered
    sites, edges = built.sites.node[outcome.new_sites], built.edges_of(outcome.upgraded)
    return evaluator.covered_today, evaluator.plan(sites, edges).covered


@remembered
def _walking_evaluator(built: Built) -> Evaluator | None:
    walking = access_of(built).without_vehicles(built)
    return None if walking is None else Evaluator(walking)


def _shares_by_group(outcome: Outcome) -> dict[str, tuple[float, float]]:
    """Today and with the plan. Empty unless both walkers and riders have people."""
    built, shares = outcome.built, {}
    for group in GROUPS:
        chosen = np.isin(
            built.condition_of_point,
            [n for n, c in enumerate(built.conditions) if c.group == group],
        )
        if not (people := built.demand.people @ chosen):
            return {}
        shares[group] = (
            float(outcome.served_today @ chosen / people),
            float(outcome.served @ chosen / people),
        )
    return shares
