"""Finding ways of any length. The instance's tolls hold only within its radius."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from reachplan.building.built import Built
from reachplan.building.columns import rows_of
from reachplan.model.evaluate import Routes, spread
from reachplan.model.instance import Adjacency
from reachplan.model.kernel import FAR, Flags
from reachplan.scenario.layers import Floats, Integers

NO_EDGE = -1


@dataclass(frozen=True, eq=False)
class OneWayArcs:
    """One-way steps with their true lengths. Each is along an `edge` of the instance, or NO_EDGE.

    They may pass through nodes of their own, numbered after the instance's.
    """

    tail: Integers
    head: Integers
    length: Integers
    edge: Integers
    walked_share: Floats
    tail_place: Integers  # on the ground
    head_place: Integers

    @classmethod
    def climbing(cls, built: Built, edges: Integers) -> Self:
        """Each direction of each of these edges that does not lead down to a lower toll."""
        instance, graph = built.instance, built.graph
        u, v = instance.road_u[edges], instance.road_v[edges]
        rise = graph.toll[v] - graph.toll[u]
        forth, back = rise >= 0, rise <= 0
        tail, head = np.append(u[forth], v[back]), np.append(v[forth], u[back])
        edge = np.append(edges[forth], edges[back])
        length = instance.road_length[edge] - np.append(rise[forth], -rise[back])
        shares = graph.walked_share[edge]
        return cls(tail, head, length, edge, shares, graph.place[tail], graph.place[head])


class Way(NamedTuple):
    """From a home to the node `facility`, against the direction of its `arcs`."""

    facility: int
    length: int
    arcs: OneWayArcs

    @property
    def edges(self) -> Integers:
        return np.asarray(self.arcs.edge[self.arcs.edge != NO_EDGE])


class WayFinder:
    """Lengths are true ones, in the instance's unit."""

    def __init__(self, arcs: OneWayArcs, node_count: int) -> None:
        self._arcs = arcs
        self._count = max(node_count, int(np.append(arcs.tail, arcs.head).max(initial=0)) + 1)

    def search(self, facilities: Integers, usable: Flags, limit: int = FAR - 1) -> Routes:
        """From these nodes, over the `usable` edges. The first nodes are the instance's."""
        distance = np.full(self._count, FAR, np.int64)
        routes = Routes(distance, np.full_like(distance, -1), np.full_like(distance, -1))
        distance[facilities], routes.facility[facilities] = 0, facilities
        self.go_on(routes, facilities, usable, limit)
        return routes

    def go_on(self, routes: Routes, starts: Integers, usable: Flags, limit: int) -> None:
        """Improve the routes in place, from the distances that `starts` have in them."""
        open_arcs = np.append(usable, True)[self._arcs.edge]
        spread(self._graph, open_arcs, limit, routes, starts.astype(np.int64))

    def way_to(self, routes: Routes, node: int) -> Way:
        taken, here = [], node
        while (arc := routes.last_road[here]) >= 0:
            taken.append(arc)
            here = self._arcs.tail[arc]
        arcs = rows_of(self._arcs, np.array(taken, np.int64))
        return Way(int(routes.facility[node]), int(routes.distance[node]), arcs)

    def traffic(self, routes: Routes, people: Integers) -> tuple[OneWayArcs, Integers]:
        """The arcs, and how many of the `people` at each node take each on their way."""
        last, carried = routes.last_road, np.zeros(len(self._arcs.tail), np.int64)
        moving = np.append(people, np.zeros(self._count - len(people), np.int64))
        while len(nodes := np.flatnonzero((moving > 0) & (last >= 0))):
            carried[last[nodes]] += moving[nodes]
            onward = self._arcs.tail[last[nodes]]
            moving = np.bincount(onward, moving[nodes], self._count).astype(np.int64)
        return self._arcs, carried

    @cached_property
    def _graph(self) -> Adjacency:
        arcs = self._arcs
        order = np.argsort(arcs.tail, kind="stable").astype(np.int64)
        first = np.searchsorted(arcs.tail[order], np.arange(self._count + 1)).astype(np.int64)
        return Adjacency(first, arcs.head[order], order, arcs.length[order])
