"""One cell of a leaf, as a question for a MILP solver."""

from collections.abc import Callable

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.auto.leaves import Leaf, Leaves
from reachplan.solve.mip.relaxation import Relaxed


class LeafGoal:
    def __init__(
        self, leaf: Leaf, cell: int, budgets: Ints, leaves: Leaves, offer: Callable[[Floats], None]
    ) -> None:
        self._leaf, self._cell, self._leaves, self._offer = leaf, cell, leaves, offer
        self.budget, self._budgets = int(budgets[cell]), budgets[leaf.cells]

    def best(self) -> int:
        return int(self._leaves.target[self._cell])

    def start(self) -> None:
        """The target may be another leaf's plan, or no plan at all."""

    def offer_point(self, point: Floats) -> None:
        self._offer(point)

    def offer_line(self, relaxed: Relaxed) -> None:
        np.minimum(self._leaf.bound, relaxed.bounds(self._budgets), out=self._leaf.bound)

    def offer_bound(self, people: int) -> None:
        up_to = self._leaf.bound[: self._cell - self._leaf.first + 1]
        np.minimum(up_to, people, out=up_to)
