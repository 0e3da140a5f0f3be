"""From a scenario to an instance."""

import math
from dataclasses import replace

import numpy as np

from reachplan.build.built import NO_DISTRICT, OFF_NETWORK, Built, DemandTable, SiteTable, exact
from reachplan.build.columns import rows_of
from reachplan.build.describe import assumptions_of, credits_of, warnings_of
from reachplan.build.districts import districts_of, weights_of
from reachplan.build.layout import Layout, layout_of
from reachplan.build.prices import Prices, price
from reachplan.model.errors import InputError
from reachplan.model.instance import NO_SITE, Instance
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings


def build(scenario: Scenario) -> Built:
    """Make the instance. What an earlier build found on the same layers is used again."""
    settings, layout = scenario.settings, layout_of(scenario)
    sites = layout.sites
    site_money = np.where(np.isnan(sites.cost), settings.site_cost, sites.cost)
    site_money[sites.status == "existing"] = 0
    prices = price(layout, site_money, settings)

    # What costs nothing is in every plan.
    roads, closed = layout.roads, layout.is_closed
    required = roads.required | (layout.for_sale & (prices.roads == 0))
    roads = replace(roads, cost=_money(prices.roads, prices.step), required=required)
    site_table = _site_table(layout, prices)
    attached = site_table.node != OFF_NETWORK
    _refuse_required_off_network(rows_of(site_table, ~attached), settings)
    required_sites = attached & (site_table.status == "required")
    committed = int(prices.roads[required].sum() + prices.sites[required_sites].sum())
    budget = exact(settings.budget) // exact(prices.step) - committed
    committed_money = float(committed * exact(prices.step))
    if budget < 0:
        raise InputError(
            f"The required sites ({required_sites.sum():,}) and road upgrades "
            f"({len(set(roads.source[required])):,}) cost {settings.money(committed_money)} "
            f"together, and the budget is {settings.money(settings.budget)}. "
            "Raise the budget, or require less."
        )

    site_cost = np.full(len(layout.node_lon), NO_SITE)
    site_steps = np.where(site_table.status == "candidate", prices.sites, 0)
    may_open = attached & (site_table.status != "forbidden")
    site_cost[site_table.node[may_open]] = site_steps[may_open]
    districts, district = districts_of(scenario, layout.people.points)
    demand, weight = _demand_table(layout, district), weights_of(districts, settings)
    node_demand, on = np.zeros(len(site_cost), np.int64), demand.on_network
    np.add.at(node_demand, demand.node[on], (demand.people * weight[demand.district])[on])
    radius = settings.radius.value * (60 if settings.in_minutes else 1)
    instance = Instance(
        demand=node_demand,
        site_cost=site_cost,
        road_u=roads.u[~closed],
        road_v=roads.v[~closed],
        road_length=layout.road_length[~closed],
        road_cost=np.where(required, 0, prices.roads)[~closed],
        road_project=layout.road_project[~closed],
        radius=math.floor(radius + 1e-6) + layout.toll,
        budget=budget,
    )
    return Built(
        scenario=scenario,
        instance=instance,
        node_lon=layout.node_lon,
        node_lat=layout.node_lat,
        road_node_count=layout.road_node_count,
        roads=rows_of(roads, ~closed),
        closed_roads=rows_of(roads, closed),
        sites=rows_of(site_table, attached),
        unattached_sites=rows_of(site_table, ~attached),
        demand=demand,
        districts=districts,
        cost_step=prices.step,
        committed=committed_money,
        rounding_share=prices.rounding_share,
        demand_scale=int(weight[NO_DISTRICT]),
        assumptions=assumptions_of(scenario, layout, districts, prices.step),
        warnings=warnings_of(scenario, layout, districts),
        credits=credits_of(scenario),
        toll=layout.toll,
    )


def _money(steps: Integers, step: float) -> Floats:
    fraction = exact(step)
    return steps * float(fraction.numerator) / fraction.denominator


def _site_table(layout: Layout, prices: Prices) -> SiteTable:
    sites, joins = layout.sites, layout.sites.attachment
    free = (sites.status == "candidate") & (prices.sites == 0) & joins.within_walk
    return SiteTable(
        node=layout.site_node,
        lon=sites.lon,
        lat=sites.lat,
        name=sites.name,
        status=np.where(free, "required", sites.status),
        cost=_money(prices.sites, prices.step),
        walk_m=joins.metres,
        on_fragment=joins.on_fragment,
        passed_fragment=joins.passed_fragment,
    )


def _refuse_required_off_network(unattached: SiteTable, settings: ScenarioSettings) -> None:
    for site in np.flatnonzero(unattached.status == "required").tolist():
        raise InputError(
            f"The required site {unattached.label(site)} is {unattached.walk_m[site]:,.0f} m from "
            f"a road, and the longest walk is {settings.longest_walk_m:,g} m."
        )


def _demand_table(layout: Layout, district: Integers) -> DemandTable:
    points = layout.people.points
    return DemandTable(
        lon=points.lon,
        lat=points.lat,
        name=points.name,
        people=points.people.astype(np.int64),
        node=layout.people_node,
        walk_m=layout.people_walk_m,
        district=district,
    )
