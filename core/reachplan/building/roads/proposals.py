"""Roads and footbridges that are not there yet, laid after the real roads in one layer."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from reachplan.building.land.ground import ground_of
from reachplan.model.kernel import Flags
from reachplan.scenario.edits import NewWay
from reachplan.scenario.layers import Floats, RoadLayer, Shapes
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import RoadFinder, nearest_road

NEW_ROAD_CLASS = "unclassified"
LOOSE_END_M = 50  # an end that is drawn this near to a road joins it
_TOUCHING_DEGREES = 1e-6  # about 10 cm


@dataclass(frozen=True, eq=False)
class Proposals:
    """The first `first` of `roads` are real. Each other array has an entry for each proposal.

    A row of `joins` has the marks of one place on a proposal and on the road that it meets.
    """

    roads: RoadLayer
    first: int
    is_footbridge: Flags
    needs_bridge: Flags
    cost: Floats  # NaN for the usual price
    joins: Floats


def proposals_of(scenario: Scenario) -> Proposals:
    roads, given = scenario.roads, scenario.new_roads
    rows = [
        (shapely.LineString(edit.line), edit.kind, edit.cost, edit.name)
        for edit in scenario.edits
        if isinstance(edit, NewWay)
    ]
    if given is not None:
        rows += zip(given.lines, given.kind, given.cost, given.name, strict=True)
    if not rows:
        none = np.zeros(0, bool)
        return Proposals(roads, len(roads), none, none, np.zeros(0), np.zeros((0, 2)))
    drawn, kind, cost, name = np.array(rows, object).T
    ground, is_footbridge = ground_of(scenario), np.asarray(kind == "footbridge", bool)
    lines = np.array([_landed(line, roads, ground) for line in drawn], object)
    ends = np.vstack([shapely.get_coordinates(line)[[0, -1]] for line in lines])
    junction = len(roads.node_lon) + np.arange(len(ends))
    own = {"name": name, "highway": np.where(is_footbridge, "footway", NEW_ROAD_CLASS)}
    blank = np.full(len(lines), "", object)
    both = replace(
        roads,
        lines=np.append(roads.lines, lines),
        u=np.append(roads.u, junction[::2]),
        v=np.append(roads.v, junction[1::2]),
        node_lon=np.append(roads.node_lon, ends[:, 0]),
        node_lat=np.append(roads.node_lat, ends[:, 1]),
        tags={key: np.append(tags, own.get(key, blank)) for key, tags in roads.tags.items()},
    )
    water = shapely.STRtree(np.append(ground.rivers, ground.waters))
    crosses = water.query(ground.frame.shapes_in_metres(lines), "intersects")[0]
    needs_bridge = is_footbridge | np.isin(np.arange(len(lines)), crosses)
    joins = _joins(both, len(roads))
    return Proposals(both, len(roads), is_footbridge, needs_bridge, cost.astype(float), joins)


class RoadsMet(NamedTuple):
    """The other roads that a proposal touches, real ones first, by their place in its layer."""

    at_start: list[int]
    at_end: list[int]
    anywhere: list[int]


def roads_met(proposals: Proposals) -> list[RoadsMet]:
    lines = proposals.roads.lines
    if len(lines) == proposals.first:
        return []
    tree = shapely.STRtree(lines)

    def met(road: int, part: shapely.Geometry) -> list[int]:
        return sorted({*tree.query(part, "dwithin", _TOUCHING_DEGREES).tolist()} - {road})

    return [
        RoadsMet(*(met(road, part) for part in (*shapely.get_point(line, [0, -1]), line)))
        for road, line in enumerate(lines[proposals.first :], proposals.first)
    ]


def _landed(line: shapely.Geometry, roads: RoadLayer, ground: Ground) -> shapely.Geometry:
    """With each end taken on to the bank, and to a road that it stops just short of."""
    corners, frame = shapely.get_coordinates(line), ground.frame
    drawn = frame.to_metres(*corners[[0, -1]].T)
    ashore = ground.on_the_bank(drawn)
    mark, metres = nearest_road(roads, *frame.to_degrees(ashore).T)
    on_road = frame.to_metres(*reference_of(roads).position(mark))
    joins = (metres <= LOOSE_END_M) & ~ground.is_blocked(ashore, on_road)
    if joins.all() and np.hypot(*(on_road[0] - on_road[1])) < 1:  # it leads off that road
        joins[metres.argmax()] = False
    start, end = frame.to_degrees(np.where(joins[:, None], on_road, ashore))
    whole = shapely.LineString([start, *corners, end])
    return shapely.remove_repeated_points(whole, _TOUCHING_DEGREES / 10)


def _joins(roads: RoadLayer, first: int) -> Floats:
    """Wherever a proposal ends on another road or crosses it."""
    reference, tree, found = reference_of(roads), shapely.STRtree(roads.lines), []
    for new in range(first, len(roads)):
        line = roads.lines[new]
        for other in tree.query(line, "dwithin", _TOUCHING_DEGREES).tolist():
            if other < new:
                places = _meeting_places(line, roads.lines[other])
                finders = (RoadFinder(reference, np.array([each])) for each in (new, other))
                found.append(np.column_stack([each.nearest(*places.T).mark for each in finders]))
    return np.vstack([np.zeros((0, 2)), *found])


def _meeting_places(line: shapely.Geometry, other: shapely.Geometry) -> Floats:
    ends: Shapes = shapely.get_parts(shapely.boundary([line, other]))
    touching = shapely.dwithin(ends, line, _TOUCHING_DEGREES)
    touching &= shapely.dwithin(ends, other, _TOUCHING_DEGREES)
    nearest = shapely.get_point(shapely.shortest_line(line, other), 0)
    return np.asarray(shapely.get_coordinates([*ends[touching], nearest, line.intersection(other)]))
