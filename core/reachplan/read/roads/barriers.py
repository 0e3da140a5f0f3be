"""Cutting roads where a locked gate, a bollard or the like stands on them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import substring

from reachplan.read.osm.features import OsmFeatures
from reachplan.read.vocabulary.crs import METRES_PER_DEGREE
from reachplan.read.vocabulary.ways import Use
from reachplan.scenario.layers import RoadLayer
from reachplan.scenario.road_words import ROAD_CLASSES
from reachplan.scenario.wordings import of_roads

GAP_M = 5
Position = tuple[float, float]


def cut_at_barriers(
    roads: RoadLayer, barriers: Mapping[Position, Use], others: OsmFeatures
) -> RoadLayer:
    """With a gap at each barrier that stands on a junction, which is a path if walkers pass.

    A barrier that was mapped on the junction of a lane and a main road closes only the lane.
    """
    passing = {_key(*place): use for place, use in barriers.items()}
    keys = map(_key, roads.node_lon.tolist(), roads.node_lat.tolist()) if barriers else ()
    blocked = {node: passing[key] for node, key in enumerate(keys) if key in passing}
    ends, lines, added = np.array([roads.u, roads.v]), roads.lines.copy(), list[Position]()
    meeting: dict[int, list[tuple[int, int]]] = {}
    for side, road in np.argwhere(np.isin(ends, list(blocked))).tolist():
        meeting.setdefault(int(ends[side, road]), []).append((side, road))
    meeting = {node: arms for node, arms in meeting.items() if len(arms) > 1}
    for node, arms in meeting.items():
        ranks = [_rank(roads.tags["highway"][road]) for _, road in arms]
        least = [arm for arm, rank in zip(arms, ranks, strict=True) if rank == max(ranks)]
        for side, road in least[len(least) == len(arms) :]:
            line = lines[road].reverse() if side else lines[road]
            gap = min(GAP_M / METRES_PER_DEGREE, line.length / 3)
            rest = substring(line, gap, line.length)
            tags = {key: values[road] for key, values in roads.tags.items()}
            others.add_line(blocked[node], "path", tags, substring(line, 0, gap))
            lines[road] = shapely.reverse(rest) if side else rest
            ends[side, road] = len(roads.node_lon) + len(added)
            added.append(rest.coords[0])
    if not added:
        return roads
    lon, lat = np.array(added).T
    return replace(
        roads,
        lines=lines,
        u=ends[0],
        v=ends[1],
        node_lon=np.append(roads.node_lon, lon),
        node_lat=np.append(roads.node_lat, lat),
        report=roads.report.note(
            of_roads.BARRIERS_CUT(source=roads.report.source, count=len(meeting))
        ),
    )


def _key(lon: float, lat: float) -> tuple[int, int]:
    return round(lon % 360 * 1e7), round(lat * 1e7)


def _rank(highway: str) -> int:
    return ROAD_CLASSES.index(highway) if highway in ROAD_CLASSES else len(ROAD_CLASSES)
