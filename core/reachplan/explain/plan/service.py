"""Who has a place, and where, when facilities can fill up."""

from typing import NamedTuple

import numpy as np

from reachplan.building.built import Built
from reachplan.model.assignment import assign
from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import UNLIMITED
from reachplan.model.kernel import FAR, Ints


class Service(NamedTuple):
    """By demand point: the people `served`, and the facility's node and the way for most of them.

    `load` is by site. A point with nobody served has the facility -1.
    """

    served: Ints
    facility: Ints
    distance: Ints
    load: Ints


def service_of(built: Built, evaluator: Evaluator, sites: Ints, roads: Ints) -> Service:
    """With these sites, by position, open. The points of one node are served in turn."""
    demand, table, count = built.demand, built.sites, built.instance.node_count
    trips = assign(evaluator, table.node[sites], roads)
    at_node = np.bincount(trips.home, trips.people, count + 1).astype(np.int64)
    order = np.argsort(demand.node, kind="stable")
    before = np.empty(len(order), np.int64)
    before[order] = _before_in_group(demand.node[order], demand.people[order].astype(np.int64))
    served = (at_node[demand.node] - before).clip(0, demand.people)

    middle = (np.cumsum(at_node) - at_node)[demand.node] + before + served // 2
    trip = np.where(served > 0, np.searchsorted(np.cumsum(trips.people), middle, side="right"), -1)
    facility, distance = np.append(trips.facility, -1)[trip], np.append(trips.distance, FAR)[trip]

    # On one spot, what exists fills first, and then what is added to it.
    spot = built.instance.spot
    sites = sites[np.lexsort((table.status[sites] != "existing", spot[table.node[sites]]))]
    on_spot, load = spot[table.node[sites]], np.zeros(len(table), np.int64)
    arrive = np.bincount(spot[trips.facility], trips.people, count).astype(np.int64)[on_spot]
    room = np.where(table.capacity[sites] == UNLIMITED, arrive, table.capacity[sites])
    load[sites] = (arrive - _before_in_group(on_spot, room)).clip(0, room)
    return Service(served, facility, distance, load)


def _before_in_group(sorted_group: Ints, amounts: Ints) -> Ints:
    """For each row, the sum of the earlier rows of its group."""
    before = np.cumsum(amounts) - amounts
    return np.asarray(before - before[np.searchsorted(sorted_group, sorted_group)])
