"""The least cut between the sites of a fractional plan and one demand, by augmenting paths."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import FAR, Floats, Ints, inner_kernel
from reachplan.solve.cuts.ball import NODES, Ball, grow_ball
from reachplan.solve.network import FREE, Network

ZERO = 1e-7


class Flow(NamedTuple):
    """Working space for a flow to one demand node. Arcs go by their slot in `network.into`."""

    on_arc: Floats
    from_site: Floats
    loaded: Ints  # the slots that have carried flow
    seen: Ints
    queue: Ints
    via: Ints  # the slot by which the search came, complemented if against the flow
    head: Ints
    next_out: Ints  # slots that carry flow out of a node, as linked lists
    first_out: Ints


@inner_kernel
def new_flow(network: Network) -> Flow:
    nodes, arcs = len(network.distance_today), len(network.into.other)
    head = np.empty(arcs, np.int64)
    for node in range(nodes):
        head[network.into.first[node] : network.into.first[node + 1]] = node
    return Flow(
        np.zeros(arcs),
        np.zeros(nodes),
        np.empty(arcs, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        head,
        np.full(arcs, -2),
        np.full(nodes, -1),
    )


@inner_kernel
def sink_side(
    network: Network, wide: Ball, flow: Flow, bought: Floats, demand: int, enough: float
) -> int:
    """Send flow from the sites of `wide` over arcs that some route is short enough to take.

    If less than `enough` arrives, return how many nodes of `flow.queue` lie on the demand's side
    of a least cut. Otherwise return 0.
    """
    first, other, length, items = network.into
    on_arc, from_site, loaded, seen, queue, via, head, next_out, first_out = flow
    distance, least_distance, site_item = wide.distance, network.least_distance, network.site_item
    sink, limit = network.demand.node[demand], network.demand.limit[demand]
    arrived, amount, loaded_count, found = 0.0, 0.0, 0, 0
    while arrived < enough:
        seen[-1] += 1
        stamp, queue[0], found, done, source = seen[-1], sink, 1, 0, -1
        seen[sink] = stamp
        while done < found:
            node = queue[done]
            done += 1
            if network.distance_today[node] + distance[node] <= limit:
                source, amount = node, 1.0
                break
            if site_item[node] != FREE and bought[site_item[node]] - from_site[node] > ZERO:
                source, amount = node, bought[site_item[node]] - from_site[node]
                break
            for slot in range(first[node], first[node + 1]):
                tail, item = other[slot], items[slot]
                if (
                    seen[tail] != stamp
                    and (item == FREE or bought[item] - on_arc[slot] > ZERO)
                    and distance[node] + length[slot] + least_distance[tail] <= limit
                    and distance[tail] < FAR
                ):
                    seen[tail], via[tail], queue[found], found = stamp, slot, tail, found + 1
            slot = first_out[node]
            while slot >= 0:
                there = head[slot]
                if seen[there] != stamp and on_arc[slot] > ZERO:
                    seen[there], via[there], queue[found], found = stamp, ~slot, there, found + 1
                slot = next_out[slot]
        if source < 0:
            break
        node = source
        while node != sink:
            slot = via[node]
            if slot < 0:
                amount, node = min(amount, on_arc[~slot]), other[~slot]
                continue
            if items[slot] != FREE:
                amount = min(amount, bought[items[slot]] - on_arc[slot])
            node = head[slot]
        from_site[source] += amount
        arrived, node = arrived + amount, source
        while node != sink:
            slot = via[node]
            if slot < 0:
                on_arc[~slot] -= amount
                node = other[~slot]
                continue
            if next_out[slot] == -2:
                next_out[slot], first_out[node] = first_out[node], slot
                loaded[loaded_count], loaded_count = slot, loaded_count + 1
            on_arc[slot] += amount
            node = head[slot]
    for slot in loaded[:loaded_count]:
        on_arc[slot], next_out[slot], first_out[other[slot]] = 0.0, -2, -1
    for node in wide.nodes[: wide.tally[NODES]]:
        from_site[node] = 0.0
    return found if arrived < enough else 0


@inner_kernel
def cut_around(
    network: Network,
    ball: Ball,
    flow: Flow,
    closed: Floats,
    bought: Floats,
    inside: int,
    demand: int,
    enough: float,
) -> int:
    """The ball's cut when it may cross the arcs between the nodes on the demand's side."""
    into = network.into
    for least_bought in (-1.0, ZERO):  # crossing unbought arcs too gives the smaller cut
        members = -1
        for value in (0.0, 1.0):
            for node in flow.queue[:inside]:
                for slot in range(into.first[node], into.first[node + 1]):
                    item, within = into.item[slot], flow.seen[into.other[slot]] == flow.seen[-1]
                    if item != FREE and within and bought[item] > least_bought:
                        closed[item] = value
            if value == 0 and inside:
                members = grow_ball(network, ball, closed, demand)
        held = 0.0
        for item in ball.cut[: max(members, 0)]:
            held += bought[item]
        if members >= 0 and held < enough:
            return members
    return -1
