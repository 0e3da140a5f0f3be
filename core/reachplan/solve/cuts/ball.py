"""Grow a ball backwards from a demand node, and read off the cut around it.

The ball spreads over free roads and over items whose `slack` is gone. Whatever the slacks are,
a plan that covers the demand buys at least one member of the cut.
"""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import (
    FAR,
    Flags,
    Floats,
    Heap,
    Ints,
    inner_kernel,
    new_heap,
    pop,
    push,
)
from reachplan.solve.network import FREE, Network

NO_CUT = -1
NODES, _BORDER, _SITES, _LIMIT, _WAS_LIMITED = range(5)


class Ball(NamedTuple):
    """Working space for one search.

    `tally` holds the lengths of three lists, the distance limit, and whether that limit has kept
    any node out.
    """

    distance: Ints
    nodes: Ints
    border: Ints  # slots of the arcs with slack that lead into the ball
    border_head: Ints  # by slot; -1 for a slot not in the list
    sites: Ints
    cut: Ints
    in_cut: Flags  # by item; all False between calls
    tally: Ints
    heap: Heap


class Cuts(NamedTuple):
    """Cut `i` is `items[first[i]:first[i + 1]]`, around `demand[i]`. `used[0]` are in use."""

    demand: Ints
    first: Ints
    items: Ints
    used: Ints


@inner_kernel
def new_ball(network: Network) -> Ball:
    nodes, arcs = len(network.distance_today), len(network.into.other)
    return Ball(
        np.full(nodes, FAR),
        np.empty(nodes, np.int64),
        np.empty(arcs, np.int64),
        np.full(arcs, -1),
        np.empty(nodes, np.int64),
        np.empty(len(network.cost), np.int64),
        np.zeros(len(network.cost), np.bool_),
        np.zeros(5, np.int64),
        new_heap(2 * arcs + 1),
    )


@inner_kernel
def new_cuts(most_cuts: int, most_items: int) -> Cuts:
    first = np.empty(most_cuts + 1, np.int64)
    first[0] = 0
    return Cuts(
        np.empty(most_cuts, np.int64), first, np.empty(most_items, np.int64), np.zeros(1, np.int64)
    )


@inner_kernel
def keep_cut(cuts: Cuts, demand: int, members: Ints) -> bool:
    """Append a cut, if there is room."""
    count = cuts.used[0]
    start = cuts.first[count]
    if count == len(cuts.demand) or start + len(members) > len(cuts.items):
        return False
    for rank, item in enumerate(members):
        cuts.items[start + rank] = item
    cuts.demand[count], cuts.first[count + 1], cuts.used[0] = (
        demand,
        start + len(members),
        count + 1,
    )
    return True


@inner_kernel
def grow_ball(network: Network, ball: Ball, slack: Floats, demand: int) -> int:
    """Start afresh. Return the size of `ball.cut`, or `NO_CUT` if the demand needs nothing more."""
    for node in ball.nodes[: ball.tally[NODES]]:
        ball.distance[node] = FAR
    for slot in ball.border[: ball.tally[_BORDER]]:
        ball.border_head[slot] = -1
    ball.tally[:] = 0
    ball.tally[_LIMIT] = network.demand.limit[demand]
    node = network.demand.node[demand]
    ball.distance[node], ball.nodes[0], ball.tally[NODES] = 0, node, 1
    return _spread(network, ball, slack, push(ball.heap, 0, 0, node), 0)


@inner_kernel
def widen_ball(network: Network, ball: Ball, slack: Floats) -> int:
    """Go on after more items have lost their slack."""
    into, size, waiting = network.into, 0, 0
    known = ball.tally[NODES]
    for slot in ball.border[: ball.tally[_BORDER]]:
        if slack[into.item[slot]] > 0:
            ball.border[waiting] = slot
            waiting += 1
            continue
        tail, further = into.other[slot], ball.distance[ball.border_head[slot]] + into.length[slot]
        ball.border_head[slot] = -1
        if further < ball.distance[tail]:
            if ball.distance[tail] == FAR:
                ball.nodes[ball.tally[NODES]] = tail
                ball.tally[NODES] += 1
            ball.distance[tail] = further
            size = push(ball.heap, size, further, tail)
    ball.tally[_BORDER] = waiting
    return _spread(network, ball, slack, size, known)


@inner_kernel
def _spread(network: Network, ball: Ball, slack: Floats, size: int, known: int) -> int:
    first, other, length, items = network.into
    least_distance, distance_today, site_item = (
        network.least_distance,
        network.distance_today,
        network.site_item,
    )
    distance, nodes, border, border_head, sites, cut, in_cut, tally, heap = ball
    node_count, border_count, site_count, limit, was_limited = (
        tally[0],
        tally[1],
        tally[2],
        tally[3],
        tally[4],
    )
    served = False
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > distance[node]:
            continue
        if distance_today[node] < FAR:
            was_limited = 1
        if so_far + distance_today[node] <= limit or (
            site_item[node] != FREE and slack[site_item[node]] <= 0
        ):
            served = True
            break
        for slot in range(first[node], first[node + 1]):
            tail, further, item = other[slot], so_far + length[slot], items[slot]
            if further >= distance[tail]:
                continue
            if further + least_distance[tail] > limit:
                was_limited = 1
            elif item == FREE or slack[item] <= 0:
                if distance[tail] == FAR:
                    nodes[node_count] = tail
                    node_count += 1
                distance[tail] = further
                size = push(heap, size, further, tail)
            elif border_head[slot] < 0:
                border[border_count], border_head[slot] = slot, node
                border_count += 1
    for node in nodes[known:node_count]:
        if site_item[node] != FREE:
            sites[site_count] = site_item[node]
            site_count += 1
    tally[0], tally[1], tally[2], tally[4] = node_count, border_count, site_count, was_limited
    if served:
        return NO_CUT
    members = 0
    for item in sites[:site_count]:
        if slack[item] <= 0:
            return NO_CUT
        cut[members] = item
        members += 1
    for slot in border[:border_count]:
        inside = distance[other[slot]]
        # A short cut within the ball matters only if the radius has shut something out.
        if inside == FAR or (was_limited and distance[border_head[slot]] + length[slot] < inside):
            item = items[slot]
            if not in_cut[item]:  # several arcs of a project can lead in
                cut[members], in_cut[item] = item, True
                members += 1
    for item in cut[:members]:
        in_cut[item] = False
    return members
