"""What a block's states have to beat, given the plans and bounds of the whole."""

from dataclasses import replace

import numpy as np

from reachplan.model.kernel import Ints
from reachplan.solve.branching.convolution import component_cutoffs
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.dp.block import Block
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.network import map_network

_MULTIPLIERS = 2.0 ** np.arange(-3, 4.5, 0.5)  # in units of the mean gain for each unit of cost


def block_cutoffs(
    block: Block, to_beat: Ints, asked: Ints, step: int, *, offering: bool, halt: Ints
) -> Ints:
    """By cell, the people that a state must exceed to lift its component over `to_beat`.

    `asked` are the component's cells that are still open. The rest of the component is taken at
    its Lagrangian bound. If the block is `offering`, that is with a free facility at the cut point.
    """
    outside = block.whole.subset(block.outside_nodes, block.outside_roads)
    if offering:
        is_top = block.outside_nodes == block.piece.top
        outside = replace(outside, site_cost=np.where(is_top, 0, outside.site_cost))
    mapped, budgets = map_network(outside), step * np.arange(len(to_beat))
    network = mapped.network
    people = int(network.demand.people.sum())
    bound = np.where(budgets >= network.cost.min(initial=2**62), people, 0)
    for multiplier in _MULTIPLIERS * people / max(int(budgets[-1]), 1) if bound[-1] else ():
        unspent = ascend(network, multiplier * network.cost.astype(np.float64), 0, halt).unspent
        bound = np.minimum(bound, whole_bound(unspent * (1 + 1e-12) + multiplier * budgets))
    return component_cutoffs(to_beat, asked, bound + mapped.covered_today, len(to_beat))
