"""A plan for several conditions, seen in each of them."""

import numpy as np
import pandas as pd

from reachplan.building.access.choice import access_of
from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.explain.plan.carrying import tried_in
from reachplan.explain.plan.other_ways import covered_over
from reachplan.explain.plan.outcome import Outcome, today_in
from reachplan.explain.text.words import percent
from reachplan.model.facts import Fact, wording
from reachplan.model.kernel import FAR, Flags, Ints
from reachplan.model.memo import remembered
from reachplan.scenario.conditions import GROUPS, RIDERS, WALKERS, rounded
from reachplan.scenario.scenario import Scenario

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
_BY_GROUP_TODAY = wording(
    "walkers_and_riders_today", "That is {walkers} of walkers, and {riders} of riders."
)
_ON_FOOT_TODAY = wording(
    "on_foot_today", "That assumes that everyone can get a vehicle. On foot it is {today}."
)
_HELD = wording("held_scenario", "{name} ({weight:.0%})")
_HOLDS = wording(
    "holds_scenarios",
    "This study plans these scenarios together: {scenarios:, }. The settings and files on show "
    "are those of {first}. What you change here holds for them all.",
)


def held_scenarios(scenario: Scenario) -> Fact | None:
    """Which scenarios are planned together in this one, if any."""
    if not (members := scenario.together):
        return None
    weights = rounded([each.weight for each in members])
    held = [_HELD(name=m.name, weight=float(w)) for m, w in zip(members, weights, strict=True)]
    return _HOLDS(scenarios=held, first=members[0].name)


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
def notes_on_today(built: Built) -> tuple[Fact, ...]:
    """As `headline_notes`, for things as they are."""
    outcome = Outcome(built)
    notes = [_MEAN(count=len(built.conditions))] * bool(built.conditions)
    if shares := _shares_by_group(outcome):
        walkers, riders = (percent(shares[group][0]) for group in (WALKERS, RIDERS))
        return _BY_GROUP_TODAY(walkers=walkers, riders=riders), *notes
    if _everyone_rides(built):
        return _ON_FOOT_TODAY(today=percent(on_foot(outcome)[0] / built.people_loaded)), *notes
    return tuple(notes)


def _everyone_rides(built: Built) -> bool:
    return all(each.scenario.settings.drives for each in built.alone)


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
    elif _everyone_rides(built):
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
    if (walking := _walking_today(built)) is None:
        totals = tried_in(outcome, built.scenario.with_settings(travel_mode="walk")).totals
        return totals.covered_today, totals.covered
    is_walked, today, distance = walking
    if outcome.plan is None:
        return today, today
    return today, covered_over(outcome, outcome.usable & is_walked, distance=distance.copy())


@remembered
def _walking_today(built: Built) -> tuple[Flags, int, Ints] | None:
    """For each edge whether a walker can take it, the people covered so, and the distances."""
    if (walking := access_of(built).without_vehicles(built)) is None:
        return None
    is_walked, today = walking.road_length <= walking.radius, today_in(built)
    distance = np.full(walking.node_count, FAR, np.int64)
    return is_walked, covered_over(today, today.usable & is_walked, distance=distance), distance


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
