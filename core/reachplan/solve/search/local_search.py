"""Improve a component's best plans by local search, one budget at a time."""

from itertools import pairwise

import numpy as np

from reachplan.model.kernel import Heap, Ints
from reachplan.solve.network import MappedNetwork
from reachplan.solve.search.annealing import MoveSpace, Records, Schedule, anneal, shrink
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.upgrades import route_space
from reachplan.solve.search.working_plan import (
    COST,
    OWNED,
    change,
    conclude,
    empty_plan,
    purchase_graph,
    site_gains,
)

_MOST_RECORDS, _MOST_RECORDED_ITEMS = 5000, 1_000_000
_SITES_AT_ONCE = 500  # between looks at the clock


class LocalSearch:
    """Anneals the best plan of a cell. Every plan met on the way counts for its own cell."""

    def __init__(
        self, mapped: MappedNetwork, incumbents: Incumbents, seed: int, halt: Ints
    ) -> None:
        self._incumbents, self._random = incumbents, np.random.default_rng(seed)
        self._graph, self._purchase = graph, _ = purchase_graph(mapped)
        self._plan = empty_plan(graph, seed)
        nodes, items = len(graph.site_item), len(graph.cost)
        gains = np.zeros(graph.sites, np.int64)
        for first in range(0, graph.sites, _SITES_AT_ONCE):
            if not halt[0]:
                sites = np.arange(first, min(first + _SITES_AT_ONCE, graph.sites))
                site_gains(graph, self._plan, sites, gains)
        moves = MoveSpace(
            promising=np.argsort(-gains / graph.cost[: graph.sites]),
            region=np.zeros(nodes, np.int64),
            in_region=np.zeros(nodes, np.int64),
            items=np.zeros(items + 1, np.int64),
            gains=gains,
            heap=Heap(np.zeros(items + 1, np.int64), np.zeros(items + 1, np.int64)),
        )
        self._spaces = moves, route_space(graph, mapped.instance.radius)
        # The cost of a large purchase, which sets the scale of a move.
        self._lump = float(np.median(graph.cost[: graph.sites or items]))

    def improve(self, gaps: Ints, work: int, halt: Ints) -> None:
        """Search around one cell, drawn by its gap, looking at about `work` arcs."""
        if not gaps.any():
            return
        cell = int(self._random.choice(len(gaps), p=gaps / gaps.sum(dtype=float)))
        graph, plan, incumbents = self._graph, self._plan, self._incumbents
        records = Records(
            incumbents.people.copy(),
            incumbents.step,
            np.zeros(1, np.int64),
            np.zeros(_MOST_RECORDS, np.int64),
            np.zeros(_MOST_RECORDS, np.int64),
            np.zeros(_MOST_RECORDS + 1, np.int64),
            np.empty(_MOST_RECORDED_ITEMS, np.int64),
        )
        self._start_from(incumbents.plans[cell])
        schedule = self._schedule(cell, work)
        anneal(graph, plan, self._spaces, schedule, records, halt)
        # Spend a little more and take it back, which fills the cells on both sides.
        beyond = schedule._replace(
            target=max(schedule.target, plan.tally[COST]) + schedule.leeway / 3,
            temperature=0.0,
            work=work // 8 + 1,
        )
        for stage in (None, beyond):
            reached = self._purchase[plan.items[: plan.tally[OWNED]]]
            if stage:
                anneal(graph, plan, self._spaces, stage, records, halt)
            shrink(graph, plan, self._spaces[0], records, int(0.6 * schedule.target))
            self._start_from(reached)

        count = records.used[0]
        ends = pairwise(records.first[: count + 1].tolist())
        plans = [self._purchase[records.items[first:end]] for first, end in ends]
        incumbents.offer(records.cost[:count], records.people[:count], plans)

    def _start_from(self, purchases: Ints) -> None:
        graph, plan = self._graph, self._plan
        wanted = np.isin(self._purchase, purchases)
        change(graph, plan, np.flatnonzero(plan.owned & ~wanted), False)
        change(graph, plan, np.flatnonzero(wanted), True)
        conclude(plan, graph.cost, True)

    def _schedule(self, cell: int, work: int) -> Schedule:
        """No one setting suits all networks, so each run draws its own."""
        people, step, uniform = self._incumbents.people, self._incumbents.step, self._random.uniform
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
