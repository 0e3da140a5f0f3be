"""The roads in segments: which are weak, which are for sale, and how fast each is travelled."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from reachplan.building.columns import by_class, for_each
from reachplan.building.reasons import Reason, Reasons, because, is_weak, kinds_of
from reachplan.building.roads.projects import mark_projects
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.structures import is_impassable, is_level, is_off_ground
from reachplan.building.roads.weak import RoadState
from reachplan.model.instance import NO_PROJECT
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, RoadLayer
from reachplan.scenario.road_words import class_meaning
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.travel_settings import SPEEDS
from reachplan.spatial.flood import Stretches
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import counting, reference_of
from reachplan.spatial.segments import SHORTEST_M, Segments, split

FOOTWAYS = ("path", "footway", "pedestrian", "cycleway", "bridleway", "steps")
SIDE_STREETS = ("residential", "service", "living_street", *FOOTWAYS)


class Pieces(NamedTuple):
    """Segments, and for each whether it is under water, and how it is sold."""

    segments: Segments
    flooded: Flags
    for_sale: Flags
    project: Integers


@dataclass(frozen=True, eq=False)
class SplitRoads:
    """An entry for each segment. A pace is the instance's length for one metre."""

    roads: RoadLayer
    unbuilt: Flags  # for each of `roads`
    segments: Segments
    why: Reasons
    for_sale: Flags
    project: Integers
    crossing: Flags  # water keeps walkers off it today
    drivable: Flags  # when it is sound, or upgraded
    impassable: Flags  # to vehicles in any season, until it is upgraded
    off_ground: Flags
    pace: Floats  # when it is sound, or upgraded
    pace_today: Floats  # infinite if it is closed
    walking_pace: Floats

    @property
    def node_count(self) -> int:
        return len(self.segments.node_lon)

    @property
    def metres(self) -> Floats:
        return self.segments.end - self.segments.begin

    @cached_property
    def weak(self) -> Flags:
        return is_weak(self.why)

    @property
    def is_open(self) -> Flags:
        """Whether it can be travelled today, if only on foot."""
        return np.isfinite(self.pace_today)

    @property
    def on_ground(self) -> Flags:
        """For each node, whether one can step onto it: not within a tunnel or a long bridge."""
        ends = np.append(self.segments.u, self.segments.v)
        meeting, off = (
            np.bincount(ends, weights, self.node_count)
            for weights in (None, np.tile(self.off_ground, 2))
        )
        return np.asarray((off < meeting) | (meeting < 2))

    def lengths(self, pace: Floats) -> Integers:
        """Rounded from the start of the road, so that its segments add up to its whole length."""
        segments = self.segments
        start = reference_of(self.roads).start[segments.road]
        begin, end = (np.rint((mark - start) * pace) for mark in (segments.begin, segments.end))
        return np.asarray(end - begin, np.int64)

    def lengths_today(self) -> Integers:
        """Never less than once upgraded, which is also what a closed segment gets."""
        today = self.lengths(np.where(self.is_open, self.pace_today, 0))
        return np.maximum(today, self.lengths(self.pace))


def cut_into_projects(
    proposals: Proposals,
    state: RoadState,
    settings: ScenarioSettings,
    marks: Floats,
    *,
    in_steps: bool,
    offered: Flags | None = None,
) -> Pieces:
    """Split at these marks, at the edges of floods and at the ends of projects.

    Where people may join anywhere, roads are split `in_steps` as well. The roads that are
    `offered` from end to end are by default those of the rules.
    """
    roads, wet = proposals.roads, state.flooded
    stretches = split(roads, np.concatenate(wet))
    road, flooded = stretches.road, within(stretches, wet)
    offered = offered_roads(roads, state, settings) if offered is None else offered
    may_sell = ~state.forbidden
    projects = mark_projects(
        stretches,
        for_sale=(offered[road] | flooded) & may_sell[road],
        is_side_street=_is_of_class(roads, SIDE_STREETS)[road],
        sort=4 * flooded + 2 * state.washed_out[road] + state.required[road],
        alone=(~np.isnan(state.cost) | state.is_one_crossing | state.unbuilt)[road],
        usual_m=settings.project_m,
    )
    marks = np.concatenate([marks, *wet, proposals.joins.ravel(), projects.begin])
    if in_steps:
        marks = np.append(marks, _steps(split(roads, marks), settings.split_m))
    segments = split_and_joined(proposals, marks)
    flooded = within(segments, wet)
    for_sale = (offered[segments.road] | flooded) & may_sell[segments.road]
    project = np.where(for_sale, projects.at((segments.begin + segments.end) / 2), NO_PROJECT)
    return Pieces(segments, flooded, for_sale, project)


def offered_roads(roads: RoadLayer, state: RoadState, settings: ScenarioSettings) -> Flags:
    """The roads that the rules put up for sale from end to end. A flooded stretch always is."""
    offered = ~_is_of_class(roads, SIDE_STREETS) | settings.streets_for_sale | state.singled_out
    if settings.paving_helps_nobody:
        offered &= _is_cut(state, settings) | state.required
    return np.asarray(state.weak & offered)


def with_paces(
    roads: RoadLayer,
    pieces: Pieces,
    state: RoadState,
    settings: ScenarioSettings,
    ground: Ground | None = None,
) -> SplitRoads:
    """A vehicle is never slower than a walk. With a `ground`, slope slows walkers."""
    segments, flooded, for_sale, project = pieces
    road, why = segments.road, state.why[segments.road]
    why[flooded] = because(Reason.FLOODED)
    weak, is_footbridge = is_weak(why), kinds_of(why) == Reason.NEW_FOOTBRIDGE.value
    walking = np.full(len(road), 3.6 / settings.walk_kmh if settings.in_minutes else 1.0)
    if settings.in_minutes and ground is not None and ground.elevation is not None:
        slowing = ground.slowing_along(reference_of(roads).lines(segments.begin, segments.end))
        walking *= np.where(is_level(roads, settings)[road], 1, slowing)
    impassable = weak & is_impassable(roads, settings)[road]
    pace, kmh = walking, road_speeds(roads, settings)
    if settings.drives:
        pace = np.where(is_footbridge, walking, np.minimum(3.6 / kmh[road], walking))
    today, is_cut = np.where(weak, np.inf, pace), flooded | _is_cut(state, settings)[road]
    if settings.in_minutes and settings.weak_means != "closed":
        slow = np.where(impassable, walking, np.minimum(pace / settings.slow_factor, walking))
        today[weak & ~is_cut] = (slow if settings.in_dry_season else walking)[weak & ~is_cut]
    over_land = state.unbuilt & ~state.needs_bridge
    # A planner who gives paths a higher speed means motorbikes.
    is_footway = _is_of_class(roads, FOOTWAYS) & (kmh <= SPEEDS["path"])
    return SplitRoads(
        roads=roads,
        unbuilt=state.unbuilt,
        segments=segments,
        why=why,
        for_sale=for_sale,
        project=project,
        crossing=weak & is_cut & ~over_land[road],
        drivable=~is_footway[road] & ~is_footbridge,
        impassable=impassable,
        off_ground=is_off_ground(roads, settings)[road],
        pace=pace,
        pace_today=today,
        walking_pace=walking,
    )


def road_speeds(roads: RoadLayer, settings: ScenarioSettings) -> Floats:
    """In km/h, by vehicle."""
    return by_class(roads.tags["highway"], settings.speeds_kmh, settings.speeds_kmh["other"])


def split_and_joined(proposals: Proposals, marks: Floats) -> Segments:
    """Where a proposal meets a road, their nodes are made one: the first along the roads."""
    segments = split(proposals.roads, marks)
    count, (new, old) = len(segments.node_lon), segments.nearest_node(proposals.joins)[0].T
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
    alike = [segments.road, whole.why, whole.project]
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


def within(segments: Segments, wet: Stretches) -> Flags:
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


def _is_of_class(roads: RoadLayer, classes: tuple[str, ...]) -> Flags:
    found = for_each(roads.tags["highway"], lambda name: (class_meaning(name) or name) in classes)
    return found.astype(bool)


def _is_cut(state: RoadState, settings: ScenarioSettings) -> Flags:
    """The roads that nobody can use today, even on foot."""
    return state.unbuilt | (state.washed_out & (not settings.in_dry_season))
