"""Bounds for every budget from the areas' ledgers, made tight around one budget."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.areas.blocking import blocking_space
from reachplan.solve.areas.lanes import Lanes
from reachplan.solve.areas.ledger import (
    AreaLedger,
    Market,
    Visits,
    add_payments,
    new_ledger,
    price_lanes,
    rebalance,
    renewed,
    with_cuts,
)
from reachplan.solve.cuts.time_saved import separate_by_time
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.network import Network

_STEP = 0.6  # the share of an item that paying twice its price buys
_ROUNDS, _PASSES = 20, 2  # of a settlement, and over the homes in each round
_PULL = 0.05  # how fast the multiplier follows what the shares cost
_SAMPLES = (0.1, 0.1, 0.1, 0.3, 0.3)  # the chance of a home of average size, in the first passes
FIRST_FULL_PASS = len(_SAMPLES)
_LEAST_FALL = 0.02  # that a new cut is hoped to bring
_LEAST_TIMED = 0.02  # the violation from which a cut by time saved is kept
_ROUNDING = 1e-9  # of all the people, for the error in sums of floats


@dataclass(frozen=True)
class SharedPrices:
    """All that the areas have in common. The arrays are by item and lane, or by pair of lanes.

    An item's price is its cost times `multiplier`. Its share lies above the `centre` in as far as
    more than that is paid `towards` it.
    """

    budget: int
    multiplier: float
    centre: Floats
    towards: Floats
    lane_price: Floats

    def market(self, lanes: Lanes) -> Market:
        items, project = len(lanes.network.cost), lanes.project
        price = self.multiplier * lanes.network.cost[project]
        rate = _STEP / price
        price[:items] -= np.bincount(project[items::2], self.lane_price, items)
        price[items:] = np.repeat(self.lane_price, 2)
        share = self.centre + rate * (self.towards - price)
        room = np.zeros(len(share)), np.empty(2 * len(share), np.int64)
        return Market(share, rate, project, self.lane_price.copy(), *room)

    def after(self, news: "Renewal") -> Self:
        lane_price = np.maximum(self.lane_price + news.lane_price, 0)
        return replace(self, towards=self.towards + news.towards, lane_price=lane_price)


class Renewal(NamedTuple):
    """An area's new ledger, and by how much it has changed the arrays of `SharedPrices`."""

    ledger: AreaLedger
    towards: Floats
    lane_price: Floats


class Settlement(NamedTuple):
    """`bound` is in people gained, at each of the budgets that were asked for."""

    ledgers: list[AreaLedger]
    prices: SharedPrices
    bound: Ints


def opening(
    lanes: Lanes, areas: list[Ints], budget: int, multiplier: float
) -> tuple[list[AreaLedger], SharedPrices]:
    nothing = np.zeros(len(lanes.project))
    ledgers = [new_ledger(homes) for homes in areas]
    return ledgers, SharedPrices(budget, multiplier, nothing, nothing, np.zeros(lanes.pairs))


def renew(
    lanes: Lanes, ledger: AreaLedger, prices: SharedPrices, number: int, deadline: Deadline
) -> Renewal:
    """Find new cuts for one area, in the pass of this `number`, counted from 0.

    What the other areas pay is taken to stand still meanwhile.
    """
    network, market = lanes.network, prices.market(lanes)
    space, visits = blocking_space(network, len(lanes.project)), _visits(network, ledger, number)
    new = renewed(network, ledger, market, space, visits, deadline.halt)
    if lanes.beside is not None:
        claimed, bought = np.zeros(len(network.demand.node)), market.share.clip(0, 1)
        claimed[new.demand] = new.level * (visits.purse > 0)
        timed = separate_by_time(
            network, lanes.beside, bought, claimed, _LEAST_TIMED, deadline.halt
        )
        new = with_cuts(new, timed)
    change = _payments(lanes, [new])[1] - _payments(lanes, [ledger])[1]
    return Renewal(new, change, market.lane_price - prices.lane_price)


def _visits(network: Network, ledger: AreaLedger, number: int) -> Visits:
    """The first passes take a growing sample of the homes, which pays for them all.

    That brings the shares near their end for little work. Later passes favour the homes where a
    new cut has lately been worth most.
    """
    people = network.demand.people[ledger.demand].astype(np.float64)
    seed = int(ledger.demand[0])
    if number < FIRST_FULL_PASS:
        purse = np.maximum(people, network.demand.people.mean() / _SAMPLES[number])
        is_drawn = np.random.default_rng(seed).random(len(people)) * purse < people
        return Visits(purse * is_drawn, is_drawn.astype(np.int64))
    worth = people * (ledger.fall + _LEAST_FALL)
    is_due = np.random.default_rng([seed, number]).random(len(people)) * worth.mean() < worth
    return Visits(people, (is_due | (number == FIRST_FULL_PASS)).astype(np.int64))


def settle(
    lanes: Lanes, ledgers: list[AreaLedger], prices: SharedPrices, budgets: Ints, deadline: Deadline
) -> Settlement:
    """Move payments between the cuts that are known, in all areas, and read off the bound."""
    ledgers = [ledger._replace(paid=ledger.paid.copy()) for ledger in ledgers]
    cost, random = lanes.network.cost, np.random.default_rng(len(ledgers[0].members))
    bound = np.full(len(budgets), lanes.network.demand.people.sum())
    for number in range(_ROUNDS):
        market = prices.market(lanes)
        for _ in range(_PASSES):
            for ledger in ledgers:
                rebalance(ledger, market, random.permutation(len(ledger.demand)))
            price_lanes(market)
        unpaid, towards = _payments(lanes, ledgers)
        centre = market.share.clip(0, 1)
        spending = np.clip(cost @ centre[: len(cost)] / max(prices.budget, 1), 0.5, 2)
        multiplier = max(prices.multiplier * spending**_PULL, 1e-3 / cost.sum())
        prices = SharedPrices(prices.budget, multiplier, centre, towards, market.lane_price)
        is_last = deadline.passed or number == _ROUNDS - 1
        if is_last or number % 4 == 3:
            np.minimum(bound, _bound(lanes, unpaid, towards, budgets), out=bound)
        if is_last:
            break
    return Settlement(ledgers, prices, bound)


def _payments(lanes: Lanes, ledgers: list[AreaLedger]) -> tuple[float, Floats]:
    """What is unpaid, and what is paid towards each item and lane, counted afresh."""
    towards, people = np.zeros(len(lanes.project)), lanes.network.demand.people
    return sum(add_payments(ledger, people, towards) for ledger in ledgers), towards


def _bound(lanes: Lanes, unpaid: float, towards: Floats, budgets: Ints) -> Ints:
    """What is unpaid, and the most that each budget can collect: a fractional knapsack."""
    collected, cost = lanes.towards_items(towards), lanes.network.cost
    order = np.argsort(-collected / cost)
    spent, gained = (np.append(0, np.cumsum(values[order])) for values in (cost, collected))
    error = _ROUNDING * (gained[-1] + lanes.network.demand.people.sum())
    return whole_bound(unpaid + np.interp(budgets, spent, gained) + error)
