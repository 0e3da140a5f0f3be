"""The best plans of one part, on a grid of budgets."""

import numpy as np

from reachplan.model.kernel import Ints
from reachplan.solve.purchases import NOTHING


class Ledger:
    """With a budget of `cell * step`, `plans[cell]` covers at least `people[cell]`.

    These counts steer the search. A plan is evaluated afresh before it enters the curve.
    """

    def __init__(self, cells: int, step: int) -> None:
        self.step = step
        self.people = np.zeros(cells, np.int64)
        self.plans = np.empty(cells, object)
        self.plans.fill(NOTHING)

    def offer(self, cost: int, people: int, purchases: Ints) -> None:
        first, last = -(-cost // self.step), int(self.people.searchsorted(people))
        if first < last:
            self.people[first:last] = people
            self.plans[first:last].fill(purchases)

    def copy(self) -> "Ledger":
        copy = Ledger(0, self.step)
        copy.people, copy.plans = self.people.copy(), self.plans.copy()
        return copy

    def take_from(self, other: "Ledger") -> None:
        better = other.people > self.people
        self.people[better], self.plans[better] = other.people[better], other.plans[better]
