"""A road network from an OSMnx graph, in memory or as GraphML."""

import io
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import shapely
from defusedxml.ElementTree import iterparse

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import DataFile
from reachplan.read.osm.features import OsmFeatures
from reachplan.read.roads.barriers import cut_at_barriers
from reachplan.read.roads.merged import without_partial_structures
from reachplan.read.roads.network import Vertices, refuse_many_junctions, split_at_junctions
from reachplan.read.tables.filtering import kept_rows
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary.problems import explaining, quoted
from reachplan.read.vocabulary.tags import STATE_TAGS, as_text, as_texts, normalise_road_tags
from reachplan.read.vocabulary.text import refuse_deep_nesting, refuse_depth
from reachplan.read.vocabulary.ways import Use, barrier_use, sort_lines, tags_by_line, with_meanings
from reachplan.scenario.layers import OSM_CREDIT, ROAD_TAGS, Extract, ReadOptions, Report

# What differs between a road's two directions or its pieces, and says nothing of its state.
_NOT_COLUMNS = {"geometry", "length", "reversed", "oneway", "osmid", "id", "key", *ROAD_TAGS}
_STATE = [tag for tag in ROAD_TAGS if tag != "name"]
Position = tuple[float, float]


@dataclass
class _Edge:
    u: int
    v: int
    path: list[Position]
    data: dict[str, Any]


def read_graphml(file: DataFile, options: ReadOptions, area: Any = None) -> Extract:
    content = file.recoded_xml() or file.content()
    with explaining(file.name, "GraphML"):
        depth = 0
        for event, element in iterparse(io.BytesIO(content), events=("start", "end")):
            depth += 1 if event == "start" else -1
            refuse_depth(depth, file.name)
            element.clear()
        # OSMnx's own loader refuses attributes of types that it does not expect.
        graph = nx.read_graphml(io.BytesIO(content), force_multigraph=True)
    return extract_from_graph(graph, Report(file.name, file.format.value), options, area)


def extract_from_graph(
    graph: Any, report: Report, options: ReadOptions, area: Any = None
) -> Extract:
    """One two-way road for each pair of opposite edges, with pieces of one way joined up."""
    source = report.source
    if not graph.number_of_edges():
        raise InputError(say("{source} holds no roads.", source=source))
    crs = coordinates.parse_crs(options.crs or graph.graph.get("crs") or coordinates.WGS84, source)
    number = {node: position for position, node in enumerate(graph)}
    with explaining(source, say("an OSMnx graph")):
        edges = list(_two_way_edges(graph, number, source))
    refuse_many_junctions(len(edges) // 20, source)
    raw = {key: [edge.data.get(key) for edge in edges] for key in (*ROAD_TAGS, *STATE_TAGS, "ref")}
    raw["name"] = [as_text(name) or ref for name, ref in zip(raw["name"], raw["ref"], strict=True)]
    tags = normalise_road_tags(raw, len(edges))
    for key in sorted({key for edge in edges for key in edge.data} - _NOT_COLUMNS, key=str):
        tags.setdefault(str(key), as_texts(edge.data.get(key) for edge in edges))

    # Edges of a simplified graph may have been cut on purpose, so they stay as they are.
    simplified = str(graph.graph.get("simplified")) == "True"
    ways = [
        position if simplified or "osmid" not in edge.data else (str(edge.data["osmid"]), *values)
        for position, (edge, *values) in enumerate(zip(edges, *tags.values(), strict=True))
    ]
    vertices, first_edges = _chained(edges, ways, len(number))
    x, y = vertices.lon_lat.T
    lon, lat = coordinates.to_degrees(crs, x, y, source)
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError(
            say(
                "{source} has nodes that lie off the Earth. {choose_crs}",
                source=source,
                choose_crs=coordinates.CHOOSE_CRS,
            )
        )
    fords = [number[n] for n, ford in graph.nodes(data="ford") if as_text(ford) not in ("", "no")]
    from_osm = any("osmid" in edge.data for edge in edges)
    vertices = replace(vertices, lon_lat=np.column_stack([lon, lat]))
    tags = {key: values[first_edges] for key, values in tags.items()}
    kept, report = kept_rows(tags, len(first_edges), options, report)
    tags = with_meanings(tags, options.meanings)
    use, kind = sort_lines(tags, options)
    use[~kept] = Use.NONE
    others, lines = OsmFeatures(), shapely.linestrings(vertices.lon_lat, indices=vertices.line)
    way_ids = as_texts(edges[edge].data.get("osmid") for edge in first_edges)
    tags, report = without_partial_structures(tags, way_ids, lines, report)
    tags_of, forded = tags_by_line(tags), set(vertices.line[np.isin(vertices.node, fords)].tolist())
    for way in np.flatnonzero(use != Use.ROAD).tolist():
        own = tags_of(way) | ({"ford": "yes"} if way in forded else {})
        others.add_line(use[way], kind[way], own, lines[way])
    barriers = _barriers(graph, number, options)
    roads = split_at_junctions(
        vertices.take((use == Use.ROAD)[vertices.line]),
        tags,
        replace(
            report,
            rows=int((use == Use.ROAD).sum()),
            crs=coordinates.crs_label(crs),
            credit=OSM_CREDIT if from_osm else "",
        ),
        fords=np.array(fords, dtype=np.int64),
        stops=np.array(list(barriers), dtype=np.int64),
        area=area,
    )
    barred = np.flatnonzero(np.isin(vertices.node, list(barriers)))
    places = {(lon[at], lat[at]): barriers[vertices.node[at]] for at in barred}
    return others.extract(cut_at_barriers(roads, places, others), area=area)


def _barriers(graph: Any, number: dict[Any, int], options: ReadOptions) -> dict[int, Use]:
    uses = {
        number[node]: barrier_use(data, private=options.private_roads)
        for node, data in graph.nodes(data=True)
        if "barrier" in data
    }
    passed = (Use.ROAD, Use.PATH) if options.footpaths else (Use.ROAD,)
    return {node: use for node, use in uses.items() if use not in passed}


def _two_way_edges(graph: Any, number: dict[Any, int], source: str) -> Iterator[_Edge]:
    places = []
    for node, data in graph.nodes(data=True):
        if "x" not in data or "y" not in data:
            raise InputError(
                say(
                    "{source}: node {node} has no coordinates x and y.",
                    source=source,
                    node=quoted(node),
                )
            )
        places.append((float(data["x"]), float(data["y"])))
    unmatched: Counter[Any] = Counter()
    for start, end, data in graph.edges(data=True):
        u, v = number[start], number[end]
        path = [places[u], *_bends(data.get("geometry"), places[u], source), places[v]]
        kind = tuple(frozenset(str(data.get(key)).strip("[]").split(", ")) for key in _STATE)
        opposite = (v, u, kind, *path[::-1])
        if graph.is_directed() and unmatched[opposite]:
            unmatched[opposite] -= 1
        else:
            unmatched[(u, v, kind, *path)] += 1
            yield _Edge(u, v, path, data)


def _bends(geometry: Any, start: Position, source: str) -> list[Position]:
    if isinstance(geometry, str):
        if geometry.count("(") > 1:
            refuse_deep_nesting(geometry, source)
        geometry = shapely.from_wkt(geometry or None)
    if not isinstance(geometry, shapely.LineString) or geometry.is_empty:
        return []
    path = shapely.get_coordinates(geometry)
    if np.hypot(*(path[0] - start)) > np.hypot(*(path[-1] - start)):
        path = path[::-1]
    return [(x, y) for x, y in path[1:-1].tolist()]


def _chained(edges: list[_Edge], ways: list[Any], nodes: int) -> tuple[Vertices, list[int]]:
    """Lines through the nodes where just two edges of one way meet, and each one's first edge."""
    meeting: defaultdict[int, list[int]] = defaultdict(list)
    for position, edge in enumerate(edges):
        meeting[edge.u].append(position)
        meeting[edge.v].append(position)
    passed = {n for n, pair in meeting.items() if len(pair) == 2 and ways[pair[0]] == ways[pair[1]]}
    line: list[int] = []
    node: list[int] = []
    path: list[Position] = []
    first_edges: list[int] = []
    used = [False] * len(edges)
    # What is left once all junctions are done are rings, which may start anywhere.
    for start in sorted(meeting, key=passed.__contains__):
        for position in meeting[start]:
            if used[position]:
                continue
            first_edges.append(position)
            here = start
            node.append(here)
            path.append(edges[position].path[0 if edges[position].u == here else -1])
            while not used[position]:
                used[position], edge = True, edges[position]
                onward, here = (edge.path, edge.v) if edge.u == here else (edge.path[::-1], edge.u)
                node += [*range(nodes + len(node), nodes + len(node) + len(onward) - 2), here]
                path += onward[1:]
                if here in passed:
                    position = sum(meeting[here]) - position
            line += [len(first_edges) - 1] * (len(node) - len(line))
    return Vertices(np.array(line), np.array(node), np.array(path)), first_edges
