"""From a scenario to an instance."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from reachplan.building.access.choice import Corners, access_model, travel_graph
from reachplan.building.built import Built
from reachplan.building.checks.describe import assumptions_of, credits_of, warnings_of
from reachplan.building.columns import rows_of, stacked
from reachplan.building.demand.districts import districts_of, weights_of
from reachplan.building.graph import NO_WAY, Edges, TravelGraph, Wiring
from reachplan.building.joint.assembly import joint_build
from reachplan.building.joint.parts import Part
from reachplan.building.joint.refusals import refuse_unlike
from reachplan.building.layout import Layout
from reachplan.building.money.capacities import Offers, offers_of
from reachplan.building.money.commitments import committed, site_costs
from reachplan.building.money.prices import price, shared_among
from reachplan.building.money.protection import under_water
from reachplan.building.tables import (
    NO_DISTRICT,
    NOT_BESIDE,
    OFF_NETWORK,
    DemandTable,
    SiteTable,
)
from reachplan.model.facts import wording
from reachplan.model.instance import NO_PROJECT, NO_SITE, ONE_SIZE, UNLIMITED, Instance
from reachplan.model.kernel import Flags
from reachplan.model.memory import release_memory
from reachplan.model.progress import report_step
from reachplan.scenario.conditions import Case, cases_of
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.limits import MONEY
from reachplan.scenario.scenario import Scenario

_PRICING = wording("pricing", "Pricing the sites and upgrades.")


def build(scenario: Scenario, split_at: Corners = ()) -> Built:
    """Make the instance. What an earlier build found on the same layers is used again.

    Roads are also split at each (lon, lat) of `split_at`.
    """
    if cases := cases_of(scenario):
        refuse_unlike(cases)
        built = joint_build(scenario, [_part(case, split_at) for case in cases], split_at)
    else:
        built = _build_one(scenario, split_at)[0]
    release_memory()
    return built


def _part(case: Case, split_at: Corners) -> Part:
    """No budget binds a condition by itself, since only the joint plan is paid for."""
    unbounded = case.scenario.with_settings(budget=MONEY, cost_step=None)
    return Part(case, *_build_one(unbounded, split_at))


def _build_one(scenario: Scenario, split_at: Corners) -> tuple[Built, Layout, Floats]:
    """With its layout, and the price of each of its sites before rounding."""
    settings, model = scenario.settings, access_model(scenario.settings)
    layout, wiring = travel_graph(scenario, split_at)
    report_step(_PRICING())
    as_flooded, protected = under_water(layout.sites, settings)
    on_offer = replace(layout, sites=as_flooded, site_node=wiring.site_node)
    offers = offers_of(on_offer, settings)
    site = np.where(offers.beside == NOT_BESIDE, np.arange(len(offers.beside)), offers.beside)
    money = offers.money + protected[site] * (settings.protect_cost or 0)
    is_new = ~as_flooded.stands[site]
    money += is_new * settings.site_running_cost * settings.annuity
    prices = price(model.road_prices(layout), len(layout.roads), money, settings)

    site_table = _site_table(on_offer, offers, protected, len(wiring.toll))
    site_table, roads, committed_money, budget = committed(scenario, site_table, layout, prices)
    attached, required, closed = site_table.node != OFF_NETWORK, roads.required, layout.is_closed
    sites = rows_of(site_table, attached)
    edges, graph = _with_sizes(wiring, sites)
    road_cost, paid = np.zeros(len(edges.u), np.int64), edges.needs_upgrade
    units, road_cost[paid] = shared_among(np.where(required, 0, prices.roads), edges.way[paid])
    districts, district = districts_of(scenario, layout.people.points)
    demand, weight = _demand_table(layout, district), weights_of(districts, settings)
    count = len(graph.toll)
    instance = Instance(
        demand=demand.by_node(demand.people.astype(np.int64) * weight[demand.district], count),
        **site_columns(sites, units * prices.sites[attached], count),
        road_u=edges.u,
        road_v=edges.v,
        road_length=edges.length,
        road_cost=road_cost,
        road_project=np.where(paid, roads.project[edges.way], NO_PROJECT),
        radius=model.radius + int(graph.toll.max()),
        budget=budget * units,
    )
    row = np.append(np.cumsum(~closed) - 1, NO_WAY)
    built = Built(
        scenario=scenario,
        instance=instance,
        graph=replace(graph, way=row[graph.way]) if closed.any() else graph,
        node_lon=layout.node_lon,
        node_lat=layout.node_lat,
        road_node_count=layout.road_node_count,
        roads=rows_of(roads, ~closed),
        closed_roads=rows_of(roads, closed),
        sites=sites,
        unattached_sites=rows_of(site_table, ~attached),
        demand=demand,
        districts=districts,
        cost_step=prices.step,
        step_units=units,
        committed=committed_money,
        rounding_share=prices.rounding_share,
        demand_scale=int(weight[NO_DISTRICT]),
        assumptions=assumptions_of(scenario, layout, districts, prices.step),
        warnings=warnings_of(scenario, on_offer, districts),
        credits=credits_of(scenario),
    )
    return built, layout, money[attached]


def _site_table(layout: Layout, offers: Offers, protected: Flags, first_free: int) -> SiteTable:
    """The sites, and then their other sizes and extensions, each on a new node."""
    sites, joins = layout.sites, layout.sites.attachment
    count, is_other = len(sites.lon), offers.beside != NOT_BESIDE
    site = np.append(np.arange(count), offers.beside[count:])
    status = np.where(is_other, "candidate", sites.status[site])
    return SiteTable(
        node=np.append(layout.site_node, first_free + np.arange(is_other.sum())),
        lon=sites.lon[site],
        lat=sites.lat[site],
        name=sites.name[site],
        status=status,
        cost=offers.money,
        walk_m=joins.metres[site],
        on_fragment=joins.on_fragment[site],
        passed_fragment=joins.passed_fragment[site],
        capacity=offers.places,
        beside=np.where(is_other, layout.site_node[site], NOT_BESIDE),
        stands=sites.stands[site] & ~is_other,
        in_water=sites.in_water[site],
        protected=protected[site],
    )


def _with_sizes(wiring: Wiring, sites: SiteTable) -> tuple[Edges, TravelGraph]:
    """With a node for each other size or extension, and an edge of no length from its site."""
    others = sites.beside != NOT_BESIDE
    edges, like = wiring.edges, cast("Any", slice(None))  # which shares the wiring's arrays
    if others.any():
        like = np.append(np.arange(len(wiring.toll)), sites.beside[others])
        edges = stacked(edges, Edges.of(sites.beside[others], sites.node[others], 0))
    return edges, TravelGraph(
        way=edges.way,
        walked_share=edges.walked_share,
        needs_upgrade=edges.needs_upgrade,
        toll=wiring.toll[like],
        place=wiring.place[like],
        junction=wiring.junction[like],
        is_through=wiring.is_through[like],
    )


def site_columns(sites: SiteTable, steps: Integers, node_count: int) -> dict[str, Any]:
    """The arrays of an instance that tell of its sites, which cost so many `steps`."""
    site_cost, capacity, group = (
        np.full(node_count, blank) for blank in (NO_SITE, UNLIMITED, ONE_SIZE)
    )
    site_cost[sites.node] = site_costs(sites, steps)
    capacity[sites.node] = sites.capacity
    if (sites.beside != NOT_BESIDE).any():
        group[sites.node] = np.where(sites.beside == NOT_BESIDE, sites.node, sites.beside)
    return {"site_cost": site_cost, "capacity": capacity, "site_group": group}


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
