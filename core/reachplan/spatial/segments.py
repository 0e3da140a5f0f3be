"""Splitting roads where people and sites join them."""

from dataclasses import dataclass

import numpy as np

from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Floats, Integers, RoadLayer
from reachplan.spatial.measure import LinearReference, reference_of

SHORTEST_M = 10  # a split this near to a junction or another split is not made


@dataclass(frozen=True, eq=False)
class Segments:
    """Roads in pieces, in the order of their marks. New nodes are numbered after the junctions."""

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


def regular_splits(reference: LinearReference, marks: Floats, spacing_m: float) -> Floats:
    """For each mark, the nearest whole number of spacings along its road, or the road's end.

    Pieces of a round length have a round price, so that rounding them up adds little or nothing.
    """
    road = reference.road_at(marks)
    start, end = reference.start[road], reference.end[road]
    splits = start + np.rint((marks - start) / spacing_m) * spacing_m
    at_end = (end - marks <= np.abs(splits - marks)) | (end - splits < spacing_m / 4)
    return np.unique(np.where(at_end, end, splits))


def split(roads: RoadLayer, marks: Floats) -> Segments:
    checkpoint()
    reference = reference_of(roads)
    marks = np.unique(marks)
    road = reference.road_at(marks)
    marks = marks[
        np.minimum(marks - reference.start[road], reference.end[road] - marks) >= SHORTEST_M
    ]
    cuts = _thinned(marks)
    new_nodes = len(roads.node_lon) + np.arange(len(cuts))
    begin, end = np.append(reference.start, cuts), np.append(reference.end, cuts)
    by_begin, by_end = np.argsort(begin), np.argsort(end)
    lon, lat = reference.position(cuts)
    return Segments(
        road=reference.road_at(begin[by_begin]),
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
