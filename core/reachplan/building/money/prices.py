"""From money to whole cost steps, always rounding up."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from reachplan.building.built import LARGEST_STEPS, exact
from reachplan.building.columns import by_class
from reachplan.building.layout import Layout
from reachplan.building.roads.projects import LEAST_PRICED_KM
from reachplan.building.tables import NEW_FOOTBRIDGE
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import counting

USUAL_STEPS = 5_000  # in the budget
MOST_AUTOMATIC_STEPS = 100_000  # in what can be spent
MOST_STEPS = 1_000_000
VAST_BUDGET = 10  # times the cost of everything

# The automatic step is made finer while rounding adds more than these shares.
ROAD_ROUNDING = 0.05
SPLIT_ROUNDING = 0.01  # beyond what it would add to the same roads unsplit
SITE_ROUNDING = 0.01

_ROUND_STEPS = [float(f"{digit}e{power}") for power in range(15, -7, -1) for digit in (5, 2, 1)]


class Prices(NamedTuple):
    """The cost of each road and each site, in steps."""

    step: float
    roads: Integers
    sites: Integers
    rounding_share: float  # what rounding adds to all weak roads together


class RoadPrices(NamedTuple):
    """The `money` for some `rows` of the roads, and how that is rounded to steps of a given size.

    The automatic step looks at those with the usual price alone: at the sums that are `unsplit`
    by people joining a road, and at what the segments come to in `usual_steps`.
    """

    rows: Integers
    money: Floats
    in_steps: Callable[[float], Integers]
    unsplit: Floats
    usual_steps: Callable[[float], Integers]


def price(
    roads: RoadPrices, row_count: int, site_money: Floats, settings: ScenarioSettings
) -> Prices:
    money = roads.money
    # The solver's work goes by what can be spent, which a vast budget does not add to.
    everything = money.sum() + site_money.sum()
    spendable = min(settings.budget or math.inf, everything)
    budget = everything if 0 < VAST_BUDGET * everything < settings.budget else settings.budget
    largest = max(budget, money.max(initial=0), site_money.max(initial=0))
    least = max(spendable / MOST_STEPS, largest / LARGEST_STEPS)
    if settings.cost_step is None:
        finest = max(spendable / MOST_AUTOMATIC_STEPS, least)
        usual = (budget or largest or USUAL_STEPS) / USUAL_STEPS
        step = _round_step(usual, finest, roads, site_money)
        if budget == settings.budget:  # a vast one is short of no site
            step = _fitted_to_sites(step, settings)
    elif (step := settings.cost_step) < least:
        raise InputError(
            say(
                "The cost step is too fine for these sums. Make it at least {least}.",
                least=settings.money(least),
            )
        )
    steps, road_steps = roads.in_steps(step), np.zeros(row_count, np.int64)
    road_steps[roads.rows] = steps
    rounding = max(_added(money, steps, step), 0.0)
    return Prices(step, road_steps, steps_for(site_money, step), rounding)


def project_prices(layout: Layout, settings: ScenarioSettings) -> RoadPrices:
    """Each project has a least price, and is rounded as a whole."""
    roads, state, rows = layout.roads, layout.state, np.flatnonzero(layout.for_sale)
    source, project, km = roads.source[rows], roads.project[rows], _km(layout, rows)
    money = money_by_length(layout, rows, settings)
    money *= np.maximum(LEAST_PRICED_KM / np.bincount(project, km)[project], 1)
    money[state.is_one_crossing[source] & ~roads.flooded[rows]] = 0
    money += state.has_ford[source] * _share_of_road(layout, rows) * settings.price_of_ford
    money = with_own_prices(money, layout, rows, settings)
    in_steps = partial(_shared_steps, money, project)
    return RoadPrices(rows, money, in_steps, np.bincount(project, money).astype(float), in_steps)


def money_by_length(layout: Layout, rows: Integers, settings: ScenarioSettings) -> Floats:
    classes = layout.roads.road_class[rows]
    per_km = by_class(classes, settings.road_cost_by_class, settings.road_cost_per_km)
    return _km(layout, rows) * per_km


def with_own_prices(
    money: Floats, layout: Layout, rows: Integers, settings: ScenarioSettings
) -> Floats:
    """With bridges and upkeep. A price that was set for a whole road is shared out by length."""
    state, source, share = layout.state, layout.roads.source[rows], _share_of_road(layout, rows)
    money = np.where(layout.roads.kind[rows] == NEW_FOOTBRIDGE, 0, money)
    money += state.needs_bridge[source] * share * settings.price_of_bridge
    money = np.where(np.isnan(state.cost[source]), money, state.cost[source] * share)
    return np.asarray(money + layout.roads.km[rows] * settings.upkeep_per_km * settings.annuity)


def _km(layout: Layout, rows: Integers) -> Floats:
    return np.asarray(np.maximum(layout.roads.km[rows], 1e-6))


def _share_of_road(layout: Layout, rows: Integers) -> Floats:
    source, km = layout.roads.source[rows], _km(layout, rows)
    return np.asarray(km / np.bincount(source, km)[source])


def shared_among(steps: Integers, owner: Integers) -> tuple[int, Integers]:
    """Share each price in `steps` among the edges that have it as their `owner`.

    No edge may come out free, so a step may have to be several units. Return that number too.
    """
    edges = np.bincount(owner, minlength=len(steps))
    units = int((-(-edges // np.maximum(steps, 1)))[steps > 0].max(initial=1))
    order, rank = np.argsort(owner, kind="stable"), np.empty(len(owner), np.int64)
    rank[order] = counting(edges)[1]
    each, left = np.divmod(units * steps[owner], edges[owner])
    return units, each + (rank < left)


def _shared_steps(money: Floats, project: Integers, step: float) -> Integers:
    """Round each project once, and share it out. No segment that costs money comes out free."""
    order = np.argsort(project, kind="stable")
    money, project, steps = money[order], project[order], np.zeros(len(order), np.int64)
    whole = np.bincount(project, money).astype(np.float64)
    paid = np.bincount(project, money > 0)
    spare = np.maximum(steps_for(whole * (1 - 1e-12), step) - paid, 0)[project]
    share = money / np.maximum(whole, 1e-300)[project]
    # The shares of each project add up to one, so its spare steps follow on from the last one's.
    steps[order] = np.diff(np.rint(np.cumsum(share * spare)), prepend=0) + (money > 0)
    return steps


def steps_for(money: Floats, step: float) -> Integers:
    # The tolerance is for floating-point error alone: 0.3 is three steps of 0.1.
    return np.ceil(money / step * (1 - 1e-13)).astype(np.int64)


def _fitted_to_sites(step: float, settings: ScenarioSettings) -> float:
    """Where a round step would cost the budget its last site, a fraction of a site's price."""
    budget, site = exact(settings.budget), exact(settings.site_cost)
    steps = math.ceil(site / exact(step))
    if steps < 1 / SITE_ROUNDING or budget // exact(step) // steps == budget // site:
        return step
    return float(site / min(exact(parts) for parts in _ROUND_STEPS if parts >= steps))


def _round_step(usual: float, finest: float, roads: RoadPrices, site_money: Floats) -> float:
    first = min(_ROUND_STEPS, key=lambda step: abs(math.log(max(usual, 1e-9) / step)))
    allowed = [step for step in _ROUND_STEPS if step >= finest]
    for step in (step for step in allowed if step <= first):
        unsplit = _added(roads.unsplit, steps_for(roads.unsplit, step), step)
        if _added(site_money, steps_for(site_money, step), step) <= SITE_ROUNDING and _added(
            roads.unsplit, roads.usual_steps(step), step
        ) <= min(ROAD_ROUNDING, unsplit + SPLIT_ROUNDING):
            return step
    return allowed[-1]


def _added(money: Floats, steps: Integers, step: float) -> float:
    """The share that rounding adds to the sum."""
    return float(steps.sum() * step / money.sum() - 1) if money.any() else 0.0
