"""A share of the work on one component, which any worker can take up for a turn."""

import copy
import time
from contextlib import suppress

import numpy as np

from reachplan.model.facts import phrase
from reachplan.model.kernel import Ints
from reachplan.model.techniques import RECURSION, WAITING, root_by
from reachplan.solve.auto.time_share import TimeShare
from reachplan.solve.branching.branch_and_cut import BranchAndCut
from reachplan.solve.branching.nodes import NodeQueue, SearchNode
from reachplan.solve.branching.search_space import Division, SearchSpace, WholeComponent
from reachplan.solve.cuts.time_saved import has_slow_ways
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.dp.tables import TableTooLargeError
from reachplan.solve.dp.within_auto import recurse
from reachplan.solve.forest import ForestHeuristic
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.multipliers import MultiplierSweep
from reachplan.solve.network import MappedNetwork
from reachplan.solve.options import SolveOptions
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.local_search import LocalSearch


class Task:
    """Tries the cheapest technique first: multipliers, the recursion, then branch and cut.

    With `searches`, local search takes turns with them.

    A task shares nothing that changes, and pickles, so it can run in a thread or on a cluster.
    `bound` holds, in people by cell, for the search nodes that this task was given.
    """

    def __init__(
        self,
        mapped: MappedNetwork,
        options: SolveOptions,
        *,
        cells: int,
        step: int,
        seed: int,
        covered_today: int,
        sweep_only: bool = False,
        division: Division | None = None,
        searches: bool = False,
    ) -> None:
        self._mapped, self._options, self._sweep_only = mapped, options, sweep_only
        self.incumbents, self.queue = Incumbents(cells, step), NodeQueue(cells, covered_today)
        self.solver = MilpSolver(options)
        self.technique, self.seconds, self.nodes_in_tables = WAITING, 0.0, 0
        self._heuristic = ForestHeuristic(mapped, self.incumbents, seed)
        self._is_large = len(mapped.network.cost) > options.params.scheduling.large_component_items
        large = sweep_only or self._is_large
        self._sweep = MultiplierSweep(mapped, step * np.arange(cells), 1.19 if large else 2.0)
        self._division, self._recursion_tried = division, sweep_only or division is not None
        self._branch_and_cut: BranchAndCut | None = None
        self._searches, self._seed, params = (
            searches and not sweep_only,
            seed,
            options.params.search,
        )
        self._search: LocalSearch | None = None
        self._share = TimeShare(params, 0.1 if self._is_large else -params.start_seconds)
        self.queue.add(SearchNode(0, self._sweep.bound.copy(), (0, len(mapped.network.site_node))))
        self.bound: Ints = self.queue.bound()

    @property
    def done(self) -> bool:
        return len(self.queue) == 0

    @property
    def has_first_bounds(self) -> bool:
        """Whether it has done its share of the first curve."""
        return self.done or (
            self._sweep.done if self._sweep_only else not self._sweep.is_preliminary
        )

    @property
    def can_split(self) -> bool:
        """Whether there is open work for two workers."""
        if len(self.queue) > 1:
            return True
        # The first LPs of a large component take seconds, so its budgets are shared out first.
        return self._at_large_lps and int((self.bound > self.queue.cutoff).sum()) > 1

    @property
    def _at_large_lps(self) -> bool:
        return self._is_large and self._sweep.done and self._recursion_tried

    @property
    def _stage(self) -> tuple[bool, bool]:
        """A turn ends when this changes, so that the work can be shared out anew."""
        return self.has_first_bounds, self._at_large_lps

    def work(self, seconds: float, deadline: Deadline) -> "Task":
        """Go on for about `seconds`, and never past the deadline."""
        began, turn = time.monotonic(), deadline.within(seconds)
        stage = self._stage
        while self._is_search_due and not turn.passed:
            self._search_once(deadline)
        searched, before = time.monotonic(), np.minimum(self.bound, self.queue.global_bound)
        had_bounds = self.has_first_bounds
        while not (self.done or turn.passed or self._stage != stage):
            self._step(turn, deadline)
        self.bound = self.queue.bound()
        if had_bounds:
            closed = (before - np.maximum(self.bound, self.queue.cutoff)).clip(0).sum(dtype=float)
            self._share.bounded(closed, time.monotonic() - searched)
        self.seconds += time.monotonic() - began
        if self.done:
            self._branch_and_cut = self._search = None
        return self

    def split(self, seed: int) -> "Task":
        """Hand about half of the open work to a new task."""
        queue = self.queue.halve()
        own, self.queue = self.queue, queue  # so that the nodes that stay are not copied
        search, self._search = self._search, None
        other = copy.deepcopy(self)
        self.queue, self._search = own, search
        other._heuristic.reseed(seed)
        other._seed = seed
        self.seconds = other.seconds = self.seconds / 2
        self.bound, other.bound = own.bound(), queue.bound()
        return other

    def rest(self) -> None:
        """Free what is quick to make again."""
        if self._branch_and_cut:
            self._branch_and_cut.relaxation.unload()

    @property
    def _is_search_due(self) -> bool:
        is_open = self.has_first_bounds and bool((self.bound > self.queue.cutoff).any())
        return self._searches and is_open and self._share.is_search_due

    def _search_once(self, deadline: Deadline) -> None:
        began, cutoff, found = time.monotonic(), self.queue.cutoff, self.incumbents.people
        self._search = self._search or LocalSearch(
            self._mapped, self.incumbents, self._seed, deadline.halt
        )
        np.maximum(cutoff, found, out=cutoff)
        work = self._options.params.search.work * min(1 + self._share.search.seconds, 10)
        self._search.improve((self.bound - cutoff).clip(0), int(work), deadline.halt)
        closed = (found - cutoff).clip(0).sum(dtype=float)
        np.maximum(cutoff, found, out=cutoff)
        self._share.searched(closed, time.monotonic() - began)

    def _step(self, turn: Deadline, deadline: Deadline) -> None:
        queue = self.queue
        np.maximum(queue.cutoff, self.incumbents.people, out=queue.cutoff)
        small = (
            self._mapped.instance.node_count <= self._options.params.recursion.small_component_nodes
        )
        if not self._recursion_tried and (small or self._sweep.done):
            self._recursion_tried = True
            with suppress(TableTooLargeError, OutOfTimeError):
                self._recurse(deadline.within(deadline.remaining / 2))
        elif not self._sweep.done:
            self.technique = phrase("estimates and search")
            self._sweep.advance(self._heuristic, deadline.halt)
            np.minimum(queue.global_bound, self._sweep.bound, out=queue.global_bound)
        elif opened := queue.pop():
            self._branch_and_cut = self._branch_and_cut or BranchAndCut(
                self._search_space(),
                self.incumbents,
                self.solver,
                self._options.params.branching,
            )
            self._branch_and_cut.work_on(*opened, queue, turn, deadline)
            self.technique = self._branch_and_cut.technique
            if self._division:
                self.technique = root_by(self.technique)

    def _search_space(self) -> SearchSpace:
        weighs_time = self._searches and has_slow_ways(self._mapped.instance)
        whole = WholeComponent(self._mapped, self._heuristic, weighs_time=weighs_time)
        return self._division.space(whole, self.incumbents) if self._division else whole

    def _recurse(self, deadline: Deadline) -> None:
        incumbents, params = self.incumbents, self._options.params.recursion
        nodes, self._division = recurse(self._mapped.instance, incumbents, params, deadline)
        if nodes < self._mapped.instance.node_count:
            self.nodes_in_tables = nodes
            return
        self.technique = RECURSION
        np.minimum(self.queue.global_bound, incumbents.people, out=self.queue.global_bound)
        np.maximum(self.queue.cutoff, incumbents.people, out=self.queue.cutoff)
        self.queue.pop()
