"""Fill a block's table V(budget, signed radius), with a solver for the states that need one.

Levels are taken from the easiest up. A state is settled by the level before it, by the cutoff, by
the LP and a few branchings, which serve many budgets at once, or else by the MILP solver.
"""

import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reachplan.model.facts import phrase
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.branching.branch_and_cut import BranchAndCut
from reachplan.solve.branching.nodes import NodeQueue, SearchNode
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.dp.block import Block, ChildTable
from reachplan.solve.dp.block_model import BlockModel
from reachplan.solve.dp.block_plans import BlockPlans
from reachplan.solve.dp.cutoffs import block_cutoffs
from reachplan.solve.dp.labels import APART
from reachplan.solve.dp.radii import relevant_levels
from reachplan.solve.dp.tables import TableTooLargeError
from reachplan.solve.mip.prover import is_fractional
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.options import SolveOptions
from reachplan.solve.purchases import purchase_costs
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.worklog import WorkLog


class Stakes(NamedTuple):
    """A component's `bound`, and what a plan of it has `to_beat`, in people by cell of `step`."""

    to_beat: Ints
    bound: Ints
    step: int


class Filled(NamedTuple):
    """A `table` of real solutions. If it `is_complete`, no other can beat the stakes.

    `means` is what settled the hardest state.
    """

    table: ChildTable | None
    is_complete: bool
    means: str
    log: WorkLog


def fill(
    block: Block, stakes: Stakes, options: SolveOptions, seconds: float, end: Deadline
) -> Filled:
    """Settle every state of a block within `seconds`, or give up."""
    solver, deadline, params = MilpSolver(options), end.within(seconds), options.params.recursion
    levels = np.array([APART]) if block.is_root else relevant_levels(block, params.most_levels)
    plans, is_complete = None, False
    if levels is not None:
        with suppress(OutOfTimeError, TableTooLargeError):
            plans = BlockPlans(block, params.most_labels, deadline)
            is_complete = _States(block, levels, stakes, options, plans).settle(solver, deadline)
    is_by_milp = solver.log.solves["cbc"] or solver.log.solves["highs"]
    means = (
        phrase("linear programming")
        if solver.log.solves["lp"]
        else phrase("the bounds of the whole")
    )
    means = solver.label if is_by_milp else means
    return Filled(plans.finished() if plans else None, is_complete, means, solver.log)


class _States(BlockModel):
    """The search space of one level at a time."""

    def __init__(
        self, block: Block, levels: Ints, stakes: Stakes, options: SolveOptions, plans: BlockPlans
    ) -> None:
        super().__init__(block, levels, options.block_model)
        self._all_levels, self._stakes, self._plans = levels, stakes, plans
        self._params, self._began = options.params.recursion, time.monotonic()
        self._branching = options.params.branching
        self._milp_depth = self._params.milp_depth if options.block_model == "cut" else 0
        below = sum(int(child.labels.cost.max()) for child in block.children)
        most_cost = int(purchase_costs(block.instance).sum()) + below
        cells = min(len(stakes.bound), most_cost // stakes.step + 1)
        self._found, self._budgets = Incumbents(cells, stakes.step), stakes.step * np.arange(cells)

    def settle(self, solver: MilpSolver, deadline: Deadline) -> bool:
        """Whether every state was settled. Raises `OutOfTimeError` at the deadline."""
        block, cells = self.block, len(self._budgets)
        search = BranchAndCut(self, self._found, solver, self._branching)
        self._plans.grow(np.zeros(block.whole.node_count + block.whole.road_count))
        everyone = block.instance.demand.sum() + sum(c.labels.people.max() for c in block.children)
        bound = self._stakes.bound[:cells] if block.is_root else np.full(cells, everyone)
        cutoffs: dict[bool, Ints] = {}
        for level in self._all_levels.tolist():
            self.enter(level)
            if not self.is_possible:
                break
            if (offering := level > APART) not in cutoffs:
                cutoffs[offering] = self._cutoffs(offering, deadline)
            self._found.people[:] = self._plans.people(level, self._budgets)
            queue = NodeQueue(cells, 0)
            queue.cutoff = np.maximum(self._found.people, cutoffs[offering])
            queue.global_bound = bound.copy()
            queue.add(SearchNode(0, bound.copy(), (0, len(self.site_costs))))
            while opened := queue.pop():
                self._work_on(*opened, search, queue, deadline)
                deadline.check()
            bound = np.maximum(queue.bound(), self._found.people)
            if (bound > queue.cutoff).any():  # the solver gave up on a state
                return False
        return True

    def round(self, point: Floats, multiplier: float) -> None:
        plans, bought = self._plans, self.bought(point)
        plans.take(bought, self.chosen_rows(point), self.level)
        allowed = self._params.tree_share * (time.monotonic() - self._began)
        if plans.tree_seconds <= allowed and is_fractional(point).any():
            plans.grow(bought)
        self._found.people[:] = plans.people(self.level, self._budgets)

    def _work_on(
        self,
        node: SearchNode,
        cell: int,
        search: BranchAndCut,
        queue: NodeQueue,
        deadline: Deadline,
    ) -> None:
        if node.depth < self._milp_depth:
            search.work_on(node, cell, queue, deadline, deadline)
            return
        # One proof, at the last budget with no more to beat, settles the whole step.
        higher = np.append(queue.cutoff[cell:] > queue.cutoff[cell], True)
        last = cell + int(higher.argmax()) - 1
        search.prove_cell(last, queue, deadline)
        if queue.global_bound[last] > queue.cutoff[last]:  # too hard, until branching has helped
            self._milp_depth += self._params.milp_depth + 1
        queue.add(node)

    def _cutoffs(self, offering: bool, deadline: Deadline) -> Ints:
        to_beat, bound, step = self._stakes
        if self.block.is_root:
            by_cell = to_beat.copy()
        else:
            asked = np.flatnonzero(bound > to_beat)
            by_cell = block_cutoffs(
                self.block, to_beat, asked, step, offering=offering, halt=deadline.halt
            )
        # The last state also stands for the budgets that the block cannot spend.
        last = len(self._budgets) - 1
        return np.append(by_cell[:last], by_cell[last:].min())
