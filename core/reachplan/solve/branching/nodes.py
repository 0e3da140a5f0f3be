"""The open nodes of a branch and bound that serves many budgets at once."""

import heapq
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reachplan.model.kernel import Ints

_AT_ONCE = -(10**9)
_DEPTH_PENALTY = 0.3  # halvings of a node's priority for each level of depth


class BranchDecision(NamedTuple):
    """The branching that made a node, kept to update the pseudocosts.

    `column` moved by `change` to `side`, from a parent whose LP had `value` people at `budget`.
    """

    column: int
    side: int
    change: float
    budget: int
    value: float


@dataclass(frozen=True)
class SearchNode:
    """The plans that keep to some branching decisions, over a range of budgets.

    At cell `first + i` none gains over `bound[i]` people. `sites` is the least and the most sites
    that they open. `fixed` is None, or the columns' lower and upper bounds as packed bits.
    """

    first: int
    bound: Ints
    sites: tuple[int, int]
    fixed: NDArray[np.uint8] | None = None
    depth: int = 0
    origin: BranchDecision | None = None

    @property
    def cells(self) -> slice:
        return slice(self.first, self.first + len(self.bound))

    def between(self, first: int, end: int) -> "SearchNode":
        """A copy for only the cells from `first` up to `end`."""
        first = max(first, self.first)
        return replace(
            self,
            first=first,
            bound=self.bound[first - self.first : max(end - self.first, 0)].copy(),
        )


class NodeQueue:
    """The nodes that may yet beat `cutoff`, the widest gap first.

    The arrays are in people by cell. `global_bound` holds for every plan, and `settled` for the
    nodes that were pruned.
    """

    def __init__(self, cells: int, covered_today: int) -> None:
        self._covered_today = covered_today
        self.cutoff = np.zeros(cells, np.int64)
        self.global_bound = np.full(cells, 2**62)  # a bound on every plan
        self.settled = np.full(cells, -1)
        self._heap: list[tuple[int, int, int, SearchNode]] = []
        self._added = self._plunging = 0

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, node: SearchNode) -> None:
        """Queue a node, less the cells at its ends that the cutoff prunes."""
        if entry := self._entry(node):
            heapq.heappush(self._heap, (_AT_ONCE, 0, *entry[2:]) if self._plunging else entry)

    def pop(self) -> tuple[SearchNode, int] | None:
        """A node with about the widest gap, and the cell of that gap.

        Like gaps go in order of budget, so that each LP starts near the one before.
        """
        while self._heap:
            rank, *_, node = heapq.heappop(self._heap)
            self._plunging = max(self._plunging - 1, 0) if rank == _AT_ONCE else 0
            entry = self._entry(node)
            if entry and not self._plunging and self._heap and entry[0] > self._heap[0][0]:
                heapq.heappush(self._heap, entry)
            elif entry:
                return entry[-1], entry[1]
        return None

    def plunge(self, turns: int) -> None:
        """Go depth first for so many nodes."""
        self._plunging = turns

    def settle(self, first: int, bound: Ints) -> None:
        """Record the bound of plans that are pruned, from the cell `first` on."""
        settled = self.settled[first : first + len(bound)]
        np.maximum(settled, bound, out=settled)

    def bound(self) -> Ints:
        """At each cell, the most people that a plan of any node gains, open or pruned."""
        bound = self.settled.copy()
        for *_, node in self._heap:
            within = bound[node.cells]
            np.maximum(within, node.bound, out=within)
        np.minimum(bound, self.global_bound, out=bound)
        return bound

    def halve(self) -> "NodeQueue":
        """Give away about half of the work: the higher budgets, or every other node."""
        gap = np.maximum(self.bound() - self.cutoff, 0).clip(max=1)
        middle = int(np.searchsorted(np.cumsum(gap), gap.sum() / 2)) + 1
        nodes, other = (
            [entry[-1] for entry in sorted(self._heap)],
            NodeQueue(len(gap), self._covered_today),
        )
        other.cutoff, other.global_bound, self._heap = (
            self.cutoff.copy(),
            self.global_bound.copy(),
            [],
        )
        for rank, node in enumerate(nodes):
            if gap.sum() > 1:
                self.add(node.between(0, middle))
                other.add(node.between(middle, len(gap)))
            else:
                (other if rank % 2 else self).add(node)
        return other

    def _entry(self, node: SearchNode) -> tuple[int, int, int, SearchNode] | None:
        """Set aside the cells that are done. Return the queue's entry for the rest, if any."""
        cells, bound = node.cells, node.bound
        if len(bound) == 0:
            return None
        np.minimum(bound, self.global_bound[cells], out=bound)
        gap = bound - self.cutoff[cells]
        widest = int(gap.argmax())
        share = (np.maximum(gap, 0) / (np.abs(bound) + (self._covered_today + 1))).sum()
        if gap[0] <= 0 or gap[-1] <= 0:
            self.settle(node.first, np.where(gap > 0, -1, bound))
            if gap[widest] <= 0:
                return None
            still_open = np.flatnonzero(gap > 0)
            node = node.between(
                cells.start + int(still_open[0]), cells.start + int(still_open[-1]) + 1
            )
        self._added += 1
        # Deep nodes are many, so each holds a small share of the gap.
        priority = math.log2(share) - _DEPTH_PENALTY * node.depth
        return -int(priority / 2), cells.start + widest, -self._added, node
