"""Grow a tree of purchases outwards from facilities, and prune it to those that pay."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Flags, Floats, Ints, kernel, new_heap, pop, push
from reachplan.solve.network import FREE, Network

FORBIDDEN = -1.0
_KEY_SCALE = 2.0**24
_LABELS_PER_ARC = 8


class RouteTree(NamedTuple):
    """Purchases as a tree. Entry 0 is the root, and a parent comes before its children.

    An entry's people are covered once it and all its ancestors are bought. Nobody counts twice.
    """

    parent: Ints
    item: Ints
    people: Ints


class Guide(NamedTuple):
    """Routes are tried in the order of their items' `weight` plus `per_length` for each unit of
    length. A dearer route to a node is followed if it is shorter by at least `shorter_by`."""

    weight: Floats
    per_length: float
    shorter_by: int


@kernel
def grow(
    network: Network, distance: Ints, owned: Flags, guide: Guide, nodes: Ints, sites: Ints
) -> RouteTree:
    """Grow beyond a plan, which has these distances, from its `nodes` and from new `sites`."""
    first, other, length, items = network.out
    demand, max_useful_distance, weight = network.demand, network.max_useful_distance, guide.weight
    room = _LABELS_PER_ARC * len(other) + len(nodes) + len(sites) + 1
    label_node, label_distance = np.empty(room, np.int64), np.empty(room, np.int64)
    label_entry, label_item = np.empty(room, np.int64), np.empty(room, np.int64)
    parent, bought, people = (
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
    )
    parent[0], bought[0], people[0] = 0, FREE, 0
    heap, size, labels, entries = new_heap(room), 0, 0, 1
    best, per_length = distance.copy(), guide.per_length * _KEY_SCALE
    for start in nodes:
        label_node[labels], label_distance[labels], label_entry[labels] = start, distance[start], 0
        size, labels = push(heap, size, int(per_length * distance[start]), labels), labels + 1
    for site in sites:
        label_node[labels], label_distance[labels] = network.site_node[site], 0
        label_entry[labels], label_item[labels] = 0, site
        size, labels = push(heap, size, int(weight[site] * _KEY_SCALE), labels), labels + 1
    while size:
        key, label, size = pop(heap, size)
        node, so_far, entry = label_node[label], label_distance[label], label_entry[label]
        if label >= len(nodes):
            if so_far >= best[node]:
                continue
            gained = 0
            for index in range(demand.first[node], demand.first[node + 1]):
                if so_far <= demand.limit[index] < best[node]:
                    gained += demand.people[index]
            if (
                gained == 0
                and best[node] <= max_useful_distance[node]
                and best[node] - so_far < guide.shorter_by
            ):
                continue
            best[node] = so_far
            if label_item[label] != FREE:
                parent[entries], bought[entries], people[entries] = entry, label_item[label], 0
                entry, entries = entries, entries + 1
            people[entry] += gained
        for slot in range(first[node], first[node + 1]):
            there, further, item = other[slot], so_far + length[slot], items[slot]
            if further >= best[there] or further > max_useful_distance[there] or labels == room - 1:
                continue
            extra = per_length * length[slot]
            if item != FREE and owned[item]:
                item = FREE
            if item != FREE and network.is_shared[item]:
                above = entry
                while above and bought[above] != item:
                    above = parent[above]
                if above:
                    item = FREE
            if item != FREE:
                if weight[item] == FORBIDDEN:
                    continue
                extra += weight[item] * _KEY_SCALE
            label_node[labels], label_distance[labels] = there, further
            label_entry[labels], label_item[labels] = entry, item
            size, labels = push(heap, size, key + int(extra), labels), labels + 1
    return RouteTree(parent[:entries].copy(), bought[:entries].copy(), people[:entries].copy())


@kernel
def prune(tree: RouteTree, cost: Ints, multiplier: float) -> tuple[RouteTree, float]:
    """The subtrees that gain over `multiplier` people for each unit of cost, and their profit."""
    count = len(tree.parent)
    profit = tree.people.astype(np.float64)
    for entry in range(count - 1, 0, -1):
        profit[entry] -= multiplier * cost[tree.item[entry]]
        profit[tree.parent[entry]] += max(profit[entry], 0.0)
    parent, item, people = tree.parent.copy(), tree.item.copy(), tree.people.copy()
    number, kept = np.zeros(count, np.int64), 1
    for entry in range(1, count):
        above = tree.parent[entry]
        if profit[entry] > 0 and (above == 0 or number[above] > 0):
            parent[kept], item[kept], people[kept] = number[above], item[entry], people[entry]
            number[entry], kept = kept, kept + 1
    return RouteTree(parent[:kept], item[:kept], people[:kept]), profit[0]


def grow_anew(network: Network, guide: Guide) -> RouteTree:
    """A tree from today's facilities and from every site that is not forbidden."""
    nodes = np.flatnonzero(network.distance_today <= network.max_useful_distance)
    sites = np.flatnonzero(guide.weight[: len(network.site_node)] != FORBIDDEN)
    return grow(
        network, network.distance_today, np.zeros(len(network.cost), bool), guide, nodes, sites
    )


def shortest_route_tree(network: Network, allowed: Flags) -> RouteTree:
    """The shortest routes over the allowed items, less those that lead to nobody."""
    guide = Guide(np.where(allowed, 0.0, FORBIDDEN), 1 / _KEY_SCALE, 0)
    return prune(grow_anew(network, guide), network.cost, 0.0)[0]


def essential_items(network: Network, allowed: Flags) -> Ints:
    """Some of the allowed items, which cover all whom the whole set covers."""
    return np.unique(shortest_route_tree(network, allowed).item[1:])
