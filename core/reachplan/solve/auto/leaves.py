"""The open cases of a branch and bound that serves many budgets at once."""

import heapq
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reachplan.model.kernel import Ints

_AT_ONCE = -(10**9)
_DEPTH = 0.3  # halvings of a leaf's worth for each level of depth


class Branch(NamedTuple):
    """A column was moved by `change` to `side`, from an LP that had `value` at `budget`."""

    column: int
    side: int
    change: float
    budget: int
    value: float


@dataclass(frozen=True)
class Leaf:
    """The plans that keep to some decisions. At cell `first + i` none covers over `bound[i]`.

    `fixed` is None, or packed bits: the columns that must be 1, and those that may be.
    """

    first: int
    bound: Ints
    sites: tuple[int, int]
    fixed: NDArray[np.uint8] | None = None
    depth: int = 0
    origin: Branch | None = None

    @property
    def cells(self) -> slice:
        return slice(self.first, self.first + len(self.bound))

    def between(self, first: int, end: int) -> "Leaf":
        first = max(first, self.first)
        return replace(
            self,
            first=first,
            bound=self.bound[first - self.first : max(end - self.first, 0)].copy(),
        )


class Leaves:
    """Leaves that may yet beat `target`, and the bound on all that were set aside."""

    def __init__(self, cells: int, covered_today: int) -> None:
        self._covered_today = covered_today
        self.target = np.zeros(cells, np.int64)
        self.cap = np.full(cells, 2**62)  # a bound on every plan
        self.settled = np.full(cells, -1)
        self._queue: list[tuple[int, int, int, Leaf]] = []
        self._added = self._plunging = 0

    def __len__(self) -> int:
        return len(self._queue)

    def add(self, leaf: Leaf) -> None:
        if entry := self._entry(leaf):
            heapq.heappush(self._queue, (_AT_ONCE, 0, *entry[2:]) if self._plunging else entry)

    def pop(self) -> tuple[Leaf, int] | None:
        """A leaf with about the widest gap, and its cell. Like gaps go in order of budget,
        so that each LP starts near the one before."""
        while self._queue:
            rank, *_, leaf = heapq.heappop(self._queue)
            self._plunging = max(self._plunging - 1, 0) if rank == _AT_ONCE else 0
            entry = self._entry(leaf)
            if entry and not self._plunging and self._queue and entry[0] > self._queue[0][0]:
                heapq.heappush(self._queue, entry)
            elif entry:
                return entry[-1], entry[1]
        return None

    def plunge(self, turns: int) -> None:
        """For so many turns, go on with the leaf that was added last."""
        self._plunging = turns

    def settle(self, first: int, bound: Ints) -> None:
        settled = self.settled[first : first + len(bound)]
        np.maximum(settled, bound, out=settled)

    def bound(self) -> Ints:
        """At each cell, the most that the plans of all these leaves cover."""
        bound = self.settled.copy()
        for *_, leaf in self._queue:
            within = bound[leaf.cells]
            np.maximum(within, leaf.bound, out=within)
        np.minimum(bound, self.cap, out=bound)
        return bound

    def halve(self) -> "Leaves":
        """Give away about half of the work: the higher budgets, or every other leaf."""
        gap = np.maximum(self.bound() - self.target, 0).clip(max=1)
        middle = int(np.searchsorted(np.cumsum(gap), gap.sum() / 2)) + 1
        leaves, other = (
            [entry[-1] for entry in sorted(self._queue)],
            Leaves(len(gap), self._covered_today),
        )
        other.target, other.cap, self._queue = self.target.copy(), self.cap.copy(), []
        for rank, leaf in enumerate(leaves):
            if gap.sum() > 1:
                self.add(leaf.between(0, middle))
                other.add(leaf.between(middle, len(gap)))
            else:
                (other if rank % 2 else self).add(leaf)
        return other

    def _entry(self, leaf: Leaf) -> tuple[int, int, int, Leaf] | None:
        """Set aside the cells that are done. Return the queue's entry for the rest, if any."""
        cells, bound = leaf.cells, leaf.bound
        if len(bound) == 0:
            return None
        np.minimum(bound, self.cap[cells], out=bound)
        gap = bound - self.target[cells]
        widest = int(gap.argmax())
        share = (np.maximum(gap, 0) / (np.abs(bound) + (self._covered_today + 1))).sum()
        if gap[0] <= 0 or gap[-1] <= 0:
            self.settle(leaf.first, np.where(gap > 0, -1, bound))
            if gap[widest] <= 0:
                return None
            still_open = np.flatnonzero(gap > 0)
            leaf = leaf.between(
                cells.start + int(still_open[0]), cells.start + int(still_open[-1]) + 1
            )
        self._added += 1
        # Deep leaves are many, so each holds a small share of the gap.
        worth = math.log2(share) - _DEPTH * leaf.depth
        return -int(worth / 2), cells.start + widest, -self._added, leaf
