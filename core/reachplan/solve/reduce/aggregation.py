"""Demand aggregation: merge the demand nodes that every plan covers together or not at all.

A route is the set of purchases along one way from a facility. Two demand nodes are merged when
their minimal routes within the radius are the same.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import FAR, Ints, inner_kernel, kernel, new_heap, pop, push
from reachplan.solve.network import FREE, Network, map_network

_MOST_ROUTES_AT_A_NODE = 200
_FEWEST_ROUTES = 4
_MOST_ROUTES = 3_000_000
_PATIENCE = 500_000  # routes tried, after which only nodes with the fewest are followed
_NOTHING, _UNKNOWN = -1, -2


class _Sets(NamedTuple):
    """Sets of purchases as linked lists: a set is its `last` purchase and the set `rest`."""

    last: Ints
    rest: Ints
    bits: Ints  # a superset has all the bits of its subsets
    digest: Ints


class _Routes(NamedTuple):
    """Per node, its routes by rising distance. From `unknown` on there were too many to list."""

    listed: Ints
    purchases: Ints
    distance: Ints
    beaten_at: Ints  # the distance of the first route that needs only some of these purchases
    unknown: Ints


def aggregate_demand(instance: Instance, halt: Ints) -> Instance:
    """The same instance with the people of each such group on one of its nodes."""
    demand = np.zeros_like(instance.demand)
    np.add.at(demand, demand_delegates(instance, halt), instance.demand)
    return replace(instance, demand=demand)


def demand_delegates(instance: Instance, halt: Ints) -> Ints:
    """For each node, the one that stands for its group. Alone, that is itself."""
    delegate = np.arange(instance.node_count, dtype=np.int64)
    mapped = map_network(instance)
    network = mapped.network
    purchase = np.unique(mapped.purchase, return_inverse=True)[1].astype(np.int64)
    # Digests of 128 bits stand for the sets, so a collision is out of practical reach.
    salt = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, (len(purchase), 2))
    room = max(
        _FEWEST_ROUTES,
        min(_MOST_ROUTES_AT_A_NODE, _MOST_ROUTES // max(len(network.distance_today), 1)),
    )
    signatures = _signatures(network, purchase, salt, room, halt)
    if halt[0]:
        return delegate
    peopled = np.flatnonzero(network.demand.people > 0)
    # The node nearest to a junction stands for the rest, so that dead ends fall away.
    peopled = peopled[np.argsort(-network.demand.limit[peopled], kind="stable")]
    _, first, group = np.unique(signatures[peopled], axis=0, return_index=True, return_inverse=True)
    origin = mapped.demand_origin[peopled]
    delegate[origin] = origin[first][group]
    return delegate


@kernel
def _signatures(network: Network, purchase: Ints, salt: Ints, room: int, halt: Ints) -> Ints:
    routes, sets = _list_routes(network, purchase, salt, room, halt)
    demand = network.demand
    signatures = np.zeros((len(demand.node), 3), np.int64)
    for index, node in enumerate(demand.node):
        limit = demand.limit[index]
        if limit >= routes.unknown[node]:
            signatures[index, 2] = index + 1
            continue
        for rank in range(routes.listed[node]):
            if routes.distance[node, rank] <= limit < routes.beaten_at[node, rank]:
                for half in range(2):
                    signatures[index, half] += _mix(sets.digest[routes.purchases[node, rank], half])
    return signatures


@inner_kernel
def _mix(value: int) -> int:
    for _ in range(3):
        value = (value ^ ((value >> 32) & 0xFFFFFFFF)) * -0x2917014799A6026D
    return value


@inner_kernel
def _list_routes(
    network: Network, purchase: Ints, salt: Ints, room: int, halt: Ints
) -> tuple[_Routes, _Sets]:
    out, nodes = network.out, len(network.distance_today)
    routes = _Routes(
        np.zeros(nodes, np.int64),
        np.empty((nodes, room), np.int64),
        np.empty((nodes, room), np.int64),
        np.empty((nodes, room), np.int64),
        np.full(nodes, FAR),
    )
    most_sets, most_labels = nodes * room + 1, (len(out.other) + nodes) * (room + 2)
    sets = _Sets(
        np.empty(most_sets, np.int64),
        np.empty(most_sets, np.int64),
        np.empty(most_sets, np.int64),
        np.empty((most_sets, 2), np.int64),
    )
    sets.last[0], sets.bits[0], sets.digest[0, 0], sets.digest[0, 1] = _NOTHING, 0, 1, 1
    labels = np.empty((most_labels, 3), np.int64)  # node, set so far, item to add
    heap, size, label_count, set_count = new_heap(most_labels), 0, 0, 1
    member_of = np.full(len(purchase), -1)
    for node in range(nodes):
        for distance, item in ((network.distance_today[node], FREE), (0, network.site_item[node])):
            if distance <= network.max_useful_distance[node] and (
                item != FREE or distance == network.distance_today[node]
            ):
                labels[label_count, 0], labels[label_count, 1] = node, 0
                labels[label_count, 2] = item
                size, label_count = push(heap, size, distance, label_count), label_count + 1
    while size and not halt[0]:
        distance, label, size = pop(heap, size)
        node, bought, item = labels[label, 0], labels[label, 1], labels[label, 2]
        if distance >= routes.unknown[node]:
            continue
        crowded = routes.listed[node] >= (room if label_count < _PATIENCE else _FEWEST_ROUTES)
        if bought != _UNKNOWN and not crowded:
            if item != FREE and network.is_shared[item] and _contains(sets, bought, purchase[item]):
                item = FREE
            if item != FREE:
                added = purchase[item]
                sets.last[set_count], sets.rest[set_count] = added, bought
                sets.bits[set_count] = sets.bits[bought] | (1 << (salt[added, 0] & 63))
                for half in range(2):
                    sets.digest[set_count, half] = sets.digest[bought, half] + salt[added, half]
                bought = set_count
            if not _add_route(routes, sets, member_of, label, node, bought, distance):
                continue
            set_count += item != FREE
        else:
            routes.unknown[node], bought = distance, _UNKNOWN
        for slot in range(out.first[node], out.first[node + 1]):
            there, further = out.other[slot], distance + out.length[slot]
            if (
                further <= network.max_useful_distance[there]
                and further < network.distance_today[there]
            ):
                labels[label_count, 0], labels[label_count, 1] = there, bought
                labels[label_count, 2] = out.item[slot]
                size, label_count = push(heap, size, further, label_count), label_count + 1
    return routes, sets


@inner_kernel
def _contains(sets: _Sets, link: int, purchase: int) -> bool:
    while link and sets.last[link] != purchase:
        link = sets.rest[link]
    return link != 0


@inner_kernel
def _add_route(
    routes: _Routes, sets: _Sets, member_of: Ints, label: int, node: int, bought: int, distance: int
) -> bool:
    """Keep a route, unless one that is no longer needs only some of its purchases."""
    size, link = 0, bought
    while link:
        member_of[sets.last[link]] = label
        size, link = size + 1, sets.rest[link]
    bits, count = sets.bits[bought], routes.listed[node]
    for rank in range(count):
        link = routes.purchases[node, rank]
        if sets.bits[link] & ~bits == 0:
            while link and member_of[sets.last[link]] == label:
                link = sets.rest[link]
            if link == 0:
                return False
    for rank in range(count):
        link, shared = routes.purchases[node, rank], 0
        if bits & ~sets.bits[link] == 0 and routes.beaten_at[node, rank] == FAR:
            while link:
                shared, link = shared + (member_of[sets.last[link]] == label), sets.rest[link]
            if shared == size:
                routes.beaten_at[node, rank] = distance
    routes.purchases[node, count], routes.distance[node, count] = bought, distance
    routes.beaten_at[node, count] = FAR
    routes.listed[node] += 1
    return True
