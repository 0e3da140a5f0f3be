"""Finding the nearest place on a road."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from reachplan.model.kernel import Flags
from reachplan.model.memo import forget, remembered, remembered_within
from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Floats, Integers, PointLayer, RoadLayer
from reachplan.spatial.areas import side_by_side
from reachplan.spatial.measure import LinearReference, in_space, reference_of

FRAGMENT_M = 2000  # a part with less road than this is a stray fragment...
FRAGMENT_SHARE = 0.1  # ...unless it has this share of the road in the largest part
DETOUR_M = 500  # how much further a point walks to reach the real network
PRECISION_M = 0.25  # of the distance to the nearest road

_STRETCH_M = 40
_NEIGHBOURS = (2, 8, 32, 256)
_BATCH = 50_000
_MOST_POINTS_FOR_AXES = 1_000_000
_MOST_POINTS_KEPT = 3_000_000  # by the finders of one layer of roads, at about 60 bytes each
_MOST_ROAD_M_KEPT = 30_000_000  # a larger network keeps its finders only while it is laid out


class Snaps(NamedTuple):
    """For each point, a mark on the linear reference and the metres to it."""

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
    """Finds the nearest place on some of the roads, among short stretches by their ends."""

    def __init__(self, reference: LinearReference, roads: Integers) -> None:
        begin, end = reference.stretches(roads, _STRETCH_M)
        self._half = float((end - begin).max()) / 2
        follows = np.append(False, begin[1:] - end[:-1] < 0.5)
        last = np.flatnonzero(~np.roll(follows, -1))
        # The start of each stretch, and then the end of each road. A stretch is known by its start.
        self._marks = np.append(begin, end[last])
        self._next = np.arange(1, len(begin) + 1, dtype=np.int32)
        self._next[last] = len(begin) + np.arange(len(last))
        self._meeting = np.empty((len(self._marks), 2), np.int32)
        self._meeting[:, 1] = np.append(np.arange(len(begin)), last)
        self._meeting[:, 0] = self._meeting[:, 1] - np.append(follows, np.zeros(len(last), bool))
        points = np.empty((len(self._marks), 3))
        batches = [slice(at, at + 4 * _BATCH) for at in range(0, len(points), 4 * _BATCH)]
        for batch in batches:
            checkpoint()
            points[batch] = in_space(*reference.position(self._marks[batch]))
        # Axes that lie along the ground make the tree's boxes tight.
        some = points[: len(begin) : 1 + len(begin) // _MOST_POINTS_FOR_AXES]
        centred = some - some.mean(axis=0)
        self._axes = np.linalg.eigh(np.einsum("pi,pj->ij", centred, centred))[1]
        for batch in batches:
            points[batch] = self._turned(points[batch])
        checkpoint()
        self._tree = KDTree(points, balanced_tree=False)
        checkpoint()

    def __len__(self) -> int:
        return len(self._marks)

    def nearest(self, lon: Floats, lat: Floats, *, to_beat: Floats | None = None) -> Snaps:
        """A point that cannot come nearer than its `to_beat` may be left infinitely far."""
        points = self._turned(in_space(lon, lat))
        snaps = Snaps(np.zeros(len(points)), np.full(len(points), np.inf))
        unsure = np.arange(len(points))
        if to_beat is not None:
            unsure = unsure[self._tree.query(points)[0] - self._half < to_beat]
        for neighbours in _NEIGHBOURS:
            size = _BATCH // neighbours
            batches = np.split(unsure, range(size, len(unsure), size))
            attempt = partial(self._try, points, neighbours, snaps)
            many = len(unsure) > _BATCH
            unsure = np.concatenate(list((side_by_side if many else map)(attempt, batches)))
        return snaps

    def _turned(self, points: Floats) -> Floats:
        return np.asarray(np.einsum("pi,ij->pj", points, self._axes))

    def _try(self, points: Floats, neighbours: int, snaps: Snaps, batch: Integers) -> Integers:
        """Snap to the best stretch at the nearest ends. Return the points still in doubt."""
        neighbours = min(neighbours, len(self._meeting))
        to_end, ends = self._tree.query(points[batch], k=neighbours)
        stretch = self._meeting[ends].reshape(len(batch), 2 * neighbours)
        start = self._tree.data[stretch]
        along, offset = self._tree.data[self._next[stretch]] - start, points[batch, None] - start
        share = np.einsum("pkd,pkd->pk", offset, along)
        share = np.clip(share / np.maximum(np.einsum("pkd,pkd->pk", along, along), 1e-12), 0, 1)
        offset -= share[..., None] * along
        metres = np.sqrt(np.einsum("pkd,pkd->pk", offset, offset))
        best = np.arange(len(batch)), metres.argmin(axis=1)
        begin, end = self._marks[stretch[best]], self._marks[self._next[stretch[best]]]
        snaps.mark[batch], snaps.metres[batch] = begin + share[best] * (end - begin), metres[best]
        # A stretch that passes at distance d has an end within hypot(d, half its length).
        better = metres[best] - PRECISION_M
        unsure: Flags = (better > 0) & (to_end[:, -1] < np.hypot(better, self._half))
        return batch[unsure]


@remembered
def parts_of(roads: RoadLayer) -> Parts:
    count = len(roads.node_lon)
    links = coo_array((np.ones(len(roads)), (roads.u, roads.v)), shape=(count, count))
    _, of_road = np.unique(connected_components(links)[1][roads.u], return_inverse=True)
    return Parts(of_road, np.bincount(of_road, reference_of(roads).length).astype(np.float64))


def stray_roads(roads: RoadLayer) -> Flags:
    parts = parts_of(roads)
    return parts.is_fragment[parts.of_road]


def nearest_road(roads: RoadLayer, lon: Floats, lat: Floats) -> Snaps:
    """The nearest place on any road, stray or not."""
    return _nearer(*_real_and_stray(roads, lon, lat))


def nearest_to(roads: RoadLayer, points: PointLayer) -> Snaps:
    """As `nearest_road`, for a whole layer."""
    return _nearer(*_snap_layer(roads, points))


def _nearer(real: Snaps, stray: Snaps) -> Snaps:
    if stray is real:
        return real
    is_nearer = stray.metres < real.metres
    return Snaps(*(np.where(is_nearer, *pair) for pair in zip(stray, real, strict=True)))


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
    if not len(lon):  # which is not worth a finder
        return (nowhere := Snaps(np.zeros(0), np.zeros(0))), nowhere
    stray = stray_roads(roads)
    real = finder_among(roads, ~stray).nearest(lon, lat)
    if not stray.any():
        return real, real
    return real, finder_among(roads, stray).nearest(lon, lat, to_beat=real.metres)


def finder_among(roads: RoadLayer, chosen: Flags) -> RoadFinder:
    return _finder(roads, chosen.tobytes())


def drop_large_finders(roads: RoadLayer) -> None:
    if reference_of(roads).length.sum() > _MOST_ROAD_M_KEPT:
        forget(roads, _finder)


@remembered_within(_MOST_POINTS_KEPT, len, least=3)
def _finder(roads: RoadLayer, chosen: bytes) -> RoadFinder:
    return RoadFinder(reference_of(roads), np.flatnonzero(np.frombuffer(chosen, bool)))
