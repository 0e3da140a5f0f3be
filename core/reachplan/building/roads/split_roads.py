"""The roads in segments: which are weak, which are for sale, and how fast each is travelled."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from reachplan.building.built import NEW_FOOTBRIDGE
from reachplan.building.columns import by_class, for_each
from reachplan.building.roads.projects import mark_projects
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.weak import Condition
from reachplan.model.instance import NO_PROJECT
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, RoadLayer, Texts
from reachplan.scenario.road_words import class_meaning
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.flood import Stretches
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import counting, reference_of
from reachplan.spatial.segments import SHORTEST_M, Segments, split

FLOODED = "flooded"
SIDE_STREETS = (
    "residential", "service", "living_street",
    "path", "footway", "pedestrian", "cycleway", "bridleway", "steps",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class SplitRoads:
    """An entry for each segment. A pace is the instance's length for one metre."""

    roads: RoadLayer
    unbuilt: Flags  # for each of `roads`
    segments: Segments
    why_weak: Texts
    for_sale: Flags
    project: Integers
    pace: Floats  # when it is sound, or upgraded
    pace_today: Floats  # infinite if it is closed
    walking_pace: Floats

    @property
    def node_count(self) -> int:
        return len(self.segments.node_lon)

    @property
    def metres(self) -> Floats:
        return self.segments.end - self.segments.begin

    @property
    def weak(self) -> Flags:
        return np.asarray(self.why_weak != "", bool)

    def lengths(self, pace: Floats) -> Integers:
        """Rounded from the start of the road, so that its segments add up to its whole length."""
        segments = self.segments
        start = reference_of(self.roads).start[segments.road]
        begin, end = (np.rint((mark - start) * pace) for mark in (segments.begin, segments.end))
        return np.asarray(end - begin, np.int64)


def split_roads(
    proposals: Proposals,
    condition: Condition,
    settings: ScenarioSettings,
    marks: Floats,
    ground: Ground | None = None,
) -> SplitRoads:
    """Split at these marks, at the edges of floods and at the ends of projects.

    With a `ground`, people may join anywhere, so roads are split at regular steps as well.
    """
    roads, released = proposals.roads, settings.has_released_rules
    wet = condition.wet if released else condition.flooded
    marks = np.concatenate([marks, *wet, proposals.joins.ravel()])
    if not released:
        stretches = split(roads, np.concatenate(wet))
        road, flooded = stretches.road, _within(stretches, wet)
        for_sale = _for_sale(roads, condition, settings, road, flooded)
        projects = mark_projects(
            stretches,
            for_sale=for_sale,
            is_side_street=_is_side_street(roads)[road],
            sort=4 * flooded + 2 * condition.washed_out[road] + condition.required[road],
            alone=(~np.isnan(condition.cost) | condition.is_one_crossing | condition.unbuilt)[road],
            usual_m=settings.project_m,
        )
        marks = np.append(marks, projects.begin)
        if ground is not None:
            marks = np.append(marks, _steps(split(roads, marks), settings.split_m))
    segments = _joined_at(split(roads, marks), proposals.joins)
    road, flooded = segments.road, _within(segments, wet)
    why_weak = condition.why_weak[road]
    why_weak[flooded] = FLOODED
    weak = why_weak != ""
    if released:
        for_sale = weak & ~condition.forbidden[road]
        project = np.where(condition.unbuilt[road], road, NO_PROJECT)
    else:
        for_sale = _for_sale(roads, condition, settings, road, flooded)
        project = np.where(for_sale, projects.at((segments.begin + segments.end) / 2), NO_PROJECT)

    pace, walking = _paces(roads, segments, settings, ground)
    pace = np.where(why_weak == NEW_FOOTBRIDGE, walking, pace)
    today = np.where(weak, np.inf, pace)
    if settings.in_minutes and settings.weak_means != "closed":
        passable = weak & ~flooded & ~_is_cut(condition, settings)[road]
        slow = np.minimum(pace / settings.slow_factor, walking)
        today[passable] = (slow if settings.in_dry_season else walking)[passable]
    return SplitRoads(
        roads, condition.unbuilt, segments, why_weak, for_sale, project, pace, today, walking
    )


def _joined_at(segments: Segments, joins: Floats) -> Segments:
    """With the nodes at each pair of marks made one: the one that is first along the roads."""
    count, (new, old) = len(segments.node_lon), segments.nearest_node(joins)[0].T
    graph = sparse.coo_array((np.ones(len(new)), (new, old)), (count, count))
    part = sparse.csgraph.connected_components(graph, directed=False)[1]
    node, along = np.arange(count), np.column_stack([segments.u, segments.v]).ravel()
    parts, first = np.unique(part[along], return_index=True)
    node[along] = along[first][np.searchsorted(parts, part[along])]
    return replace(segments, u=node[segments.u], v=node[segments.v])


def without_idle_splits(whole: SplitRoads, in_use: Flags) -> tuple[SplitRoads, Flags]:
    """Join segments again at the splits that nothing uses. Also return which nodes stay."""
    segments, metres = whole.segments, whole.metres + 1e-9
    meeting = np.bincount(np.append(segments.u, segments.v), minlength=len(in_use))
    in_use = in_use | (meeting > 2)  # where a proposal joins
    alike = [segments.road, whole.why_weak, whole.project]
    continues = np.all([column[1:] == column[:-1] for column in alike], axis=0)
    first = np.flatnonzero(np.append(True, ~continues | in_use[segments.u[1:]]))
    last = np.append(first[1:], len(metres)) - 1
    stays = in_use | (np.arange(whole.node_count) < len(whole.roads.node_lon))
    stays[segments.u[first]] = True
    number = np.cumsum(stays) - 1
    joined = Segments(
        road=segments.road[first],
        begin=segments.begin[first],
        end=segments.end[last],
        u=number[segments.u[first]],
        v=number[segments.v[last]],
        node_lon=segments.node_lon[stays],
        node_lat=segments.node_lat[stays],
    )

    def merged(name: str) -> np.ndarray:
        values: np.ndarray = getattr(whole, name)
        if "pace" not in name:
            return np.asarray(values[first])
        return np.asarray(np.add.reduceat(values * metres, first) / np.add.reduceat(metres, first))

    columns: dict[str, Any] = {each.name: merged(each.name) for each in fields(whole)[3:]}
    return replace(whole, segments=joined, **columns), stays


def _within(segments: Segments, wet: Stretches) -> Flags:
    # A split may lie a little off the water's edge, and a whole road may be very short.
    slack, size = np.minimum(SHORTEST_M, (wet.end - wet.begin) / 2), len(segments.road) + 1
    first, last = segments.at(wet.begin + slack), segments.at(wet.end - slack)
    opened = np.bincount(first, minlength=size) - np.bincount(last + 1, minlength=size)
    return np.cumsum(opened)[:-1] > 0


def _steps(segments: Segments, longest_m: float) -> Floats:
    metres = segments.end - segments.begin
    parts = np.ceil(metres / longest_m).clip(1).astype(np.int64)
    segment, rank = counting(parts - 1)
    return np.asarray(segments.begin[segment] + (rank + 1) * (metres / parts)[segment])


def _is_side_street(roads: RoadLayer) -> Flags:
    classes = roads.tags["highway"]
    return for_each(classes, lambda name: (class_meaning(name) or name) in SIDE_STREETS).astype(
        bool
    )


def _is_cut(condition: Condition, settings: ScenarioSettings) -> Flags:
    """The roads that nobody can use today, even on foot."""
    return condition.unbuilt | (condition.washed_out & (not settings.in_dry_season))


def _for_sale(
    roads: RoadLayer,
    condition: Condition,
    settings: ScenarioSettings,
    road: Integers,
    flooded: Flags,
) -> Flags:
    weak = condition.why_weak != ""
    offered = ~_is_side_street(roads) | settings.streets_for_sale | condition.singled_out
    if settings.in_minutes and not settings.drives and settings.weak_means != "closed":
        offered &= _is_cut(condition, settings) | condition.required  # paving helps no walker
    return np.asarray(((weak & offered)[road] | flooded) & ~condition.forbidden[road])


def _paces(
    roads: RoadLayer, segments: Segments, settings: ScenarioSettings, ground: Ground | None
) -> tuple[Floats, Floats]:
    """On the road when it is sound, and on foot."""
    count = len(segments.road)
    walking = np.full(count, 3.6 / settings.walk_kmh if settings.in_minutes else 1.0)
    if settings.in_minutes and ground is not None and ground.elevation is not None:
        walking *= ground.slowing_along(reference_of(roads).lines(segments.begin, segments.end))
    if not settings.drives:
        return walking, walking
    speeds = settings.speeds_kmh
    driving = 3.6 / by_class(roads.tags["highway"], speeds, speeds["other"])[segments.road]
    return driving if settings.has_released_rules else np.minimum(driving, walking), walking
