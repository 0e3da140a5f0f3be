"""The block-cut dynamic program: a table for every piece of every component, from the leaves up."""

import time
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Ints
from reachplan.model.techniques import RECURSION, WAITING, root_by, table_by
from reachplan.solve.auto.master import Component, MasterProblem
from reachplan.solve.context import SolveContext
from reachplan.solve.dp.block import ChildTable
from reachplan.solve.dp.block_states import Filled, Stakes, fill
from reachplan.solve.dp.pieces import Piece
from reachplan.solve.dp.recipes import Recipe, cycle_count, recipe_for
from reachplan.solve.dp.root import RootBlock
from reachplan.solve.dp.tree import TableTree
from reachplan.solve.mip.flow import refuse_large_flow_model
from reachplan.solve.monitor import BlockProgress, BlockState
from reachplan.solve.worklog import WorkLog

_SHOW_SECONDS = 0.2


@dataclass(eq=False)
class _Part:
    """A component under way. No plan that the cutoffs kept out of its tables exceeds `floor`."""

    component: Component
    tree: TableTree
    floor: Ints
    waiting_for: Counter[Piece]
    given_up: set[Piece] = field(default_factory=set)
    by_solver: set[Piece] = field(default_factory=set)
    recursed_nodes: int = 0


class BlockProgram:
    """Settles the components of `master`, or else leaves them a `division` for its tasks."""

    def __init__(self, context: SolveContext, master: MasterProblem) -> None:
        self._context, self._master = context, master
        self._params = params = context.options.params.recursion
        self._deadline = context.deadline.within(context.deadline.remaining * params.table_share)
        self._ready: deque[tuple[_Part, Piece]] = deque()
        self._for_solver: list[tuple[_Part, Piece]] = []
        self._running: dict[Future[Filled], tuple[_Part, Piece]] = {}
        self._numbers: dict[Piece, int] = {}
        self._next_summary = 0.0

    def solve(self) -> None:
        """Fill the tables. Small pieces are done here, and the others by the workers."""
        context = self._context
        context.monitor.stage = phrase("Solving the blocks, from the leaves to the root")
        for component in reversed(self._master.components):
            context.deadline.check()
            self._begin(component)
        while self._ready or self._for_solver or self._running:
            while self._ready:
                self._take_up(*self._ready.popleft())
            while self._for_solver and len(self._running) < context.options.workers:
                self._submit(*self._for_solver.pop())
            for future in wait(self._running, 0.05, FIRST_COMPLETED).done:
                self._receive(*self._running.pop(future), self._outcome(future))
            context.deadline.check()

    def _begin(self, component: Component) -> None:
        instance, params = component.subproblem.instance, self._params

        def recipe_of(piece: Piece) -> Recipe | None:
            if len(piece.nodes) >= params.small_block_nodes and cycle_count(instance, piece) > 1:
                return None
            return recipe_for(instance, piece, params.most_steps)

        tree = TableTree(instance, recipe_of, params, params.most_labels, self._deadline)
        part = _Part(component, tree, np.zeros_like(component.bound), Counter(tree.parent.values()))
        component.tasks, component.technique = {}, WAITING
        self._context.report(
            component.name, junctions=instance.node_count, technique=WAITING, done=False
        )
        for piece in tree.pieces:
            if tree.recipes[piece] is None and self._context.options.block_model == "flow":
                nodes = piece.nodes
                demands, sites = instance.demand[nodes] > 0, instance.site_cost[nodes] >= 0
                refuse_large_flow_model(int(demands.sum()), int(sites.sum()), len(piece.roads))
            self._show(part, piece, "waiting")
            if not part.waiting_for[piece]:
                self._ready.append((part, piece))

    def _take_up(self, part: _Part, piece: Piece) -> None:
        """A piece whose children are done: by the recursion, by a solver, or left open."""
        tree = part.tree
        if tree.recurse(piece):
            part.recursed_nodes += len(piece.nodes) + (piece is tree.root)
            self._show(part, piece, "solved", RECURSION)
            self._finish(part, piece, tree.table(piece) if piece is tree.root else None)
        elif (tree.recipes[piece] is None or piece is tree.root) and self._suits_solver(
            part, piece
        ):
            self._for_solver.append((part, piece))
            # Tables go before roots, as more waits on them. Small roots sharpen the cutoffs.
            self._for_solver.sort(
                key=lambda job: (job[1] is not job[0].tree.root, -len(job[1].roads))
            )
        else:
            self._finish(part, piece, None)

    def _suits_solver(self, part: _Part, piece: Piece) -> bool:
        if self._master.is_coarse or self._deadline.passed:
            return False
        inside, _ = part.tree.model_pieces(piece)
        roads = sum(len(each.roads) for each in inside)
        return roads <= self._params.most_block_roads and part.given_up.isdisjoint(inside)

    def _submit(self, part: _Part, piece: Piece) -> None:
        context, component = self._context, part.component
        self._summarise()
        to_beat = np.maximum(component.cutoff, component.incumbents.people)
        part.floor = np.maximum(part.floor, np.minimum(to_beat, component.bound))
        stakes = Stakes(to_beat, component.bound, self._master.step)
        seconds = self._deadline.remaining * self._params.block_share
        block = part.tree.block(piece)
        job = context.executor.submit(fill, block, stakes, context.options, seconds, self._deadline)
        self._running[job] = part, piece
        self._show(part, piece, "solving")

    def _outcome(self, future: Future[Filled]) -> Filled:
        try:
            return future.result()
        except InputError as refusal:  # a flow model grew too large with its children's tables
            self._context.monitor.note(str(refusal))
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            note = say("A worker failed ({cause}). Its block joined another.", cause=cause)
            self._context.record_fault(error, note)
        return Filled(None, is_complete=False, means="", log=WorkLog())

    def _receive(self, part: _Part, piece: Piece, filled: Filled) -> None:
        self._context.collect(filled.log)
        tree, is_root = part.tree, piece is part.tree.root
        if filled.table is None or not filled.is_complete:
            if filled.table and is_root:
                _offer(part.component, filled.table)
            part.given_up.add(piece)
            self._show(part, piece, "waiting")
            self._finish(part, piece, None)
            return
        technique, (inside, _) = (
            (root_by if is_root else table_by)(filled.means),
            tree.model_pieces(piece),
        )
        for each in inside:
            self._show(part, each, "solved", technique)
        junctions = 1 + sum(len(each.nodes) for each in inside)
        name = part.component.name
        if not is_root:
            name = say("{part}, block {number}", part=name, number=self._numbers[piece])
        self._context.report(name, junctions=junctions, technique=technique, done=True)
        tree.accept(piece, filled.table)
        part.by_solver.add(piece)
        self._finish(part, piece, filled.table)

    def _finish(self, part: _Part, piece: Piece, table: ChildTable | None) -> None:
        tree, component = part.tree, part.component
        if piece is not tree.root:
            above = tree.parent[piece]
            part.waiting_for[above] -= 1
            if not part.waiting_for[above]:
                self._ready.append((part, above))
            return
        if part.recursed_nodes:
            is_all = table is not None and piece not in part.by_solver
            name = component.name
            name = name if is_all else say("{part}, small blocks and trees", part=name)
            self._context.report(
                name, junctions=part.recursed_nodes, technique=RECURSION, done=True
            )
        if table is None:
            component.division, component.floor = RootBlock(tree.block(piece)), part.floor
            for each in tree.model_pieces(piece)[0]:
                self._show(part, each, "solving")
        else:
            _offer(component, table)
            bound = np.minimum(component.bound, np.maximum(component.incumbents.people, part.floor))
            component.bound = np.minimum.accumulate(bound[::-1])[::-1].copy()

    def _summarise(self) -> None:
        """Bring the curve and the cutoffs up to date, unless that would take much of the time."""
        context, began = self._context, time.monotonic()
        if began >= self._next_summary:
            self._master.combine(context.curve)
            budgets = context.shown_budgets
            self._master.publish(context.curve, budgets, context.deadline.within(_SHOW_SECONDS))
            self._master.set_cutoffs(context.curve, context.options.only_budget)
            self._next_summary = began + 4 * (time.monotonic() - began)

    def _show(self, part: _Part, piece: Piece, state: BlockState, technique: str = "") -> None:
        number = self._numbers.setdefault(piece, len(self._numbers) + 1)
        nodes = [piece.top, *piece.nodes] if piece is part.tree.root else piece.nodes
        origin = part.component.subproblem.node_origin[nodes]
        progress = BlockProgress(part.component.name, origin[origin >= 0], state, technique)
        self._context.monitor.report_block(number, progress)


def _offer(component: Component, table: ChildTable) -> None:
    component.incumbents.offer(table.labels.cost, table.labels.people, table.plans)
