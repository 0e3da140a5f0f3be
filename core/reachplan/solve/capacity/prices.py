"""Bounds from the places alone, which take every road to be upgraded for nothing.

Give each person a price from 0 to 1. A plan serves at most what is left unpriced, plus what its
facilities collect, and each collects the prices of the dearest people in its reach for whom it has
places. That is true of any prices, and with every price at 1 it is the sum of the places.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reachplan.model.admission import admissions_for
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.kernel import Floats, Index, Ints, kernel
from reachplan.solve.capacity.facilities import Facilities, affordable_roads
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.turns import Claim, Turn, timely

_SPOTS_A_TURN = 250
_BUDGETS = (1, 0.5, 0.2, 0.75, 0.08, 0.35)  # of the main one, in the order of their turns
_MOST_BOUNDS = 2000
_LEAST_SHARE = 0.3
_ROUNDING = 1e-9  # of all the terms, for the error in sums of floats
_MEMORY = 0.98  # the weight of the earlier steps in the direction of the next
_FIRST_STRIDE, _LEAST_STRIDE = 0.1, 1e-4


def sum_of_places(facilities: Facilities, evaluator: Evaluator) -> tuple[Ints, Ints]:
    """Budgets and bounds: no site adds more people than it has places."""
    instance, roads = evaluator.instance, affordable_roads(evaluator.instance)
    budgets = _bounded_budgets(facilities, instance.budget)
    gain = _knapsack(facilities, facilities.places.astype(np.float64)).gain_at(budgets)
    return budgets, whole_bound(evaluator.plan([], roads).covered + gain)


class GroupReach(NamedTuple):
    """Arcs `first[g]` up to `first[g + 1]` join the group `g` to the facilities in its reach."""

    people: Ints
    first: Ints
    facility: Index


class Descent(NamedTuple):
    """The best prices so far by group, and the direction in which they are being moved."""

    prices: Floats
    direction: Floats
    stride: float


class _Knapsack(NamedTuple):
    """The steps from one size of a site `to` the next, by what they gain for their cost."""

    to: Ints
    before: Ints  # the size that it replaces, or -1
    spent: Floats
    gained: Floats
    cost_step: int

    def gain_at(self, budgets: Ints) -> Floats:
        usable = budgets // self.cost_step * self.cost_step
        gain: Floats = np.interp(usable, self.spent, self.gained) + _ROUNDING * self.gained[-1]
        return gain


class PricedBounds:
    """The workers measure the catchments side by side, and then lower the bound by turns."""

    def __init__(self, facilities: Facilities) -> None:
        self._facilities, self._is_busy, self._turns = facilities, False, 0
        self._least: int | None = None  # about the lowest bound that prices can give
        self._shares = np.array_split(facilities.spots, len(facilities.spots) // _SPOTS_A_TURN + 1)
        self._homes: dict[int, list[Index]] = {}  # by share, and by spot within it
        self._measuring: set[int] = set()
        self._reach: GroupReach | None = None
        self._descents: dict[int, Descent] = {}

    def forget_turns(self) -> None:
        self._is_busy, self._measuring = False, set(self._homes)

    def claim(self, context: SolveContext) -> Claim:
        """It is worth the share of the gap that it might close, if that repays the measuring."""
        curve, budget = context.curve, int(context.shown_budgets[0])
        closable = curve.bound_at(budget) - (self._least or 0)
        share = min(closable / max(curve.gap_in_people(budget), 1), 1)
        weight = 0.4 * share if share > _LEAST_SHARE or self._reach else 0
        return Claim(weight, partial(self._turn, context))

    def _turn(self, context: SolveContext) -> Turn | None:
        curve, main = context.curve, int(context.shown_budgets[0])
        if self._is_busy:
            return None
        if self._least is None:
            self._is_busy = True
            return Turn(timely(_with_free_roads, curve.plan_at(main)), self._take_least)
        if self._reach is None:
            return self._measuring_turn(context)
        shares = _BUDGETS if context.options.only_budget is None else _BUDGETS[:1]
        budgets = [int(share * main) for share in shares]
        for budget in np.roll(budgets, -self._turns).tolist():
            self._turns += 1
            descent = self._descents.get(budget) or opening(self._reach, self._descents.get(main))
            if descent.stride > _LEAST_STRIDE:
                self._is_busy, seconds = True, context.options.params.capacity.turn_seconds
                run_on = partial(_descend, self._reach, self._facilities, descent, budget, seconds)
                return Turn(run_on, partial(self._take_descent, context, budget))
        return None

    def _measuring_turn(self, context: SolveContext) -> Turn | None:
        listed = sum(len(homes) for share in self._homes.values() for homes in share)
        if listed > context.options.params.capacity.most_catchment_nodes:
            return None
        for number in set(range(len(self._shares))) - self._measuring:
            self._measuring.add(number)
            run = partial(homes_in_reach, self._shares[number])
            return Turn(run, partial(self._homes.__setitem__, number))
        if len(self._homes) < len(self._shares):
            return None
        self._is_busy = True
        homes = [each for number in sorted(self._homes) for each in self._homes[number]]
        return Turn(timely(reach_of, self._facilities, homes), self._take_reach)

    def _take_least(self, least: int) -> None:
        self._is_busy, self._least = False, least

    def _take_reach(self, reach: GroupReach) -> None:
        self._is_busy, self._reach, self._homes = False, reach, {}

    def _take_descent(
        self, context: SolveContext, budget: int, news: tuple[Descent, Ints, Ints]
    ) -> None:
        self._is_busy, self._descents[budget] = False, news[0]
        context.curve.offer_bounds(*news[1:])


def homes_in_reach(spots: Ints, evaluator: Evaluator, deadline: Deadline) -> list[Index]:
    """A turn: the homes that each spot could ever reach."""
    instance, homes = evaluator.instance, []
    for nodes, _ in evaluator.catchments.of(spots, affordable_roads(instance)):
        deadline.check()
        homes.append(nodes[instance.demand[nodes] > 0])
    return homes


def reach_of(facilities: Facilities, homes: list[Index], evaluator: Evaluator) -> GroupReach:
    """`homes` are by spot. Those that reach the same spots are one group."""
    arcs = admissions_for(homes, evaluator.instance.demand)
    shape = len(homes), len(arcs.waiting)
    by_spot = sparse.csr_array((np.ones(len(arcs.group), bool), arcs.group, arcs.first), shape)
    by_group = by_spot[facilities.spot].T.tocsr()
    return GroupReach(
        arcs.waiting, by_group.indptr.astype(np.int64), by_group.indices.astype(np.int32)
    )


def opening(reach: GroupReach, other: Descent | None) -> Descent:
    prices = np.full(len(reach.people), 0.5) if other is None else other.prices
    return Descent(prices, np.zeros(len(prices)), _FIRST_STRIDE)


def descend(
    reach: GroupReach, facilities: Facilities, descent: Descent, budget: int, deadline: Deadline
) -> Descent:
    """At least one step. A group's price falls while it is collected more than once on average."""
    prices, direction, stride = descent
    least = _value(reach, facilities, prices, budget)[0]
    while True:
        trial = (prices - stride * direction).clip(0, 1)
        value, excess = _value(reach, facilities, trial, budget)
        direction = _MEMORY * direction + (1 - _MEMORY) * excess
        if value < least:
            prices, least, stride = trial, value, min(1.1 * stride, 1.0)
        else:
            stride *= 0.98
        if deadline.passed or stride <= _LEAST_STRIDE:
            return Descent(prices, direction, stride)


def priced_bounds(reach: GroupReach, facilities: Facilities, prices: Floats, budgets: Ints) -> Ints:
    """The most people that can be served at each budget."""
    certain, knapsack, _ = _collected(reach, facilities, prices)
    return whole_bound(certain * (1 + _ROUNDING) + knapsack.gain_at(budgets))


def _value(
    reach: GroupReach, facilities: Facilities, prices: Floats, budget: int
) -> tuple[float, Floats]:
    """The bound at this budget, and how many times each group is collected there, less one."""
    certain, knapsack, taken = _collected(reach, facilities, prices)
    usable = budget // knapsack.cost_step * knapsack.cost_step
    bought = ((usable - knapsack.spent[:-1]) / np.diff(knapsack.spent)).clip(0, 1)
    is_open = np.append(facilities.cost == 0, 0.0)
    is_open[knapsack.to] = bought
    np.subtract.at(is_open, knapsack.before, bought)
    shape = len(prices), len(facilities.cost)
    times = sparse.csr_array((taken, reach.facility, reach.first), shape) @ is_open[:-1]
    return certain + float(knapsack.gain_at(np.array([budget]))[0]), times - 1


def _collected(
    reach: GroupReach, facilities: Facilities, prices: Floats
) -> tuple[float, _Knapsack, Floats]:
    """What counts in every plan, what the sites add, and the share of a group taken on each arc."""
    collected, taken = _collect(reach, facilities.places, prices, np.argsort(-prices))
    certain = reach.people @ (1 - prices) + collected[facilities.cost == 0].sum()
    return float(certain), _knapsack(facilities, collected), taken


@kernel
def _collect(reach: GroupReach, places: Ints, prices: Floats, order: Ints) -> tuple[Floats, Floats]:
    people, first, facility = reach
    left, collected, taken = places.copy(), np.zeros(len(places)), np.zeros(len(facility))
    for group in order:
        for arc in range(first[group], first[group + 1]):
            count = min(people[group], left[facility[arc]])
            if count > 0:
                left[facility[arc]] -= count
                collected[facility[arc]] += count * prices[group]
                taken[arc] = count / people[group]
    return collected, taken


def _knapsack(facilities: Facilities, gain: Floats) -> _Knapsack:
    """Fractional, over the upper hull of each site's sizes."""
    sizes, steps = np.flatnonzero(facilities.cost > 0), [np.zeros((2, 0), np.int64)]
    cost, gain, site = np.append(facilities.cost, 0), np.append(gain, 0), facilities.site
    now = np.full(len(site), -1)
    while len(sizes := sizes[cost[sizes] > cost[now[site[sizes]]]]):
        before = now[site[sizes]]
        worth = (gain[sizes] - gain[before]) / (cost[sizes] - cost[before])
        order = np.lexsort((-worth, site[sizes]))
        best = order[np.diff(site[sizes[order]], prepend=-1) != 0]
        now[site[sizes[best]]] = sizes[best]
        steps.append(np.array([sizes[best], before[best]])[:, worth[best] > 0])
    to, before = np.concatenate(steps, axis=1)
    added, gained = cost[to] - cost[before], gain[to] - gain[before]
    order = np.argsort(-gained / added, kind="stable")
    sums = (np.append(0, np.cumsum(each[order], dtype=float)) for each in (added, gained))
    return _Knapsack(to[order], before[order], next(sums), next(sums), _cost_step(facilities))


def _cost_step(facilities: Facilities) -> int:
    return int(np.gcd.reduce(facilities.cost, initial=0)) or 1


def _bounded_budgets(facilities: Facilities, budget: int) -> Ints:
    """Each is the last before the sites' prices allow more."""
    step = _cost_step(facilities)
    return np.unique(budget * np.arange(_MOST_BOUNDS + 1) // _MOST_BOUNDS // step) * step + step - 1


def _with_free_roads(plan: Plan, evaluator: Evaluator) -> int:
    """A quick guess at whom a plan would serve with every road. No prices give a bound below it."""
    instance, roads = evaluator.instance, affordable_roads(evaluator.instance)
    if not len(roads):
        return plan.covered
    before, after = (
        evaluator.routes(plan.sites, each).facility >= 0 for each in (plan.roads, roads)
    )
    unlimited, _, places = evaluator.open_facilities(np.array(plan.sites, np.int64))
    served = plan.covered + int(instance.demand @ (after & ~before))
    return served if len(unlimited) else min(served, int(places.sum()))


def _descend(
    reach: GroupReach,
    facilities: Facilities,
    descent: Descent,
    budget: int,
    seconds: float,
    evaluator: Evaluator,
    deadline: Deadline,
) -> tuple[Descent, Ints, Ints]:
    descent = descend(reach, facilities, descent, budget, deadline.within(seconds))
    budgets = np.append(_bounded_budgets(facilities, evaluator.instance.budget), budget)
    return descent, budgets, priced_bounds(reach, facilities, descent.prices, budgets)
