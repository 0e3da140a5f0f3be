"""One cell of a search node, as a question for a MILP solver."""

from collections.abc import Callable

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.branching.nodes import NodeQueue, SearchNode
from reachplan.solve.mip.relaxation import LpSolution


class NodeGoal:
    """The `Goal` that lowers a search node's bound at one cell. `offer` takes the points found."""

    def __init__(
        self,
        node: SearchNode,
        cell: int,
        budgets: Ints,
        queue: NodeQueue,
        offer: Callable[[Floats], None],
    ) -> None:
        self._node, self._cell, self._queue, self._offer = node, cell, queue, offer
        self.budget, self._budgets = int(budgets[cell]), budgets[node.cells]

    def best(self) -> int:
        return int(self._queue.cutoff[self._cell])

    def start(self) -> None:
        """There is no warm start: the cutoff may come from another node's plan, or from none."""

    def offer_point(self, point: Floats) -> None:
        self._offer(point)

    def offer_line(self, lp: LpSolution) -> None:
        np.minimum(self._node.bound, lp.bounds(self._budgets), out=self._node.bound)

    def offer_bound(self, people: int) -> None:
        up_to = self._node.bound[: self._cell - self._node.first + 1]
        np.minimum(up_to, people, out=up_to)
