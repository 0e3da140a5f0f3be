"""Reading an OpenStreetMap extract, PBF or XML, with pyosmium."""

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter

from reachplan.model.facts import wording
from reachplan.model.kernel import Flags
from reachplan.model.progress import checkpoint, report_step
from reachplan.read.files.formats import Format
from reachplan.read.files.sources import DataFile
from reachplan.read.osm.exports import as_plain_osm
from reachplan.read.osm.features import OsmFeatures, is_feature, passes
from reachplan.read.osm.outlines import Outline
from reachplan.read.osm.relations import Relation, Way
from reachplan.read.roads.barriers import cut_at_barriers
from reachplan.read.roads.network import (
    Vertices,
    no_roads,
    refuse_many_junctions,
    split_at_junctions,
)
from reachplan.read.roads.osm_ways import Ways, read_ways, tags_in
from reachplan.read.tables.filtering import MOST_VALUES, noting_filters
from reachplan.read.vocabulary.problems import explaining
from reachplan.read.vocabulary.tags import NOT_HOMES, STATE_TAGS, normalise_road_tags
from reachplan.read.vocabulary.ways import (
    CLOSED,
    LAKE_TAGS,
    LINE_TAGS,
    Use,
    barrier_use,
    lake_kind,
    meant,
    use_of,
)
from reachplan.scenario.layers import (
    OSM_CREDIT,
    ROAD_TAGS,
    Bounds,
    Extract,
    Integers,
    ReadOptions,
    Report,
    RoadLayer,
)
from reachplan.scenario.wordings import of_roads
from reachplan.spatial.meridian import cut_at_meridian

_FEATURE_KEYS = ("place", "amenity", "healthcare", "boundary", *LAKE_TAGS)
_KEPT_TAGS = (*ROAD_TAGS, *STATE_TAGS)
_MOST_TAG_SETS = 20_000  # a country's ways mostly share a few, which are understood once each
_READING = wording("reading_ways", "Reading {source}: {count:,} ways so far.")
Position = tuple[float, float]
Row = tuple[str, ...]  # the values of _KEPT_TAGS


class _Sorted(NamedTuple):
    """What the tags of a way mean. `row` is empty if the planner's filters leave it out."""

    tags: dict[str, str]
    use: Use
    kind: str
    row: Row


def read_osm(file: DataFile, options: ReadOptions, area: Any = None) -> Extract:
    with explaining(file.name, file.format.value, file.path):
        reader = _Reader(file, options, area, OsmFeatures())
        reader.scan_roads()
        reader.scan_features()
        return reader.features.extract(reader.roads(), reader.homes, area)


def read_osm_features(file: DataFile, options: ReadOptions, near: Bounds | None) -> Extract:
    """All but the roads, which an export of clinics or of boundaries does not have."""
    with explaining(file.name, file.format.value, file.path):
        reader = _Reader(file, options, None, OsmFeatures(options.filters))
        reader.scan_features()
        return reader.features.extract(RoadLayer.empty(reader.report), reader.homes, near=near)


class _Reader:
    """Reads nodes, ways and relations in turn, so that their order in the file is no matter."""

    def __init__(
        self, file: DataFile, options: ReadOptions, area: Any, features: OsmFeatures
    ) -> None:
        self.report = Report(file.name, file.format.value, credit=OSM_CREDIT)
        self.features = features
        self.homes = array("d")
        self._file = file
        self._input = _osmium_input(file)
        self._area = area
        # The file's own longitudes do not run on past 180, as an area's may.
        self._within = None if area is None else cut_at_meridian([area])[0]
        shapely.prepare(self._within)
        self._options, self._filters = options, options.filters
        self._values: dict[str, Counter[str]] = {key: Counter() for key in ("highway", "surface")}
        self._closed_roads = 0
        self._locations = _located(osmium.index.create_map("flex_mem"))
        self._ways_read = 0
        self._fords: set[int] = set()
        self._barriers: dict[int, tuple[Position, Use]] = {}
        self._ferries: dict[int, Way] = {}
        self._road_vertices: list[Vertices] = []
        self._rows: dict[Row, int] = {}  # each set of tags once
        self._road_rows = array("q")
        self._cut_roads = 0
        keys = KeyFilter(*_FEATURE_KEYS, "building", "ford", "highway", "barrier")
        self._report()
        for node in self._objects(osmium.osm.NODE, self._locations, keys):
            checkpoint()
            self._add_node(node)

    def scan_roads(self) -> None:
        sort = lru_cache(_MOST_TAG_SETS)(self._sorted)
        for ways in self._ways(KeyFilter("highway", *LINE_TAGS)):
            texts, which = ways.tag_sets()
            meanings = [*map(sort, texts)]
            counts = np.bincount(which).tolist()
            for (tags, use, kind, _), count in zip(meanings, counts, strict=True):
                self._closed_roads += count * (kind == CLOSED)
                for key, values in self._values.items() if use is Use.ROAD else ():
                    values[tags.get(key, "")] += count
            rows = [each.row if each.use is Use.ROAD else () for each in meanings]
            self._add_roads(ways, rows, which)
            aside = np.array([each.use not in (Use.ROAD, Use.NONE) for each in meanings])[which]
            self._add_side_ways(ways, aside, [meanings[at] for at in which[aside].tolist()])

    def _sorted(self, text: str) -> _Sorted:
        tags, options = tags_in(text), self._options
        for key in tags.keys() & self._values.keys() if options.meanings else ():
            tags[key] = meant(key, tags[key], options.meanings)
        use, kind = use_of(tags, footpaths=options.footpaths, private=options.private_roads)
        name, *others = (tags.get(key, "") for key in _KEPT_TAGS)
        row = (name or tags.get("ref", ""), *others) if passes(tags, self._filters) else ()
        return _Sorted(tags, Use.NONE if tags.get("area") == "yes" else use, kind, row)

    def _add_roads(self, ways: Ways, rows: list[Row], which: Integers) -> None:
        """`rows` has the tags of each way at `which`, or none if it is no road to keep."""
        is_road = np.array([*map(bool, rows)])[which]
        self._cut_roads += int((is_road & ~ways.is_whole).sum())
        if self._within is not None:
            whole = is_road & ways.is_whole
            is_road[whole] = shapely.intersects(self._within, ways.lines(whole))
        runs, way = ways.stretches
        vertices = runs.take(is_road[way][runs.line])
        self._road_vertices.append(vertices.renumbered(len(self._road_rows)))
        used, row = np.unique(which[way[is_road[way]]], return_inverse=True)
        numbers = [self._rows.setdefault(rows[at], len(self._rows)) for at in used.tolist()]
        self._road_rows.frombytes(np.array(numbers, np.int64)[row].tobytes())
        refuse_many_junctions(len(self._road_rows) // 2, self._file.name)

    def _add_side_ways(self, ways: Ways, chosen: Flags, meanings: list[_Sorted]) -> None:
        fords = np.fromiter(self._fords, np.int64)
        forded = set(ways.vertices.line[np.isin(ways.vertices.node, fords)].tolist())
        found = zip(np.flatnonzero(chosen).tolist(), meanings, ways.lines(chosen), strict=True)
        for way, (tags, use, kind, _), line in found:
            if use is Use.FERRY:
                self._ferries[int(ways.id[way])] = tags, line
            elif use is Use.PATH and way in forded:
                for stretch in ways.vertices_of(way):
                    self._add_forded_path(kind, tags, stretch)
            else:
                self.features.add_line(use, kind, tags, line)

    def _add_forded_path(self, kind: str, tags: dict[str, str], stretch: Vertices) -> None:
        """The steps to and from a ford become a line of their own."""
        at_ford, start = np.array([node in self._fords for node in stretch.node.tolist()]), 0
        for is_ford, steps in groupby(at_ford[:-1] | at_ford[1:]):
            end = start + len(list(steps))
            line, start = shapely.LineString(stretch.lon_lat[start : end + 1]), end
            self.features.add_line(
                Use.PATH, kind, tags | {"ford": "yes"} if is_ford else tags, line
            )

    def scan_features(self) -> None:
        lakes: dict[int, Way] = {}
        for ways in self._ways(KeyFilter(*_FEATURE_KEYS)):
            texts, which = ways.tag_sets()
            chosen = np.array([is_feature(tags_in(text)) for text in texts])[which]
            for ref, (tags, line) in _one_by_one(ways, chosen):
                if lake_kind(tags):
                    lakes[ref] = tags, line
                else:
                    self.features.add_outlined(tags, Outline([line]))
        self._scan_buildings()
        relations = list(self._relations(lakes))
        members = self._members({ref for relation in relations for ref in relation.roles})
        repeated: set[int] = set()
        for relation in relations:
            checkpoint()
            if relation.is_ferry:
                for ref, tags in relation.sailed(members):
                    self._ferries[ref] = tags, members[ref][1]
                continue
            outline = relation.outline(members)
            self.features.add_outlined(relation.tags, outline)
            repeated |= relation.repeated_in(lakes)
            if _is_home(relation.tags) and (shape := outline.area):
                self.homes.extend(shape.centroid.coords[0])
        for tags, line in (way for ref, way in lakes.items() if ref not in repeated):
            self.features.add_outlined(tags, Outline([line]))
        for tags, line in self._ferries.values():
            use, kind = use_of(tags, footpaths=False, private=self._options.private_roads)
            self.features.add_line(use, kind, tags, line)

    def _relations(self, lakes: dict[int, Way]) -> Iterator[Relation]:
        for found in self._objects(osmium.osm.RELATION, KeyFilter("type", "route")):
            is_area = found.tags.get("type") in ("multipolygon", "boundary")
            if is_area or found.tags.get("route") == "ferry":
                roles = {member.ref: member.role for member in found.members if member.type == "w"}
                relation = Relation(dict(found.tags), roles).with_tags_of_outer(lakes)
                if relation.is_ferry or is_feature(relation.tags) or _is_home(relation.tags):
                    yield relation

    def _members(self, ids: set[int]) -> dict[int, Way]:
        # The filter by id is a bitmap, and cannot hold the negative ids that editors give.
        only = [IdFilter(ids)] if all(0 <= ref < 2**34 for ref in ids) else []
        found, wanted = dict[int, Way](), np.fromiter(ids, np.int64)
        for ways in self._ways(*only) if ids else ():
            found.update(_one_by_one(ways, np.isin(ways.id, wanted)))
        return found

    def _scan_buildings(self) -> None:
        for ways in self._ways(KeyFilter("building")):
            texts, which = ways.tag_sets(only="building")
            is_home = np.array([_is_home(tags_in(text)) for text in texts])[which]
            centres = shapely.centroid(ways.lines(is_home))
            if self._within is not None:
                centres = centres[shapely.intersects(self._within, centres)]
            self.homes.frombytes(shapely.get_coordinates(centres).tobytes())

    def _ways(self, *filters: Any) -> Iterator[Ways]:
        try:
            batches = read_ways(self._input, *filters, self._locations)
            first = list(islice(batches, 1))
        except osmium.InvalidLocationError:  # a node is off the Earth, so count it as missing
            self._locations = self._valid_locations()
            batches, first = read_ways(self._input, *filters, self._locations), []
        for ways in chain(first, batches):
            self._ways_read += len(ways.id)
            self._report()
            nodes, places = ways.vertices.node, ways.vertices.lon_lat
            for at in np.flatnonzero(nodes < 0).tolist():
                places[at] = self._drawn_nodes.get(int(nodes[at]), np.nan)
            yield ways

    def _valid_locations(self) -> Any:
        index = osmium.index.create_map("sparse_mem_map")
        for node in self._objects(osmium.osm.NODE):
            if node.id >= 0 and node.location.valid():
                index.set(node.id, node.location)
        return _located(index)

    def _report(self) -> None:
        report_step(_READING(source=self._file.name, count=self._ways_read))

    def _objects(self, entities: Any, *steps: Any) -> Iterator[Any]:
        with osmium.io.Reader(self._input, entities) as reader:
            yield from osmium.OsmFileIterator(reader, *steps)

    def _add_node(self, node: Any) -> None:
        tags = node.tags
        if not node.location.valid():
            return
        if tags.get("ford", "no") != "no" or tags.get("highway") == "ford":
            self._fords.add(node.id)
        if "barrier" in tags:
            use = barrier_use(tags, private=self._options.private_roads)
            if use is Use.NONE or (use is Use.PATH and not self._options.footpaths):
                self._barriers[node.id] = (node.lon, node.lat), use
        if _is_home(tags):
            self.homes.extend((node.lon, node.lat))
        if is_feature(tags):
            self.features.add(tags, shapely.Point(node.lon, node.lat))

    @cached_property
    def _drawn_nodes(self) -> dict[int, Position]:
        """Nodes added in an editor have negative ids, which pyosmium's index leaves out."""
        nodes = self._objects(osmium.osm.NODE)
        return {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}

    def roads(self) -> RoadLayer:
        name = self._file.name
        if not (count := len(self._road_rows)):
            raise no_roads(name, self._area, self._options.where)
        parts = [(part.line, part.node, part.lon_lat) for part in self._road_vertices]
        vertices = Vertices(*map(np.concatenate, zip(*parts, strict=True)))
        columns = dict(zip(_KEPT_TAGS, zip(*self._rows, strict=True), strict=True))
        distinct, row = normalise_road_tags(columns, len(self._rows)), np.array(self._road_rows)
        values = {key: dict(found.most_common(MOST_VALUES)) for key, found in self._values.items()}
        report = replace(self.report, rows=count, values=values)
        report = noting_filters(report, self._options, count, self._values["highway"].total())
        if self._closed_roads:
            report = report.note(
                of_roads.CLOSED_WAYS_LEFT_OUT(source=name, count=self._closed_roads)
            )
        if self._cut_roads:
            report = report.warn(of_roads.ROADS_CLIPPED(source=name, count=self._cut_roads))
        roads = split_at_junctions(
            vertices,
            {key: values[row] for key, values in distinct.items()},
            report,
            fords=np.array(list(self._fords), dtype=np.int64),
            stops=np.array(list(self._barriers), dtype=np.int64),
            area=self._area,
        )
        checkpoint()
        return cut_at_barriers(roads, dict(self._barriers.values()), self.features)


def _located(index: Any) -> Any:
    """The step that keeps the locations of nodes in this index, and gives them to the ways."""
    step = osmium.NodeLocationsForWays(index)
    step.ignore_errors()
    return step


def _one_by_one(ways: Ways, chosen: Flags) -> Iterator[tuple[int, Way]]:
    tags = map(tags_in, ways.tag_texts.filter(chosen).to_pylist())
    return zip(ways.id[chosen].tolist(), zip(tags, ways.lines(chosen), strict=True), strict=True)


def _osmium_input(file: DataFile) -> Any:
    kind = "pbf" if file.format is Format.OSM_PBF else "osm"
    content = None if kind == "pbf" else as_plain_osm(file) or file.recoded_xml()
    if not content and not str(file.path).isascii():  # on Windows, libosmium cannot open it
        content = file.path.read_bytes()
    return osmium.io.FileBuffer(content, kind) if content else osmium.io.File(str(file.path), kind)


def _is_home(tags: Any) -> bool:
    return tags.get("building", "no") not in NOT_HOMES
