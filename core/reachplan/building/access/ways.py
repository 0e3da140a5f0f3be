"""Finding ways of any length. The instance's tolls hold only within its radius.

A search fills the layers of the instance's own graph one after another, from the lowest toll up.
So no way steps down, however long it is, and a country needs no second graph.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reachplan.building.built import Built
from reachplan.model.dijkstra import UNTOUCHED, Search, search_from
from reachplan.model.evaluate import Routes
from reachplan.model.kernel import FAR, Flags, new_heap
from reachplan.scenario.layers import Floats, Integers
from reachplan.spatial.measure import counting

NO_EDGE = -1
_AFTER_THE_WALK = -2  # as the last road of a stop


class FirstWalk(NamedTuple):
    """A walk from the facility on the top layer, after which a way may go on from the `stops`.

    That takes a `wait`. It stands for the `replaced` edges, which reach only as far as the radius.
    """

    stops: Integers
    wait: int
    replaced: Flags


@dataclass(frozen=True, eq=False)
class WaySteps:
    """Away from a facility, with true lengths. Each is along an `edge`, or NO_EDGE."""

    length: Integers
    edge: Integers
    walked_share: Floats
    tail_place: Integers  # on the ground
    head_place: Integers


class Way(NamedTuple):
    """From a home to the node `facility`, against the direction of its `steps`."""

    facility: int
    length: int
    steps: WaySteps

    @property
    def edges(self) -> Integers:
        return np.asarray(self.steps.edge[self.steps.edge != NO_EDGE])


class WayFinder:
    """Lengths are true ones, in the instance's unit.

    Routes are by node of the instance. With a first walk, a second set of entries follows for it.
    """

    def __init__(self, built: Built, first_walk: FirstWalk | None) -> None:
        self._instance, self._graph, self._first_walk = built.instance, built.graph, first_walk
        self._tolls: list[int] = np.unique(built.graph.toll).tolist()
        self._shape = 2 if first_walk else 1, built.instance.node_count

    def search(
        self, facilities: Integers, usable: Flags, limit: int = FAR - 1, inside: Flags | None = None
    ) -> Routes:
        """From these nodes, over the `usable` edges, and only to the nodes `inside`."""
        return self._go_on(facilities, 0, facilities, usable, limit, inside)

    def cut_off(self, routes: Routes, usable: Flags, closed: Flags, limit: int) -> Flags:
        """The nodes of these routes that are no longer within the limit once edges are `closed`.

        Only those that share a facility with someone whose way is closed are searched again.
        """
        distance, facility, last_road = (each.reshape(self._shape) for each in routes)
        is_hit = np.zeros(self._instance.node_count + 1, bool)
        is_hit[facility[(last_road >= 0) & closed[last_road.clip(0)]]] = True
        inside = np.asarray(is_hit[facility].any(axis=0))
        roots = np.flatnonzero(inside & (facility[0] >= 0) & (last_road[0] == NO_EDGE))
        starts = np.append(self.entrances(inside), roots)
        known = distance[:, starts], facility[:, starts]
        again = self._go_on(starts, *known, usable & ~closed, limit, inside)
        return np.asarray(inside & (facility[0] >= 0) & (again.facility[: len(inside)] < 0))

    def entrances(self, inside: Flags) -> Integers:
        """The other nodes that have an edge to one of these."""
        first, neighbour, _, _ = self._instance.adjacency
        nodes = np.flatnonzero(inside)
        node, rank = counting(first[nodes + 1] - first[nodes])
        beside = neighbour[first[nodes[node]] + rank]
        return np.unique(beside[~inside[beside]]).astype(np.int64)

    def _go_on(
        self,
        starts: Integers,
        distance: Integers | int,
        facility: Integers,
        usable: Flags,
        limit: int,
        inside: Flags | None,
    ) -> Routes:
        toll, first_walk = self._graph.toll, self._first_walk
        table = Routes(*(np.full(self._shape, blank, np.int64) for blank in (FAR, -1, -1)))
        table.distance[:, starts] = np.minimum(distance + toll[starts], FAR)
        table.facility[:, starts] = facility
        main, walked = (Routes(*(column[row] for column in table)) for row in (0, -1))
        if first_walk:
            usable, top = usable & ~first_walk.replaced, self._tolls[-1]
            for layer in (self._tolls[0], top):
                self._fill(layer, walked, usable, limit, inside)
            place = self._graph.place[first_walk.stops]
            arrival = walked.distance[place] - top + first_walk.wait
            reached = (walked.facility[place] >= 0) & (arrival <= limit)
            reached &= main.facility[first_walk.stops] < 0
            stops = first_walk.stops[reached]
            main.distance[stops] = arrival[reached] + toll[stops]
            main.facility[stops] = walked.facility[place[reached]]
            main.last_road[stops] = _AFTER_THE_WALK
        for layer in self._tolls:
            self._fill(layer, main, usable, limit, inside)
        np.subtract(table.distance, toll, out=table.distance, where=table.facility >= 0)
        return Routes(*(column.ravel() for column in table))

    def _fill(
        self, layer: int, routes: Routes, usable: Flags, limit: int, inside: Flags | None
    ) -> None:
        """The nodes with the toll `layer`. Until the search ends, distances include the tolls."""
        graph, toll = self._instance.adjacency, self._graph.toll
        starts = np.flatnonzero((routes.facility >= 0) & (toll <= layer))
        fence = np.where(toll == layer if inside is None else (toll == layer) & inside, 0, FAR)
        search, heap = Search(*routes, fence=fence), new_heap(len(graph.road) + len(starts))
        search_from(graph, usable, min(limit + layer, FAR - 1), search, starts, 0, heap)

    def trials(
        self, distance: Integers, usable: Flags, limit: int
    ) -> Callable[[Integers, Integers], tuple[Integers, Integers]]:
        """Given homes and sooner arrivals there, the result lists the homes that come nearer.

        It gives their new distances too, and leaves `distance` as it was.
        """
        graph, toll = self._instance.adjacency, self._graph.toll
        found, earlier = np.empty_like(toll), np.full_like(toll, UNTOUCHED)
        fence = np.where(toll == self._tolls[-1], 0, FAR)
        search = Search(distance, found=found, fence=fence, earlier=earlier)
        heap = new_heap(len(graph.road) + len(toll))

        def nearer(homes: Integers, arrival: Integers) -> tuple[Integers, Integers]:
            starts = np.unique(homes)
            found[: len(starts)], earlier[starts] = starts, distance[starts]
            np.minimum.at(distance, homes, arrival)
            nodes = found[: search_from(graph, usable, limit, search, starts, len(starts), heap)]
            after = distance[nodes]
            distance[nodes], earlier[nodes] = earlier[nodes], UNTOUCHED
            return nodes.copy(), after

        return nearer

    def way_to(self, routes: Routes, node: int) -> Way:
        passed = [np.array([node])]
        while routes.last_road[passed[-1][0]] != NO_EDGE:
            passed.append(self._before(routes, passed[-1]))
        steps = self._steps_to(routes, np.concatenate(passed)[:-1])
        return Way(int(routes.facility[node]), int(routes.distance[node]), steps)

    def traffic(self, routes: Routes, people: Integers) -> tuple[WaySteps, Integers]:
        """The steps that the `people` at each node take on their way, and how many take each."""
        carried, nodes = np.zeros_like(routes.distance), np.flatnonzero(people)
        moving = people[nodes]
        while (goes_on := routes.last_road[nodes] != NO_EDGE).any():
            nodes, moving = nodes[goes_on], moving[goes_on]
            carried[nodes] += moving
            nodes, merged = np.unique(self._before(routes, nodes), return_inverse=True)
            moving = np.bincount(merged, moving).astype(np.int64)
        nodes = np.flatnonzero(carried)
        return self._steps_to(routes, nodes), carried[nodes]

    def _before(self, routes: Routes, nodes: Integers) -> Integers:
        instance, edge = self._instance, routes.last_road[nodes]
        own, along = nodes % instance.node_count, edge.clip(0)
        other_end = instance.road_u[along] + instance.road_v[along] - own
        on_the_walk = instance.node_count + self._graph.place[own]
        return np.where(edge == _AFTER_THE_WALK, on_the_walk, nodes - own + other_end)

    def _steps_to(self, routes: Routes, nodes: Integers) -> WaySteps:
        graph, count = self._graph, self._instance.node_count
        before, edge = self._before(routes, nodes), routes.last_road[nodes].clip(NO_EDGE)
        return WaySteps(
            length=routes.distance[nodes] - routes.distance[before],
            edge=edge,
            walked_share=np.where(edge == NO_EDGE, 0.0, graph.walked_share[edge]),
            tail_place=graph.place[before % count],
            head_place=graph.place[nodes % count],
        )
