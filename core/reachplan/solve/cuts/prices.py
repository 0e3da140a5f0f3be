"""A sweep of prices: a first curve and bounds at every budget, with no solver."""

import numpy as np

from reachplan.model.kernel import Ints
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.network import Network
from reachplan.solve.search.search import Search

_COARSE = 4.0
_MOST_PRICES = 40


class PriceSweep:
    """Starts at the mean worth of money, and steps outwards and inwards while that helps.

    `bound[i]` holds for `budgets[i]`.
    """

    def __init__(self, network: Network, budgets: Ints, finest: float) -> None:
        self._network, self._budgets, self._finest = network, budgets, finest
        people = int(network.demand.people.sum())
        self.bound = np.where(budgets >= network.cost.min(initial=2**62), people, 0)
        # Each waiting price has the factor of its neighbours, and the directions to go on in.
        self._waiting = [(people / max(int(budgets[-1]), 1), _COARSE, (-1, 1))] if people else []
        self._tried = 0

    @property
    def done(self) -> bool:
        return not self._waiting or self._tried == _MOST_PRICES

    def advance(self, search: Search, halt: Ints) -> None:
        price, factor, directions = self._waiting.pop(0)
        self._tried += 1
        charges = price * self._network.cost
        ascent = ascend(self._network, charges, 0, halt)
        line = whole_bound(ascent.unspent * (1 + 1e-12) + price * self._budgets)
        helps = bool((line < self.bound).any())
        self.bound = np.minimum(self.bound, line)
        if halt[0]:
            return
        search.follow(ascent.slack / charges, price)
        for direction in directions:
            # Prices that are too high bound nothing yet, and neither do those too low any more.
            if helps or (
                direction < 0 and ascent.unspent < 0.5 * self._network.demand.people.sum()
            ):
                self._waiting.append((price * factor**direction, factor, (direction,)))
        if helps and factor**0.5 >= self._finest:
            finer = factor**0.5
            sides = directions if len(directions) != 1 else (-directions[0],)
            self._waiting += [(price * finer**side, finer, ()) for side in sides or (-1, 1)]
