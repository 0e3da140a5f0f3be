"""A plan as one array: a site goes by its node, and a road by its position after the nodes."""

import numpy as np
from numpy.typing import ArrayLike

from reachplan.model.instance import Instance
from reachplan.model.kernel import Ints

NOTHING: Ints = np.zeros(0, np.int64)


def as_purchases(instance: Instance, sites: ArrayLike, roads: ArrayLike) -> Ints:
    return np.append(np.asarray(sites, np.int64), np.asarray(roads, np.int64) + instance.node_count)


def sites_and_roads(instance: Instance, purchases: Ints) -> tuple[Ints, Ints]:
    is_site = purchases < instance.node_count
    return purchases[is_site], purchases[~is_site] - instance.node_count


def prices(instance: Instance) -> Ints:
    """The cost of every purchase, and 0 where there is nothing to buy."""
    return np.append(np.maximum(instance.site_cost, 0), instance.road_cost)
