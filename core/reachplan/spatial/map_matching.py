"""Which roads does a drawn line follow? The likeliest unbroken way, by Viterbi's algorithm.

The nearest road alone will not do: beside a parallel street or a junction it is often the wrong
one, and a way with one piece missing leads nowhere.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, Shapes
from reachplan.spatial.measure import counting

NEAR_M = 100  # a line further than this from a road does not follow it
STEP_M = 25

_MOST_CHOICES = 6
_LONGEST_DETOUR_M = 300
# Penalties are in metres: of distance from the road at a point, or of detour between two.
_FOR_JUMPING, _FOR_UNWANTED = 250, 0.5
_LEAST_SHIFT_M = 3


class RoadPiece(NamedTuple):
    """So many metres along one road."""

    road: int
    begin: float
    end: float


class LineStep(NamedTuple):
    """From one point of a line to the next: its middle, and the roads that it goes along."""

    middle: Floats
    metres: float
    pieces: list[RoadPiece]


class _Place(NamedTuple):
    road: int  # or -1, away from every road
    along: float
    penalty: float


class MapMatcher:
    """All lines are in metres. Road `r` runs from the junction `u[r]` to `v[r]`.

    Where two roads fit alike, one that is `wanted` wins.
    """

    def __init__(self, roads: Shapes, u: Integers, v: Integers, wanted: Flags) -> None:
        self._roads, self._wanted, self._tree = roads, wanted, shapely.STRtree(roads)
        self._u, self._v, self._length = u.tolist(), v.tolist(), shapely.length(roads).tolist()
        self._graph = nx.Graph()
        for road in np.lexsort((wanted, -shapely.length(roads))).tolist():  # the last one stays
            self._graph.add_edge(self._u[road], self._v[road], weight=self._length[road], road=road)
        self._ways_from = cache(self._search_from)

    def steps(self, lines: Shapes) -> list[LineStep]:
        """Lines that are all off the roads in one direction, as by a wrong datum, are moved."""
        points, line = points_along(lines)
        places = self._match(points, line)
        if np.hypot(*(shift := self._shift(points, places))) >= _LEAST_SHIFT_M:
            moved = self._match(points + shift, line)
            places = min(places, moved, key=lambda each: sum(place.penalty for place in each))
        return [
            LineStep(
                (points[at] + points[at + 1]) / 2,
                math.dist(points[at], points[at + 1]),
                list(self._pieces(places[at], places[at + 1])),
            )
            for at in np.flatnonzero(np.diff(line) == 0).tolist()
        ]

    def _match(self, points: Floats, line: Integers) -> list[_Place]:
        choices, found = self._choices(points), list[_Place]()
        for run in np.split(np.arange(len(line)), np.flatnonzero(np.diff(line)) + 1):
            totals, came_from = [place.penalty for place in choices[run[0]]], []
            for at in run[1:].tolist():
                metres, earlier = math.dist(points[at - 1], points[at]), choices[at - 1]
                best = [
                    min(
                        (total + self._move_penalty(before, place, metres), number)
                        for number, (before, total) in enumerate(zip(earlier, totals, strict=True))
                    )
                    for place in choices[at]
                ]
                totals = [
                    total + p.penalty for (total, _), p in zip(best, choices[at], strict=True)
                ]
                came_from.append([number for _, number in best])
            chosen = [int(np.argmin(totals))]
            for back in reversed(came_from):
                chosen.append(back[chosen[-1]])
            found += [choices[at][number] for at, number in zip(run, chosen[::-1], strict=True)]
        return found

    def _choices(self, points: Floats) -> list[list[_Place]]:
        """For each point, being off the roads, and its places on the nearest few."""
        spots = shapely.points(points)
        point, road = self._tree.query(spots, "dwithin", NEAR_M)
        penalty = shapely.distance(spots[point], self._roads[road])
        penalty += _FOR_UNWANTED * ~self._wanted[road]
        order = np.lexsort((penalty, point))
        order = order[counting(np.bincount(point))[1] < _MOST_CHOICES]
        along = shapely.line_locate_point(self._roads[road[order]], spots[point[order]])
        choices = [[_Place(-1, 0, NEAR_M)] for _ in points]
        columns = (point[order], road[order], along, penalty[order])
        for at, *place in zip(*(column.tolist() for column in columns), strict=True):
            choices[at].append(_Place(*place))
        return choices

    def _move_penalty(self, start: _Place, end: _Place, metres: float) -> float:
        if start.road < 0 or end.road < 0:
            return 0 if start.road == end.road else _FOR_JUMPING / 2
        # Only by half, as a line that zigzags or cuts a bend differs from its road in length.
        return min(abs(self._way(start, end)[0] - metres) / 2, _FOR_JUMPING)

    def _way(self, start: _Place, end: _Place) -> tuple[float, bool | None, bool]:
        """The metres by road, and whether it leaves and arrives by `v`. None if it never leaves."""
        best: tuple[float, bool | None, bool] = (math.inf, None, False)
        if start.road == end.road:
            best = (abs(end.along - start.along), None, False)
        for leaves, (here, out) in enumerate(self._ends(start)):
            if out < best[0]:
                between = self._ways_from(here)[0]
                for arrives, (there, back) in enumerate(self._ends(end)):
                    if (metres := out + between.get(there, math.inf) + back) < best[0]:
                        best = (metres, bool(leaves), bool(arrives))
        return best

    def _ends(self, place: _Place) -> tuple[tuple[int, float], tuple[int, float]]:
        road, along, _ = place
        return (self._u[road], along), (self._v[road], self._length[road] - along)

    def _search_from(self, junction: int) -> tuple[dict[int, float], dict[int, list[int]]]:
        metres, paths = nx.single_source_dijkstra(self._graph, junction, cutoff=_LONGEST_DETOUR_M)
        return metres, paths

    def _pieces(self, start: _Place, end: _Place) -> Iterator[RoadPiece]:
        if start.road < 0 or end.road < 0:
            return
        metres, leaves, arrives = self._way(start, end)
        if metres > _LONGEST_DETOUR_M:
            return
        if leaves is None:
            yield RoadPiece(start.road, *sorted((start.along, end.along)))
            return
        for place, by_v in ((start, leaves), (end, arrives)):
            yield RoadPiece(place.road, *sorted((place.along, by_v * self._length[place.road])))
        here, there = self._ends(start)[leaves][0], self._ends(end)[arrives][0]
        for ends in pairwise(self._ways_from(here)[1][there]):
            road = self._graph.edges[ends]["road"]
            yield RoadPiece(road, 0, self._length[road])

    def _shift(self, points: Floats, places: list[_Place]) -> Floats:
        """The one move that brings the points nearest to their roads, by least squares."""
        road, along, _ = np.array(places).T
        lines, along = self._roads[road[road >= 0].astype(int)], along[road >= 0]
        behind, on, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, (along + d).clip(0)))
            for d in (-1, 0, 1)
        )
        across = (ahead - behind)[:, ::-1] * [1, -1]
        across /= np.hypot(*across.T).clip(1e-9)[:, None]
        off = ((on - points[road >= 0]) * across).sum(axis=1)
        return np.asarray(np.linalg.lstsq(across, off, rcond=0.1)[0])


def points_along(lines: Shapes) -> tuple[Floats, Integers]:
    """Evenly spaced from end to end, at least three to a line, and the line of each."""
    steps = np.maximum(np.ceil(shapely.length(lines) / STEP_M), 2).astype(np.int64)
    line, number = counting(steps + 1)
    spots = shapely.line_interpolate_point(lines[line], number / steps[line], normalized=True)
    return shapely.get_coordinates(spots), line
