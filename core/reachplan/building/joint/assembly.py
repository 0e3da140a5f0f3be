"""From the conditions, each built by itself, to the one build that plans for them all."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reachplan.building.access.choice import Corners
from reachplan.building.built import Built, Condition
from reachplan.building.checks.describe import credits_of
from reachplan.building.columns import rows_of, stacked
from reachplan.building.demand.districts import districts_of
from reachplan.building.graph import TravelGraph
from reachplan.building.joint.graphs import SideBySide, side_by_side
from reachplan.building.joint.parts import Part
from reachplan.building.joint.projects import needs_of, shared_roads
from reachplan.building.joint.rules import joint_assumptions, joint_warnings
from reachplan.building.joint.sites import shared_sites
from reachplan.building.money.commitments import committed, site_costs
from reachplan.building.money.prices import price, project_prices, shared_among
from reachplan.building.tables import OFF_NETWORK, DemandTable
from reachplan.model.instance import NO_PROJECT, Instance
from reachplan.scenario.layers import Integers
from reachplan.scenario.scenario import Scenario


def joint_build(scenario: Scenario, parts: Sequence[Part], split_at: Corners) -> Built:
    """Its roads are the segments alone. Its demand has each point once for each condition."""
    settings, shared, hubs = scenario.settings, shared_roads(parts, split_at), shared_sites(parts)
    prices = price(project_prices(shared, settings), len(shared.roads), hubs.money, settings)
    # The edits about roads are those of every condition, which the scenario itself may lack.
    edited = replace(scenario, edits=parts[0].case.scenario.edits)
    sites, roads, spent, budget = committed(edited, hubs.table, shared, prices)

    needs = [needs_of(part, shared) for part in parts]
    graph = side_by_side(parts, needs, hubs, shared)
    edges, paid = graph.edges, graph.edges.needs_upgrade
    on_sale = np.flatnonzero(shared.for_sale & ~roads.required)
    steps = np.bincount(roads.project[on_sale], prices.roads[on_sale], roads.project.max() + 1)
    road_cost, is_open = np.zeros(len(paid), np.int64), paid & ~roads.required[edges.way]
    units, road_cost[is_open] = shared_among(
        steps.astype(np.int64), roads.project[edges.way[is_open]]
    )
    site_cost = np.full(len(graph.toll), -1)
    site_cost[sites.node] = site_costs(sites, units * prices.sites)
    demand, points, people_scale, demand_scale = _demand(scenario, parts, graph)
    instance = Instance(
        demand=points,
        site_cost=site_cost,
        road_u=edges.u,
        road_v=edges.v,
        road_length=edges.with_tolls(graph.toll).length,
        road_cost=road_cost,
        road_project=np.where(paid, roads.project[edges.way], NO_PROJECT),
        radius=graph.radius,
        budget=budget * units,
    )
    rows = np.cumsum([0, *(len(part.built.demand) for part in parts)])
    conditions = tuple(
        Condition(
            name=part.case.name,
            group=part.case.group,
            weight=_weight(part),
            built=replace(part.built.piecemeal(), rounding_share=prices.rounding_share),
            first_point=int(rows[number]),
            first_node=int(graph.first_node[number]),
            road=needs[number][0],
            needs_road=needs[number][1],
            site=hubs.site[hubs.part == number],
            needs_site=hubs.hub[hubs.part == number],
        )
        for number, part in enumerate(parts)
    )
    sources = (credit for part in parts for credit in credits_of(part.case.scenario))
    return Built(
        scenario=scenario,
        instance=instance,
        graph=TravelGraph(
            way=edges.way,
            walked_share=edges.walked_share,
            needs_upgrade=paid,
            toll=graph.toll,
            place=graph.junction,
            junction=graph.junction,
            is_through=np.zeros(len(graph.toll), bool),
        ),
        node_lon=shared.node_lon,
        node_lat=shared.node_lat,
        road_node_count=shared.road_node_count,
        roads=roads,
        closed_roads=rows_of(roads, np.zeros(0, np.int64)),
        sites=sites,
        unattached_sites=parts[0].built.unattached_sites,
        demand=demand,
        districts=districts_of(scenario, parts[0].layout.people.points)[0],
        cost_step=prices.step,
        step_units=units,
        committed=spent,
        rounding_share=prices.rounding_share,
        demand_scale=demand_scale,
        assumptions=joint_assumptions(scenario, conditions, prices.step),
        warnings=joint_warnings(conditions),
        credits=tuple(dict.fromkeys(sources)),
        people_scale=people_scale,
        conditions=conditions,
    )


def _weight(part: Part) -> float:
    """Where riders differ by district, the share of all the people who are in its group."""
    (times, fraction), people = part.shares(), part.built.demand.people
    if times.min() == times.max():
        return float(int(times[0]) * fraction)
    return round(float(fraction) * float(times @ people) / float(people.sum()), 4)


def _demand(
    scenario: Scenario, parts: Sequence[Part], graph: SideBySide
) -> tuple[DemandTable, Integers, int, int]:
    """The table, the instance's demand by node, and what one person is in people and in that."""
    shares, priorities = [part.shares() for part in parts], [part.priorities() for part in parts]
    scale = math.lcm(*(fraction.denominator for _, fraction in shares))
    weights = [times * int(fraction * scale) for times, fraction in shares]
    common = math.gcd(scale, *(int(np.gcd.reduce(each)) for each in weights))
    scale, usual = scale // common, math.lcm(*(one for _, one in priorities))
    tables, points = [], []
    for part, weight, (priority, one), first in zip(
        parts, weights, priorities, graph.first_node, strict=True
    ):
        own = part.built.demand
        people = own.people * (weight // common)
        points.append(people * priority * (usual // one))
        tables.append(
            replace(
                own,
                people=people / scale,
                node=np.where(own.on_network, first + own.node, OFF_NETWORK),
                district=districts_of(scenario, part.layout.people.points)[1],
            )
        )
    table = stacked(*tables)
    return table, table.by_node(np.concatenate(points), len(graph.toll)), scale, scale * usual
