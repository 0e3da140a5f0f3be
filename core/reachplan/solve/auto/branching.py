"""Branch and cut on the LP, for a range of budgets at a time.

An LP's duals give a line that bounds every budget, so one tree serves a whole stretch of the
curve, and a decision is only branched on across the budgets where it is in doubt.
"""

from dataclasses import replace

import numpy as np

from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.solve.auto.afford import drop_unaffordable
from reachplan.solve.auto.leaves import Leaf, Leaves
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import BUDGET_ROW, binary_model, matrix, whole_bound
from reachplan.solve.mip.narrowed import Narrowed
from reachplan.solve.mip.prover import is_fractional, until_stalled
from reachplan.solve.mip.relaxation import Relaxation, Relaxed
from reachplan.solve.network import Layout
from reachplan.solve.search.ledger import Ledger
from reachplan.solve.search.search import Search


class Brancher:
    def __init__(self, layout: Layout, ledger: Ledger, search: Search) -> None:
        self._ledger, self._search = ledger, search
        self._cost, self._sites = layout.network.cost, len(layout.network.site_node)
        self._budgets = ledger.step * np.arange(len(ledger.people))
        formulation = CutFormulation(layout)
        model = formulation.model
        self._network, self._gain, self._columns = layout.network, model.gain, len(model.gain)
        count_sites = matrix((1, self._columns), (0, np.arange(self._sites), 1))
        counted = binary_model(model.gain, model.rows[[BUDGET_ROW]].toarray(), 0).with_rows(
            count_sites, self._sites, 0
        )
        self.relaxation = Relaxation(formulation, counted.with_rows(model.rows[BUDGET_ROW + 1 :]))
        self._narrowed: Narrowed | None = None
        self._cheapest = np.append(0, np.cumsum(np.sort(self._cost[: self._sites])))
        self._price_of = np.append(self._cost, np.zeros(self._columns - len(self._cost)))
        # What a unit of change in each column has cost the bound, going down and going up.
        self._losses, self._trials = np.zeros((2, self._columns)), np.zeros((2, self._columns))
        self.solved = 0

    def work_on(self, leaf: Leaf, cell: int, leaves: Leaves, deadline: Deadline) -> None:
        """Tighten a leaf at one cell, and hand back what remains of it."""
        self.solved += 1
        lower, upper = self._limits(leaf)
        if (lower > upper).any():
            return
        budget, at = int(self._budgets[cell]), cell - leaf.first
        relaxation = self._relaxation_for(upper > 0, leaves)
        relaxation.limit_columns(lower, upper)
        relaxation.limit_row(_COUNT_ROW, *leaf.sites)
        self.relaxation.seed(self._slope(leaves.cap, cell), deadline.halt)
        gap = leaf.bound[at] - leaves.target[cell]
        for relaxed in until_stalled(relaxation.rounds(budget, deadline), budget, 0.05 * gap):
            np.minimum(leaf.bound, relaxed.bounds(self._budgets[leaf.cells]), out=leaf.bound)
            if leaf.depth == 0:
                self.relaxation.seed(relaxed.price, deadline.halt)
                cap = leaves.cap[: leaf.cells.stop]
                np.minimum(cap, relaxed.bounds(self._budgets[: len(cap)]), out=cap)
            if leaf.bound[at] <= leaves.target[cell]:
                break
        leaf = self._learn(leaf, relaxed)
        point = relaxed.point
        if point is not None and leaf.bound[at] > leaves.target[cell]:
            self._round(point, relaxed.price)
            np.maximum(leaves.target, self._ledger.people, out=leaves.target)
        gaps = leaf.bound - leaves.target[leaf.cells]
        if deadline.passed or 2 * gaps[at] <= max(gaps.max(), 0):
            leaves.add(leaf)
        elif point is None or not is_fractional(point).any():
            # Numerical trouble. The bound stands as it is, and a MILP solver takes it from there.
            leaves.settle(cell, leaf.bound[at : at + 1])
            leaf.bound[at] = -1
            leaves.add(leaf)
        elif not self._branch_on_count(leaf, point, leaves):
            self._branch_on_column(leaf, cell, relaxed, point, lower, upper, leaves)

    def _limits(self, leaf: Leaf) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(self._columns), np.ones(self._columns)
        if leaf.fixed is not None:
            lower, upper = np.unpackbits(leaf.fixed, axis=1, count=self._columns).astype(float)
        drop_unaffordable(
            self._network, lower, upper, *leaf.sites, self._budgets[leaf.cells.stop - 1]
        )
        return lower, upper

    def _relaxation_for(self, free: Flags, leaves: Leaves) -> Relaxation | Narrowed:
        narrowed, count = self._narrowed, int(free.sum())
        if narrowed and not (free & ~narrowed.kept).any():
            return narrowed
        if not 0 < count < _NARROW * self._columns or self._columns < 300:
            return self.relaxation
        self._narrowed = Narrowed(self.relaxation, free, _COUNT_ROW + 1)
        leaves.plunge(_PLUNGE)
        return self._narrowed

    def _slope(self, bound: Ints, cell: int) -> float:
        reach = max(len(bound) // 50, 2)
        low, high = max(cell - reach, 0), min(cell + reach, len(bound) - 1)
        return max(float(bound[high] - bound[low]), 1.0) / max(
            float(self._budgets[high - low]), 1.0
        )

    def _round(self, point: Floats, price: float) -> None:
        bought = point[: len(self._cost)]
        if is_fractional(bought).any():
            self._search.follow(
                1 - bought, min(price, self._slope(self._ledger.people, len(self._budgets)))
            )
        else:
            self._search.take(bought > 0.5)

    def _learn(self, leaf: Leaf, relaxed: Relaxed) -> Leaf:
        if leaf.origin is None:
            return leaf
        column, side, change, cell, before = leaf.origin
        loss = min(
            before - relaxed.value(self._budgets[cell]), before - self._ledger.people[cell] + 1
        )
        self._losses[side, column] += max(loss, 0) / change
        self._trials[side, column] += 1
        return replace(leaf, origin=None)

    def _branch_on_count(self, leaf: Leaf, point: Floats, leaves: Leaves) -> bool:
        """Sites are the large purchases, so their number settles much, and at every budget."""
        count = point[: self._sites].sum()
        if abs(count - round(count)) < 0.01:
            return False
        fewer, depth = int(count), leaf.depth + 1
        affordable = -(-int(self._cheapest[fewer + 1]) // self._ledger.step)
        more = leaf.between(affordable, len(self._budgets))
        leaves.add(replace(more, sites=(fewer + 1, leaf.sites[1]), depth=depth))
        leaves.add(replace(leaf, sites=(leaf.sites[0], fewer), depth=depth))
        return True

    def _branch_on_column(
        self,
        leaf: Leaf,
        cell: int,
        relaxed: Relaxed,
        point: Floats,
        lower: Floats,
        upper: Floats,
        leaves: Leaves,
    ) -> None:
        doubtful = np.flatnonzero(is_fractional(point))
        share, price = point[doubtful], self._price_of[doubtful]
        first = cell - int(price @ share) // self._ledger.step
        end = cell + int(price @ (1 - share)) // self._ledger.step + 1
        leaves.add(leaf.between(0, first))
        leaves.add(leaf.between(end, len(self._budgets)))
        leaf = leaf.between(first, end)

        # A column that cannot move without falling to the target, at any of these budgets, stays.
        line = relaxed.intercept + relaxed.price * self._budgets[leaf.cells]
        target = leaves.target[leaf.cells]
        room = (line - target)[leaf.bound > target].max() - 1 + 1e-4
        loss = np.abs(relaxed.reduced)
        stays = (loss > max(room, 1e-4)) & (lower < upper)
        if stays.any():
            leaves.settle(leaf.first, np.minimum(leaf.bound, whole_bound(line - loss[stays].min())))
            lower[stays & (relaxed.reduced > 0)], upper[stays & (relaxed.reduced < 0)] = 1, 0

        column = self._choose(doubtful, share, relaxed.price)
        value = relaxed.value(self._budgets[cell])
        for side in (0, 1):
            lower[column] = upper[column] = side
            affordable = -(-int(self._price_of @ lower) // self._ledger.step)
            child = replace(
                leaf.between(affordable, end),
                fixed=np.packbits([lower > 0, upper > 0], axis=1),
                depth=leaf.depth + 1,
                origin=(column, side, abs(side - point[column]), cell, value),
            )
            leaves.add(child)

    def _choose(self, doubtful: Ints, share: Floats, price: float) -> int:
        """The column whose two branches promise to lower the bound most."""
        size = price * self._price_of[doubtful] + self._gain[doubtful]
        guess = _GUESS * size
        trials = self._trials[:, doubtful]
        down, up = (self._losses[:, doubtful] + guess) / (trials + 1)
        score = (down * share + 1e-6) * (up * (1 - share) + 1e-6)
        score[doubtful < self._sites] *= _SITE
        return int(doubtful[score.argmax()])


import os

_COUNT_ROW = 1
_GUESS = float(os.environ.get("GUESS", 0.2))
_NARROW = float(os.environ.get("NARROW", 0.4))
_PLUNGE = int(os.environ.get("PLUNGE", 30))
_SITE = float(os.environ.get("SITE", 1))
