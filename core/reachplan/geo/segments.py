"""Splitting roads where people and sites join them."""

from dataclasses import dataclass

import numpy as np

from reachplan.geo.layers import Floats, Integers, RoadLayer
from reachplan.geo.measure import Tape, tape_of

SHORTEST_M = 10  # a split this near to a junction or another split is not made


@dataclass(frozen=True, eq=False)
class Segments:
    """Roads in pieces, in the order of the tape. New nodes are numbered after the junctions."""

    road: Integers
    begin: Floats
    end: Floats
    u: Integers
    v: Integers
    node_lon: Floats
    node_lat: Floats

    def at(self, marks: Floats) -> Integers:
        """The segment that holds each mark."""
        return np.searchsorted(self.begin, marks + 1e-4) - 1

    def nearest_node(self, marks: Floats) -> tuple[Integers, Floats]:
        """The nearest end of a segment to each mark, and the metres along the road to it."""
        segment = self.at(marks)
        back, on = marks - self.begin[segment], self.end[segment] - marks
        return np.where(back <= on, self.u[segment], self.v[segment]), np.abs(np.minimum(back, on))


def regular_splits(tape: Tape, marks: Floats, spacing_m: float) -> Floats:
    """For each mark, the nearest whole number of spacings along its road, or the road's end.

    Pieces of a round length have a round price, so that rounding them up adds little or nothing.
    """
    road = tape.road_at(marks)
    start, end = tape.start[road], tape.end[road]
    splits = start + np.rint((marks - start) / spacing_m) * spacing_m
    at_end = (end - marks <= np.abs(splits - marks)) | (end - splits < spacing_m / 4)
    return np.unique(np.where(at_end, end, splits))


def split(roads: RoadLayer, marks: Floats) -> Segments:
    tape = tape_of(roads)
    marks = np.unique(marks)
    road = tape.road_at(marks)
    marks = marks[np.minimum(marks - tape.start[road], tape.end[road] - marks) >= SHORTEST_M]
    cuts = _thinned(marks)
    new_nodes = len(roads.node_lon) + np.arange(len(cuts))
    begin, end = np.append(tape.start, cuts), np.append(tape.end, cuts)
    by_begin, by_end = np.argsort(begin), np.argsort(end)
    lon, lat = tape.position(cuts)
    return Segments(
        road=tape.road_at(begin[by_begin]),
        begin=begin[by_begin],
        end=end[by_end],
        u=np.append(roads.u, new_nodes)[by_begin],
        v=np.append(roads.v, new_nodes)[by_end],
        node_lon=np.append(roads.node_lon, lon),
        node_lat=np.append(roads.node_lat, lat),
    )


def _thinned(marks: Floats) -> Floats:
    kept = [-np.inf]
    for mark in marks.tolist():
        if mark - kept[-1] >= SHORTEST_M:
            kept.append(mark)
    return np.array(kept[1:])
