"""Finding where a road network is torn, at gaps and at crossings, and mending it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.roads.lines import levels_of
from reachplan.read.roads.network import Vertices, refuse_many_junctions, split_at_junctions
from reachplan.read.vocabulary.crs import METRES_PER_DEGREE
from reachplan.scenario.layers import (
    Doubt,
    Extract,
    Floats,
    Integers,
    PointLayer,
    ReadOptions,
    Report,
    RoadLayer,
    Shapes,
)
from reachplan.scenario.wordings import of_roads

OFFERED_GAPS_M = (20, 50, 100)
NOTABLE_SHARE = 0.02  # of the kilometres, cut off by tears
_AT_END_M = 0.5  # a join this near the end of a road goes to that end
_MOST_PAIRS = 5_000_000
_MOST_ROADS_ALL_CROSSINGS = 50_000  # with more, crossings within the largest part are not sought


class _Gaps(NamedTuple):
    """From a junction to a place on a road, the narrowest first."""

    node: Integers
    road: Integers
    along_m: Floats
    width_m: Floats

    def take(self, chosen: Any) -> "_Gaps":
        return _Gaps(*(column[chosen] for column in self))


class _Crossings(NamedTuple):
    roads: Integers  # two rows
    points: Shapes


def mended(roads: RoadLayer, options: ReadOptions) -> RoadLayer:
    """With the crossings and the gaps joined that `options` asks for."""
    if not (options.join_crossings or options.join_gaps_m):
        return roads
    network, done = _Network(roads), []
    parts_before = network.part_count
    if options.join_crossings:
        crossings = network.crossings(np.arange(len(roads)))
        network = _Network(network.with_crossings_joined(crossings))
        done.append(of_roads.CROSSINGS_JOINED(count=len(crossings.points)))
    if options.join_gaps_m:
        gaps = network.gaps(options.join_gaps_m, within_parts=True)
        network = _Network(network.with_gaps_joined(gaps))
        done.append(of_roads.GAPS_JOINED(count=len(gaps.node), metres=options.join_gaps_m))
    note = of_roads.TEARS_JOINED(
        source=roads.report.source, joined=done, before=parts_before, after=network.part_count
    )
    return replace(network.roads, report=roads.report.note(note))


def with_tears(extract: Extract, options: ReadOptions) -> Extract:
    """With the places where the roads look torn, and a doubt that offers to join them."""
    roads, network = extract.roads, _Network(extract.roads)
    looked_at = np.flatnonzero((len(roads) <= _MOST_ROADS_ALL_CROSSINGS) | ~network.in_largest_part)
    crossings = network.crossings(looked_at[: 0 if options.join_crossings else None])
    near = network.gaps(OFFERED_GAPS_M[-1], within_parts=False)
    offers = [width for width in OFFERED_GAPS_M if width > options.join_gaps_m] or [0]
    gaps_under = {width: near.take(near.width_m <= width) for width in offers}
    share = {width: network.share_cut_off(gaps_under[width], crossings) for width in offers}
    width = next((width for width in offers if share[width] >= NOTABLE_SHARE), offers[0])
    gaps = gaps_under[width]
    if not share[width] >= NOTABLE_SHARE and width != OFFERED_GAPS_M[0]:
        gaps = gaps.take([])  # what is left after a first mending is mostly real
    if not len(gaps.node) and not len(crossings.points):
        return extract
    points = np.concatenate([network.nodes[gaps.node], crossings.points])
    lon, lat = network.to_degrees(shapely.get_coordinates(points)).T
    names = [f"A gap of {metres:.0f} m" for metres in gaps.width_m]
    names += ["A crossing with no junction"] * len(crossings.points)
    kinds = ["gap"] * len(gaps.node) + ["crossing"] * len(crossings.points)
    tears = PointLayer.of(lon, lat, Report(roads.report.source), name=names, kind=kinds)
    doubt = _doubt(network, gaps, crossings, width)
    return replace(extract, roads=replace(roads, report=roads.report.doubt(doubt)), tears=tears)


def _doubt(network: "_Network", gaps: _Gaps, crossings: _Crossings, width_m: int) -> Doubt:
    found, reread = [], dict[str, Any]()
    if len(gaps.node):
        found.append(of_roads.GAPS_FOUND(metres=width_m, count=len(gaps.node)))
        reread["join_gaps_m"] = float(width_m)
    if len(crossings.points):
        found.append(of_roads.CROSSINGS_FOUND(count=len(crossings.points)))
        reread["join_crossings"] = True
    source, share = network.roads.report.source, network.share_cut_off(gaps, crossings)
    torn = of_roads.TORN_APART if share >= 0.01 else of_roads.SLIGHTLY_TORN
    text = (torn if share else of_roads.HAS_TEARS)(
        source=source, tears=found, parts=network.part_count, share=share
    )
    return Doubt(text, of_roads.JOIN_UNLESS_REAL(), max(share, 0.001), reread, of_roads.JOIN_THEM())


class _Network:
    """A road layer on a plane in metres, which is true enough over the width of a gap."""

    def __init__(self, roads: RoadLayer) -> None:
        self.roads = roads
        self._corners, self._road = shapely.get_coordinates(roads.lines, return_index=True)
        self._meridian = float(roads.node_lon.mean())
        self.lines = shapely.linestrings(self._to_metres(self._corners), indices=self._road)
        self.nodes = shapely.points(self._to_metres(np.c_[roads.node_lon, roads.node_lat]))
        self.length_m, self.level = shapely.length(self.lines), levels_of(roads.tags)
        self.degree = np.bincount(np.r_[roads.u, roads.v])
        self.part_count, self.part = _components(len(self.nodes), roads.u, roads.v)
        self.part_m = np.bincount(self.part[roads.u], self.length_m)
        self.in_largest_part = self.part[roads.u] == self.part_m.argmax()

    def _to_metres(self, lon_lat: Floats) -> Floats:
        lon, lat = lon_lat.T
        return np.asarray(np.c_[(lon - self._meridian) * _narrowing(lat), lat] * METRES_PER_DEGREE)

    def to_degrees(self, xy: Floats) -> Floats:
        east, lat = xy.T / METRES_PER_DEGREE
        return np.asarray(np.c_[east / _narrowing(lat) + self._meridian, lat])

    def crossings(self, of_roads: Integers) -> _Crossings:
        """Where one of these roads crosses any other at its own level."""
        first, second = self._pairs(self.lines, of_roads, np.arange(len(self.lines)), 0)
        once = (first < second) | ~np.isin(second, of_roads)
        pairs = np.array([first, second])[:, once & (self.level[first] == self.level[second])]
        pairs = pairs[:, shapely.crosses(*self.lines[pairs])]
        shared = shapely.intersection(*self.lines[pairs])
        points, pair = shapely.get_parts(shared, return_index=True)
        pairs = pairs[:, pair]
        ends = self.nodes[np.r_[self.roads.u[pairs], self.roads.v[pairs]]]
        apart = (shapely.distance(ends, points) > 0.01).all(axis=0)
        return _Crossings(pairs[:, apart], points[apart])

    def gaps(self, widest_m: float, *, within_parts: bool) -> _Gaps:
        """From any junction to another part, and `within_parts` from a dead end to any road."""
        u, every = self.roads.u, np.arange(len(self.lines))
        apart = self.part != self.part_m.argmax()
        seeking = apart | ((self.degree == 1) & within_parts)
        node, road = np.hstack([
            self._pairs(self.nodes, np.flatnonzero(seeking), every, widest_m),
            self._pairs(self.nodes, np.flatnonzero(~seeking), every[apart[u]], widest_m),
        ])  # fmt: skip
        wanted = (self.part[node] != self.part[u[road]]) | ((self.degree[node] == 1) & within_parts)
        node, road = node[wanted], road[wanted]
        width_m = shapely.distance(self.nodes[node], self.lines[road])
        along_m = shapely.line_locate_point(self.lines[road], self.nodes[node])
        at_end = np.minimum(along_m, self.length_m[road] - along_m) <= _AT_END_M
        allowed = (width_m <= widest_m) & (at_end | (self.level[road] == 0))  # not to a span
        gaps = _Gaps(node, road, along_m, width_m).take(allowed)
        return self._needed(gaps.take(np.argsort(gaps.width_m, kind="stable")), widest_m)

    def _needed(self, gaps: _Gaps, widest_m: float) -> _Gaps:
        """Less each gap that roads, or the joins before it, already make a short way round."""
        u, v = self.roads.u, self.roads.v
        short = self.length_m <= min(widest_m, OFFERED_GAPS_M[0])
        spot = _components(len(self.nodes), u[short], v[short])[1]
        spots = DisjointSet(np.unique(spot[np.r_[gaps.node, u[gaps.road], v[gaps.road]]]).tolist())
        joined_to: dict[int, list[int]] = {}
        needed = []
        for gap, (node, road, along_m, width_m) in enumerate(zip(*gaps, strict=True)):
            here, ends = spot[node], (spot[u[road]], spot[v[road]])
            if any(spots.connected(here, other) for other in (*ends, *joined_to.get(road, ()))):
                continue
            needed.append(gap)
            joined_to.setdefault(road, []).append(here)
            for end, way_m in zip(ends, (along_m, self.length_m[road] - along_m), strict=True):
                if way_m <= max(width_m, OFFERED_GAPS_M[0]):
                    spots.merge(here, end)
        return gaps.take(needed)

    def _pairs(self, shapes: Shapes, chosen: Integers, roads: Integers, metres: float) -> Integers:
        """Each of the chosen shapes with each of the roads whose bounding box is that near."""
        tree, found, total = shapely.STRtree(self.lines[roads]), [np.empty((2, 0), np.int64)], 0
        for some in np.array_split(chosen, len(chosen) // 500 + 1):
            boxes = shapely.bounds(shapes[some]) + np.array([-1, -1, 1, 1]) * metres
            which, road = tree.query(shapely.box(*boxes.T))
            found.append(np.array([some[which], roads[road]]))
            if (total := total + len(which)) > max(_MOST_PAIRS, 50 * len(chosen)):
                raise InputError(
                    say(
                        "{source} has too many lines close to each other to join them. Check its "
                        "CRS, or join narrower gaps.",
                        source=self.roads.report.source,
                    )
                )
        return np.hstack(found)

    def share_cut_off(self, gaps: _Gaps, crossings: _Crossings) -> float:
        """The share of the kilometres that these joins would link to a larger part."""
        u = self.roads.u
        ends = np.hstack([[gaps.node, u[gaps.road]], u[crossings.roads]])
        count, merged = _components(self.part_count, *self.part[ends])
        np.maximum.at(largest := np.zeros(count), merged, self.part_m)
        return max(0.0, round(float(1 - largest.sum() / max(self.part_m.sum(), 1e-9)), 9))

    def with_crossings_joined(self, crossings: _Crossings) -> RoadLayer:
        refuse_many_junctions(len(crossings.points), self.roads.report.source)
        xy = shapely.get_coordinates(crossings.points)
        place = np.unique(xy.round(1), axis=0, return_inverse=True)[1].ravel() + len(self.nodes)
        along_m = shapely.line_locate_point(self.lines[crossings.roads], crossings.points)
        added = Vertices(
            crossings.roads.ravel(), np.tile(place, 2), np.tile(self.to_degrees(xy), (2, 1))
        )
        return self._with(added, along_m.ravel(), np.empty(0, np.int64))

    def with_gaps_joined(self, gaps: _Gaps) -> RoadLayer:
        """A dead end is drawn on to the other road. Any other junction gets a short road."""
        roads, (node, road, along_m, _) = self.roads, gaps
        places = np.c_[roads.node_lon, roads.node_lat]
        target = np.select(
            [along_m <= _AT_END_M, along_m >= self.length_m[road] - _AT_END_M],
            [roads.u[road], roads.v[road]],
            len(places) + np.arange(len(node)),
        )
        on_road = shapely.line_interpolate_point(self.lines[road], along_m)
        places = np.vstack([places, self.to_degrees(shapely.get_coordinates(on_road))])
        road_at = np.zeros(len(self.nodes), np.int64)
        road_at[roads.u] = road_at[roads.v] = np.arange(len(roads))
        own, inner = road_at[node], target >= len(self.nodes)
        extends = np.isin(np.arange(len(node)), np.unique(node, return_index=True)[1])
        extends &= self.degree[node] == 1
        link = len(roads) + np.arange((~extends).sum())
        line = np.r_[road[inner], own[extends], link, link]
        added = np.r_[target[inner], target[extends], node[~extends], target[~extends]]
        beyond = np.where(roads.u[own] == node, -np.inf, np.inf)[extends]
        order = np.r_[along_m[inner], beyond, np.zeros(len(link)), np.ones(len(link))]
        return self._with(Vertices(line, added, places[added]), order, own[~extends])

    def _with(self, added: Vertices, along_m: Floats, tags_from: Integers) -> RoadLayer:
        """With vertices put in at these distances. New lines take the tags of `tags_from`."""
        roads, road = self.roads, self._road
        steps = np.hypot(*np.diff(self._to_metres(self._corners), axis=0).T)
        reached = np.r_[0, np.cumsum(steps)]
        first = np.searchsorted(road, np.arange(len(roads) + 1))
        node = added.node.max(initial=len(self.nodes)) + 1 + np.arange(len(road))
        node[first[:-1]], node[first[1:] - 1] = roads.u, roads.v
        line = np.r_[road, added.line]
        order = np.lexsort([np.r_[reached - reached[first[road]], along_m], line])
        vertices = Vertices(line, np.r_[node, added.node], np.r_[self._corners, added.lon_lat])
        tags = {key: np.r_[values, values[tags_from]] for key, values in roads.tags.items()}
        return split_at_junctions(vertices.take(order), tags, roads.report)


def _narrowing(lat: Floats) -> Floats:
    return np.maximum(np.cos(np.radians(lat)), 1e-6)


def _components(count: int, one: Integers, other: Integers) -> tuple[int, Integers]:
    links = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    found, label = connected_components(links, directed=False)
    return int(found), label.astype(np.int64)
