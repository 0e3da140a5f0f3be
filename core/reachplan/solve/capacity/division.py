"""Share out the facilities and the people of a large instance, so that each area stands alone."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.model.catchments import NO_GROUP
from reachplan.model.evaluate import Evaluator, Plan, shortest_routes
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import FAR, Ints
from reachplan.solve.capacity.facilities import PlanFlow, service_of
from reachplan.solve.capacity.relaxed import Hint

_NOWHERE = -1


class Area(NamedTuple):
    """Some `facilities` and sites, and the `people` of some `homes`, who are no other area's.

    `starts` are its parts of whole plans, as sites and roads. The first is of the plan that was
    divided, and has so many people `served`. The area may use all the roads that it has `built`.
    """

    facilities: Ints
    homes: Ints
    people: Ints
    starts: list[tuple[Ints, Ints]]
    served: int
    built: Ints


class Excerpt(NamedTuple):
    """An area as an instance, and where that has its `nodes` and `roads` from."""

    instance: Instance
    nodes: Ints
    roads: Ints


def divide(
    plan: Plan, hint: Hint | None, count: int, seed: int, evaluator: Evaluator
) -> list[Area]:
    """About `count` areas around random centres.

    People who have a place go with their facility, and the others with their home. So the parts
    of the plan serve as many together as the plan does. A hint with no sites takes the plan's.
    """
    instance, (sites, roads) = evaluator.instance, evaluator.purchases(plan.sites, plan.roads)
    facilities = np.flatnonzero(instance.site_cost != NO_SITE)
    centres = np.random.default_rng(seed).permutation(facilities)[:count]
    everywhere = np.ones(instance.road_count, bool)
    area = shortest_routes(instance, centres, everywhere, FAR - 1).facility[instance.spot]
    home, facility, people = _trips(instance, service_of(evaluator, sites, roads))
    goes_with = area[np.where(facility == _NOWHERE, home, facility)]
    plans = [(sites, roads)]
    if hint:
        plans.append(evaluator.purchases(hint.sites if len(hint.sites) else sites, hint.roads))
    owners = [area[_users(evaluator, *each)] for each in plans]
    return [
        Area(
            facilities[area[facilities] == name],
            home[own := goes_with == name],
            people[own],
            [
                (sites[area[sites] == name], upgrades[owner == name])
                for (sites, upgrades), owner in zip(plans, owners, strict=True)
            ],
            int(people[own & (facility != _NOWHERE)].sum()),
            roads,
        )
        for name in np.unique(area[facilities])
    ]


def excerpt(instance: Instance, area: Area) -> Excerpt:
    """All that the area's facilities could ever reach. The upgrades of other areas are free."""
    usable = instance.upgrade_cost <= instance.budget
    inside = shortest_routes(instance, area.facilities, usable, instance.radius).facility >= 0
    nodes = np.flatnonzero(inside)
    roads = np.flatnonzero(usable & inside[instance.road_u] & inside[instance.road_v])
    part, within = instance.subset(nodes, roads), inside[area.homes]
    demand = np.zeros(len(nodes), np.int64)
    np.add.at(demand, np.searchsorted(nodes, area.homes[within]), area.people[within])
    is_free = np.isin(roads, np.setdiff1d(area.built, area.starts[0][1]))
    part = replace(
        part,
        demand=demand,
        site_cost=np.where(np.isin(nodes, area.facilities), part.site_cost, NO_SITE),
        road_cost=np.where(is_free, 0, part.road_cost),
    )
    return Excerpt(part, nodes, roads)


def _trips(instance: Instance, service: PlanFlow) -> tuple[Ints, Ints, Ints]:
    """Everyone, by home and facility. Within a group, the homes take the places in order."""
    flow, group = service.admissions, service.group
    used, homes = np.flatnonzero(flow.flow), np.flatnonzero(group != NO_GROUP)
    homes = homes[np.argsort(group[homes], kind="stable")]
    order = np.argsort(np.append(flow.group[used], np.arange(len(flow.waiting))), kind="stable")
    to = np.append(service.facilities[flow.facility[used]], np.full(len(flow.waiting), _NOWHERE))
    by_home = np.cumsum(instance.demand[homes])
    by_facility = np.cumsum(np.append(flow.flow[used], flow.waiting)[order])
    ends = np.union1d(by_home, by_facility)
    beyond = np.flatnonzero((group == NO_GROUP) & (instance.demand > 0))
    return (
        np.append(homes[by_home.searchsorted(ends)], beyond),
        np.append(to[order][by_facility.searchsorted(ends)], np.full(len(beyond), _NOWHERE)),
        np.append(np.diff(ends, prepend=0), instance.demand[beyond]),
    )


def _users(evaluator: Evaluator, sites: Ints, roads: Ints) -> Ints:
    """For each of these roads, the open facility nearest to its project, or else a node of that."""
    instance, routes = evaluator.instance, evaluator.routes(sites, roads)
    ends = np.append(instance.road_u[roads], instance.road_v[roads])
    project = np.tile(instance.lead_road[roads], 2)
    order = np.lexsort((routes.distance[ends], project))
    nearest = ends[order][project[order].searchsorted(project[: len(roads)])]
    return np.where(routes.facility[nearest] >= 0, routes.facility[nearest], nearest)
