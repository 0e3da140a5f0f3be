"""What is known about each part, and what that says about the whole."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.kernel import Ints
from reachplan.solve.auto.convolution import convolve, needed, share_of
from reachplan.solve.auto.lane import Lane
from reachplan.solve.deadline import Deadline
from reachplan.solve.network import Layout, lay_out
from reachplan.solve.purchases import NOTHING, prices
from reachplan.solve.reduce.parts import Part, split
from reachplan.solve.run import coarse_to_fine
from reachplan.solve.search.ledger import Ledger

MOST_CELLS = 12_000

Purchases = tuple[Ints, Ints]  # sites and roads


@dataclass(eq=False)
class Share:
    """One part. `lanes` maps each of its lanes to the bound that it last reported."""

    name: str
    part: Part
    layout: Layout
    ledger: Ledger
    bound: Ints
    target: Ints
    settled: Ints
    lanes: dict[Lane, Ints] = field(default_factory=dict)
    means: str = "waiting"

    def absorb(self, lane: Lane) -> None:
        self.ledger.take_from(lane.ledger)
        self.means = lane.means
        if lane.done:
            self.settled = np.maximum(self.settled, lane.bound)
        else:
            self.lanes[lane] = lane.bound
        over_lanes = np.max([self.settled, self.ledger.people, *self.lanes.values()], axis=0)
        bound = np.min([self.bound, over_lanes, lane.leaves.cap], axis=0)
        self.bound = np.minimum.accumulate(bound[::-1])[::-1].copy()

    def brief(self, lane: Lane) -> None:
        lane.ledger.take_from(self.ledger)
        np.maximum(lane.leaves.target, self.target, out=lane.leaves.target)
        np.minimum(lane.leaves.cap, self.bound, out=lane.leaves.cap)

    @property
    def is_exact(self) -> bool:
        return bool((self.bound <= self.ledger.people).all())


class Board:
    """Budgets go in cells of `step`. If that divides every price, nothing is lost by it."""

    def __init__(self, whole: Part, deadline: Deadline) -> None:
        self.whole = whole
        costs = prices(whole.instance)
        budget = min(whole.instance.budget, int(costs.sum()))
        common = int(np.gcd.reduce(costs, initial=0)) or 1
        self.step = common * max(-(-budget // (common * MOST_CELLS)), 1)
        self.is_coarse = self.step > common
        self.cells = budget // self.step + 1 + self.is_coarse
        self.shares: list[Share] = []
        for part in split(whole):
            deadline.check()
            cells = min(self.cells, -(-int(prices(part.instance).sum()) // self.step) + 1)
            share = Share(
                name=f"Part {len(self.shares) + 1}",
                part=part,
                layout=lay_out(part.instance),
                ledger=Ledger(cells, self.step),
                bound=np.full(cells, part.instance.demand.sum()),
                target=np.zeros(cells, np.int64),
                settled=np.full(cells, -1),
            )
            self.shares.append(share)
        # Parts that are solved for good are summed once, and stay at the front.
        self._exact: list[Share] = []
        self._found = [np.zeros(self.cells, np.int64)]
        self._exact_bound = self._found[0]
        self._order: list[Share] = []
        self._ledgers: list[Ledger] = []  # as they stood when they were summed

    def sum_up(self, curve: Curve) -> None:
        """Combine the parts' plans for `publish`, and offer the curve the bounds of the whole."""
        del self._found[len(self._exact) + 1 :]
        known = set(self._exact)
        for share in self.shares:
            if share not in known and share.is_exact:
                self._exact.append(share)
                self._found.append(convolve(self._found[-1], share.ledger.people))
                self._exact_bound = convolve(self._exact_bound, self._upper(share))
                known.add(share)
        unsure = [share for share in reversed(self.shares) if share not in known]
        self._order = self._exact + unsure
        self._ledgers = [share.ledger for share in self._exact] + [
            share.ledger.copy() for share in unsure
        ]
        for share in unsure:
            self._found.append(convolve(self._found[-1], share.ledger.people))

        today, budgets = curve.evaluator.covered_today, self.step * np.arange(self.cells)
        uppers = [self._upper(share) for share in unsure]
        ends = np.append(budgets[1:] - 1, curve.instance.budget)
        curve.offer_bounds(ends, today + _sum(self._exact_bound, uppers))

    def aim(self, curve: Curve, only_budget: int | None) -> None:
        """Tell each part what it has to beat, at each budget, to improve the whole."""
        today, budgets = curve.evaluator.covered_today, self.step * np.arange(self.cells)
        unsure = self._order[len(self._exact) :]
        uppers = [self._upper(share) for share in unsure]
        found = np.maximum(self._found[-1], curve.covered_at(budgets) - today)
        asked = np.flatnonzero(np.append(np.diff(found) > 0, True))
        if only_budget is not None:
            asked = np.array([min(only_budget // self.step, self.cells - 1)])
        asked = asked[curve.bounds_at(budgets[asked]) - today > found[asked]]
        for share, rest in zip(unsure, _all_but_one(self._exact_bound, uppers), strict=True):
            share.target = needed(found, asked, rest, len(share.target))

    def rises(self, up_to: int) -> Ints:
        """The budgets at which the combined plans cover more, in an order that starts coarse."""
        rises = np.flatnonzero(np.diff(self._found[-1][: up_to // self.step + 1])) + 1
        return self.step * coarse_to_fine(rises)

    def publish(self, curve: Curve, budgets: Ints, deadline: Deadline) -> None:
        """Offer the curve the plans that it lacks for these budgets, in their order."""
        found, today = self._found[-1], curve.evaluator.covered_today
        people = found[np.minimum(budgets // self.step, self.cells - 1)]
        cells = np.searchsorted(found, people)  # where each budget's step begins
        cells = cells[today + people > curve.covered_at(self.step * cells)]
        original = cache(self._original)
        for cell in cells.tolist():
            if deadline.passed:
                return
            if today + found[cell] > curve.plan_at(cell * self.step).covered:
                curve.offer_plan(*self._plan(cell, original))

    def _original(self, rank: int, cell: int) -> Purchases:
        return self._order[rank].part.original(self._ledgers[rank].plans[cell])

    def _plan(self, cell: int, original: Callable[[int, int], Purchases]) -> Purchases:
        sites, roads = [NOTHING], [NOTHING]
        for rank in reversed(range(len(self._order))):
            if self._found[rank + 1][cell] > self._found[rank][cell]:
                given = share_of(self._found[rank], self._ledgers[rank].people, cell)
                in_part = original(rank, given)
                sites.append(in_part[0])
                roads.append(in_part[1])
                cell -= given
        return np.concatenate(sites), np.concatenate(roads)

    def _upper(self, share: Share) -> Ints:
        """A bound for all costs that round down to each cell."""
        return np.append(share.bound[1:], share.bound[-1]) if self.is_coarse else share.bound


def _sum(start: Ints, parts: list[Ints]) -> Ints:
    *_, total = accumulate(parts, convolve, initial=start)
    return total


def _all_but_one(start: Ints, parts: list[Ints]) -> list[Ints]:
    """For each part, `start` convolved with all the others."""
    if len(parts) <= 1:
        return [start] * len(parts)
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    return _all_but_one(_sum(start, right), left) + _all_but_one(_sum(start, left), right)
