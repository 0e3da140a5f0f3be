"""A Lagrangian sweep: a first curve, and bounds at every budget, with no solver."""

import math

import numpy as np

from reachplan.model.kernel import Ints
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.forest import ForestHeuristic
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.network import MappedNetwork

_COARSE = 4.0
_MOST_MULTIPLIERS = 40


class MultiplierSweep:
    """Runs dual ascent at one multiplier after another. `bound[i]` holds for `budgets[i]`.

    It steps outwards from the mean gain for each unit of cost. It then fills in, until the
    multipliers that bound the curve lie within a factor `finest` of each other.
    """

    def __init__(self, mapped: MappedNetwork, budgets: Ints, finest: float) -> None:
        network = mapped.network
        self._mapped, self._budgets, self._finest = mapped, budgets, finest
        self._people = people = int(network.demand.people.sum())
        self.bound = np.where(budgets >= network.cost.min(initial=2**62), people, 0)
        self._unspent: dict[float, float] = {}
        self._next = people / max(int(budgets[-1]), 1) if self.bound[-1] else None
        self.is_preliminary = not self.done

    @property
    def done(self) -> bool:
        return self._next is None

    def advance(self, heuristic: ForestHeuristic, halt: Ints) -> None:
        """Try the next multiplier, and let the heuristic follow its reduced costs."""
        multiplier = self._next
        assert multiplier is not None
        penalties = multiplier * self._mapped.network.cost.astype(np.float64)
        ascent = ascend(self._mapped.network, penalties, 0, halt)
        self.bound = np.minimum(
            self.bound, whole_bound(ascent.unspent * (1 + 1e-12) + multiplier * self._budgets)
        )
        if not halt[0]:
            heuristic.follow(ascent.slack / penalties, multiplier)
            self._unspent[multiplier] = ascent.unspent
            self._next = self._choose() if len(self._unspent) < _MOST_MULTIPLIERS else None
            self.is_preliminary &= not self.done

    def _choose(self) -> float | None:
        multipliers, unspent = np.array(sorted(self._unspent.items())).T
        budgets = self._budgets[-1] * np.arange(1, 101) / 100
        lines = unspent + np.outer(budgets, multipliers)
        binding = np.bincount(
            lines.argmin(axis=1), lines.min(axis=1) < self._people, len(multipliers)
        )
        if lines[-1].argmin() == 0 and unspent[0] < 0.9 * self._people:
            return float(multipliers[0] / _COARSE)
        if lines[0].argmin() == len(multipliers) - 1 and unspent[-1] > 0.05 * lines[0, -1]:
            return float(multipliers[-1] * _COARSE)
        self.is_preliminary = False
        ratio = multipliers[1:] / multipliers[:-1]
        worth = (binding[1:] + binding[:-1]) * np.log(ratio) ** 2 * (ratio > 1.01 * self._finest)
        if not worth.any():
            return None
        return math.sqrt(multipliers[worth.argmax()] * multipliers[worth.argmax() + 1])
