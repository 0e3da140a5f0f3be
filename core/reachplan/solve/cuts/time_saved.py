"""Cuts weighted by the time that each purchase saves, for weak roads with a slower way beside them.

A plain cut says "buy one of these". If a route needs m of its n roads upgraded, that lets the LP
claim far too much. Here, take distances to the demand under lengths no longer than today's, and an
excess by which every existing facility lies beyond the radius. A route has to save that excess, so

    covered <= sum of min(1, saving / excess) * bought,

over the arcs that shorten those distances, and the sites that lie within radius + excess.
"""

from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import (
    FAR,
    Floats,
    Heap,
    Ints,
    inner_kernel,
    kernel,
    new_heap,
    pop,
    push,
)
from reachplan.solve.cuts.ball import Cuts, keep_cut, new_cuts
from reachplan.solve.network import FREE, Arcs, Network

_ROOM = 1_500_000
_SHARES = 256  # weights are rounded up to multiples of one such share
_SHRINKING = 0.6  # each excess that is tried, against the one before
_TRIES = 7
_BOUGHT = 1e-6


class WeightedCuts(NamedTuple):
    """`weights` go with `cuts.items`."""

    cuts: Cuts
    weights: Floats


class _Space(NamedTuple):
    distance: Ints
    nodes: Ints
    heap: Heap
    weight: Floats  # by item; all 0 between calls
    members: Ints


def has_slow_ways(instance: Instance) -> bool:
    """Whether any weak road has a free one between the same nodes."""
    u, v, weak = instance.road_u, instance.road_v, instance.road_cost > 0
    is_end = np.zeros(instance.node_count, bool)
    is_end[u[weak]] = is_end[v[weak]] = True
    between = np.flatnonzero(is_end[u] & is_end[v])
    u, v, weak = u[between], v[between], weak[between]
    pair = np.minimum(u, v) * instance.node_count + np.maximum(u, v)
    return bool(np.isin(pair[weak], pair[~weak]).any())


def free_way_beside(arcs: Arcs) -> Ints:
    """By slot of a weak arc, the length of the shortest free arc with the same ends, or `FAR`."""
    nodes, is_end = len(arcs.first) - 1, np.zeros(len(arcs.first), bool)
    is_end[arcs.other[arcs.item != FREE]] = True
    slots = np.flatnonzero(is_end[arcs.other])
    here, is_free = np.searchsorted(arcs.first, slots, side="right") - 1, arcs.item[slots] == FREE
    pair = np.unique(here * nodes + arcs.other[slots], return_inverse=True)[1]
    shortest = np.full(len(pair), FAR)
    np.minimum.at(shortest, pair[is_free], arcs.length[slots[is_free]])
    beside = np.zeros(len(arcs.other), np.int64)  # which takes memory only where it is written
    beside[slots[~is_free]] = shortest[pair[~is_free]]
    return beside


@kernel
def separate_by_time(
    network: Network, beside: Ints, bought: Floats, claimed: Floats, margin: float, halt: Ints
) -> WeightedCuts:
    """For each demand that claims anything, the most violated of a few such cuts."""
    count, items = len(network.distance_today), len(bought)
    heap = new_heap(len(beside) + 1)
    space = _Space(
        np.full(count, FAR),
        np.empty(count, np.int64),
        heap,
        np.zeros(items),
        np.empty(items, np.int64),
    )
    cuts, weights = new_cuts(2 * len(claimed), _ROOM + items), np.empty(_ROOM + items)
    for demand in range(len(claimed)):
        claim, limit = claimed[demand], network.demand.limit[demand]
        if halt[0]:
            break
        if claim <= margin:
            continue
        for shortens in (True, False):
            size, widest = _distances(network, beside, bought, demand, claim, shortens, space)
            best, least, excess = 0, claim - margin, widest
            for _ in range(_TRIES):
                if excess < 1:
                    break
                members = _weigh(network, bought, _BOUGHT, limit, excess, size, space)
                held = 0.0
                for item in space.members[:members]:
                    held += bought[item] * min(space.weight[item], 1.0)
                    space.weight[item] = 0
                if held < least:
                    best, least = excess, held
                excess = int(excess * _SHRINKING)
            if best:
                members = _weigh(network, bought, -1.0, limit, best, size, space)
                start = cuts.first[cuts.used[0]]
                is_kept = keep_cut(cuts, demand, space.members[:members])
                for rank, item in enumerate(space.members[:members]):
                    if is_kept:
                        shares = int(space.weight[item] * _SHARES) + 1
                        weights[start + rank] = min(shares / _SHARES, 1.0)
                    space.weight[item] = 0
            for node in space.nodes[:size]:
                space.distance[node] = FAR
            if best or widest < 1:
                break
    return WeightedCuts(cuts, weights)


@inner_kernel
def _distances(
    network: Network,
    beside: Ints,
    bought: Floats,
    demand: int,
    claim: float,
    shortens: bool,
    space: _Space,
) -> tuple[int, int]:
    """Search back from the demand. Return the number of nodes reached, and the widest excess.

    An arc that is bought as far as the demand claims has its upgraded length. With `shortens`,
    one that is bought in part is shortened in part.
    """
    first, other, length, items = network.into
    distance, nodes, heap = space.distance, space.nodes, space.heap
    start, limit = network.demand.node[demand], network.demand.limit[demand]
    distance[start], nodes[0], count, excess = 0, start, 1, limit // 2 + 1
    size = push(heap, 0, 0, start)
    while size and excess > 0:
        so_far, node, size = pop(heap, size)
        if so_far > distance[node] or so_far + network.least_distance[node] >= limit + excess:
            continue
        excess = min(excess, so_far + network.distance_today[node] - limit)
        if network.site_item[node] != FREE and bought[network.site_item[node]] >= claim:
            excess = min(excess, so_far - limit)
        for slot in range(first[node], first[node + 1]):
            tail, further, item = other[slot], so_far + length[slot], items[slot]
            if item != FREE and bought[item] < claim - _BOUGHT:
                if not shortens or beside[slot] == FAR:
                    continue
                further += int(max(beside[slot] - length[slot], 0) * (1 - bought[item] / claim))
            if further < distance[tail] and further + network.least_distance[tail] < limit + excess:
                if distance[tail] == FAR:
                    nodes[count], count = tail, count + 1
                distance[tail] = further
                size = push(heap, size, further, tail)
    return count, excess


@inner_kernel
def _weigh(
    network: Network,
    bought: Floats,
    least_bought: float,
    limit: int,
    excess: int,
    size: int,
    space: _Space,
) -> int:
    """Weigh the items that are bought by over `least_bought`. Return how many have a weight."""
    first, other, length, items = network.into
    distance, weight, members, count = space.distance, space.weight, space.members, 0
    for node in space.nodes[:size]:
        here = distance[node]
        if here + network.least_distance[node] >= limit + excess:
            continue
        site = network.site_item[node]
        if site != FREE and bought[site] > least_bought:
            weight[site], members[count], count = (limit + excess - here) / excess, site, count + 1
        for slot in range(first[node], first[node + 1]):
            item, tail = items[slot], other[slot]
            if item == FREE or bought[item] <= least_bought:
                continue
            there = min(distance[tail], limit + excess - network.least_distance[tail])
            saving = there - here - length[slot]
            if saving > 0:
                if weight[item] == 0:
                    members[count], count = item, count + 1
                weight[item] += saving / excess
    return count
