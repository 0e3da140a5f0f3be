"""Dual ascent: a bound for every budget from one multiplier, without a solver."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Floats, Ints, kernel, new_heap, pop, push
from reachplan.solve.cuts.ball import Cuts, grow_ball, keep_cut, new_ball, new_cuts, widen_ball
from reachplan.solve.network import Network

# Taking the smallest cut each time would regrow every ball over and over.
_TOLERATED_GROWTH = 1.3


class Ascent(NamedTuple):
    """No plan gains more than `unspent` people plus the penalties of what it buys.

    `slack` is each item's reduced cost: the part of its penalty that no demand has paid.
    """

    unspent: float
    slack: Floats
    cuts: Cuts


@kernel
def ascend(network: Network, penalties: Floats, room_for_cuts: int, halt: Ints) -> Ascent:
    """Raise the duals of the cuts around each demand, smallest cut first.

    An item's penalty is its cost times the multiplier, in people. The result is valid whenever it
    stops.
    """
    slack, left = penalties.copy(), network.demand.people.astype(np.float64)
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
