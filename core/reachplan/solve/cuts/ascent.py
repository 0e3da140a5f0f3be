"""Dual ascent: a bound for every budget from one price, without a solver."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Floats, Ints, kernel, new_heap, pop, push
from reachplan.solve.cuts.ball import Cuts, grow_ball, keep_cut, new_ball, new_cuts, widen_ball
from reachplan.solve.network import Network

# Taking the smallest cut each time would regrow every ball over and over.
_TOLERATED_GROWTH = 1.3


class Ascent(NamedTuple):
    """No plan covers more than `unspent` people plus the charges of what it buys."""

    unspent: float
    slack: Floats
    cuts: Cuts


@kernel
def ascend(network: Network, charges: Floats, room_for_cuts: int, halt: Ints) -> Ascent:
    """Let demand pay off the charges of the items around it. Valid whenever it stops."""
    slack, left = charges.copy(), network.demand.people.astype(np.float64)
    ball, cuts = new_ball(network), new_cuts(room_for_cuts // 2, room_for_cuts)
    queue, size = new_heap(len(left)), 0
    for waiting in np.flatnonzero(left > 0):
        size = push(queue, size, 0, int(waiting))
    while size and not halt[0]:
        _, demand, size = pop(queue, size)
        members = grow_ball(network, ball, slack, demand)
        tolerated = _TOLERATED_GROWTH * queue.keys[0] if size else np.inf
        while 0 <= members <= tolerated:
            spent = left[demand]
            for item in ball.cut[:members]:
                spent = min(spent, slack[item])
            for item in ball.cut[:members]:
                slack[item] -= spent
            left[demand] -= spent
            keep_cut(cuts, demand, ball.cut[:members])
            if left[demand] <= 0:
                break
            members = widen_ball(network, ball, slack)
        if members >= 0 and left[demand] > 0:
            size = push(queue, size, members, demand)
    return Ascent(left.sum(), slack, cuts)
