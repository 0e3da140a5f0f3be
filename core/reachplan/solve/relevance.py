"""Which demand, sites and road directions can matter to a plan."""

from typing import NamedTuple

import numpy as np

from reachplan.model.evaluate import routes_today, shortest_routes
from reachplan.model.instance import Adjacency, Instance
from reachplan.model.kernel import Flags, Ints, kernel, new_heap, pop, push


class Relevance(NamedTuple):
    """By node: distances, and which demand and sites matter. By road: which directions do.

    `least_distance` is the distance from a facility with everything bought. `max_useful_distance`
    is the greatest at which a route through the node still reaches uncovered demand, or -1.
    `forward` runs from a road's `u` to its `v`.
    """

    distance_today: Ints
    least_distance: Ints
    max_useful_distance: Ints
    demand: Flags
    site: Flags
    forward: Flags
    backward: Flags


def find_relevance(instance: Instance) -> Relevance:
    """What can lie on a route, within the radius and the budget, to someone not covered today."""
    radius, site_cost = instance.radius, instance.site_cost
    affordable = instance.upgrade_cost <= instance.budget
    may_open = (site_cost >= 0) & (site_cost <= instance.budget)
    today = routes_today(instance).distance
    least_distance = shortest_routes(
        instance, np.flatnonzero(may_open), affordable, radius
    ).distance
    demand = (instance.demand > 0) & (today > radius) & (least_distance <= radius)
    max_useful_distance = _max_useful_distance(
        instance.adjacency, affordable, today, np.where(demand, radius, -1)
    )
    # A route that reaches a node no sooner than today's could start with today's instead.
    arrive_by = np.minimum(max_useful_distance, today - 1)
    u, v, length = instance.road_u, instance.road_v, instance.road_length
    return Relevance(
        today,
        least_distance,
        max_useful_distance,
        demand,
        site=may_open & (arrive_by >= 0),
        forward=affordable & (u != v) & (least_distance[u] + length <= arrive_by[v]),
        backward=affordable & (u != v) & (least_distance[v] + length <= arrive_by[u]),
    )


@kernel
def _max_useful_distance(
    graph: Adjacency, usable: Flags, distance_today: Ints, max_useful_distance: Ints
) -> Ints:
    heap, size = new_heap(len(graph.road) + len(max_useful_distance)), 0
    for start in np.flatnonzero(max_useful_distance >= 0):
        size = push(heap, size, -max_useful_distance[start], int(start))
    while size:
        key, node, size = pop(heap, size)
        if -key < max_useful_distance[node]:
            continue
        arrive_by = min(max_useful_distance[node], distance_today[node] - 1)
        for slot in range(graph.first[node], graph.first[node + 1]):
            there, leave_by = graph.neighbour[slot], arrive_by - graph.length[slot]
            if leave_by > max_useful_distance[there] and usable[graph.road[slot]]:
                max_useful_distance[there] = leave_by
                size = push(heap, size, -leave_by, there)
    return max_useful_distance


class DeadEnds(NamedTuple):
    """Each node lies `offset` beyond its `anchor`, which is itself unless it is in a dead end."""

    anchor: Ints
    offset: Ints


@kernel
def fold_dead_ends(graph: Adjacency, present: Flags, foldable: Flags, fixed: Flags) -> DeadEnds:
    """Peel the trees of present, foldable roads that hold no fixed node."""
    count = len(fixed)
    anchor, offset = np.arange(count), np.zeros(count, np.int64)
    degree = np.zeros(count, np.int64)
    for node in range(count):
        for slot in range(graph.first[node], graph.first[node + 1]):
            degree[node] += present[graph.road[slot]]
    peeled, peeled_count = np.empty(count, np.int64), 0
    for start in range(count):
        node = start
        while degree[node] == 1 and not fixed[node]:
            slot = graph.first[node]
            while not present[graph.road[slot]] or degree[graph.neighbour[slot]] == 0:
                slot += 1
            if not foldable[graph.road[slot]]:
                break
            anchor[node], offset[node], degree[node] = graph.neighbour[slot], graph.length[slot], 0
            peeled[peeled_count] = node
            peeled_count += 1
            node = anchor[node]
            degree[node] -= 1
    for node in peeled[:peeled_count][::-1]:
        offset[node] += offset[anchor[node]]
        anchor[node] = anchor[anchor[node]]
    return DeadEnds(anchor, offset)
