"""A road network from loose lines, joined at shared vertices and near-touching ends."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reachplan.model.errors import InputError
from reachplan.model.facts import as_fact, phrase, say, some_of, together
from reachplan.read.osm.features import OsmFeatures
from reachplan.read.roads.merged import without_partial_structures
from reachplan.read.roads.network import (
    Vertices,
    no_roads,
    refuse_many_junctions,
    split_at_junctions,
)
from reachplan.read.tables.features import Features
from reachplan.read.tables.filtering import is_filtered
from reachplan.read.vocabulary.columns import find, plain
from reachplan.read.vocabulary.crs import METRES_PER_DEGREE
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import Mask
from reachplan.read.vocabulary.tags import as_texts, normalise_road_tags
from reachplan.read.vocabulary.ways import (
    CLOSED,
    DISUSED,
    Use,
    sort_lines,
    tag_columns,
    tags_by_line,
    use_of,
    with_meanings,
)
from reachplan.scenario.layers import (
    ROAD_TAGS,
    Extract,
    Floats,
    Integers,
    ReadOptions,
    Report,
    Shapes,
    Texts,
)
from reachplan.scenario.road_words import first_meaning, metres_by
from reachplan.scenario.wordings import of_roads
from reachplan.spatial.measure import LinearReference
from reachplan.spatial.meridian import middle_of, shapes_near

DEAD_END_METRES = 3.0  # a loose end joins a line this near
JOINED_END_METRES = 0.5  # an end that already meets another line joins one this near
_MOST_NEIGHBOURS = 200  # line pieces within that distance of an end, on average
_STATUS = r"\b(status|state|stage|statut|etat|estado|estatus|situac\w+|condition|condicion)\b"
_NO_CLASS, _RAILWAY = phrase("no road class"), phrase("railway")
_OUR_WORDS = (_NO_CLASS, _RAILWAY, CLOSED, DISUSED)
_NOT_BUILT = {
    "not built": r"proposed|planned|under construction|not built|en projet|projetee?|proyectad[ao]"
    r"|en proyecto|en construc\w+|em construcao|planejad[ao]|planead[ao]|abandon\w+"
}


def extract_from_lines(features: Features, options: ReadOptions, area: Any = None) -> Extract:
    """The roads among the lines that touch `area`, and any paths, ferries and waterways."""
    tags, others = with_meanings(_tags(features), options.meanings), OsmFeatures()
    shapes = features.shapes
    if area is not None:
        shapes = shapes_near(shapes, middle_of(area.bounds))
    use, kind = sort_lines(tags, options)
    _leave_out_by_columns(tags, options, use, kind)
    tags_of = tags_by_line(tags)
    for row in np.flatnonzero(use != Use.ROAD).tolist():
        others.add_line(use[row], kind[row], tags_of(row), shapes[row])
    report = _noting_others(features.report, shapes[use != Use.ROAD], kind[use != Use.ROAD])
    if not (use == Use.ROAD).any():
        raise InputError(str(together(as_fact(no_roads(report.source)), report.notes[-1])))
    if way_ids := next((key for key in tags if plain(key).startswith("osmid")), None):
        tags, report = without_partial_structures(tags, tags[way_ids], shapes, report)
    parts, feature = shapely.get_parts(shapes, return_index=True)
    wanted = ~shapely.is_empty(parts) & (area is None or shapely.intersects(area, parts))
    wanted &= use[feature] == Use.ROAD
    parts, feature = parts[wanted], feature[wanted]
    refuse_many_junctions(len(parts) // 2, report.source)
    tags = {key: values[feature] for key, values in tags.items()}
    level = levels_of(tags)

    lon_lat, line = shapely.get_coordinates(parts, return_index=True)
    grid = np.round(lon_lat * 1e7).astype(np.int64)  # about a centimetre
    _, place = np.unique(grid[:, 0] * 2**31 + grid[:, 1], return_inverse=True)
    vertices = Vertices(line, place, lon_lat).without_repeats()
    if len(vertices.line):
        vertices = _join_near_ends(_lift_crossings(vertices, level), level, report.source)
    return others.extract(split_at_junctions(vertices, tags, report, area=area), area=area)


def _tags(features: Features) -> dict[str, Texts]:
    raw = {key: features.values[key] for key in ROAD_TAGS if key in features.values}
    tags = normalise_road_tags(tag_columns(features.cells) | raw, len(features.shapes))
    return tags | {key: as_texts(cells) for key, cells in features.cells.items() if key not in tags}


def _leave_out_by_columns(
    tags: dict[str, Texts], options: ReadOptions, use: Texts, kind: Texts
) -> None:
    """Mark the lines that a column other than their class shows to be no roads."""

    def leave_out(chosen: Mask, what: str) -> None:
        chosen = chosen & (use == Use.ROAD)
        use[chosen], kind[chosen] = Use.NONE, what

    for header, values in tags.items():
        if re.search(_STATUS, plain(header)) and not is_filtered(header, options):
            for value in set(values):
                if first_meaning(value, _NOT_BUILT):
                    leave_out(values == value, value.lower())
    if "subtype" in tags:  # Overture's
        leave_out(tags["subtype"] == "rail", _RAILWAY)
        tags_of, how = tags_by_line(tags), {"footpaths": False, "private": options.private_roads}
        for row in np.flatnonzero(tags["subtype"] == "water").tolist():
            use[row], kind[row] = use_of(tags_of(row) | {"route": "ferry"}, **how)
    if (osm_id := find("osm_id", list(tags))) and (tags["highway"] != "").any():
        leave_out((tags["highway"] == "") & (tags[osm_id] != ""), _NO_CLASS)


def _noting_others(report: Report, shapes: Shapes, kind: Texts) -> Report:
    if not len(shapes):
        return report
    parts, feature = shapely.get_parts(shapes, return_index=True)
    filled = ~shapely.is_empty(parts)
    lengths = metres_by(kind[feature[filled]], LinearReference(parts[filled]).length)
    kinds = some_of(
        (
            of_roads.WORD_WITH_KM(
                word=say(word) if word in _OUR_WORDS else word[:40], km=metres / 1000
            )
            for word, metres in lengths.items()
        ),
        8,
    )
    return report.note(of_roads.LINES_NOT_ROADS(source=report.source, kinds=kinds))


def levels_of(tags: Mapping[str, Texts]) -> Integers:
    """0 on the ground, more on a bridge and less in a tunnel."""
    level: Integers = (tags["bridge"] != "").astype(np.int64) - (tags["tunnel"] != "")
    if column := find("layer", list(tags)):
        layer = np.nan_to_num(parse_numbers(tags[column], ".").values).clip(-5, 5).astype(np.int64)
        level = np.where((level != 0) & (layer != 0), layer, level)
    return level


def _degrees(vertices: Vertices, group: Integers) -> Integers:
    """For each vertex, how many line pieces leave all the vertices of its group."""
    return np.bincount(group, np.where(vertices.is_end, 1, 2)).astype(np.int64)[group]


def _lift_crossings(vertices: Vertices, level: Integers) -> Vertices:
    """Part a bridge or a tunnel from a road that passes at another level through its vertex."""
    at_level = level[vertices.line]
    _, storey = np.unique(vertices.node * 11 + at_level, return_inverse=True)
    elsewhere = _degrees(vertices, vertices.node) - _degrees(vertices, storey)
    crossing = (at_level != 0) & ~vertices.is_end & (elsewhere >= 2)
    lifted = np.isin(storey, storey[crossing])
    node = np.where(lifted, vertices.node.max() + 1 + storey, vertices.node)
    return Vertices(vertices.line, node, vertices.lon_lat)


def _join_near_ends(vertices: Vertices, level: Integers, source: str) -> Vertices:
    line, node, is_end = vertices.line, vertices.node, vertices.is_end
    lon, lat = vertices.lon_lat.T
    xy = np.column_stack([(lon - lon[0]) * np.cos(np.radians(lat)), lat]) * METRES_PER_DEGREE
    reach = np.where(_degrees(vertices, node) == 1, DEAD_END_METRES, JOINED_END_METRES)
    end, start = _pieces_near_ends(vertices, xy, reach, source)

    step = xy[start + 1] - xy[start]
    length = np.maximum(np.hypot(*step.T), 1e-9)
    share = (((xy[end] - xy[start]) * step).sum(axis=1) / length**2).clip(0, 1)
    gap = np.hypot(*(xy[start] + share[:, None] * step - xy[end]).T)
    corner = start + (share > 0.5)
    at_corner = np.hypot(*(xy[corner] - xy[end]).T) <= reach[end]
    # Nothing joins the span of a bridge from below, or the road below from its span.
    same_level = level[line[start]] == level[line[end]]
    allowed = same_level | (at_corner & is_end[corner])
    allowed |= (level[line[start]] == 0) & (reach[end] == DEAD_END_METRES)
    nearest = np.flatnonzero(allowed)[np.argsort(gap[allowed], kind="stable")]
    pair = node[end[nearest]] * len(level) + line[start[nearest]]
    nearest = nearest[np.unique(pair, return_index=True)[1]]  # one join for an end and a line

    new = nearest[~at_corner[nearest]]
    new = new[np.lexsort([share[new], start[new]])]
    before, after = vertices.lon_lat[start[new]], vertices.lon_lat[start[new] + 1]
    added = node.max() + 1 + np.arange(len(new))
    old = nearest[at_corner[nearest]]
    joins = (node[end[np.concatenate([old, new])]], np.concatenate([node[corner[old]], added]))
    count = node.max() + 1 + len(new)
    links = coo_array((np.ones(len(joins[0])), joins), shape=(count, count))
    _, merged = connected_components(links, directed=False)
    return Vertices(
        np.insert(line, start[new] + 1, line[start[new]]),
        merged[np.insert(node, start[new] + 1, added)].astype(np.int64),
        np.insert(
            vertices.lon_lat, start[new] + 1, before + share[new, None] * (after - before), axis=0
        ),
    )


def _pieces_near_ends(
    vertices: Vertices, xy: Floats, reach: Floats, source: str
) -> tuple[Integers, Integers]:
    """Pairs of an end, and the first vertex of a piece of a line that it is not on."""
    ends = np.flatnonzero(vertices.is_end)
    ends = ends[np.unique(vertices.node[ends], return_index=True)[1]]
    starts = np.flatnonzero(vertices.continues)
    tree = shapely.STRtree(shapely.linestrings(np.stack([xy[starts], xy[starts + 1]], axis=1)))
    found, total = [], 0
    for some in np.array_split(ends, len(ends) // 200 + 1):
        which, piece = tree.query(shapely.points(xy[some]), "dwithin", reach[some])
        found.append(np.array([some[which], starts[piece]]))
        total += len(which)
        if total > _MOST_NEIGHBOURS * max(len(ends), 1000):
            raise InputError(
                say(
                    "{source} has too many lines on top of each other. Check its CRS.",
                    source=source,
                )
            )
    end, start = np.hstack(found)
    lines = vertices.line.max() + 1
    on_it = np.isin(
        vertices.node[end] * lines + vertices.line[start], vertices.node * lines + vertices.line
    )
    return end[~on_it], start[~on_it]
