"""Branch and cut on the LP, for a range of budgets at a time.

An LP's duals give a line that bounds every budget, so one tree serves a whole stretch of the
curve, and a decision is only branched on across the budgets where it is in doubt.
"""

import math
from collections.abc import Iterator

import numpy as np

from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.solve.auto.afford import drop_unaffordable
from reachplan.solve.auto.leaf_goal import LeafGoal
from reachplan.solve.auto.leaves import Leaf, Leaves
from reachplan.solve.auto.splitting import Splitter
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import BUDGET_ROW, binary_model, matrix
from reachplan.solve.mip.narrowed import Narrowed
from reachplan.solve.mip.prover import is_fractional, prove, until_stalled
from reachplan.solve.mip.relaxation import Relaxation, Relaxed
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.network import Layout
from reachplan.solve.search.ledger import Ledger
from reachplan.solve.search.search import Search

_COUNT_ROW = 1
_LARGE = 4000  # free columns, from which an LP with a budget row is slow
_NARROW = 0.4  # the share of free columns below which a narrowed LP pays
_FEWEST_TO_NARROW = 300
_PLUNGE = 30
_STALL = 0.05  # of the gap
_SOLVER_DEPTH = 16  # branchings that have failed to settle a budget, before a MILP solver tries
_SOLVER_SECONDS = 2.0


class Brancher:
    def __init__(self, layout: Layout, ledger: Ledger, search: Search, solver: MilpSolver) -> None:
        self._network, self._ledger, self._search, self._solver = (
            layout.network,
            ledger,
            search,
            solver,
        )
        self._budgets = ledger.step * np.arange(len(ledger.people))
        formulation = CutFormulation(layout)
        model, sites = formulation.model, len(layout.network.site_node)
        self._columns, cost = len(model.gain), model.rows[[BUDGET_ROW]].toarray()[0]
        count_sites = matrix((1, self._columns), (0, np.arange(sites), 1))
        counted = binary_model(model.gain, cost, 0).with_rows(count_sites, sites, 0)
        self.relaxation = Relaxation(formulation, counted.with_rows(model.rows[BUDGET_ROW + 1 :]))
        self._narrowed: Narrowed | None = None
        self._splitter = Splitter(model.gain, cost, sites, ledger.step)
        self._exhausted: set[int] = set()  # bands of prices at which cutting has stalled
        self._solver_depth = _SOLVER_DEPTH
        self.means = "linear programming"

    def work_on(
        self, leaf: Leaf, cell: int, leaves: Leaves, turn: Deadline, deadline: Deadline
    ) -> None:
        """Tighten a leaf at one cell, and hand back what remains of it."""
        lower, upper = self._limits(leaf)
        if (lower > upper).any():
            return
        budget, at = int(self._budgets[cell]), cell - leaf.first
        slope = self._slope(leaves.cap, cell)
        self.relaxation.seed(slope, deadline.halt)
        band, large = round(3 * math.log2(slope)), upper.sum() > _LARGE
        if large and leaf.depth == 0 and band not in self._exhausted:
            _impose(self.relaxation, leaf, lower, upper)
            if self._cut(
                self.relaxation.rounds(budget, deadline, slope), leaf, cell, leaves, turn, True
            ):
                self._exhausted.add(band)
            leaves.add(leaf)
            return
        relaxation = self._relaxation_for(upper > 0, leaves)
        _impose(relaxation, leaf, lower, upper)
        relaxed = self._cut(relaxation.rounds(budget, deadline), leaf, cell, leaves, turn, large)
        if relaxed is None or deadline.passed:
            leaves.add(leaf)
            return
        leaf = self._splitter.learn(leaf, relaxed, self._ledger.people[cell])
        if relaxed.point is not None and leaf.bound[at] > leaves.target[cell]:
            self._round(relaxed.point, relaxed.price, leaves)
        gaps = leaf.bound - leaves.target[leaf.cells]
        if 2 * gaps[at] <= max(gaps.max(), 0):
            leaves.add(leaf)
        elif relaxed.point is None or not is_fractional(relaxed.point).any():
            # Numerical trouble: nothing to branch on. Whatever the solver leaves open stays so.
            self._hand_over(leaf, cell, leaves, (lower, upper), deadline)
            leaves.settle(cell, leaf.bound[at : at + 1])
            leaf.bound[at] = -1
            leaves.add(leaf)
        elif leaf.depth >= self._solver_depth and (gaps > 0).sum() == 1:
            self._hand_over(leaf, cell, leaves, (lower, upper), deadline)
            leaves.add(leaf)
        else:
            self._splitter.split(leaf, cell, relaxed, (lower, upper), leaves)

    def _cut(
        self,
        rounds: Iterator[Relaxed],
        leaf: Leaf,
        cell: int,
        leaves: Leaves,
        turn: Deadline,
        large: bool,
    ) -> Relaxed | None:
        """Lower the leaf's bound by each round. Return the last, unless the turn ends first."""
        budget, at = int(self._budgets[cell]), cell - leaf.first
        gap = leaf.bound[at] - leaves.target[cell]
        for number, relaxed in enumerate(until_stalled(rounds, budget, _STALL * gap)):
            np.minimum(leaf.bound, relaxed.bounds(self._budgets[leaf.cells]), out=leaf.bound)
            if leaf.depth == 0:
                self.relaxation.seed(relaxed.price, turn.halt)
                cap = leaves.cap[: leaf.cells.stop]
                np.minimum(cap, relaxed.bounds(self._budgets[: len(cap)]), out=cap)
            if leaf.bound[at] <= leaves.target[cell]:
                break
            if large and relaxed.point is not None and not turn.halt[0]:
                self._round(relaxed.point, relaxed.price, leaves)
            if turn.passed and number > 4:
                return None
        return relaxed

    def _hand_over(
        self,
        leaf: Leaf,
        cell: int,
        leaves: Leaves,
        limits: tuple[Floats, Floats],
        deadline: Deadline,
    ) -> None:
        """Let the MILP solver settle one cell. Each failure makes it wait for deeper leaves."""
        self.means = self._solver.label
        _impose(self.relaxation, leaf, *limits)
        goal = LeafGoal(
            leaf, cell, self._budgets, leaves, lambda point: self._round(point, 0.0, leaves)
        )
        prove(self.relaxation, self._solver, goal, deadline.within(_SOLVER_SECONDS))
        if leaf.bound[cell - leaf.first] > leaves.target[cell]:
            self._solver_depth = leaf.depth + 1 + _SOLVER_DEPTH // 2

    def _limits(self, leaf: Leaf) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(self._columns), np.ones(self._columns)
        if leaf.fixed is not None:
            lower, upper = np.unpackbits(leaf.fixed, axis=1, count=self._columns).astype(float)
        drop_unaffordable(
            self._network, lower, upper, *leaf.sites, self._budgets[leaf.cells.stop - 1]
        )
        return lower, upper

    def _relaxation_for(self, free: Flags, leaves: Leaves) -> Relaxation | Narrowed:
        if self._narrowed and not (free & ~self._narrowed.kept).any():
            return self._narrowed
        if not 0 < free.sum() < _NARROW * self._columns or self._columns < _FEWEST_TO_NARROW:
            return self.relaxation
        self._narrowed = Narrowed(self.relaxation, free, _COUNT_ROW + 1)
        leaves.plunge(_PLUNGE)
        return self._narrowed

    def _slope(self, people: Ints, cell: int) -> float:
        """People gained for each unit of money, around this cell."""
        reach = max(len(people) // 50, 2)
        low, high = max(cell - reach, 0), min(cell + reach, len(people) - 1)
        return max(float(people[high] - people[low]), 1) / max(float(self._budgets[high - low]), 1)

    def _round(self, point: Floats, price: float, leaves: Leaves) -> None:
        bought, found = point[: len(self._network.cost)], self._ledger.people
        if is_fractional(bought).any():
            self._search.follow(1 - bought, min(price, self._slope(found, len(found))))
        else:
            self._search.take(bought > 0.5)
        np.maximum(leaves.target, found, out=leaves.target)


def _impose(relaxation: Relaxation | Narrowed, leaf: Leaf, lower: Floats, upper: Floats) -> None:
    relaxation.limit_columns(lower, upper)
    relaxation.limit_row(_COUNT_ROW, *leaf.sites)
