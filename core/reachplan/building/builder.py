"""From a scenario to an instance."""

import math
from dataclasses import replace

import numpy as np

from reachplan.building.access.links import Links
from reachplan.building.built import (
    LAND,
    NO_DISTRICT,
    NOT_BESIDE,
    OFF_NETWORK,
    Built,
    DemandTable,
    RoadTable,
    SiteTable,
    exact,
)
from reachplan.building.checks.describe import assumptions_of, credits_of, warnings_of
from reachplan.building.columns import rows_of, stacked
from reachplan.building.demand.districts import districts_of, weights_of
from reachplan.building.layout import Corners, Layout, layout_of, link_table
from reachplan.building.money.capacities import Offers, offers_of
from reachplan.building.money.prices import Prices, price
from reachplan.model.errors import InputError
from reachplan.model.instance import NO_SITE, ONE_SIZE, UNLIMITED, Instance
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings


def build(scenario: Scenario, split_at: Corners = ()) -> Built:
    """Make the instance. What an earlier build found on the same layers is used again.

    Roads are also split at each (lon, lat) of `split_at`.
    """
    settings, layout = scenario.settings, layout_of(scenario, split_at)
    offers = offers_of(layout, settings)
    prices = price(layout, offers.money, settings)

    # What costs nothing is in every plan.
    roads, closed = layout.roads, layout.is_closed
    required = roads.required | (layout.for_sale & (prices.roads == 0))
    roads = replace(roads, cost=_money(prices.roads, prices.step), required=required)
    site_table = _site_table(layout, offers, prices)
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

    roads = replace(roads, source=np.where(roads.is_proposed, -1, roads.source))
    sites = rows_of(site_table, attached)
    beside = sites.beside[sites.beside != NOT_BESIDE]
    node_lon, node_lat = (
        np.append(each, each[beside]) if len(beside) else each
        for each in (layout.node_lon, layout.node_lat)
    )
    districts, district = districts_of(scenario, layout.people.points)
    demand, weight = _demand_table(layout, district), weights_of(districts, settings)
    node_demand, on = np.zeros(len(layout.node_lon), np.int64), demand.on_network
    np.add.at(node_demand, demand.node[on], (demand.people * weight[demand.district])[on])
    radius = settings.radius.value * (60 if settings.in_minutes else 1)
    network = Instance(
        demand=node_demand,
        site_cost=np.full(len(node_demand), NO_SITE),
        road_u=roads.u[~closed],
        road_v=roads.v[~closed],
        road_length=layout.road_length[~closed],
        road_cost=np.where(required, 0, prices.roads)[~closed],
        road_project=layout.road_project[~closed],
        radius=math.floor(radius + 1e-6) + layout.toll,
        budget=budget,
    )
    doors = _doors(sites, node_lon, node_lat)
    network = network.extended(nodes=len(doors), roads=len(doors), road_u=doors.u, road_v=doors.v)
    return Built(
        scenario=scenario,
        instance=_with_sites(network, sites, prices.sites[attached]),
        node_lon=node_lon,
        node_lat=node_lat,
        road_node_count=layout.road_node_count,
        roads=stacked(rows_of(roads, ~closed), doors),
        closed_roads=rows_of(roads, closed),
        sites=sites,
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


def _site_table(layout: Layout, offers: Offers, prices: Prices) -> SiteTable:
    """The sites, and then their other sizes and extensions, each on a new node."""
    sites, joins = layout.sites, layout.sites.attachment
    count, is_other = len(sites.lon), offers.beside != NOT_BESIDE
    site = np.append(np.arange(count), offers.beside[count:])
    free = (sites.status == "candidate") & (prices.sites[:count] == 0) & joins.within_walk
    status = np.where(is_other, "candidate", np.where(free, "required", sites.status)[site])
    return SiteTable(
        node=np.append(layout.site_node, len(layout.node_lon) + np.arange(is_other.sum())),
        lon=sites.lon[site],
        lat=sites.lat[site],
        name=sites.name[site],
        status=status,
        cost=_money(prices.sites, prices.step),
        walk_m=joins.metres[site],
        on_fragment=joins.on_fragment[site],
        passed_fragment=joins.passed_fragment[site],
        capacity=offers.places,
        beside=np.where(is_other, layout.site_node[site], NOT_BESIDE),
    )


def _doors(sites: SiteTable, node_lon: Floats, node_lat: Floats) -> RoadTable:
    """A link of no length from each site to its other sizes or extensions."""
    others = sites.beside != NOT_BESIDE
    nothing = np.zeros(others.sum())
    links = Links.of(LAND, sites.beside[others], sites.node[others], nothing, nothing)
    return link_table(links, node_lon, node_lat)


def _with_sites(network: Instance, sites: SiteTable, steps: Integers) -> Instance:
    site_cost, capacity, group = (
        np.full(network.node_count, blank) for blank in (NO_SITE, UNLIMITED, ONE_SIZE)
    )
    may_open = sites.status != "forbidden"
    site_cost[sites.node[may_open]] = np.where(sites.status == "candidate", steps, 0)[may_open]
    capacity[sites.node] = sites.capacity
    group[sites.node] = np.where(sites.beside == NOT_BESIDE, sites.node, sites.beside)
    return replace(network, site_cost=site_cost, capacity=capacity, site_group=group)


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
