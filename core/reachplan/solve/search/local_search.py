"""Improve a component's best plans by local search, one budget at a time."""

import copy
from itertools import pairwise
from typing import Self

import numpy as np

from reachplan.model.kernel import Flags, Heap, Ints
from reachplan.solve.network import MappedNetwork
from reachplan.solve.search.annealing import MoveSpace, Records, Schedule, anneal, record, shrink
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.site_swaps import covering_of, swap_sites
from reachplan.solve.search.upgrades import route_space, tolls
from reachplan.solve.search.working_plan import (
    COST,
    OWNED,
    PEOPLE,
    change,
    conclude,
    empty_plan,
    purchase_graph,
    site_gains,
)

_MOST_RECORDS, _MOST_RECORDED_ITEMS = 5000, 5_000_000
_CELLS_OF_A_SALE = 200  # so that the records have room for them all
_SITES_AT_ONCE = 500  # between looks at the clock
_SWAP_SHARE = 0.7  # of the runs
_SWAP_WORK = 40  # a look at a home is so much cheaper than one at an arc
_FEWEST_SWAPS = 3000  # for each open site: fewer undo a good plan and cannot mend it


class LocalSearch:
    """Anneals the best plan of a cell. Every plan met on the way counts for its own cell."""

    def __init__(
        self, mapped: MappedNetwork, incumbents: Incumbents, seed: int, halt: Ints
    ) -> None:
        self._graph, self.purchase = graph, _ = purchase_graph(mapped)
        self._first_node = graph.arcs.item[graph.arcs.first[:-1]]
        plan, gains = empty_plan(graph, seed), np.zeros(graph.sites, np.int64)
        for first in range(0, graph.sites, _SITES_AT_ONCE):
            if not halt[0]:
                sites = np.arange(first, min(first + _SITES_AT_ONCE, graph.sites))
                site_gains(graph, plan, sites, gains)
        self._promising = np.argsort(-gains / graph.cost[: graph.sites])
        self._toll = tolls(graph, mapped.network.least_distance)
        has_roads = len(graph.cost) > graph.sites
        self._covering = None if has_roads else covering_of(mapped.instance, self.purchase, halt)
        # The cost of a large purchase, which sets the scale of a move.
        self._lump = float(np.median(graph.cost[: graph.sites or None]))
        self._start(incumbents, seed)

    def fork(self, incumbents: Incumbents, seed: int) -> Self:
        """A search of the same network that can run beside this one."""
        other = copy.copy(self)
        other._start(incumbents, seed)
        return other

    def _start(self, incumbents: Incumbents, seed: int) -> None:
        graph, self.incumbents = self._graph, incumbents
        self._random, self._plan = np.random.default_rng(seed), empty_plan(graph, seed)
        nodes, items = len(graph.site_item), len(graph.cost)
        moves = MoveSpace(
            promising=self._promising,
            focus=np.zeros(0, np.int64),
            region=np.zeros(nodes, np.int64),
            in_region=np.zeros(nodes, np.int64),
            items=np.zeros(items + 1, np.int64),
            gains=np.zeros(graph.sites, np.int64),
            heap=Heap(np.zeros(items + 1, np.int64), np.zeros(items + 1, np.int64)),
        )
        self._spaces = moves, route_space(graph, self._toll)

    def improve(self, gaps: Ints, work: int, halt: Ints) -> None:
        """Search around one cell, drawn by its gap, looking at about `work` arcs."""
        if not gaps.any():
            return
        cell = int(self._random.choice(len(gaps), p=gaps / gaps.sum(dtype=float)))
        graph, plan, records = self._graph, self._plan, self._new_records()
        self._start_from(self.incumbents.plans[cell])
        schedule = self._schedule(cell, work)
        if self._random.random() < _SWAP_SHARE and self._swap_sites(cell, _SWAP_WORK * work, halt):
            record(plan, records)
            schedule = schedule._replace(temperature=0.0)
        anneal(graph, plan, self._spaces, schedule, records, halt)
        # Spend a little more and take it back, which fills the cells on both sides.
        beyond = schedule._replace(
            target=max(schedule.target, plan.tally[COST]) + schedule.leeway / 3,
            temperature=0.0,
            work=work // 8 + 1,
        )
        for stage in (None, beyond):
            reached = self.purchase[plan.items[: plan.tally[OWNED]]]
            if stage:
                anneal(graph, plan, self._spaces, stage, records, halt)
            shrink(graph, plan, self._spaces[0], records, int(0.6 * schedule.target), halt)
            self._start_from(reached)
        self._offer(records)

    def sell_down(self, halt: Ints) -> None:
        """Give every budget what remains of the dearest plan as the least missed are sold."""
        records = self._new_records(len(self.incumbents.people) // _CELLS_OF_A_SALE + 1)
        self._start_from(self.incumbents.plans[-1])
        shrink(self._graph, self._plan, self._spaces[0], records, 0, halt)
        self._offer(records)

    def _new_records(self, cells_apart: int = 1) -> Records:
        return Records(
            self.incumbents.people[::cells_apart].copy(),
            self.incumbents.step * cells_apart,
            np.zeros(1, np.int64),
            np.zeros(_MOST_RECORDS, np.int64),
            np.zeros(_MOST_RECORDS, np.int64),
            np.zeros(_MOST_RECORDS + 1, np.int64),
            np.empty(_MOST_RECORDED_ITEMS, np.int64),
        )

    def _offer(self, records: Records) -> None:
        count = records.used[0]
        ends = pairwise(records.first[: count + 1].tolist())
        plans = [self.purchase[records.items[first:end]] for first, end in ends]
        self.incumbents.offer(records.cost[:count], records.people[:count], plans)

    def _swap_sites(self, cell: int, work: int, halt: Ints) -> bool:
        """Anneal by swaps instead, where they suit. Say whether they did."""
        covering, plan = self._covering, self._plan
        if covering is None or not (count := plan.tally[OWNED]):
            return False
        if work < _FEWEST_SWAPS * count * len(covering.homes) / len(covering.cost):
            return False
        heat = plan.tally[PEOPLE] / count * 10 ** self._random.uniform(-1.6, -1)
        budget = cell * self.incumbents.step
        chosen = swap_sites(covering, plan.owned, budget, heat, work, plan.tally, halt)
        self._start_from(self.purchase[chosen])
        return True

    def _start_from(self, purchases: Ints) -> None:
        self._own(np.isin(self.purchase, purchases))

    def _own(self, wanted: Flags) -> None:
        graph, plan = self._graph, self._plan
        change(graph, plan, np.flatnonzero(plan.owned & ~wanted), False)
        change(graph, plan, np.flatnonzero(wanted), True)
        conclude(plan, graph.cost, True)

    def _schedule(self, cell: int, work: int) -> Schedule:
        """No one setting suits all networks, so each run draws its own."""
        people, step, uniform = self.incumbents.people, self.incumbents.step, self._random.uniform
        reach = max(cell // 8, int(self._lump / step), 1)
        low, high = max(cell - reach, 0), min(cell + reach, len(people) - 1)
        target = float(max(cell, 1) * step)
        slope = (people[high] - people[low]) / (max(high - low, 1) * step)
        multiplier = max(slope, 1e-3 * (people[cell] + 1) / target)
        return Schedule(
            target=target,
            multiplier=float(multiplier),
            leeway=max(target * 10 ** uniform(-1, 0), self._lump),
            temperature=float(multiplier * self._lump * 10 ** uniform(-2.5, -1)),
            work=work,
            largest_region=1000.0,
        )
