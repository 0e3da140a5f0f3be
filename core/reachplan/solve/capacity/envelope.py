"""Bounds for all budgets at once, from the duals of the linear relaxation."""

import math

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.capacity.facilities import Facilities

_MOST_BUDGETS = 2000
_MOST_CELLS = 400_000


class Envelope:
    """Planes over the budget and the number of sites, each of which lies above every plan.

    That number is whole, and so the bound has the curve's teeth, which no line over budgets has.
    Plans cost a multiple of `step`.
    """

    def __init__(self, facilities: Facilities, costs: Ints, budget: int, shown: Ints) -> None:
        self.step = int(np.gcd.reduce(costs)) or budget + 1
        least = np.full(len(facilities.site), budget + 1)
        for_sale = facilities.cost > 0
        np.minimum.at(least, facilities.site[for_sale], facilities.cost[for_sale])
        least = np.append(0, np.cumsum(np.sort(least[least <= budget])))
        self._least_cost = least[least <= budget]  # of so many sites
        self._counts = np.arange(len(self._least_cost))
        count = max(min(_MOST_BUDGETS, _MOST_CELLS // len(self._counts)), 1)
        stride = self.step * (budget // self.step // count + 1)
        budgets = [np.arange(0, budget + 1, stride), shown, self._least_cost[1:][:count] - 1]
        self._budgets = np.unique(np.concatenate(budgets) // self.step * self.step)
        self._table = np.where(self._least_cost[:, None] <= self._budgets, math.inf, -math.inf)
        self._planes = np.zeros((0, 3))

    def most_sites(self, budget: int) -> int:
        return int(np.searchsorted(self._least_cost, budget, side="right")) - 1

    def add(self, intercept: float, per_cost: float, per_site: float) -> None:
        """Take in a plane, raised by what its sums can lose to rounding."""
        size = abs(intercept) + per_cost * self._budgets[-1] + abs(per_site) * self._counts[-1]
        intercept += 1e-14 * size
        self._planes = np.vstack([self._planes, [intercept, per_cost, per_site]])
        plane = np.add.outer(intercept + per_site * self._counts, per_cost * self._budgets)
        np.minimum(self._table, plane, out=self._table)

    def by_count(self, budget: int) -> Floats:
        """The bound at this budget for each number of sites that it can pay for."""
        intercept, per_cost, per_site = self._planes.T
        counts = self._counts[: self.most_sites(budget) + 1]
        planes = intercept + per_cost * budget + np.outer(counts, per_site)
        least: Floats = planes.min(axis=1, initial=math.inf)
        return least

    def bounds(self) -> tuple[Ints, Floats]:
        """Budgets, and the bound that holds up to each."""
        return self._budgets + self.step - 1, self._table.max(axis=0)
