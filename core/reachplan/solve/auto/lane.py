"""A share of the work on one part, which any worker can take up for a while."""

import copy
import time
from contextlib import suppress

import numpy as np

from reachplan.model.kernel import Ints
from reachplan.solve.auto.branching import Brancher
from reachplan.solve.auto.leaves import Leaf, Leaves
from reachplan.solve.cuts.prices import PriceSweep
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.dp.solver_free import MOST_SPANNING_TREES, solver_free_pieces, whole_table
from reachplan.solve.dp.tables import Recursion, TableTooLargeError
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.network import Layout
from reachplan.solve.search.ledger import Ledger
from reachplan.solve.search.search import Search

_MOST_LABELS = 30_000
_LARGE_PART = 1500  # items: fine prices cost far less than the LP does
_SMALL_PART = 400  # nodes: the recursion ends sooner than a sweep of prices would


class Lane:
    """It tries the cheapest means first: prices, the recursion, then the LP and a solver.

    A lane shares nothing that changes, and pickles, so it can run in a thread or on a cluster.
    """

    def __init__(
        self,
        layout: Layout,
        cells: int,
        step: int,
        solver: str,
        seed: int,
        covered_today: int,
        *,
        prices_only: bool = False,
    ) -> None:
        self._layout, self._prices_only = layout, prices_only
        self.ledger, self.leaves = Ledger(cells, step), Leaves(cells, covered_today)
        self.solver = MilpSolver(solver)
        self.means, self.seconds = "waiting", 0.0
        self._search = Search(layout, self.ledger, seed)
        self._is_large = len(layout.network.cost) > _LARGE_PART
        large = prices_only or self._is_large
        self._sweep = PriceSweep(layout.network, step * np.arange(cells), 1.19 if large else 2.0)
        self._recursion_tried = prices_only
        self._brancher: Brancher | None = None
        self.leaves.add(Leaf(0, self._sweep.bound.copy(), (0, len(layout.network.site_node))))
        self.bound: Ints = self.leaves.bound()

    @property
    def done(self) -> bool:
        return len(self.leaves) == 0

    @property
    def has_first_bounds(self) -> bool:
        return self.done or (self._sweep.done if self._prices_only else not self._sweep.is_rough)

    @property
    def can_split(self) -> bool:
        if len(self.leaves) > 1:
            return True
        # The first LPs of a large part take seconds, so its budgets are shared out before them.
        return self._at_large_lps and int((self.bound > self.leaves.target).sum()) > 1

    @property
    def _at_large_lps(self) -> bool:
        return self._is_large and self._sweep.done and self._recursion_tried

    @property
    def _stage(self) -> tuple[bool, bool]:
        """A turn ends when this changes, so that the work can be shared out anew."""
        return self.has_first_bounds, self._at_large_lps

    def work(self, seconds: float, deadline: Deadline) -> "Lane":
        """Go on for about `seconds`, and never past the deadline."""
        began, turn = time.monotonic(), deadline.within(seconds)
        stage = self._stage
        while not (self.done or turn.passed or self._stage != stage):
            self._step(turn, deadline)
        self.bound = self.leaves.bound()
        self.seconds += time.monotonic() - began
        if self.done:
            self._brancher = None
        return self

    def split(self, seed: int) -> "Lane":
        """Hand about half of the open work to a new lane."""
        leaves = self.leaves.halve()
        # The layout and the plans never change, so the copy can share them.
        shared = [self._layout, self._layout.network, *self.ledger.plans]
        other = copy.deepcopy(
            self, {id(thing): thing for thing in shared} | {id(self.leaves): leaves}
        )
        other._search.reseed(seed)
        self.seconds = other.seconds = self.seconds / 2
        self.bound, other.bound = self.leaves.bound(), leaves.bound()
        return other

    def rest(self) -> None:
        """Free what is quick to make again."""
        if self._brancher:
            self._brancher.relaxation.unload()

    def _step(self, turn: Deadline, deadline: Deadline) -> None:
        leaves = self.leaves
        np.maximum(leaves.target, self.ledger.people, out=leaves.target)
        small = self._layout.instance.node_count <= _SMALL_PART
        if not self._recursion_tried and (small or self._sweep.done):
            self._recursion_tried = True
            with suppress(TableTooLargeError, OutOfTimeError):
                self._recurse(deadline.within(deadline.remaining / 2))
        elif not self._sweep.done:
            self.means = "estimates and search"
            self._sweep.advance(self._search, deadline.halt)
            np.minimum(leaves.cap, self._sweep.bound, out=leaves.cap)
        elif opened := leaves.pop():
            self._brancher = self._brancher or Brancher(
                self._layout, self.ledger, self._search, self.solver
            )
            self._brancher.work_on(*opened, leaves, turn, deadline)
            self.means = self._brancher.means

    def _recurse(self, deadline: Deadline) -> None:
        instance, ledger = self._layout.instance, self.ledger
        if (pieces := solver_free_pieces(instance, MOST_SPANNING_TREES)) is None:
            return
        self.means = "block-cut recursion"
        recursion = Recursion(instance, _MOST_LABELS, deadline)
        (_, cost, people), traces = whole_table(recursion, *pieces)
        ledger.offer(cost, people, [recursion.purchases(trace) for trace in traces.tolist()])
        np.minimum(self.leaves.cap, ledger.people, out=self.leaves.cap)
        np.maximum(self.leaves.target, ledger.people, out=self.leaves.target)
        self.leaves.pop()
