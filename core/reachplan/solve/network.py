"""An instance as the kernels see it: one-way arcs, things to buy, and demand still open."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags, Ints, kernel, new_heap, pop, push
from reachplan.solve.purchases import as_purchases
from reachplan.solve.reduce.useful import find_useful, fold_dead_ends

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
    """An item is a site or one direction of a weak road. Sites come first."""

    into: Arcs
    out: Arcs
    demand: Demand
    today: Ints
    near: Ints
    want: Ints
    site_item: Ints
    site_node: Ints
    cost: Ints


@dataclass(frozen=True)
class Layout:
    """A network with the way back to its instance: each item's purchase, each demand's node."""

    instance: Instance
    network: Network
    purchase: Ints
    demand_origin: Ints
    covered_today: int


def lay_out(instance: Instance) -> Layout:
    useful = find_useful(instance)
    today = useful.today.distance
    anchor, offset = fold_dead_ends(
        instance.adjacency,
        useful.forward | useful.backward,
        instance.road_cost == 0,
        useful.site | (today <= instance.radius),
    )
    kept = anchor == np.arange(instance.node_count)
    number, count = np.cumsum(kept) - 1, int(kept.sum())
    joined = kept[instance.road_u] & kept[instance.road_v]
    forward = np.flatnonzero(useful.forward & joined)
    backward = np.flatnonzero(useful.backward & joined)
    road = np.concatenate([forward, backward])
    tail = number[np.concatenate([instance.road_u[forward], instance.road_v[backward]])]
    head = number[np.concatenate([instance.road_v[forward], instance.road_u[backward]])]

    # No route turns back, so nothing leaves a dead end that has no facility of its own.
    is_source = (useful.site | (today <= instance.radius))[kept]
    entering = np.bincount(head, minlength=count)[tail]
    both_ways = useful.forward[road] & useful.backward[road]
    onward = is_source[tail] | (entering > both_ways)
    road, tail, head = road[onward], tail[onward], head[onward]

    sites = np.flatnonzero(useful.site)
    weak = instance.road_cost[road] > 0
    item = np.where(weak, len(sites) + np.cumsum(weak) - 1, FREE)
    site_item = np.full(count, FREE)
    site_item[number[sites]] = np.arange(len(sites))

    # A junction of weak roads alone counts as demand of no people: its cuts tighten the rest.
    ways_in = np.bincount(head, minlength=count) + (site_item != FREE)
    junction = np.zeros(instance.node_count, bool)
    junction[kept] = (ways_in > 1) & (np.bincount(head[~weak], minlength=count) == 0)
    origin = np.flatnonzero(useful.demand | (junction & (today > instance.radius)))
    origin = origin[np.lexsort((offset[origin], anchor[origin]))]
    node = number[anchor[origin]]

    length = instance.road_length[road]
    network = Network(
        into=_arcs(count, head, tail, length, item),
        out=_arcs(count, tail, head, length, item),
        demand=Demand(
            _firsts(node, count), node, instance.radius - offset[origin], instance.demand[origin]
        ),
        today=today[kept],
        near=useful.near[kept],
        want=useful.want[kept],
        site_item=site_item,
        site_node=number[sites],
        cost=np.concatenate([instance.site_cost[sites], instance.road_cost[road[weak]]]),
    )
    covered_today = int(instance.demand[today <= instance.radius].sum())
    return Layout(
        instance, network, as_purchases(instance, sites, road[weak]), origin, covered_today
    )


def _arcs(count: int, at: Ints, other: Ints, length: Ints, item: Ints) -> Arcs:
    order = np.argsort(at, kind="stable")
    return Arcs(_firsts(at[order], count), other[order], length[order], item[order])


def _firsts(sorted_nodes: Ints, count: int) -> Ints:
    return np.searchsorted(sorted_nodes, np.arange(count + 1)).astype(np.int64)


@kernel
def reach_further(network: Network, owned: Flags, distance: Ints) -> None:
    """Lower the distances of an earlier plan to those that the owned items give."""
    first, other, length, items = network.out
    want = network.want
    heap, size = new_heap(len(other) + len(distance)), 0
    for item, site in enumerate(network.site_node):
        if owned[item] and distance[site] > 0:
            distance[site] = 0
    for start in range(len(distance)):
        if distance[start] <= want[start]:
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
            if passable and further < distance[there] and further <= want[there]:
                distance[there] = further
                size = push(heap, size, further, there)
