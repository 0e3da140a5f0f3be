"""A sweep of prices: a first curve and bounds at every budget, with no solver."""

import math

import numpy as np

from reachplan.model.kernel import Ints
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.network import Network
from reachplan.solve.search.search import Search

_COARSE = 4.0
_MOST_PRICES = 40


class PriceSweep:
    """Steps outwards from the mean worth of money, then fills in until the prices that bound
    the curve lie within a factor `finest` of each other. `bound[i]` holds for `budgets[i]`."""

    def __init__(self, network: Network, budgets: Ints, finest: float) -> None:
        self._network, self._budgets, self._finest = network, budgets, finest
        self._people = people = int(network.demand.people.sum())
        self.bound = np.where(budgets >= network.cost.min(initial=2**62), people, 0)
        self._unspent: dict[float, float] = {}
        self._next = people / max(int(budgets[-1]), 1) if self.bound[-1] else None
        self.is_rough = not self.done

    @property
    def done(self) -> bool:
        return self._next is None

    def advance(self, search: Search, halt: Ints) -> None:
        price = self._next
        assert price is not None
        charges = price * self._network.cost.astype(np.float64)
        ascent = ascend(self._network, charges, 0, halt)
        self.bound = np.minimum(
            self.bound, whole_bound(ascent.unspent * (1 + 1e-12) + price * self._budgets)
        )
        if not halt[0]:
            search.follow(ascent.slack / charges, price)
            self._unspent[price] = ascent.unspent
            self._next = self._choose() if len(self._unspent) < _MOST_PRICES else None
            self.is_rough &= not self.done

    def _choose(self) -> float | None:
        prices, unspent = np.array(sorted(self._unspent.items())).T
        budgets = self._budgets[-1] * np.arange(1, 101) / 100
        lines = unspent + np.outer(budgets, prices)
        binding = np.bincount(lines.argmin(axis=1), lines.min(axis=1) < self._people, len(prices))
        if lines[-1].argmin() == 0 and unspent[0] < 0.9 * self._people:
            return float(prices[0] / _COARSE)
        if lines[0].argmin() == len(prices) - 1 and unspent[-1] > 0.05 * lines[0, -1]:
            return float(prices[-1] * _COARSE)
        self.is_rough = False
        ratio = prices[1:] / prices[:-1]
        worth = (binding[1:] + binding[:-1]) * np.log(ratio) ** 2 * (ratio > 1.01 * self._finest)
        if not worth.any():
            return None
        return math.sqrt(prices[worth.argmax()] * prices[worth.argmax() + 1])
