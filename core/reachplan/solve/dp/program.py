"""The block-cut dynamic program as published: a table for every piece, from the leaves up."""

from collections import Counter, defaultdict
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import NO_SITE
from reachplan.model.steps import tightest
from reachplan.solve.context import SolveContext
from reachplan.solve.dp.block_model import Block
from reachplan.solve.dp.block_states import Filled, fill, most_cost
from reachplan.solve.dp.labels import APART, needing
from reachplan.solve.dp.pieces import Piece, block_forest, merge_small_blocks
from reachplan.solve.dp.radii import relevant_levels
from reachplan.solve.dp.solver_free import piece_table, publish
from reachplan.solve.dp.tables import EMPTY, LabelTable, Recursion, table_of
from reachplan.solve.mip.flow import refuse_large_flow_model
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.reduce.subproblem import Subproblem

_LEAST_SPAN = 12  # budgets that are worth a worker of their own


class Bracket(NamedTuple):
    """Real solutions, and labels that dominate every solution. One table, when that is exact."""

    found: LabelTable
    ceiling: LabelTable

    @property
    def is_exact(self) -> bool:
        return self.found is self.ceiling


class _BlockJob(NamedTuple):
    """A piece with the solver. `ceilings` is empty if its children are exact."""

    piece: Piece
    nodes: list[int]
    below: dict[int, Bracket]
    all_levels: bool
    solutions: list[Future[Filled]]
    ceilings: list[Future[Filled]]


class BlockProgram:
    def __init__(self, context: SolveContext, part: Subproblem) -> None:
        self._context, self._subproblem, self._instance = context, part, part.instance
        self._params = context.options.params.recursion
        self._recursion = Recursion(part.instance, self._params.most_labels, context.deadline)
        self._deadline = context.deadline.within(
            context.deadline.remaining * (1 - self._params.reserve_share)
        )
        forest = merge_small_blocks(block_forest(part.instance))
        self._roots, self._pieces = forest.roots, forest.pieces
        self._below: dict[int, Bracket] = defaultdict(lambda: Bracket(EMPTY, EMPTY))
        self._unfinished = Counter(piece.top for piece in forest.pieces)
        by_size = sorted(forest.pieces, key=lambda piece: len(piece.nodes))
        largest = {piece.top: piece for piece in by_size}
        # The largest block of a part takes in its root, and is solved for one state a budget.
        self._root_piece = {
            root: largest[root]
            for root in self._roots
            if root in largest and not largest[root].is_bridge
        }
        self._roads_left = sum(len(piece.roads) for piece in forest.pieces if not piece.is_bridge)
        self._closed: dict[int, Bracket] = {}
        if context.options.block_model == "flow" and by_size:
            instance, nodes = part.instance, by_size[-1].nodes
            demands, sites = (
                (instance.demand[nodes] > 0).sum(),
                (instance.site_cost[nodes] >= 0).sum(),
            )
            refuse_large_flow_model(int(demands), int(sites), len(by_size[-1].roads))

    def solve(self) -> None:
        context = self._context
        context.monitor.stage = "Solving the blocks, from the leaves up"
        waiting, jobs = self._pieces, list[_BlockJob]()
        while waiting or jobs:
            context.deadline.check()
            postponed = []
            for piece in waiting:
                if not self._is_ready(piece) or (
                    not piece.is_bridge and len(jobs) >= context.options.workers
                ):
                    postponed.append(piece)
                elif piece.is_bridge:
                    self._finish(piece, self._by_recursion(piece))
                else:
                    others = sum(
                        not p.is_bridge and self._is_ready(p) for p in waiting[:200]
                    ) + len(jobs)
                    jobs.append(
                        self._submit(piece, max(context.options.workers // max(others, 1), 1))
                    )
            waiting = postponed
            wait(
                [f for job in jobs for f in job.solutions + job.ceilings if not f.done()],
                0.1,
                FIRST_COMPLETED,
            )
            for job in [job for job in jobs if all(f.done() for f in job.solutions + job.ceilings)]:
                jobs = [other for other in jobs if other is not job]
                self._finish(job.piece, self._bracket(job))
        self._publish()

    def _is_root(self, piece: Piece) -> bool:
        return self._root_piece.get(piece.top) is piece

    def _is_ready(self, piece: Piece) -> bool:
        if self._is_root(piece) and self._unfinished[piece.top] > 1:
            return False
        return not any(self._unfinished[node] for node in piece.nodes)

    def _by_recursion(self, piece: Piece) -> Bracket:
        (node,), below = piece.nodes, self._below.pop(piece.nodes[0], Bracket(EMPTY, EMPTY))
        trees = [[(node, piece.top, piece.roads)]]
        found = piece_table(self._recursion, piece, trees, {node: below.found})
        if below.is_exact:
            return Bracket(found, found)
        return Bracket(found, piece_table(self._recursion, piece, trees, {node: below.ceiling}))

    def _submit(self, piece: Piece, workers: int) -> _BlockJob:
        context, is_root = self._context, self._is_root(piece)
        nodes = sorted([piece.top, *piece.nodes])
        own = nodes if is_root else piece.nodes
        below = {node: self._below.pop(node) for node in own if node in self._below}
        local, top = (
            self._instance.subset(np.array(nodes), np.array(piece.roads)),
            nodes.index(piece.top),
        )
        if not is_root:
            is_top = np.arange(len(nodes)) == top
            local = replace(
                local,
                demand=np.where(is_top, 0, local.demand),
                site_cost=np.where(is_top, NO_SITE, local.site_cost),
            )
        exact = all(bracket.is_exact for bracket in below.values())
        share = len(piece.roads) / self._roads_left * context.options.workers / workers
        seconds = self._deadline.remaining * (
            1 if len(piece.roads) == self._roads_left else min(share, 0.6)
        )
        self._roads_left -= len(piece.roads)
        futures: list[list[Future[Filled]]] = [[], []]
        all_levels = True
        for side in range(1 if exact else 2):
            labels = {node: bracket[side].labels for node, bracket in below.items()}
            levels = np.array([APART])
            if not is_root:
                neediest = needing(local.radius - int(self._recursion.least_distance[piece.top]))
                levels, all_levels = relevant_levels(
                    self._instance, piece, labels, neediest, self._params.most_levels
                )
            block = Block(
                local, top, levels, {nodes.index(node): table for node, table in labels.items()}
            )
            # On one worker the second problem waits for the first, so that one has half the time.
            first_of_two = not exact and side == 0 and workers == 1
            deadline = self._deadline.within(seconds / 2 if first_of_two else seconds)
            for budgets in self._spans(block, is_root, workers if exact else workers // 2):
                futures[side].append(
                    context.executor.submit(
                        fill,
                        block,
                        budgets,
                        context.options,
                        deadline,
                    )
                )
        self._report(piece, done=False)
        return _BlockJob(piece, nodes, below, all_levels, *futures)

    def _spans(self, block: Block, is_root: bool, workers: int) -> list[range]:
        most, only = most_cost(block), self._context.options.only_budget
        if is_root and only is not None and len(self._roots) == 1:
            return [range(min(only, most), min(only, most) + 1)]
        count = max(min(workers, most // _LEAST_SPAN), 1)
        return [
            range((most + 1) * rank // count, (most + 1) * (rank + 1) // count)
            for rank in range(count)
        ]

    def _bracket(self, job: _BlockJob) -> Bracket:
        recursion, roads = self._recursion, np.array(job.piece.roads)
        solutions = [future.result() for future in job.solutions]
        ceilings = [future.result() for future in job.ceilings] or solutions
        for filled in solutions + ceilings:
            self._context.collect(filled.log)
        purchase = np.append(job.nodes, self._instance.node_count + roads)
        rows = []
        for choice in (choice for filled in solutions for choice in filled.choices):
            children = [
                child.found.trace[row]
                for child, row in zip(job.below.values(), choice.rows, strict=True)
            ]
            trace = recursion.join_all(
                np.append(~purchase[choice.purchases], np.array(children, np.int64))
            )
            rows.append((choice.level, choice.cost, choice.people, trace))
        found = recursion.best_of([table_of(rows)])
        whole_range = not (
            self._is_root(job.piece) and self._context.options.only_budget is not None
        )
        if (
            not job.ceilings
            and job.all_levels
            and whole_range
            and all(filled.exact for filled in solutions)
        ):
            return Bracket(found, found)
        return Bracket(found, recursion.best_of([self._ceiling(ceilings, job.all_levels)]))

    def _ceiling(self, ceilings: list[Filled], all_levels: bool) -> LabelTable:
        """The best that a solution could be, between each proven state and the next."""
        levels = sorted(ceilings[0].bounds)
        highest = (
            levels if all_levels else [level - 1 for level in levels[1:]] + [self._instance.radius]
        )
        rows = []
        for level, at_best in zip(levels, highest, strict=True):
            budgets, people = tightest(
                *map(
                    np.concatenate, zip(*(filled.bounds[level] for filled in ceilings), strict=True)
                )
            )
            starts = np.append(0, budgets[:-1] + 1)
            rows += [
                (at_best, start, most, 0)
                for start, most in zip(starts, people, strict=True)
                if most >= 0
            ]
        return table_of(rows)

    def _finish(self, piece: Piece, bracket: Bracket) -> None:
        self._unfinished[piece.top] -= 1
        if self._is_root(piece):
            self._closed[piece.top] = bracket
        else:
            self._below[piece.top] = self._joined(self._below[piece.top], bracket)
        if not piece.is_bridge:
            self._report(piece, done=True)

    def _joined(self, left: Bracket, right: Bracket) -> Bracket:
        found = self._recursion.joined(left.found, right.found)
        if left.is_exact and right.is_exact:
            return Bracket(found, found)
        return Bracket(found, self._recursion.joined(left.ceiling, right.ceiling))

    def _publish(self) -> None:
        recursion, whole = self._recursion, Bracket(EMPTY, EMPTY)
        for root in self._roots:
            if (part := self._closed.get(root)) is None:
                own = recursion.at_node(root)
                part = self._joined(Bracket(own, own), self._below[root])
            found = recursion.closed(part.found)
            whole = self._joined(
                whole, Bracket(found, found if part.is_exact else recursion.closed(part.ceiling))
            )
        publish(self._context, self._subproblem, recursion, whole.found, whole.ceiling)

    def _report(self, piece: Piece, *, done: bool) -> None:
        self._context.report(
            f"Block at junction {self._subproblem.node_origin[piece.nodes[0]]}",
            junctions=len(piece.nodes) + 1,
            technique=MilpSolver(self._context.options).label,
            done=done,
        )
