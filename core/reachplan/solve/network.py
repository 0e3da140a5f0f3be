"""An instance as the kernels see it: one-way arcs, things to buy, and demand still open."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags, Ints, kernel, new_heap, pop, push
from reachplan.solve.purchases import as_purchases
from reachplan.solve.relevance import find_relevance, fold_dead_ends

FREE = -1


class Arcs(NamedTuple):
    """Slots `first[v]` up to `first[v + 1]` are the arcs at node `v`. `item` may be `FREE`."""

    first: Ints
    other: Ints
    length: Ints
    item: Ints


class Demand(NamedTuple):
    """People who are covered once their node lies within `limit` of a facility, by node."""

    first: Ints
    node: Ints
    limit: Ints
    people: Ints


class Network(NamedTuple):
    """The directed graph that kernels work on. The distances are by node, as in `Relevance`.

    An item is a site, one direction of a lone weak road, or a whole project. Sites come first. An
    item `is_shared` if it opens several arcs.
    """

    into: Arcs
    out: Arcs
    demand: Demand
    distance_today: Ints
    least_distance: Ints
    max_useful_distance: Ints
    site_item: Ints
    site_node: Ints
    cost: Ints
    is_shared: Flags


@dataclass(frozen=True)
class MappedNetwork:
    """A network with the way back to its instance: each item's purchase, each demand's node."""

    instance: Instance
    network: Network
    purchase: Ints
    demand_origin: Ints
    covered_today: int

    def __deepcopy__(self, _: object) -> "MappedNetwork":
        return self  # it never changes


def map_network(instance: Instance) -> MappedNetwork:
    """The relevant part of an instance as a `Network`, with dead ends folded away."""
    relevant = find_relevance(instance)
    distance_today = relevant.routes_today.distance
    anchor, offset = fold_dead_ends(
        instance.adjacency,
        relevant.forward | relevant.backward,
        instance.road_cost == 0,
        relevant.site | (distance_today <= instance.radius),
    )
    kept = anchor == np.arange(instance.node_count)
    number, count = np.cumsum(kept) - 1, int(kept.sum())
    joined = kept[instance.road_u] & kept[instance.road_v]
    forward = np.flatnonzero(relevant.forward & joined)
    backward = np.flatnonzero(relevant.backward & joined)
    road = np.concatenate([forward, backward])
    tail = number[np.concatenate([instance.road_u[forward], instance.road_v[backward]])]
    head = number[np.concatenate([instance.road_v[forward], instance.road_u[backward]])]

    # No route turns back, so nothing leaves a dead end that has no facility of its own.
    is_source = (relevant.site | (distance_today <= instance.radius))[kept]
    entering = np.bincount(head, minlength=count)[tail]
    both_ways = relevant.forward[road] & relevant.backward[road]
    onward = is_source[tail] | (entering > both_ways)
    road, tail, head = road[onward], tail[onward], head[onward]

    sites = np.flatnonzero(relevant.site)
    weak = instance.road_cost[road] > 0
    item = np.full(len(road), FREE)
    item_road, item[weak] = _road_items(instance, road[weak])
    item[weak] += len(sites)
    site_item = np.full(count, FREE)
    site_item[number[sites]] = np.arange(len(sites))

    # A junction of weak roads alone counts as demand of no people: its cuts tighten the rest.
    ways_in = np.bincount(head, minlength=count) + (site_item != FREE)
    junction = np.zeros(instance.node_count, bool)
    junction[kept] = (ways_in > 1) & (np.bincount(head[~weak], minlength=count) == 0)
    origin = np.flatnonzero(relevant.demand | (junction & (distance_today > instance.radius)))
    origin = origin[np.lexsort((offset[origin], anchor[origin]))]
    node = number[anchor[origin]]

    length = instance.road_length[road]
    network = Network(
        into=arcs_at(count, head, tail, length, item),
        out=arcs_at(count, tail, head, length, item),
        demand=Demand(
            firsts(node, count), node, instance.radius - offset[origin], instance.demand[origin]
        ),
        distance_today=distance_today[kept],
        least_distance=relevant.least_distance[kept],
        max_useful_distance=relevant.max_useful_distance[kept],
        site_item=site_item,
        site_node=number[sites],
        is_shared=np.bincount(item[weak], minlength=len(sites) + len(item_road)) > 1,
        cost=np.concatenate([instance.site_cost[sites], instance.upgrade_cost[item_road]]),
    )
    covered_today = int(instance.demand[distance_today <= instance.radius].sum())
    return MappedNetwork(
        instance, network, as_purchases(instance, sites, item_road), origin, covered_today
    )


def _road_items(instance: Instance, arc_road: Ints) -> tuple[Ints, Ints]:
    """The lead road of each item, and the item of each of these weak arcs.

    A lone road gets an item for each direction, which tightens the LP. A project gets one item,
    since routes can enter it anywhere and run both ways along it.
    """
    lead = instance.lead_road[arc_road]
    is_shared = np.bincount(instance.lead_road, minlength=1)[lead] > 1
    key = np.where(is_shared, len(arc_road) + lead, np.arange(len(arc_road)))
    _, first, item = np.unique(key, return_index=True, return_inverse=True)
    return lead[first], item


def arcs_at(count: int, at: Ints, other: Ints, length: Ints, item: Ints) -> Arcs:
    order = np.argsort(at, kind="stable")
    return Arcs(firsts(at[order], count), other[order], length[order], item[order])


def firsts(sorted_nodes: Ints, count: int) -> Ints:
    return np.searchsorted(sorted_nodes, np.arange(count + 1)).astype(np.int64)


@kernel
def reach_further(network: Network, owned: Flags, distance: Ints) -> None:
    """Lower the distances of an earlier plan to those that the owned items give."""
    first, other, length, items = network.out
    max_useful_distance = network.max_useful_distance
    heap, size = new_heap(len(other) + len(distance)), 0
    for item, site in enumerate(network.site_node):
        if owned[item] and distance[site] > 0:
            distance[site] = 0
    for start in range(len(distance)):
        if distance[start] <= max_useful_distance[start]:
            for slot in range(first[start], first[start + 1]):
                passable = items[slot] == FREE or owned[items[slot]]
                if passable and distance[start] + length[slot] < distance[other[slot]]:
                    size = push(heap, size, distance[start], start)
                    break
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > distance[node]:
            continue
        for slot in range(first[node], first[node + 1]):
            there, further = other[slot], so_far + length[slot]
            passable = items[slot] == FREE or owned[items[slot]]
            if passable and further < distance[there] and further <= max_useful_distance[there]:
                distance[there] = further
                size = push(heap, size, further, there)
