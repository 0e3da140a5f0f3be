"""Reading an OpenStreetMap extract, PBF or XML, with pyosmium."""

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import groupby, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter

from reachplan.model.facts import wording
from reachplan.model.progress import report_step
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
    ReadOptions,
    Report,
    RoadLayer,
)
from reachplan.scenario.wordings import of_roads
from reachplan.spatial.meridian import cut_at_meridian

_FEATURE_KEYS = ("place", "amenity", "healthcare", "boundary", *LAKE_TAGS)
_KEPT_TAGS = (*ROAD_TAGS, *STATE_TAGS)
_MOST_TAG_SETS = 20_000  # a country's ways mostly share a few, which are understood once each
_WAYS_A_STEP = 10_000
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
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()
        self._fords: set[int] = set()
        self._barriers: dict[int, tuple[Position, Use]] = {}
        self._ferries: dict[int, Way] = {}
        self._road_nodes = array("q")
        self._road_lines: list[Any] = []
        self._rows: dict[Row, int] = {}  # each set of tags once
        self._road_rows = array("q")
        self._cut_roads = 0
        keys = KeyFilter(*_FEATURE_KEYS, "building", "ford", "highway", "barrier")
        for node in self._objects(osmium.osm.NODE, self._locations, keys):
            self._add_node(node)

    def scan_roads(self) -> None:
        sort = lru_cache(_MOST_TAG_SETS)(self._sorted)
        ways = self._objects(osmium.osm.WAY, KeyFilter("highway", *LINE_TAGS), self._locations)
        for count, way in enumerate(ways):
            if not count % _WAYS_A_STEP:
                report_step(_READING(source=self._file.name, count=count))
            # Counted off, since pyosmium ends its lists by a C++ exception, which is slow.
            tags, use, kind, row = sort(tuple(islice(way.tags, len(way.tags))))
            self._closed_roads += kind == CLOSED
            if use is Use.ROAD:
                for key, counts in self._values.items():
                    counts[tags.get(key, "")] += 1
                if row:
                    self._add_road(way, row)
            elif use is not Use.NONE:
                self._add_side_way(use, kind, tags, way)

    def _sorted(self, pairs: tuple[tuple[str, str], ...]) -> _Sorted:
        tags, options = dict(pairs), self._options
        for key in tags.keys() & self._values.keys() if options.meanings else ():
            tags[key] = meant(key, tags[key], options.meanings)
        use, kind = use_of(tags, footpaths=options.footpaths, private=options.private_roads)
        name, *others = (tags.get(key, "") for key in _KEPT_TAGS)
        row = (name or tags.get("ref", ""), *others) if passes(tags, self._filters) else ()
        return _Sorted(tags, Use.NONE if tags.get("area") == "yes" else use, kind, row)

    def _add_side_way(self, use: Use, kind: str, tags: dict[str, str], way: Any) -> None:
        if use is Use.FERRY:
            self._ferries[way.id] = tags, self._line(way)
        elif use is Use.PATH and self._fords and any(n.ref in self._fords for n in way.nodes):
            for stretch in self._stretches(way):
                steps = groupby(pairwise(stretch), lambda step: self._is_forded(*step))
                for is_ford, run in ((key, list(group)) for key, group in steps):
                    line = shapely.LineString([run[0][0][1], *(end[1] for _, end in run)])
                    own = tags | ({"ford": "yes"} if is_ford else {})
                    self.features.add_line(use, kind, own, line)
        else:
            self.features.add_line(use, kind, tags, self._line(way))

    def _is_forded(self, *ends: tuple[int, Position]) -> bool:
        return any(ref in self._fords for ref, _ in ends)

    def scan_features(self) -> None:
        lakes: dict[int, Way] = {}
        for way in self._objects(osmium.osm.WAY, KeyFilter(*_FEATURE_KEYS), self._locations):
            if lake_kind(way.tags):
                lakes[way.id] = dict(way.tags), self._line(way)
            elif is_feature(way.tags):
                self.features.add_outlined(dict(way.tags), Outline([self._line(way)]))
        self._scan_buildings()
        relations = list(self._relations(lakes))
        members = self._ways({ref for relation in relations for ref in relation.roles})
        repeated: set[int] = set()
        for relation in relations:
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

    def _ways(self, ids: set[int]) -> dict[int, Way]:
        # The filter by id is a bitmap, and cannot hold the negative ids that editors give.
        only = [IdFilter(ids)] if all(0 <= ref < 2**34 for ref in ids) else []
        ways = self._objects(osmium.osm.WAY, *only, self._locations) if ids else ()
        return {way.id: (dict(way.tags), self._line(way)) for way in ways if way.id in ids}

    def _scan_buildings(self) -> None:
        outlines: list[Any] = []
        for way in self._objects(osmium.osm.WAY, KeyFilter("building"), self._locations):
            if _is_home(way.tags):
                outlines.append(self._whole_line(way) or shapely.to_wkb(self._line(way)))
            if len(outlines) == 100_000:
                self._add_homes(outlines)
                outlines = []
        self._add_homes(outlines)

    def _add_homes(self, outlines: list[Any]) -> None:
        centres = shapely.centroid(shapely.from_wkb(np.array(outlines, dtype=object)))
        if self._within is not None:
            centres = centres[shapely.intersects(self._within, centres)]
        self.homes.frombytes(shapely.get_coordinates(centres).tobytes())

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

    def _add_road(self, way: Any, tags: Row) -> None:
        whole = self._whole_line(way)
        if whole and self._within and not self._within.intersects(shapely.from_wkb(whole)):
            return
        if whole:
            self._keep_road([node.ref for node in way.nodes], whole, tags)
            return
        # A clipped extract lacks some nodes. Jumping over them would invent a road.
        stretches = self._stretches(way)
        self._cut_roads += sum(map(len, stretches)) < len(way.nodes)
        for stretch in stretches:
            refs, positions = zip(*stretch, strict=True)
            self._keep_road(list(refs), shapely.LineString(positions).wkb, tags)

    def _keep_road(self, refs: list[int], line: Any, tags: Row) -> None:
        self._road_nodes.extend(refs)
        self._road_lines.append(line)
        self._road_rows.append(self._rows.setdefault(tags, len(self._rows)))
        refuse_many_junctions(len(self._road_lines) // 2, self._file.name)

    def _whole_line(self, way: Any) -> bytes | None:
        """The way as WKB, if all of its nodes are there."""
        try:
            return bytes.fromhex(self._wkb.create_linestring(way.nodes, osmium.geom.ALL))
        except (osmium.InvalidLocationError, RuntimeError):
            return None

    def _line(self, way: Any) -> Any:
        if whole := self._whole_line(way):
            return shapely.from_wkb(whole)
        stretches = self._stretches(way)
        return shapely.MultiLineString([[place for _, place in part] for part in stretches])

    def _stretches(self, way: Any) -> list[list[tuple[int, Position]]]:
        stretches: list[list[tuple[int, Position]]] = [[]]
        for node in way.nodes:
            if node.location.valid():
                stretches[-1].append((node.ref, (node.lon, node.lat)))
            elif node.ref < 0 and node.ref in self._drawn_nodes:
                stretches[-1].append((node.ref, self._drawn_nodes[node.ref]))
            else:
                stretches.append([])
        return [stretch for stretch in stretches if len(stretch) > 1]

    @cached_property
    def _drawn_nodes(self) -> dict[int, Position]:
        """Nodes added in an editor have negative ids, which pyosmium's index leaves out."""
        nodes = self._objects(osmium.osm.NODE)
        return {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}

    def roads(self) -> RoadLayer:
        name = self._file.name
        if not self._road_lines:
            raise no_roads(name, self._area, self._options.where)
        lines = shapely.from_wkb(np.array(self._road_lines, dtype=object))
        lon_lat, line = shapely.get_coordinates(lines, return_index=True)
        columns = dict(zip(_KEPT_TAGS, zip(*self._rows, strict=True), strict=True))
        distinct, row = normalise_road_tags(columns, len(self._rows)), np.array(self._road_rows)
        values = {key: dict(found.most_common(MOST_VALUES)) for key, found in self._values.items()}
        report = replace(self.report, rows=len(lines), values=values)
        report = noting_filters(report, self._options, len(lines), self._values["highway"].total())
        if self._closed_roads:
            report = report.note(
                of_roads.CLOSED_WAYS_LEFT_OUT(source=name, count=self._closed_roads)
            )
        if self._cut_roads:
            report = report.warn(of_roads.ROADS_CLIPPED(source=name, count=self._cut_roads))
        roads = split_at_junctions(
            Vertices(line, np.array(self._road_nodes), lon_lat),
            {key: values[row] for key, values in distinct.items()},
            report,
            fords=np.array(list(self._fords), dtype=np.int64),
            stops=np.array(list(self._barriers), dtype=np.int64),
            area=self._area,
        )
        return cut_at_barriers(roads, dict(self._barriers.values()), self.features)


def _osmium_input(file: DataFile) -> Any:
    kind = "pbf" if file.format is Format.OSM_PBF else "osm"
    content = None if kind == "pbf" else as_plain_osm(file) or file.recoded_xml()
    if not content and not str(file.path).isascii():  # on Windows, libosmium cannot open it
        content = file.path.read_bytes()
    return osmium.io.FileBuffer(content, kind) if content else osmium.io.File(str(file.path), kind)


def _is_home(tags: Any) -> bool:
    return tags.get("building", "no") not in NOT_HOMES
