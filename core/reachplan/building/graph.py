"""The travel graph: what the nodes and edges of an instance stand for on the ground.

An instance has two-way edges, and no word for "only once" or "not through here". Tolls say that.
Each node has a toll, and an edge is longer by the difference between those of its ends. A way
starts at a facility, with no toll, and ends at a home, with the highest, which the radius has room
for. A way that ever steps down has to climb again, and so pays more than the radius allows.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from reachplan.model.instance import NO_SITE, Adjacency, Instance
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers

NO_WAY = -1


@dataclass(frozen=True, eq=False)
class TravelGraph:
    """The first three arrays are by edge of the instance, and the others by node.

    The first nodes are the places on the ground, and the first edges the segments of road.
    """

    way: Integers  # its row of the roads, or NO_WAY for a straight walk or between layers
    walked_share: Floats  # of its travel time
    needs_upgrade: Flags
    toll: Integers
    place: Integers  # the node on the ground where it stands, which may be itself
    junction: Integers  # the node of the road network that it is, or that it is nearest to
    is_through: Flags  # a ride may end here, however far the facility is


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges before they have prices. Lengths are true ones, until `with_tolls`."""

    u: Integers
    v: Integers
    length: Integers
    way: Integers
    walked_share: Floats
    needs_upgrade: Flags

    @classmethod
    def of(
        cls,
        u: ArrayLike,
        v: ArrayLike,
        length: ArrayLike,
        way: ArrayLike = NO_WAY,
        *,
        walked_share: ArrayLike = 1.0,
        needs_upgrade: ArrayLike = False,
    ) -> Self:
        """A single value stands for all the edges."""

        def column(values: ArrayLike, kind: type) -> np.ndarray:
            return np.broadcast_to(values, np.shape(u)).astype(kind)

        return cls(
            u=column(u, np.int64),
            v=column(v, np.int64),
            length=column(np.rint(length), np.int64),
            way=column(way, np.int64),
            walked_share=column(walked_share, np.float64),
            needs_upgrade=column(needs_upgrade, bool),
        )

    def with_tolls(self, toll: Integers) -> Self:
        return replace(self, length=self.length + np.abs(toll[self.u] - toll[self.v]))

    def adjacency(self, node_count: int) -> Adjacency:
        nobody = np.zeros(node_count, np.int64)
        return Instance(
            demand=nobody,
            site_cost=nobody + NO_SITE,
            road_u=self.u,
            road_v=self.v,
            road_length=self.length,
            road_cost=np.zeros_like(self.length),
            radius=0,
            budget=0,
        ).adjacency


class Wiring(NamedTuple):
    """What an access model makes of a layout. The arrays after `site_node` are by node."""

    edges: Edges
    site_node: Integers  # by site of the layout, or OFF_NETWORK
    toll: Integers
    place: Integers
    junction: Integers
    is_through: Flags
