"""What branch and cut needs to know of the model that it searches."""

from typing import Protocol

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.branching.propagation import propagate_budget
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.forest import ForestHeuristic
from reachplan.solve.mip.linear import LinearModel
from reachplan.solve.mip.prover import is_fractional
from reachplan.solve.mip.relaxation import CutSource
from reachplan.solve.network import MappedNetwork
from reachplan.solve.search.incumbents import Incumbents


class SearchSpace(Protocol):
    """A model of columns from 0 to 1, with the budget as its first row.

    Each column opens `site_counts` sites, out of those that cost `site_costs`. `branching_gain`
    stands in for a column's gain until pseudocosts say whether it is worth a branching.
    """

    cuts: CutSource
    model: LinearModel
    site_counts: Floats
    site_costs: Ints
    branching_gain: Floats

    def propagate(self, lower: Floats, upper: Floats, sites: tuple[int, int], budget: int) -> None:
        """Tighten the columns' bounds in place, given the least and the most sites."""

    def round(self, point: Floats, multiplier: float) -> None:
        """Offer the incumbents what can be made of a point. A whole one must lose nothing."""


class Division(Protocol):
    """A component as its root block, with exact tables in place of all that hangs from it."""

    def space(self, whole: "WholeComponent", incumbents: Incumbents) -> SearchSpace:
        """The root block's model. Its fractional points are rounded by way of `whole`."""


class WholeComponent:
    """The cut model of an undivided component."""

    def __init__(
        self, mapped: MappedNetwork, heuristic: ForestHeuristic, *, weighs_time: bool = False
    ) -> None:
        self.mapped, self._heuristic = mapped, heuristic
        formulation = CutFormulation(mapped, weighs_time=weighs_time)
        sites = len(mapped.network.site_node)
        self.cuts: CutSource = formulation
        self.model, self.branching_gain = formulation.model, formulation.model.gain
        self.site_counts: Floats = (np.arange(len(self.model.gain)) < sites).astype(float)
        self.site_costs = mapped.network.cost[:sites]

    def propagate(self, lower: Floats, upper: Floats, sites: tuple[int, int], budget: int) -> None:
        propagate_budget(self.mapped.network, lower, upper, *sites, budget)

    def round(self, point: Floats, multiplier: float) -> None:
        bought = point[: len(self.mapped.network.cost)]
        if is_fractional(bought).any():
            self._heuristic.follow(1 - bought, multiplier)
        else:
            self._heuristic.take(bought > 0.5)
