"""Evaluate a series of plans that are much alike, each by its difference from the one before."""

from collections.abc import Iterable

import numpy as np

from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.shifting import Distances


class NearbyPlans:
    """Gives the plans that `evaluator` would. It is for one thread, and knows no capacity."""

    def __init__(self, evaluator: Evaluator) -> None:
        if evaluator.instance.has_capacity:
            raise ValueError("With capacity, distances alone do not say who is covered.")
        self._evaluator = evaluator
        self._distances = Distances(evaluator.instance, evaluator.instance.road_cost == 0)
        self._distances.is_source = evaluator.instance.site_cost == 0
        self._distances.distance[:] = evaluator.today.distance

    def plan(self, sites: Iterable[int], roads: Iterable[int]) -> Plan:
        instance, distances = self._evaluator.instance, self._distances
        new_sites, new_roads = self._evaluator.purchases(sites, roads)
        is_source, usable = instance.site_cost == 0, self._evaluator.usable(new_roads)
        is_source[new_sites] = True
        nodes = np.flatnonzero(is_source != distances.is_source)
        changed = np.flatnonzero(usable != distances.usable)
        distances.is_source, distances.usable = is_source, usable
        distances.follow(nodes, changed)
        return Plan(
            cost=int(instance.site_cost[new_sites].sum() + instance.road_cost[new_roads].sum()),
            covered=int(instance.demand @ (distances.distance <= instance.radius)),
            sites=tuple(new_sites.tolist()),
            roads=tuple(new_roads.tolist()),
        )
