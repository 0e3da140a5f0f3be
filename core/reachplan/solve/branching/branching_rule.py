"""How to branch: on the number of sites, or else on a column chosen by pseudocosts."""

from dataclasses import replace

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.branching.nodes import BranchDecision, NodeQueue, SearchNode
from reachplan.solve.branching.search_space import SearchSpace
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.mip.prover import is_fractional
from reachplan.solve.mip.relaxation import LpSolution

_INITIAL_PSEUDOCOST = (
    0.2  # the share of its value that moving an untried column takes off the bound
)
_BEYOND = 2**62


class BranchingRule:
    """Splits the search nodes of a space whose columns have this `cost`."""

    def __init__(self, space: SearchSpace, cost: Floats, step: int) -> None:
        self._gain = gain = space.branching_gain
        self._cost, self._site_counts, self._step = cost, space.site_counts, step
        self._cheapest = np.append(0, np.cumsum(np.sort(space.site_costs)))
        # People lost from the bound for each unit of change in a column: row 0 down, row 1 up.
        self._pseudocost_sums, self._pseudocost_counts = (
            np.zeros((2, len(gain))),
            np.zeros((2, len(gain))),
        )

    def update_pseudocosts(self, node: SearchNode, lp: LpSolution, found: int) -> SearchNode:
        """Note what the branching that made this node achieved, the first time it is solved."""
        if (branch := node.origin) is None:
            return node
        loss = branch.value - max(lp.value(branch.budget), found - 1)
        self._pseudocost_sums[branch.side, branch.column] += max(loss, 0) / branch.change
        self._pseudocost_counts[branch.side, branch.column] += 1
        return replace(node, origin=None)

    def split(
        self,
        node: SearchNode,
        cell: int,
        lp: LpSolution,
        limits: tuple[Floats, Floats],
        queue: NodeQueue,
    ) -> None:
        """Queue the children of a node whose LP at `cell` is fractional."""
        point = lp.point
        assert point is not None
        count = float(point @ self._site_counts)
        if abs(count - round(count)) >= 0.01:
            self._split_count(node, int(count), queue)
            return
        # At budgets further off than these columns cost, other columns are the fractional ones.
        fractional = np.flatnonzero(is_fractional(point))
        share, cost = point[fractional], self._cost[fractional]
        first = cell - int(cost @ share) // self._step
        end = cell + int(cost @ (1 - share)) // self._step + 1
        queue.add(node.between(0, first))
        queue.add(node.between(end, _BEYOND))
        node = node.between(first, end)
        self._fix_by_reduced_cost(node, lp, limits, queue)

        column, budget = self._choose(fractional, share, lp.multiplier), cell * self._step
        lower, upper = limits
        for side in (0, 1):
            lower[column] = upper[column] = side
            child = replace(
                node.between(self._first_cell(float(self._cost @ lower)), end),
                fixed=np.packbits([lower > 0, upper > 0], axis=1),
                depth=node.depth + 1,
                origin=BranchDecision(
                    column, side, abs(side - point[column]), budget, lp.value(budget)
                ),
            )
            queue.add(child)

    def _split_count(self, node: SearchNode, fewer: int, queue: NodeQueue) -> None:
        """Sites are the large purchases, so their number settles much, and at every budget."""
        more = node.between(self._first_cell(self._cheapest[fewer + 1]), _BEYOND)
        queue.add(replace(more, sites=(fewer + 1, node.sites[1]), depth=node.depth + 1))
        queue.add(replace(node, sites=(node.sites[0], fewer), depth=node.depth + 1))

    def _fix_by_reduced_cost(
        self, node: SearchNode, lp: LpSolution, limits: tuple[Floats, Floats], queue: NodeQueue
    ) -> None:
        """Fix each column that cannot move without falling to the target, at all open cells."""
        lower, upper = limits
        line = lp.intercept + lp.multiplier * self._step * np.arange(node.first, node.cells.stop)
        cutoff, loss = queue.cutoff[node.cells], np.abs(lp.reduced)
        room = (line - cutoff)[node.bound > cutoff].max() - 1 + 1e-4
        stays = (loss > max(room, 1e-4)) & (lower < upper)
        if stays.any():
            queue.settle(node.first, np.minimum(node.bound, whole_bound(line - loss[stays].min())))
            lower[stays & (lp.reduced > 0)], upper[stays & (lp.reduced < 0)] = 1, 0

    def _choose(self, fractional: Ints, share: Floats, multiplier: float) -> int:
        """The column whose two branches promise to lower the bound most."""
        guess = _INITIAL_PSEUDOCOST * (multiplier * self._cost[fractional] + self._gain[fractional])
        down, up = (self._pseudocost_sums[:, fractional] + guess) / (
            self._pseudocost_counts[:, fractional] + 1
        )
        return int(fractional[np.argmax((down * share + 1e-6) * (up * (1 - share) + 1e-6))])

    def _first_cell(self, cost: float) -> int:
        return -(-int(cost) // self._step)
