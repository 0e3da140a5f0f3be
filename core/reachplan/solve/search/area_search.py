"""Improve one plan of a large network, an area at a time.

Annealing a whole country takes too long to cool. Here each step unsettles the purchases of one
small area, anneals them with the rest fixed, and keeps the outcome if it is better at the going
price of money. Steps in different areas are independent, so workers can trade them.
"""

import math
from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.solve.deadline import Deadline
from reachplan.solve.search.annealing import Records, Schedule, anneal, shrink, surround
from reachplan.solve.search.local_search import LocalSearch
from reachplan.solve.search.working_plan import COST, PEOPLE, STAMP

_AREA_NODES = (100, 2000)  # this and the next three are drawn anew for each step
_WORK_A_NODE = (400, 2500)
_HEAT, _MILD_HEAT = (0.02, 0.2), (0.003, 0.03)  # in the worth of a large purchase
_FIRST_ROUNDS, _FIRST_WORK_A_NODE = 12, 150
_LEEWAY = 0.5  # of the budget


class Exchange(NamedTuple):
    """What one step changed, in items of a `PurchaseGraph`."""

    bought: Ints
    sold: Ints


class Walk(NamedTuple):
    """A plan that costs about its budget, where a unit of money is worth `multiplier` people.

    It has had `rounds` rounds of annealing as a whole, which come before the areas.
    """

    owned: Flags
    multiplier: float
    rounds: int = 0


class AreaSearch(LocalSearch):
    def begin(self, purchases: Ints, multiplier: float) -> Walk:
        return Walk(np.isin(self.purchase, purchases), multiplier)

    def walk_on(
        self, walk: Walk, others: list[Exchange], shares: Floats, turn: Deadline
    ) -> tuple[Walk, list[Exchange]]:
        """Try the steps that other workers made, and then make more until the turn is over.

        The budget is that of the last cell. `shares` is a fractional plan, by item, to take ideas
        from. Plans that are the best for their cost go to the incumbents.
        """
        plan, records, steps = self._plan, self._new_records(), []
        budget = float(max(len(self.incumbents.people) - 1, 1) * self.incumbents.step)
        leeway, nodes = max(_LEEWAY * budget, self._lump), len(self._graph.site_item)
        going, rounds = Schedule(budget, walk.multiplier, leeway, 0.0, 1, 1000.0), walk.rounds
        self._own(walk.owned)
        for step in others:
            before, worth = plan.owned.copy(), self._worth(going)
            wanted = before.copy()
            wanted[step.bought], wanted[step.sold] = True, False
            self._own(wanted)
            if self._worth(going) <= worth:
                self._own(before)
        while not turn.passed:
            before, worth = plan.owned.copy(), self._worth(going)
            if rounds < _FIRST_ROUNDS:
                whole = going._replace(work=_FIRST_WORK_A_NODE * nodes)
                anneal(self._graph, plan, self._spaces, whole, records, turn.halt)
                rounds, pull = rounds + 1, 1.0
            else:
                pull = min(2 * self._unsettle(going, shares, records, turn.halt) / nodes, 0.1)
                if self._worth(going) < worth:
                    self._own(before)
            if self._worth(going) > worth:
                now = plan.owned
                steps.append(Exchange(np.flatnonzero(now & ~before), np.flatnonzero(before & ~now)))
            excess = min(max((plan.tally[COST] - budget) / leeway, -0.5), 0.5)
            going = going._replace(multiplier=going.multiplier * math.exp(pull * excess))
        walk = Walk(plan.owned.copy(), going.multiplier, rounds)
        self._fit(going, records, turn.halt)
        self._offer(records)
        return walk, steps

    def _worth(self, going: Schedule) -> float:
        cost, people = self._plan.tally[COST], self._plan.tally[PEOPLE]
        excess = min((cost - going.target) / going.leeway, 30.0)
        return float(people - going.multiplier * going.leeway * math.exp(excess))

    def _unsettle(self, going: Schedule, shares: Floats, records: Records, halt: Ints) -> int:
        """Anneal an area where the plan and the shares disagree. Return its number of nodes."""
        graph, plan, (moves, routes) = self._graph, self._plan, self._spaces
        doubt = (np.abs(shares - plan.owned) + 0.05 * plan.owned + 1e-6) * graph.cost
        centre, size = self._draw(doubt), int(self._between(*_AREA_NODES))
        plan.tally[STAMP] += 1
        size = surround(graph, plan.tally, moves, centre, plan.tally[STAMP], 0, size)
        area = np.flatnonzero(moves.in_region[self._first_node] == plan.tally[STAMP])
        wanted = self._idea(area, shares)
        changed, held = wanted[area] != plan.owned[area], area[(wanted | plan.owned)[area]]
        focus = np.concatenate(
            [
                held,
                self._random.choice(area, len(held) + 1),
                np.repeat(area[changed & (area < graph.sites)], 5),
            ]
        )
        self._own(wanted)
        heat = self._between(*(_MILD_HEAT if changed.any() else _HEAT))
        schedule = going._replace(
            temperature=going.multiplier * self._lump * heat,
            work=int(size * self._between(*_WORK_A_NODE)),
            largest_region=min(float(size), going.largest_region),
        )
        spaces = moves._replace(focus=focus), routes
        if changed.any() and len(graph.cost) > graph.sites:  # new sites first get their roads
            schedule = schedule._replace(work=schedule.work // 2 + 1)
            anneal(graph, plan, spaces, schedule._replace(site_moves=0.0), records, halt)
        anneal(graph, plan, spaces, schedule, records, halt)
        return size

    def _idea(self, area: Ints, shares: Floats) -> Flags:
        """The plan as it is, with the area rounded from the shares, or with one site moved."""
        wanted, random = self._plan.owned.copy(), self._random
        sites, kind = area[area < self._graph.sites], random.random()
        if kind < 0.15:
            wanted[area] = shares[area] > self._between(0.1, 0.6)
            wanted[sites] = shares[sites] > random.random(len(sites))
        elif kind < 0.4:
            opened, closed, change = sites[wanted[sites]], sites[~wanted[sites]], random.random()
            if len(opened) and change < 0.8:
                wanted[random.choice(opened)] = False
            if len(closed) and change > 0.2:
                wanted[closed[self._draw(shares[closed] + 0.02)]] = True
        return wanted

    def _fit(self, going: Schedule, records: Records, halt: Ints) -> None:
        """Spend a little more than the budget, and sell what is least missed."""
        graph, plan = self._graph, self._plan
        if plan.tally[COST] < going.target:
            eager = going._replace(
                multiplier=0.85 * going.multiplier, work=20 * len(graph.site_item), site_moves=0.1
            )
            anneal(graph, plan, self._spaces, eager, records, halt)
        shrink(graph, plan, self._spaces[0], records, int(0.98 * going.target), halt)

    def _between(self, least: float, most: float) -> float:
        return float(least * (most / least) ** self._random.random())

    def _draw(self, weights: Floats) -> int:
        total = np.cumsum(weights)
        return int(np.searchsorted(total, self._random.random() * total[-1]))
