"""What is in every plan, and the budget that is left after it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.building.built import LARGEST_STEPS, exact
from reachplan.building.columns import rows_of
from reachplan.building.layout import Layout
from reachplan.building.money.prices import Prices
from reachplan.building.money.required import with_required_works
from reachplan.building.tables import NOT_BESIDE, OFF_NETWORK, RoadTable, SiteTable
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.instance import NO_SITE
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings


class Commitments(NamedTuple):
    """The tables with their prices and all that is required. `budget` is the steps left."""

    sites: SiteTable
    roads: RoadTable
    money: float
    budget: int


def committed(scenario: Scenario, sites: SiteTable, layout: Layout, prices: Prices) -> Commitments:
    """Whatever costs nothing is required too. A budget that cannot pay for it all is refused."""
    settings, attached = scenario.settings, sites.node != OFF_NETWORK
    is_free = (sites.status == "candidate") & (prices.sites == 0) & (sites.beside == NOT_BESIDE)
    sites = replace(
        sites,
        cost=_in_money(prices.sites, prices.step),
        status=np.where(is_free & attached, "required", sites.status),
    )
    roads = replace(
        layout.roads,
        cost=_in_money(prices.roads, prices.step),
        required=layout.roads.required | (layout.for_sale & (prices.roads == 0)),
    )
    sites, roads = with_required_works(scenario, sites, roads)
    _refuse_required_off_network(rows_of(sites, ~attached), settings)
    required_sites = attached & (sites.status == "required")
    steps = int(prices.roads[roads.required].sum() + prices.sites[required_sites].sum())
    money, budget = float(steps * exact(prices.step)), exact(settings.budget) // exact(prices.step)
    if budget < steps:
        raise InputError(
            say(
                "The required sites ({required_sites:,}) and road upgrades ({count:,}) cost "
                "{money} together, and the budget is {budget}. Raise the budget, or "
                "require less.",
                required_sites=required_sites.sum(),
                count=len(set(roads.source[roads.required])),
                money=settings.money(money),
                budget=settings.money(settings.budget),
            )
        )
    roads = replace(roads, source=np.where(roads.is_proposed, -1, roads.source))
    return Commitments(sites, roads, money, min(budget - steps, LARGEST_STEPS))


def site_costs(sites: SiteTable, steps: Integers) -> Integers:
    """In an instance, where what stands or is required is free."""
    is_closed = np.isin(sites.status, ("forbidden", "flooded"))
    return np.where(is_closed, NO_SITE, np.where(sites.status == "candidate", steps, 0))


def _in_money(steps: Integers, step: float) -> Floats:
    fraction = exact(step)
    return steps * float(fraction.numerator) / fraction.denominator


def _refuse_required_off_network(unattached: SiteTable, settings: ScenarioSettings) -> None:
    for site in np.flatnonzero(unattached.status == "required").tolist():
        raise InputError(
            say(
                "The required site {site} is {walk_m:,.0f} m from a road, and the longest "
                "walk is {longest_walk_m:,g} m.",
                site=unattached.label(site),
                walk_m=unattached.walk_m[site],
                longest_walk_m=settings.longest_walk_m,
            )
        )
