"""How a leaf is split: on the number of sites, or else on the most telling column."""

from dataclasses import replace

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.auto.leaves import Branch, Leaf, Leaves
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.mip.prover import is_fractional
from reachplan.solve.mip.relaxation import Relaxed

_FIRST_GUESS = 0.2  # the share of its worth that moving an untried column takes off the bound
_BEYOND = 2**62


class Splitter:
    """Columns have a `gain` and a `cost`, and the first `sites` of them are sites."""

    def __init__(self, gain: Floats, cost: Floats, sites: int, step: int) -> None:
        self._gain, self._cost, self._sites, self._step = gain, cost, sites, step
        self._cheapest = np.append(0, np.cumsum(np.sort(cost[:sites])))
        # What a unit of change in each column has cost the bound, going down and going up.
        self._losses, self._trials = np.zeros((2, len(gain))), np.zeros((2, len(gain)))

    def learn(self, leaf: Leaf, relaxed: Relaxed, found: int) -> Leaf:
        """Note what the branch that made this leaf achieved, the first time that it is solved."""
        if (branch := leaf.origin) is None:
            return leaf
        loss = branch.value - max(relaxed.value(branch.budget), found - 1)
        self._losses[branch.side, branch.column] += max(loss, 0) / branch.change
        self._trials[branch.side, branch.column] += 1
        return replace(leaf, origin=None)

    def split(
        self, leaf: Leaf, cell: int, relaxed: Relaxed, limits: tuple[Floats, Floats], leaves: Leaves
    ) -> None:
        point = relaxed.point
        assert point is not None
        count = point[: self._sites].sum()
        if abs(count - round(count)) >= 0.01:
            self._split_count(leaf, int(count), leaves)
            return
        # Further off than the doubtful columns cost, the LP has other doubts.
        doubtful = np.flatnonzero(is_fractional(point))
        share, cost = point[doubtful], self._cost[doubtful]
        first = cell - int(cost @ share) // self._step
        end = cell + int(cost @ (1 - share)) // self._step + 1
        leaves.add(leaf.between(0, first))
        leaves.add(leaf.between(end, _BEYOND))
        leaf = leaf.between(first, end)
        self._fix_hopeless(leaf, relaxed, limits, leaves)

        column, budget = self._choose(doubtful, share, relaxed.price), cell * self._step
        lower, upper = limits
        for side in (0, 1):
            lower[column] = upper[column] = side
            child = replace(
                leaf.between(self._first_cell(float(self._cost @ lower)), end),
                fixed=np.packbits([lower > 0, upper > 0], axis=1),
                depth=leaf.depth + 1,
                origin=Branch(
                    column, side, abs(side - point[column]), budget, relaxed.value(budget)
                ),
            )
            leaves.add(child)

    def _split_count(self, leaf: Leaf, fewer: int, leaves: Leaves) -> None:
        """Sites are the large purchases, so their number settles much, and at every budget."""
        more = leaf.between(self._first_cell(self._cheapest[fewer + 1]), _BEYOND)
        leaves.add(replace(more, sites=(fewer + 1, leaf.sites[1]), depth=leaf.depth + 1))
        leaves.add(replace(leaf, sites=(leaf.sites[0], fewer), depth=leaf.depth + 1))

    def _fix_hopeless(
        self, leaf: Leaf, relaxed: Relaxed, limits: tuple[Floats, Floats], leaves: Leaves
    ) -> None:
        """Fix each column that cannot move without falling to the target, at all open cells."""
        lower, upper = limits
        line = relaxed.intercept + relaxed.price * self._step * np.arange(
            leaf.first, leaf.cells.stop
        )
        target, loss = leaves.target[leaf.cells], np.abs(relaxed.reduced)
        room = (line - target)[leaf.bound > target].max() - 1 + 1e-4
        stays = (loss > max(room, 1e-4)) & (lower < upper)
        if stays.any():
            leaves.settle(leaf.first, np.minimum(leaf.bound, whole_bound(line - loss[stays].min())))
            lower[stays & (relaxed.reduced > 0)], upper[stays & (relaxed.reduced < 0)] = 1, 0

    def _choose(self, doubtful: Ints, share: Floats, price: float) -> int:
        """The column whose two branches promise to lower the bound most."""
        guess = _FIRST_GUESS * (price * self._cost[doubtful] + self._gain[doubtful])
        down, up = (self._losses[:, doubtful] + guess) / (self._trials[:, doubtful] + 1)
        return int(doubtful[np.argmax((down * share + 1e-6) * (up * (1 - share) + 1e-6))])

    def _first_cell(self, cost: float) -> int:
        return -(-int(cost) // self._step)
