"""Which demand, sites and road directions can matter to a plan."""

from typing import NamedTuple

import numpy as np

from reachplan.model.evaluate import Routes, shortest_routes
from reachplan.model.instance import Adjacency, Instance
from reachplan.model.kernel import Flags, Ints, kernel, new_heap, pop, push


class Useful(NamedTuple):
    """`near` is the least distance that any plan gives a node, and `want` the greatest at which
    it still serves open demand. `forward` runs from a road's `u` to its `v`."""

    today: Routes
    near: Ints
    want: Ints
    demand: Flags
    site: Flags
    forward: Flags
    backward: Flags


def find_useful(instance: Instance) -> Useful:
    radius, site_cost = instance.radius, instance.site_cost
    affordable = instance.road_cost <= instance.budget
    may_open = (site_cost >= 0) & (site_cost <= instance.budget)
    today = shortest_routes(
        instance, np.flatnonzero(site_cost == 0), instance.road_cost == 0, radius
    )
    near = shortest_routes(instance, np.flatnonzero(may_open), affordable, radius).distance
    demand = (instance.demand > 0) & (today.distance > radius) & (near <= radius)
    want = _want(instance.adjacency, affordable, today.distance, np.where(demand, radius, -1))
    # A route that reaches a node no sooner than today's could start with today's instead.
    arrive_by = np.minimum(want, today.distance - 1)
    u, v, length = instance.road_u, instance.road_v, instance.road_length
    return Useful(
        today,
        near,
        want,
        demand,
        site=may_open & (arrive_by >= 0),
        forward=affordable & (u != v) & (near[u] + length <= arrive_by[v]),
        backward=affordable & (u != v) & (near[v] + length <= arrive_by[u]),
    )


@kernel
def _want(graph: Adjacency, usable: Flags, today: Ints, want: Ints) -> Ints:
    heap, size = new_heap(len(graph.road) + len(want)), 0
    for start in np.flatnonzero(want >= 0):
        size = push(heap, size, -want[start], int(start))
    while size:
        key, node, size = pop(heap, size)
        if -key < want[node]:
            continue
        arrive_by = min(want[node], today[node] - 1)
        for slot in range(graph.first[node], graph.first[node + 1]):
            there, leave_by = graph.neighbour[slot], arrive_by - graph.length[slot]
            if leave_by > want[there] and usable[graph.road[slot]]:
                want[there] = leave_by
                size = push(heap, size, -leave_by, there)
    return want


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
