"""An instance as the kernels see it: one-way arcs, things to buy, and demand still open."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags, Ints, kernel, lean_kernel, new_heap, pop, push
from reachplan.solve.purchases import as_purchases
from reachplan.solve.relevance import Relevance, find_relevance, fold_dead_ends

FREE = -1

Kind = TypeVar("Kind", bound=np.generic)


class Arcs(NamedTuple):
    """Slots `first[v]` up to `first[v + 1]` are the arcs at node `v`. `item` may be `FREE`."""

    first: Ints
    other: Ints
    length: Ints
    item: NDArray[np.signedinteger[Any]]


NO_ARCS = Arcs(*np.zeros((4, 0), np.int64))  # for a direction that is not searched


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
    distance_today = relevant.distance_today
    is_source = relevant.site | (distance_today <= instance.radius)
    anchor, offset = fold_dead_ends(
        instance.adjacency, relevant.forward | relevant.backward, instance.road_cost == 0, is_source
    )
    kept = anchor == np.arange(instance.node_count)
    number, count = np.cumsum(kept) - 1, int(kept.sum())
    forward, backward = _useful_directions(instance, relevant, kept, is_source)
    u, v = instance.road_u, instance.road_v
    tail = _by_arc(number[u], number[v], forward, backward)
    head = _by_arc(number[v], number[u], forward, backward)

    sites, is_weak = np.flatnonzero(relevant.site), instance.road_cost > 0
    weak, item = _by_arc(is_weak, is_weak, forward, backward), np.full(len(tail), FREE)
    weak_road = np.append(np.flatnonzero(forward & is_weak), np.flatnonzero(backward & is_weak))
    item_road, item[weak] = _road_items(instance, weak_road)
    item[weak] += len(sites)
    site_item = np.full(count, FREE)
    site_item[number[sites]] = np.arange(len(sites))

    # A junction of weak roads alone counts as demand of no people: its cuts tighten the rest.
    entering = np.bincount(head, minlength=count)
    junction = np.zeros(instance.node_count, bool)
    junction[kept] = (entering + (site_item != FREE) > 1) & (
        np.bincount(head[weak], minlength=count) == entering
    )
    origin = np.flatnonzero(relevant.demand | (junction & (distance_today > instance.radius)))
    origin = origin[np.lexsort((offset[origin], anchor[origin]))]
    node = number[anchor[origin]]

    is_shared = np.bincount(item[weak], minlength=len(sites) + len(item_road)) > 1
    length = _by_arc(instance.road_length, instance.road_length, forward, backward)
    into = arcs_at(count, head, tail, length, item)
    out = arcs_at(count, tail, head, length, item)
    network = Network(
        into=into,
        out=out,
        demand=Demand(
            firsts(node, count), node, instance.radius - offset[origin], instance.demand[origin]
        ),
        distance_today=distance_today[kept],
        least_distance=relevant.least_distance[kept],
        max_useful_distance=relevant.max_useful_distance[kept],
        site_item=site_item,
        site_node=number[sites],
        is_shared=is_shared,
        cost=np.concatenate([instance.site_cost[sites], instance.upgrade_cost[item_road]]),
    )
    covered_today = int(instance.demand[distance_today <= instance.radius].sum())
    return MappedNetwork(
        instance, network, as_purchases(instance, sites, item_road), origin, covered_today
    )


def _useful_directions(
    instance: Instance, relevant: Relevance, kept: Flags, is_source: Flags
) -> tuple[Flags, Flags]:
    """By road, whether it becomes an arc from its `u` to its `v`, and whether one back."""
    u, v = instance.road_u, instance.road_v
    joined = kept[u] & kept[v]
    forward, backward = relevant.forward & joined, relevant.backward & joined
    # No route turns back, so nothing leaves a dead end that has no facility of its own.
    entering = np.bincount(_by_arc(v, u, forward, backward), minlength=len(kept))
    entering[is_source] = 2
    return forward & (entering[u] > backward), backward & (entering[v] > forward)


def _by_arc(
    there: NDArray[Kind], back: NDArray[Kind], forward: Flags, backward: Flags
) -> NDArray[Kind]:
    return np.append(there[forward], back[backward])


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
    """The arcs at each node stay in the order in which they are given."""
    arcs = Arcs(firsts(at, count), *(np.empty(len(at), np.int64) for _ in range(3)))
    _sort_by_counting(at, Arcs(arcs.first.copy(), other, length, item), arcs)
    return arcs


@lean_kernel
def _sort_by_counting(at: Ints, given: Arcs, arcs: Arcs) -> None:
    for arc in range(len(at)):
        slot = given.first[at[arc]]
        given.first[at[arc]] += 1
        arcs.other[slot], arcs.length[slot] = given.other[arc], given.length[arc]
        arcs.item[slot] = given.item[arc]


def firsts(nodes: Ints, count: int) -> Ints:
    """Where each of `count` nodes would begin if these were sorted, and where the last ends."""
    return np.append(0, np.cumsum(np.bincount(nodes, minlength=count), dtype=np.int64))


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
