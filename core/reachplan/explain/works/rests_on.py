"""What do a plan's figures rest on? The guesses that move them by five points or more."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reachplan.building.built import Built
from reachplan.building.checks.conditions import ONLY_IN
from reachplan.building.columns import by_class
from reachplan.building.reasons import is_weak
from reachplan.building.roads.projects import LEAST_PRICED_KM
from reachplan.building.roads.split_roads import road_speeds
from reachplan.building.roads.weak import edited_roads
from reachplan.building.roads.weak_reasons import weak_reasons
from reachplan.explain.plan.other_ways import covered_over
from reachplan.explain.plan.outcome import Outcome, today_in
from reachplan.explain.works.tasks import is_priced_by_length
from reachplan.model.facts import Fact, wording
from reachplan.model.kernel import Flags, Ints
from reachplan.model.memo import remembered
from reachplan.scenario.edits import RoadEdit

NOTABLE = 0.05  # as a share: of the people, or of a cost

IF_WEAK = wording(
    "rests_on_untagged_sound",
    "{km:,.0f} km of road have no surface tag, and are taken as sound. If they are weak, this plan "
    "covers roughly {other:.0%} of the people, and not {share:.0%}. Check them on the ground.",
)
IF_SOUND = wording(
    "rests_on_untagged_weak",
    "{km:,.0f} km of road have no surface tag, and are taken as weak. If they are sound, roughly "
    "{other:.0%} of the people are covered today, and not {share:.0%}. Check them on the ground.",
)
LEAST_PRICE = wording(
    "rests_on_least_price",
    "{count:,} road project is shorter than {metres:g} m, and is priced as that long. This adds "
    "{share:.0%} to the cost of the plan's roads, or {money}.",
    "{count:,} road projects are shorter than {metres:g} m, and are priced as that long. This adds "
    "{share:.0%} to the cost of the plan's roads, or {money}.",
)


@remembered
def rests_on(outcome: Outcome) -> list[Fact]:
    conditions = outcome.built.conditions
    untagged = [
        ONLY_IN(names=[conditions[number].name], fact=fact) if conditions else fact
        for number, alone in enumerate(outcome.by_condition)
        for fact in _untagged_roads(alone)
    ]
    return [*untagged, *_least_price(outcome)]


@remembered
def is_guessed(built: Built) -> Flags:
    """For each row of the roads: only the choice for untagged roads makes it sound, or weak."""
    scenario, roads = built.scenario, built.roads
    at_best, at_worst = (
        is_weak(weak_reasons(scenario.roads, replace(scenario.settings.weak, untagged=choice)))
        for choice in ("sound", "weak")
    )
    guessed = np.append(at_worst & ~at_best, False) & ~_edited(built, "weak", "sound")
    return np.asarray(guessed[roads.source] & ~roads.flooded)


def _untagged_roads(outcome: Outcome) -> Iterator[Fact]:
    """By changing their edges. A new build would be exact, but takes far longer."""
    built, totals, roads = outcome.built, outcome.totals, outcome.built.roads
    guessed, loaded = is_guessed(built), max(totals.loaded, 1)
    if built.scenario.settings.paving_helps_nobody:
        return
    if (sound := guessed & ~roads.weak).any():
        other = covered_over(outcome, outcome.usable, _lengths_if_weak(built, sound)) / loaded
        if totals.share - other >= NOTABLE:
            yield IF_WEAK(km=roads.km[sound].sum(), other=other, share=totals.share)
    if (weak := guessed & roads.weak).any():
        today = today_in(built)
        usable = today.usable.copy()
        usable[built.edges_of(weak)] = True
        other = covered_over(today, usable, _lengths_if_sound(built, weak)) / loaded
        if other - totals.share_today >= NOTABLE:
            yield IF_SOUND(km=roads.km[weak].sum(), other=other, share=totals.share_today)


def _lengths_if_weak(built: Built, rows: Flags) -> Ints:
    today, graph, settings = built.today, built.graph, built.scenario.settings
    edges, length = np.append(rows, False)[graph.way], today.road_length.copy()
    if settings.in_minutes and settings.weak_means != "closed":
        edges &= graph.walked_share < 1
    slower = length[edges] / settings.slow_factor
    length[edges] = slower if settings.in_dry_season else today.radius + 1
    return length


def _lengths_if_sound(built: Built, rows: Flags) -> Ints:
    """A street that is not for sale has no fast edge to open, so its own is made as fast."""
    roads, scenario, length = built.roads, built.scenario, built.today.road_length.copy()
    if scenario.settings.drives:
        edges = np.flatnonzero(np.append(rows & roads.not_offered, False)[built.graph.way])
        streets = built.graph.way[edges]
        kmh = road_speeds(scenario.roads, scenario.settings)[roads.source[streets]]
        length[edges] = np.minimum(length[edges], np.rint(3600 * roads.km[streets] / kmh))
    return length


def _least_price(outcome: Outcome) -> Iterator[Fact]:
    built, rows = outcome.built, outcome.upgraded
    settings, roads, purchases = built.scenario.settings, built.roads, built.purchases
    if settings.has_released_rules:
        return
    rows = rows[is_priced_by_length(built, rows) & ~_edited(built, "cost")[roads.source[rows]]]
    project, km = purchases.of_road[rows], roads.km[rows]
    short = np.maximum(LEAST_PRICED_KM / np.maximum(purchases.km[project], 1e-6) - 1, 0)
    per_km = by_class(
        roads.road_class[rows], settings.road_cost_by_class, settings.road_cost_per_km
    )
    added = float(km * per_km @ short)
    if added and added >= NOTABLE * (rest := outcome.road_cost - added) > 0:
        yield LEAST_PRICE(
            count=len(set(project[short > 0])),
            metres=1000 * LEAST_PRICED_KM,
            share=added / rest,
            money=settings.amount(float(f"{added:.3g}")),
        )


def _edited(built: Built, *actions: str) -> Flags:
    """For each road of the layer, and last for no road: whether it has such an edit."""
    scenario = built.scenario
    edits = tuple(e for e in scenario.edits if isinstance(e, RoadEdit) and e.action in actions)
    found = np.zeros(len(scenario.roads) + 1, bool)
    if edits:  # finding their roads takes an index of all
        found[edited_roads(scenario.roads, edits)] = True
    found[-1] = False
    return found
