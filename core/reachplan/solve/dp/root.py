"""A large root block with its tables, for the tasks of `auto` to search."""

from dataclasses import dataclass

import numpy as np

from reachplan.model.kernel import Floats
from reachplan.solve.branching.search_space import SearchSpace, WholeComponent
from reachplan.solve.dp.block import Block
from reachplan.solve.dp.block_model import BlockModel
from reachplan.solve.dp.labels import APART
from reachplan.solve.search.incumbents import Incumbents


@dataclass(frozen=True)
class RootBlock:
    """The `Division` of a component."""

    block: Block

    def space(self, whole: WholeComponent, incumbents: Incumbents) -> SearchSpace:
        return _RootSpace(self.block, whole)


class _RootSpace(BlockModel):
    def __init__(self, block: Block, whole: WholeComponent) -> None:
        super().__init__(block, np.array([APART]), "cut")
        self._whole = whole

    def round(self, point: Floats, multiplier: float) -> None:
        """The labels stand for their purchases, which the whole component's search then takes."""
        purchase, undivided = self._whole.mapped.purchase, np.zeros(len(self._whole.model.gain))
        undivided[: len(purchase)] = np.minimum(self.bought(point)[purchase], 1)
        self._whole.round(undivided, multiplier)
