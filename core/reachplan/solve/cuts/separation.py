"""Find cuts that a fractional plan violates."""

import numpy as np

from reachplan.model.kernel import FAR, Floats, Ints, inner_kernel, kernel
from reachplan.solve.cuts.ball import (
    Ball,
    Cuts,
    grow_ball,
    keep_cut,
    new_ball,
    new_cuts,
    widen_ball,
)
from reachplan.solve.cuts.least_cut import ZERO, cut_around, new_flow, sink_side
from reachplan.solve.network import Network, reach_further

_ROOM = 2_000_000
# With one cut a demand, the LP slips round it to the next road, for hundreds of rounds.
_LAYERS = 20


@kernel
def separate(network: Network, bought: Floats, claimed: Floats, margin: float, halt: Ints) -> Cuts:
    """Cuts that hold less than their demand claims, by over `margin`.

    When `bought` is whole, every false claim is caught.
    """
    ball, wide = new_ball(network), new_ball(network)
    cuts = new_cuts(_LAYERS * len(claimed), _ROOM + len(bought))
    flow = new_flow(network)
    unbought = np.where(bought > ZERO, 0.0, 1.0)
    unbought[: len(network.site_node)] = 1.0
    slack = np.where(bought > 1 - ZERO, 0.0, 1.0)
    closed = np.ones(len(bought))
    opened = np.empty(len(bought), np.int64)
    # With no facilities to stop at, the wide ball takes in every route that carries anything.
    into, out, demands, today, least, useful, site_item, site_node, cost, is_shared = network
    nowhere = np.full(len(today), FAR)
    unserved = Network(
        into, out, demands, nowhere, least, useful, site_item, site_node, cost, is_shared
    )
    certain = network.distance_today.copy()
    reach_further(network, slack <= 0, certain)
    for demand, node in enumerate(network.demand.node):
        enough = claimed[demand] - margin
        if halt[0]:
            break
        if enough <= 0 or certain[node] <= network.demand.limit[demand]:
            continue
        before = cuts.used[0]
        crossed = _cut_in_layers(network, ball, slack, bought, opened, demand, enough, cuts)
        if cuts.used[0] == before and crossed:
            grow_ball(unserved, wide, unbought, demand)
            inside = sink_side(network, wide, flow, bought, demand, enough)
            members = cut_around(network, ball, flow, closed, bought, inside, demand, enough)
            if members >= 0:
                keep_cut(cuts, demand, ball.cut[:members])
    return cuts


@inner_kernel
def _cut_in_layers(
    network: Network,
    ball: Ball,
    slack: Floats,
    bought: Floats,
    opened: Ints,
    demand: int,
    enough: float,
    cuts: Cuts,
) -> int:
    """Keep a violated cut and cross all its arcs, or else its fullest. Count those crossed."""
    sites, layers, crossed = len(network.site_node), 0, 0
    members = grow_ball(network, ball, slack, demand)
    while members >= 0 and layers < _LAYERS:
        in_sites, in_arcs, fullest = 0.0, 0.0, -1
        for item in ball.cut[:members]:
            if item < sites:
                in_sites += bought[item]
            else:
                in_arcs += bought[item]
                if fullest < 0 or bought[item] > bought[fullest]:
                    fullest = item
        violated = in_sites + in_arcs < enough
        if violated:
            layers += 1
            keep_cut(cuts, demand, ball.cut[:members])
        if in_sites >= enough or fullest < 0:
            break
        for item in ball.cut[:members]:
            if item == fullest or (violated and item >= sites):
                slack[item], opened[crossed], crossed = 0.0, item, crossed + 1
        members = widen_ball(network, ball, slack)
    for item in opened[:crossed]:
        slack[item] = 1.0
    return crossed
