"""A plan as one array of purchases.

A site goes by its node. A road goes by its position after the nodes, and stands for its project.
"""

import numpy as np
from numpy.typing import ArrayLike

from reachplan.model.instance import Instance
from reachplan.model.kernel import Ints

NOTHING: Ints = np.zeros(0, np.int64)


def as_purchases(instance: Instance, sites: ArrayLike, roads: ArrayLike) -> Ints:
    """These sites and roads, by position, as one array."""
    return np.append(np.asarray(sites, np.int64), np.asarray(roads, np.int64) + instance.node_count)


def sites_and_roads(instance: Instance, purchases: Ints) -> tuple[Ints, Ints]:
    """The reverse of `as_purchases`."""
    is_site = purchases < instance.node_count
    return purchases[is_site], purchases[~is_site] - instance.node_count


def budget_step(costs: Ints, budget: int, most_cells: int) -> int:
    """The least multiple of the costs' common factor that cuts the budget into so many cells."""
    common = int(np.gcd.reduce(costs, initial=0)) or 1
    return common * max(-(-budget // (common * max(most_cells, 1))), 1)


def purchase_costs(instance: Instance) -> Ints:
    """The cost of every purchase, or 0 where nothing is for sale.

    A project's whole cost stands on its lead road, and its other roads have 0.
    """
    leads = instance.lead_road == np.arange(instance.road_count)
    return np.append(np.maximum(instance.site_cost, 0), np.where(leads, instance.upgrade_cost, 0))
