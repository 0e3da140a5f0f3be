"""Lanes: the two directions of a road of a project, of which a plan's routes need only one.

Shortest routes form a forest, so they take no road both ways. A fractional plan that buys half a
project may therefore send a half one way or a quarter each way, but not a half each way.
"""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.cuts.time_saved import free_way_beside
from reachplan.solve.network import FREE, Network


class Lanes(NamedTuple):
    """A network whose arcs `into` a node carry lanes, where a project's road runs both ways.

    Lanes are numbered after the items, each pair together. `project` gives the item that a lane
    belongs to, and for an item the item itself.
    """

    network: Network
    project: Ints
    beside: Ints | None  # as for cuts by time saved, if any weak arc has a slow way beside it

    @property
    def pairs(self) -> int:
        return (len(self.project) - len(self.network.cost)) // 2

    def towards_items(self, paid: Floats) -> Floats:
        """The most that each item can collect, given what is paid towards items and lanes."""
        items = len(self.network.cost)
        better = np.maximum(paid[items::2], paid[items + 1 :: 2])
        collected: Floats = paid[:items] + np.bincount(self.project[items::2], better, items)
        return collected


def with_lanes(network: Network, *, weighs_time: bool = False) -> Lanes:
    into, items = network.into, len(network.cost)
    slots = np.flatnonzero(into.item != FREE)
    slots = slots[network.is_shared[into.item[slots]]]
    tail, head = into.other[slots], np.searchsorted(into.first, slots, side="right") - 1
    ends = np.minimum(tail, head) * len(into.first) + np.maximum(tail, head)
    key = np.unique(ends, return_inverse=True)[1] * items + into.item[slots]
    roads, road = np.unique(key, return_inverse=True)
    upwards = tail < head
    two_way = np.bincount(road, upwards, len(roads)) * np.bincount(road, ~upwards, len(roads)) > 0
    lane, item = items + 2 * (np.cumsum(two_way) - 1)[road] + upwards, into.item.copy()
    item[slots[two_way[road]]] = lane[two_way[road]]
    project = np.append(np.arange(items), np.repeat(roads[two_way] % items, 2))
    beside = free_way_beside(into) if weighs_time else None
    return Lanes(network._replace(into=into._replace(item=item)), project, beside)
