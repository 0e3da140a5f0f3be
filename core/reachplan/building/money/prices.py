"""From money to whole cost steps, always rounding up."""

import math
from typing import NamedTuple

import numpy as np

from reachplan.building.built import NEW_FOOTBRIDGE, exact
from reachplan.building.columns import by_class
from reachplan.building.layout import Layout
from reachplan.building.roads.projects import LEAST_PRICED_KM
from reachplan.building.roads.split_roads import FLOODED
from reachplan.model.errors import InputError
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.settings import ScenarioSettings

USUAL_STEPS = 5_000  # in the budget
MOST_AUTOMATIC_STEPS = 100_000  # in what can be spent
MOST_STEPS = 1_000_000
LARGEST_STEPS = 10**9  # in one price, or in the budget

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


def price(layout: Layout, site_money: Floats, settings: ScenarioSettings) -> Prices:
    roads, released = layout.roads, settings.has_released_rules
    weak = np.flatnonzero(roads.weak if released else layout.for_sale)
    source, project = roads.source[weak], layout.road_project[weak]
    lump = ~np.isnan(layout.condition.cost[source])
    money = _upgrade_money(layout, weak, settings)
    # The solver's work goes by what can be spent, which a vast budget does not add to.
    spendable = min(settings.budget or math.inf, money.sum() + site_money.sum())
    largest = max(settings.budget, money.max(initial=0), site_money.max(initial=0))
    least = max(spendable / MOST_STEPS, largest / LARGEST_STEPS)
    if settings.cost_step is None:
        finest = max(spendable / MOST_AUTOMATIC_STEPS, least)
        usual = (settings.budget or largest or USUAL_STEPS) / USUAL_STEPS
        if released:
            step = _round_step(usual, finest, money[~lump], source[~lump], site_money, None)
        else:
            step = _round_step(usual, finest, money, project, site_money, project)
        step = _fitted_to_sites(step, settings)
    elif (step := settings.cost_step) < least:
        raise InputError(
            f"The cost step is too fine for these sums. Make it at least {settings.money(least)}."
        )
    steps = steps_for(money, step) if released else _shared_steps(money, project, step)
    for road in np.unique(source[lump & released]):
        # A price that was set for a whole road is rounded once, and then shared out.
        parts = source == road
        shared = np.diff(steps_for(np.cumsum(money[parts]), step), prepend=0)
        steps[parts] = np.maximum(shared, money[parts] > 0)
    road_steps = np.zeros(len(roads), np.int64)
    road_steps[weak] = steps
    rounding = max(float(steps.sum() * step / money.sum() - 1), 0.0) if money.any() else 0.0
    return Prices(step, road_steps, steps_for(site_money, step), rounding)


def _upgrade_money(layout: Layout, at: Integers, settings: ScenarioSettings) -> Floats:
    """The price of each of these segments. A price for a whole road is shared out by length."""
    roads, condition = layout.roads, layout.condition
    source, km = roads.source[at], np.maximum(roads.km[at], 1e-6)
    per_km = by_class(roads.road_class[at], settings.road_cost_by_class, settings.road_cost_per_km)
    money, share = km * per_km, km / np.bincount(source, km)[source]
    if not settings.has_released_rules:
        project = layout.road_project[at]
        money *= np.maximum(LEAST_PRICED_KM / np.bincount(project, km)[project], 1)
        money[condition.is_one_crossing[source] & (roads.why_weak[at] != FLOODED)] = 0
        money += condition.has_ford[source] * share * settings.price_of_ford
    money[roads.kind[at] == NEW_FOOTBRIDGE] = 0
    money += condition.needs_bridge[source] * share * settings.price_of_bridge
    lump = condition.cost[source]
    return np.asarray(np.where(np.isnan(lump), money, lump * share))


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


def _round_step(
    usual: float,
    finest: float,
    road_money: Floats,
    source: Integers,
    site_money: Floats,
    project: Integers | None,
) -> float:
    first = min(_ROUND_STEPS, key=lambda step: abs(math.log(max(usual, 1e-9) / step)))
    allowed = [step for step in _ROUND_STEPS if step >= finest]
    unsplit = np.bincount(source, road_money).astype(np.float64)

    def added(money: Floats, step: float, project: Integers | None = None) -> float:
        steps = steps_for(money, step) if project is None else _shared_steps(money, project, step)
        return float(steps.sum() * step / money.sum() - 1) if money.any() else 0

    for step in allowed:
        if (
            step <= first
            and added(site_money, step) <= SITE_ROUNDING
            and added(road_money, step, project)
            <= min(ROAD_ROUNDING, added(unsplit, step) + SPLIT_ROUNDING)
        ):
            return step
    return allowed[-1]
