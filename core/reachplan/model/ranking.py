"""In which order do a plan's parts add the most people for their money?"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from reachplan.model.evaluate import Routes
from reachplan.model.progress import checkpoint
from reachplan.model.trial import Difference, TrialPlan

Parts = frozenset[int]

# With capacity, a choice is felt all over the catchments that it changes. In a longer list, the
# sets there are too many to try at once, so each is tried again only when its turn comes.
_MOST_PARTS_BY_CATCHMENT = 200


class _Step(NamedTuple):
    parts: list[int]
    people: int
    cost: int


def rank(
    trial: TrialPlan, parts: Sequence[Collection[int]], routes: Routes | None = None
) -> list[list[int]]:
    """Buy these sets of purchases, and return their positions, in a list for each rank.

    Each rank adds the most people for its money, among the single parts that are left and the
    sets of parts that some home's way needs. So parts that help only together share a rank, and
    no rank is a better buy than the one before it. Parts that add nobody come last.

    The `routes` once all are bought save a search, if they are at hand.
    """
    if not parts:
        return []
    if routes is None:
        routes = trial.evaluator.routes(*trial.sites_and_roads([*trial.bought, *chain(*parts)]))
    steps: list[_Step] = []
    for step in _Ranking(trial, parts, routes).steps():
        while steps and step.people * steps[-1].cost > steps[-1].people * step.cost:
            last = steps.pop()  # it opened the way for a better buy
            step = _Step(last.parts + step.parts, last.people + step.people, last.cost + step.cost)
        steps.append(step)
    return [step.parts for step in steps]


class _Ranking:
    """A greedy choice. After each, only the sets whose gain it can have changed are tried again.

    Those are found by zone: the facility that a node goes to once everything is bought.
    """

    def __init__(self, trial: TrialPlan, parts: Sequence[Collection[int]], routes: Routes) -> None:
        self._trial, self._parts = trial, parts
        self._costs = [trial.cost_of(part) for part in parts]
        self._zone = routes.facility
        self._value: dict[Parts, Fraction] = {}
        self._queue: list[tuple[Fraction, int, list[int]]] = []
        self._in_zone = defaultdict[int, set[Parts]](set)
        for each in {frozenset([part]) for part in range(len(parts))} | self._on_ways(routes):
            self._try(each)

    def steps(self) -> list[_Step]:
        steps = []
        while self._queue:
            value, _, listed = heapq.heappop(self._queue)
            best = frozenset(listed)
            if self._value.get(best) != -value:
                continue
            # With capacity a choice is felt further off, through those who move to make room.
            if self._trial.instance.has_capacity and self._try(best) != -value:
                continue
            steps.append(self._buy(best))
        return steps

    def _buy(self, best: Parts) -> _Step:
        trial, before, order, zones = self._trial, self._trial.covered, [], set()
        left = sorted(best)
        while left:  # what helps alone first, so that the people stand by the work that adds them
            part = left[0] if len(left) == 1 else max(left, key=self._worth_alone)
            zones |= self._zones(trial.change(add=self._parts[part]), [part])
            order.append(part)
            left.remove(part)
        touched = set().union(*(self._in_zone.pop(zone, ()) for zone in zones))
        stale = [each for each in touched if self._value.pop(each, None) is not None]
        for each in {each - best for each in stale} - {frozenset()}:
            self._try(each)
        return _Step(order, trial.covered - before, sum(self._costs[part] for part in best))

    def _worth_alone(self, part: int) -> tuple[Fraction, bool]:
        """Where none helps alone, a road goes before the facility that it serves."""
        people = self._trial.gain(add=self._parts[part])
        is_road = min(self._parts[part]) >= self._trial.instance.node_count
        return Fraction(people, self._costs[part]), is_road

    def _try(self, chosen: Parts) -> Fraction:
        checkpoint()
        with self._trial.trying(add=[p for part in chosen for p in self._parts[part]]) as made:
            value = Fraction(made.people, sum(self._costs[part] for part in chosen))
        for zone in self._zones(made, chosen):
            self._in_zone[zone].add(chosen)
        self._value[chosen] = value
        heapq.heappush(self._queue, (-value, len(chosen), sorted(chosen)))
        return value

    def _zones(self, made: Difference, chosen: Collection[int]) -> set[int]:
        """Where a change is felt or lies. Each part is also a zone of its own, below -1."""
        instance = self._trial.instance
        _, roads = self._trial.sites_and_roads([p for part in chosen for p in self._parts[part]])
        ends = instance.road_u[roads], instance.road_v[roads]
        catchments = made.catchments if len(self._parts) <= _MOST_PARTS_BY_CATCHMENT else ()
        nodes = np.concatenate([made.nodes, *ends, *catchments])
        return set(np.unique(self._zone[nodes]).tolist()) - {-1} | {-2 - part for part in chosen}

    def _on_ways(self, routes: Routes) -> set[Parts]:
        """For the homes that are reached, each different set of parts along their ways."""
        trial, instance = self._trial, self._trial.instance
        at_node = np.full(instance.node_count, -1, np.int32)
        on_road = np.full(instance.road_count + 1, -1, np.int32)
        for number, part in enumerate(self._parts):
            sites, roads = trial.sites_and_roads(part)
            at_node[sites], on_road[roads] = number, number
        nodes, last = np.arange(instance.node_count), routes.last_road
        part = np.where(routes.facility == nodes, at_node, on_road[last])
        parent, onward = nodes.copy(), np.flatnonzero(last >= 0)
        parent[onward] = instance.road_u[last[onward]] + instance.road_v[last[onward]] - onward
        # The nearest node back along the way at which a part is met, or the way's start.
        met = np.where(part >= 0, nodes, parent)
        while ((further := met[met]) != met).any():
            met = further
        is_waiting = (instance.demand > 0) & (routes.facility >= 0)
        if not instance.has_capacity:
            is_waiting &= trial.distance > instance.radius
        found = set()
        for start in np.unique(met[is_waiting]).tolist():
            node, on_way = start, {int(part[start])}
            while parent[node] != node:
                node = met[parent[node]]
                on_way.add(int(part[node]))
            found.add(frozenset(on_way - {-1}))
        return found - {frozenset()}
