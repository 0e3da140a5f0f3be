"""Finding the nearest place on a road."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from reachplan.geo.layers import Floats, Integers, PointLayer, RoadLayer
from reachplan.geo.measure import Tape, in_space, tape_of
from reachplan.geo.memo import remembered
from reachplan.model.kernel import Flags

FRAGMENT_M = 2000  # a part with less road than this is a stray fragment...
FRAGMENT_SHARE = 0.1  # ...unless it has this share of the road in the largest part
DETOUR_M = 500  # how much further a point walks to reach the real network

_STRETCH_M = 40
_NEIGHBOURS = (4, 16, 128)
_BATCH = 250_000


class Snaps(NamedTuple):
    """For each point, a mark on the tape and the metres to it."""

    mark: Floats
    metres: Floats


class Attachment(NamedTuple):
    """Where each point joins the roads."""

    mark: Floats
    metres: Floats
    within_walk: Flags
    on_fragment: Flags
    passed_fragment: Flags


class Parts(NamedTuple):
    """The connected parts of a road network."""

    of_road: Integers
    metres: Floats

    @property
    def is_fragment(self) -> Flags:
        return np.asarray(self.metres < min(FRAGMENT_M, FRAGMENT_SHARE * self.metres.max()))


class RoadFinder:
    """Finds the nearest place on some of the roads."""

    def __init__(self, tape: Tape, roads: Integers) -> None:
        self._begin, self._end = tape.stretches(roads, _STRETCH_M)
        self._from = in_space(*tape.position(self._begin))
        self._along = in_space(*tape.position(self._end)) - self._from
        self._half = float((self._end - self._begin).max()) / 2
        self._tree = KDTree(self._from + self._along / 2, balanced_tree=False)

    def nearest(self, lon: Floats, lat: Floats) -> Snaps:
        points = in_space(lon, lat)
        snaps = Snaps(np.zeros(len(points)), np.zeros(len(points)))
        unsure = np.arange(len(points))
        for neighbours in _NEIGHBOURS:
            size = _BATCH // neighbours
            batches = np.split(unsure, range(size, len(unsure), size))
            unsure = np.concatenate([self._try(points, b, neighbours, snaps) for b in batches])
        return snaps

    def _try(self, points: Floats, batch: Integers, neighbours: int, snaps: Snaps) -> Integers:
        """Snap to the best of the nearest stretches. Return the points that may have a better."""
        neighbours = min(neighbours, len(self._begin))
        to_middle, stretch = self._tree.query(points[batch], k=range(1, neighbours + 1))
        along, offset = self._along[stretch], points[batch, None] - self._from[stretch]
        share = np.einsum("pkd,pkd->pk", offset, along)
        share = np.clip(share / np.maximum(np.einsum("pkd,pkd->pk", along, along), 1e-12), 0, 1)
        offset -= share[..., None] * along
        metres = np.sqrt(np.einsum("pkd,pkd->pk", offset, offset))
        best = np.arange(len(batch)), metres.argmin(axis=1)
        begin, end = self._begin[stretch[best]], self._end[stretch[best]]
        snaps.mark[batch], snaps.metres[batch] = begin + share[best] * (end - begin), metres[best]
        return batch[to_middle[:, -1] - self._half < metres[best]]


@remembered
def parts_of(roads: RoadLayer) -> Parts:
    count = len(roads.node_lon)
    links = coo_array((np.ones(len(roads)), (roads.u, roads.v)), shape=(count, count))
    _, of_road = np.unique(connected_components(links)[1][roads.u], return_inverse=True)
    return Parts(of_road, np.bincount(of_road, tape_of(roads).length))


def stray_roads(roads: RoadLayer) -> Flags:
    parts = parts_of(roads)
    return parts.is_fragment[parts.of_road]


def nearest_road(roads: RoadLayer, lon: Floats, lat: Floats) -> Snaps:
    """The nearest place on any road, stray or not."""
    return _nearer(*_real_and_stray(roads, lon, lat))


def attach(roads: RoadLayer, points: PointLayer, max_walk_m: float) -> Attachment:
    """Join each point to its nearest road, or past a stray fragment to the real network."""
    real, stray = _snap_layer(roads, points)
    stray_is_nearer = stray.metres < real.metres
    passes = stray_is_nearer & (real.metres <= np.minimum(stray.metres + DETOUR_M, max_walk_m))
    stays = stray_is_nearer & ~passes
    mark, metres = np.where(stays, stray, real)
    within_walk = np.round(metres, 1) <= max_walk_m
    return Attachment(mark, metres, within_walk, stays & within_walk, passes)


@remembered
def _snap_layer(roads: RoadLayer, points: PointLayer) -> tuple[Snaps, Snaps]:
    return _real_and_stray(roads, points.lon, points.lat)


def _real_and_stray(roads: RoadLayer, lon: Floats, lat: Floats) -> tuple[Snaps, Snaps]:
    nowhere = Snaps(np.zeros(len(lon)), np.full(len(lon), np.inf))
    real, stray = (finder.nearest(lon, lat) if finder else nowhere for finder in _finders(roads))
    return real, stray


@remembered
def _finders(roads: RoadLayer) -> list[RoadFinder | None]:
    stray = stray_roads(roads)
    groups = np.flatnonzero(~stray), np.flatnonzero(stray)
    return [RoadFinder(tape_of(roads), group) if len(group) else None for group in groups]


def _nearer(one: Snaps, other: Snaps) -> Snaps:
    return Snaps(*np.where(other.metres < one.metres, other, one))
