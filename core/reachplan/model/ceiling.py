"""The most people that any budget could cover."""

import numpy as np

from reachplan.model.admission import admissions_for, admit_all
from reachplan.model.evaluate import Evaluator, shortest_routes
from reachplan.model.kernel import Index, Ints


def most_coverable(evaluator: Evaluator) -> int:
    """What `Evaluator.plan` covers with everything bought.

    With every site open, few facilities are full and their catchments are large. So everyone
    starts at the nearest, and the flow takes in only the homes of those that turn out to be full.
    """
    instance = evaluator.instance
    sites, roads = evaluator.purchases(
        np.flatnonzero(instance.site_cost > 0), np.flatnonzero(instance.road_cost)
    )
    if not instance.has_capacity:
        return evaluator.plan(sites, roads).covered
    unlimited, limited, places = evaluator.open_facilities(sites)
    usable = evaluator.usable(roads)

    def nearest_of(nodes: Ints) -> Ints:
        return shortest_routes(instance, nodes, usable, instance.radius).facility

    waiting, nearest = instance.demand * (nearest_of(unlimited) < 0), nearest_of(limited)
    in_reach = int(instance.demand.sum() - waiting[nearest < 0].sum())
    load = np.zeros(instance.node_count + 1, np.int64)  # the last is for those with no nearest
    np.add.at(load, nearest, waiting)
    is_full, catchments = load[limited] > places, dict[int, Index]()
    while is_full.any():
        moving = waiting * np.isin(nearest, limited[is_full])
        is_near = nearest_of(np.flatnonzero(moving))[limited] >= 0
        near = limited[is_near].tolist()
        new = [each for each in near if each not in catchments]
        for place, found in zip(new, evaluator.catchments.of(new, roads), strict=True):
            catchments[place] = found.nodes
        admissions = admissions_for([catchments[each] for each in near], moving)
        admissions.spare[:] = (places - load[limited] * ~is_full)[is_near]
        left = int(moving.sum()) - admit_all(admissions)
        filled = np.flatnonzero(is_near)[admissions.spare == 0]
        if not left or is_full[filled].all():  # no chain of moves can lead to a spare place
            return in_reach - left
        is_full[filled] = True
    return in_reach
