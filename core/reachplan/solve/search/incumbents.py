"""The best known plans of one component, on the grid of budgets."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from reachplan.model.kernel import Ints
from reachplan.solve.purchases import NOTHING


class Incumbents:
    """With a budget of `cell * step`, `plans[cell]` covers at least `people[cell]`.

    These counts steer the search. A plan is evaluated afresh before it enters the curve.
    """

    def __init__(self, cells: int, step: int) -> None:
        self.step = step
        self.people = np.zeros(cells, np.int64)
        self.plans = np.empty(cells, object)
        self.plans.fill(NOTHING)

    def offer(self, cost: ArrayLike, people: ArrayLike, plans: Sequence[Ints]) -> None:
        """Keep those of these plans that are better than what their budget has."""
        cell, cells = -(-np.asarray(cost) // self.step), len(self.people)
        fitting = np.flatnonzero(cell < cells)
        if len(fitting) == 0:
            return
        # Rank the plans, so that a running maximum carries the best one to the higher cells.
        ranked = fitting[np.lexsort((-cell[fitting], np.asarray(people)[fitting]))]
        rank = np.full(cells, -1)
        np.maximum.at(rank, cell[ranked], np.arange(len(ranked)))
        best = ranked[np.maximum.accumulate(rank, out=rank)]
        covered = np.asarray(people)[best]
        better = (rank >= 0) & (covered > self.people)
        self.people[better] = covered[better]
        self.plans[better] = np.fromiter(plans, object, len(plans))[best[better]]

    def copy(self) -> "Incumbents":
        copy = Incumbents(0, self.step)
        copy.people, copy.plans = self.people.copy(), self.plans.copy()
        return copy

    def __deepcopy__(self, _: object) -> "Incumbents":
        return self.copy()  # a plan never changes, so copies share it

    def take_from(self, other: "Incumbents") -> None:
        """Adopt the other's plans wherever they are better."""
        better = other.people > self.people
        self.people[better], self.plans[better] = other.people[better], other.plans[better]
