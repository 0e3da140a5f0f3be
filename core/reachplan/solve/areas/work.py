"""The kinds of work on a divided network. Each hands out turns, and takes in what they bring."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.areas.bounding import (
    FIRST_FULL_PASS,
    Renewal,
    Settlement,
    SharedPrices,
    renew,
    settle,
)
from reachplan.solve.areas.division import DividedNetwork
from reachplan.solve.areas.ledger import AreaLedger
from reachplan.solve.deadline import Deadline
from reachplan.solve.search.area_search import Exchange, Walk
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.turns import Turn

_WORTH_SELLING = 1.005  # the gain of the dearest plan from which lower budgets get it again


@dataclass
class Findings:
    """In people gained. `bound` goes with `budgets`, and `shares` is by item of the search."""

    incumbents: Incumbents
    budgets: Ints
    bound: Ints
    shares: Floats

    @property
    def gaps(self) -> Ints:
        """By cell of the incumbents."""
        people = self.incumbents.people
        at = np.searchsorted(self.budgets, self.incumbents.step * np.arange(len(people)))
        gaps: Ints = (self.bound[at] - people).clip(0)
        return gaps


class Bounding:
    """Passes over all areas, side by side, for one budget. Each ends with a settlement.

    `passes` is the number of the pass under way. `progress` is the share of the gap at that budget
    which the last one closed.
    """

    def __init__(
        self, findings: Findings, ledgers: list[AreaLedger], prices: SharedPrices, passes: int
    ) -> None:
        self._findings, self._ledgers, self.prices = findings, ledgers, prices
        self.passes, self.progress, self._bound = passes, 1.0, math.inf
        self._waiting, self._under_way = list(range(len(ledgers))), 0

    def for_budget(self, budget: int) -> "Bounding":
        """Another that starts from these cuts."""
        multiplier = self.prices.multiplier * math.sqrt((self.prices.budget + 1) / (budget + 1))
        prices = replace(self.prices, budget=budget, multiplier=multiplier)
        other = Bounding(self._findings, self._ledgers.copy(), prices, FIRST_FULL_PASS - 1)
        other._waiting = []  # the shares first have to suit the new budget
        return other

    def turn(self) -> Turn | None:
        if self._waiting:
            area, self._under_way = self._waiting.pop(), self._under_way + 1
            run = partial(_renew, self._ledgers[area], self.prices, self.passes)
            return Turn(run, partial(self._renewed, area))
        if self._under_way:
            return None
        self._under_way = 1
        settling = partial(_settle, self._ledgers, self.prices, self._findings.budgets)
        return Turn(settling, self._settled)

    def forget_turns(self) -> None:
        self._under_way = 0

    def _renewed(self, area: int, news: Renewal) -> None:
        self._ledgers[area], self.prices = news.ledger, self.prices.after(news)
        self._under_way -= 1

    def _settled(self, news: Settlement) -> None:
        findings, self._ledgers, self.prices = self._findings, news.ledgers, news.prices
        findings.bound = np.minimum(findings.bound, news.bound)
        bound = news.bound[np.searchsorted(findings.budgets, self.prices.budget)]
        found = findings.incumbents.people[self.prices.budget // findings.incumbents.step]
        if self.passes > FIRST_FULL_PASS + 1:
            self.progress = max(self._bound - bound, 0) / max(self._bound - found, 1)
        self.passes, self._bound, self._under_way = self.passes + 1, min(bound, self._bound), 0
        self._waiting = np.random.default_rng(self.passes).permutation(len(news.ledgers)).tolist()


class Searching:
    """One walk at the budget that matters most, and shorter searches at the others."""

    def __init__(self, findings: Findings, walk: Walk) -> None:
        self._findings, self._walk, self._seed = findings, walk, 0
        self._last_sold = 0  # the people of the dearest plan, when it was last sold down
        self._others: list[Exchange] = []  # made on an earlier state of the walk, and not yet tried

    def walking_turn(self, seconds: float) -> Turn:
        others, self._others, self._seed = self._others, [], self._seed + 1
        incumbents, shares = self._findings.incumbents.copy(), self._findings.shares
        run = partial(_walk_on, self._walk, others, shares, incumbents, self._seed, seconds)
        return Turn(run, partial(self._walked, self._walk))

    def roaming_turn(self, seconds: float, work: int) -> Turn:
        findings, self._seed = self._findings, self._seed + 1
        incumbents = findings.incumbents.copy()
        if incumbents.people[-1] > _WORTH_SELLING * self._last_sold:
            self._last_sold = incumbents.people[-1]
            return Turn(partial(_sell_down, incumbents), findings.incumbents.take_from)
        run = partial(_roam, findings.gaps, work, incumbents, self._seed, seconds)
        return Turn(run, findings.incumbents.take_from)

    def _walked(self, start: Walk, news: tuple[Walk, list[Exchange], Incumbents]) -> None:
        walk, steps, incumbents = news
        self._findings.incumbents.take_from(incumbents)
        if start is self._walk:
            self._walk = walk
        else:
            self._others += steps


def _renew(
    ledger: AreaLedger,
    prices: SharedPrices,
    number: int,
    divided: DividedNetwork,
    deadline: Deadline,
) -> Renewal:
    return renew(divided.lanes, ledger, prices, number, deadline)


def _settle(
    ledgers: list[AreaLedger],
    prices: SharedPrices,
    budgets: Ints,
    divided: DividedNetwork,
    deadline: Deadline,
) -> Settlement:
    return settle(divided.lanes, ledgers, prices, budgets, deadline)


def _walk_on(
    walk: Walk,
    others: list[Exchange],
    shares: Floats,
    incumbents: Incumbents,
    seed: int,
    seconds: float,
    divided: DividedNetwork,
    deadline: Deadline,
) -> tuple[Walk, list[Exchange], Incumbents]:
    search = divided.search.fork(incumbents, seed)
    return *search.walk_on(walk, others, shares, deadline.within(seconds)), incumbents


def _sell_down(incumbents: Incumbents, divided: DividedNetwork, deadline: Deadline) -> Incumbents:
    divided.search.fork(incumbents, 0).sell_down(deadline.halt)
    return incumbents


def _roam(
    gaps: Ints,
    work: int,
    incumbents: Incumbents,
    seed: int,
    seconds: float,
    divided: DividedNetwork,
    deadline: Deadline,
) -> Incumbents:
    search, turn = divided.search.fork(incumbents, seed), deadline.within(seconds)
    while gaps.any() and not turn.passed:
        search.improve(gaps, work, deadline.halt)
    return incumbents
