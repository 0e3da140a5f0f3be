"""A planning problem in whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.kernel import Ints

NO_SITE = -1
LARGEST_NUMBER = 10**12
LARGEST_TOTAL = 10**15  # sums stay exact as floating-point numbers

NodeId = int | str

_ARRAYS = ("demand", "site_cost", "road_u", "road_v", "road_length", "road_cost")


class Adjacency(NamedTuple):
    """The roads at each node: slots `first[v]` up to `first[v + 1]` belong to node `v`."""

    first: Ints
    neighbour: Ints
    road: Ints
    length: Ints


@dataclass(frozen=True, eq=False)
class Instance:
    """Nodes and two-way roads, each known by its position in the arrays.

    `site_cost` is 0 for an existing facility and `NO_SITE` where none can open. A road of cost 0
    is usable today. `node_ids` names the nodes in files, and defaults to their positions.
    The arrays must not be changed: use `dataclasses.replace` for a variant.
    """

    demand: Ints
    site_cost: Ints
    road_u: Ints
    road_v: Ints
    road_length: Ints
    road_cost: Ints
    radius: int
    budget: int
    node_ids: Sequence[NodeId] = ()

    def __post_init__(self) -> None:
        for name in _ARRAYS:
            object.__setattr__(self, name, _whole_numbers(name, getattr(self, name)))
        for name in ("radius", "budget"):
            object.__setattr__(self, name, int(_whole_numbers(name, [getattr(self, name)])[0]))
        if len(self.node_ids) == 0:
            object.__setattr__(self, "node_ids", range(self.node_count))
        if not len(self.site_cost) == len(self.node_ids) == self.node_count:
            raise InputError("Every node needs one demand, one site cost and one id.")
        if not len(self.road_v) == len(self.road_length) == len(self.road_cost) == self.road_count:
            raise InputError("Every road needs two ends, one length and one cost.")
        if max(self.road_u.max(initial=-1), self.road_v.max(initial=-1)) >= self.node_count:
            raise InputError("A road ends at a node that does not exist.")

    @property
    def node_count(self) -> int:
        return len(self.demand)

    @property
    def road_count(self) -> int:
        return len(self.road_u)

    @cached_property
    def adjacency(self) -> Adjacency:
        ends = np.concatenate([self.road_u, self.road_v])
        order = np.argsort(ends, kind="stable")
        first = np.searchsorted(ends[order], np.arange(self.node_count + 1)).astype(np.int64)
        road = np.tile(np.arange(self.road_count, dtype=np.int64), 2)[order]
        neighbour = np.concatenate([self.road_v, self.road_u])[order]
        return Adjacency(first, neighbour, road, self.road_length[road])

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for equal problems, whatever their nodes are called."""
        digest = sha256(f"{self.radius},{self.budget},{self.node_count}".encode())
        for name in _ARRAYS:
            digest.update(getattr(self, name).astype("<i8").tobytes())
        return digest.hexdigest()

    def with_built(self, sites: Sequence[int], roads: Sequence[int]) -> "Instance":
        """The same problem once these sites are open and these roads upgraded."""
        site_cost, road_cost = self.site_cost.copy(), self.road_cost.copy()
        site_cost[list(sites)] = 0
        road_cost[list(roads)] = 0
        return replace(self, site_cost=site_cost, road_cost=road_cost)


def _whole_numbers(name: str, values: object) -> Ints:
    array, label = np.asarray(values), name.replace("_", " ")
    if array.size == 0:
        return np.zeros(0, np.int64)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise InputError(f"The {label} must be a whole number from 0 to {LARGEST_NUMBER:,}.")
    if array.min() < (NO_SITE if name == "site_cost" else 0):
        raise InputError(f"The {label} cannot be negative, and is {array.min():,}.")
    if array.max() > LARGEST_NUMBER:
        raise InputError(f"The {label} {array.max():,} is over the limit of {LARGEST_NUMBER:,}.")
    if array.sum(dtype=np.float64) > LARGEST_TOTAL:
        raise InputError(f"The total {label} is over the limit of {LARGEST_TOTAL:,}.")
    # One array type throughout, so that each kernel compiles once.
    return np.require(array, np.int64, ["C", "W", "A"])
