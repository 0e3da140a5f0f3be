"""Branch and cut on the LP, for a range of budgets at a time.

An LP's duals give a line that bounds every budget, so one tree serves a whole stretch of the curve.
A column is branched on only across the budgets at which it is likely to be fractional.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from reachplan.model.facts import phrase
from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.solve.branching.branching_rule import BranchingRule
from reachplan.solve.branching.node_goal import NodeGoal
from reachplan.solve.branching.nodes import NodeQueue, SearchNode
from reachplan.solve.branching.search_space import SearchSpace
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import BUDGET_ROW, binary_model
from reachplan.solve.mip.prover import is_fractional, prove, until_stalled
from reachplan.solve.mip.relaxation import LpSolution, Relaxation
from reachplan.solve.mip.restricted import RestrictedRelaxation
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.params import BranchingParams
from reachplan.solve.search.incumbents import Incumbents

_COUNT_ROW = 1  # the row that limits the number of sites


class BranchAndCut:
    """Solves the LP of one search node at a time, and then prunes it or branches on it."""

    def __init__(
        self,
        space: SearchSpace,
        incumbents: Incumbents,
        solver: MilpSolver,
        params: BranchingParams,
    ) -> None:
        self._space, self._incumbents = space, incumbents
        self._solver, self._params = solver, params
        self._budgets = incumbents.step * np.arange(len(incumbents.people))
        model, rest = space.model, slice(BUDGET_ROW + 1, None)
        self._columns, cost = len(model.gain), model.rows[[BUDGET_ROW]].toarray()[0]
        counted = replace(binary_model(model.gain, cost, 0), is_integer=model.is_integer).with_rows(
            sparse.csr_array(space.site_counts[None]), len(space.site_costs), 0
        )
        self.relaxation = Relaxation(
            space.cuts,
            counted.with_rows(model.rows[rest], model.row_upper[rest], model.row_lower[rest]),
            solver.log,
        )
        self._restricted: RestrictedRelaxation | None = None
        self._rule = BranchingRule(space, cost, incumbents.step)
        self._stalled_bands: set[int] = set()  # bands of multipliers at which cutting has stalled
        self._milp_depth = params.milp_depth
        self.technique = phrase("linear programming")

    def work_on(
        self, node: SearchNode, cell: int, queue: NodeQueue, turn: Deadline, deadline: Deadline
    ) -> None:
        """Tighten a node at one cell, and put what remains of it back in the queue."""
        lower, upper = self._limits(node)
        if (lower > upper).any():
            return
        budget, at = int(self._budgets[cell]), cell - node.first
        slope = self._slope(queue.global_bound, cell)
        self.relaxation.seed(slope, deadline.halt)
        band, large = round(3 * math.log2(slope)), upper.sum() > self._params.large_lp_columns
        if large and node.depth == 0 and band not in self._stalled_bands:
            _impose(self.relaxation, node, lower, upper)
            if self._cut(
                self.relaxation.rounds(budget, deadline, slope), node, cell, queue, turn, large=True
            ):
                self._stalled_bands.add(band)
            queue.add(node)
            return
        relaxation = self._relaxation_for(upper > 0, queue)
        _impose(relaxation, node, lower, upper)
        lp = self._cut(relaxation.rounds(budget, deadline), node, cell, queue, turn, large=large)
        if lp is None or deadline.passed:
            queue.add(node)
            return
        node = self._rule.update_pseudocosts(node, lp, self._incumbents.people[cell])
        if lp.point is not None and node.bound[at] > queue.cutoff[cell]:
            self._round(lp.point, lp.multiplier, queue)
        gaps = node.bound - queue.cutoff[node.cells]
        if 2 * gaps[at] <= max(gaps.max(), 0):
            queue.add(node)
        elif lp.point is None or not is_fractional(lp.point).any():
            # Numerical trouble: nothing to branch on. Whatever the solver leaves open stays so.
            self._solve_as_milp(node, cell, queue, (lower, upper), deadline)
            queue.settle(cell, node.bound[at : at + 1])
            node.bound[at] = -1
            queue.add(node)
        elif node.depth >= self._milp_depth and (gaps > 0).sum() == 1:
            self._solve_as_milp(node, cell, queue, (lower, upper), deadline)
            queue.add(node)
        else:
            self._rule.split(node, cell, lp, (lower, upper), queue)

    def prove_cell(self, cell: int, queue: NodeQueue, deadline: Deadline) -> None:
        """Let the MILP solver settle one cell for all nodes at once."""
        root = SearchNode(0, queue.global_bound[: cell + 1], (0, len(self._space.site_costs)))
        lower, upper = self._limits(root)
        if (lower <= upper).all():
            self._solve_as_milp(root, cell, queue, (lower, upper), deadline)

    def _cut(
        self,
        rounds: Iterator[LpSolution],
        node: SearchNode,
        cell: int,
        queue: NodeQueue,
        turn: Deadline,
        *,
        large: bool,
    ) -> LpSolution | None:
        """Lower the node's bound by each round. Return the last, unless the turn ends first."""
        budget, at = int(self._budgets[cell]), cell - node.first
        gap = node.bound[at] - queue.cutoff[cell]
        for number, lp in enumerate(until_stalled(rounds, budget, self._params.stall_share * gap)):
            np.minimum(node.bound, lp.bounds(self._budgets[node.cells]), out=node.bound)
            if node.depth == 0:
                self.relaxation.seed(lp.multiplier, turn.halt)
                global_bound = queue.global_bound[: node.cells.stop]
                np.minimum(
                    global_bound, lp.bounds(self._budgets[: len(global_bound)]), out=global_bound
                )
            if node.bound[at] <= queue.cutoff[cell]:
                break
            if large and lp.point is not None and not turn.halt[0]:
                self._round(lp.point, lp.multiplier, queue)
            if turn.passed and number > 4:
                return None
        return lp

    def _solve_as_milp(
        self,
        node: SearchNode,
        cell: int,
        queue: NodeQueue,
        limits: tuple[Floats, Floats],
        deadline: Deadline,
    ) -> None:
        """Let the MILP solver settle one cell. Each failure makes it wait for deeper nodes."""
        self.technique = self._solver.label
        _impose(self.relaxation, node, *limits)
        goal = NodeGoal(
            node, cell, self._budgets, queue, lambda point: self._round(point, 0.0, queue)
        )
        prove(self.relaxation, self._solver, goal, deadline.within(self._params.milp_seconds))
        if node.bound[cell - node.first] > queue.cutoff[cell]:
            self._milp_depth = node.depth + 1 + self._params.milp_depth // 2

    def _limits(self, node: SearchNode) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(self._columns), np.ones(self._columns)
        if node.fixed is not None:
            lower, upper = np.unpackbits(node.fixed, axis=1, count=self._columns).astype(float)
        self._space.propagate(lower, upper, node.sites, self._budgets[node.cells.stop - 1])
        return lower, upper

    def _relaxation_for(self, free: Flags, queue: NodeQueue) -> Relaxation | RestrictedRelaxation:
        if self._restricted and not (free & ~self._restricted.kept).any():
            return self._restricted
        if (
            not 0 < free.sum() < self._params.restrict_below_share * self._columns
            or self._columns < self._params.restrict_from_columns
        ):
            return self.relaxation
        self._restricted = RestrictedRelaxation(self.relaxation, free, _COUNT_ROW + 1)
        queue.plunge(self._params.plunge_nodes)
        return self._restricted

    def _slope(self, people: Ints, cell: int) -> float:
        """People gained for each unit of money, around this cell."""
        reach = max(len(people) // 50, 2)
        low, high = max(cell - reach, 0), min(cell + reach, len(people) - 1)
        return max(float(people[high] - people[low]), 1) / max(float(self._budgets[high - low]), 1)

    def _round(self, point: Floats, multiplier: float, queue: NodeQueue) -> None:
        found = self._incumbents.people
        self._space.round(point, min(multiplier, self._slope(found, len(found))))
        np.maximum(queue.cutoff, found, out=queue.cutoff)


def _impose(
    relaxation: Relaxation | RestrictedRelaxation, node: SearchNode, lower: Floats, upper: Floats
) -> None:
    relaxation.limit_columns(lower, upper)
    relaxation.limit_row(_COUNT_ROW, *node.sites)
