"""A block with its children's tables: all that a worker needs to fill the block's own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import Ints
from reachplan.solve.dp.labels import Labels
from reachplan.solve.dp.pieces import Piece


class ChildTable(NamedTuple):
    """The table that hangs at a cut point, with the purchases behind each label."""

    node: int
    labels: Labels
    plans: list[Ints]


@dataclass(frozen=True, kw_only=True, eq=False)
class Block:
    """Nodes, roads and purchases go by their positions in `whole`, the connected component.

    `outside_roads` are those that lie neither in the block nor below it. `least_distance` is each
    node's from a facility, with everything bought.
    """

    whole: Instance
    piece: Piece
    children: list[ChildTable]
    is_root: bool
    outside_nodes: Ints
    outside_roads: Ints
    least_distance: Ints

    def __deepcopy__(self, _: object) -> "Block":
        return self  # it never changes

    @cached_property
    def nodes(self) -> Ints:
        return np.array(sorted([self.piece.top, *self.piece.nodes]), np.int64)

    @cached_property
    def origin(self) -> Ints:
        """For each purchase of `instance`, that of `whole`."""
        return np.append(self.nodes, self.whole.node_count + np.array(self.piece.roads, np.int64))

    @cached_property
    def instance(self) -> Instance:
        """The block alone. The people and the site at its top belong to its parent, if any."""
        alone = self.whole.subset(self.nodes, np.array(self.piece.roads, np.int64))
        if self.is_root:
            return alone
        is_top = self.nodes == self.piece.top
        return replace(
            alone,
            demand=np.where(is_top, 0, alone.demand),
            site_cost=np.where(is_top, NO_SITE, alone.site_cost),
        )

    def position(self, node: int) -> int:
        """A node's position in `instance`."""
        return int(self.nodes.searchsorted(node))
