"""The network with people and sites joined to it: all of a build that money does not change."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from reachplan.build.built import RoadTable
from reachplan.build.columns import by_class, stacked
from reachplan.build.people import People, people_of
from reachplan.build.sites import Sites, sites_of
from reachplan.build.walks import MOST_EXACT_POINTS, Walks, join_on_foot
from reachplan.build.weak import Condition, condition_of
from reachplan.model.errors import InputError
from reachplan.model.memo import remembered
from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import (
    AreaLayer,
    DepthGrid,
    Extract,
    Floats,
    Integers,
    PointLayer,
    RoadLayer,
)
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import reference_of
from reachplan.spatial.segments import SHORTEST_M, Segments, regular_splits, split
from reachplan.spatial.snap import Attachment, attach

DRIVEWAY_M = 100


@dataclass(frozen=True, eq=False)
class Layout:
    """`roads` holds the segments and then the walks, with no prices yet."""

    node_lon: Floats
    node_lat: Floats
    road_node_count: int
    roads: RoadTable
    road_length: Integers  # in the instance's unit
    condition: Condition
    sites: Sites
    site_node: Integers
    people: People
    people_node: Integers
    people_walk_m: Floats


def layout_of(scenario: Scenario) -> Layout:
    shaping = replace(
        scenario.settings,
        radius=Radius(0, scenario.settings.radius.unit),
        budget=0,
        site_cost=0,
        road_cost_per_km=0,
        road_cost_by_class={},
        currency="",
        cost_step=None,
        priorities={},
    )
    layers = scenario.demand, scenario.facilities, scenario.candidates, scenario.flood
    return _lay_out(scenario.extract, *layers, shaping, scenario.edits)


@remembered
def _lay_out(
    extract: Extract,
    demand: PointLayer | AreaLayer | None,
    facilities: PointLayer | None,
    candidates: PointLayer | None,
    flood: AreaLayer | DepthGrid | None,
    settings: ScenarioSettings,
    edits: tuple[Edit, ...],
) -> Layout:
    scenario = Scenario(
        "", extract, demand, facilities, candidates, flood, settings=settings, edits=edits
    )
    roads, people = extract.roads, people_of(scenario)
    attachment = attach(roads, people.points, settings.max_walk_m)
    _refuse_nobody(people.points, attachment, roads, settings)
    sites, condition = sites_of(scenario), condition_of(scenario)
    attachment = _off_driveways(roads, condition, attachment)
    sites = replace(sites, attachment=_off_driveways(roads, condition, sites.attachment))
    segments = split(roads, _splits(roads, attachment, sites, condition, settings.split_m))
    table = _segment_table(roads, segments, condition)

    # Lengths in the instance's unit for one metre, on foot and along each segment.
    on_foot = 3.6 / settings.walk_kmh if settings.in_minutes else 1.0
    pace = np.full(len(table), on_foot)
    if settings.in_minutes and settings.travel_mode == "drive":
        pace = 3.6 / by_class(table.road_class, settings.speeds_kmh, settings.speeds_kmh["other"])
    riding_share = np.where(table.weak, np.nan, pace / on_foot)
    walks = join_on_foot(segments, riding_share, sites, people.points, attachment, settings)

    # Rounded from the start of the road, so that its segments add up to its whole length.
    start = reference_of(roads).start[segments.road]
    length = np.rint((segments.end - start) * pace) - np.rint((segments.begin - start) * pace)
    node_lon = np.append(segments.node_lon, walks.lon)
    node_lat = np.append(segments.node_lat, walks.lat)
    return Layout(
        node_lon=node_lon,
        node_lat=node_lat,
        road_node_count=len(segments.node_lon),
        roads=stacked(table, _walk_table(walks, node_lon, node_lat)),
        road_length=np.append(length, np.ceil(walks.metres * on_foot - 1e-9)).astype(np.int64),
        condition=condition,
        sites=sites,
        site_node=walks.site_node,
        people=people,
        people_node=walks.people_node,
        people_walk_m=attachment.metres,
    )


def _refuse_nobody(
    people: PointLayer, attachment: Attachment, roads: RoadLayer, settings: ScenarioSettings
) -> None:
    if not people.people.any():
        raise InputError(f"{people.report.source} holds no people.")
    if not attachment.within_walk.any():
        raise InputError(
            f"Nobody in {people.report.source} lives within the longest walk, "
            f"{settings.max_walk_m:,g} m, of a road in {roads.report.source}. The nearest point is "
            f"{attachment.metres.min():,.0f} m away. Check that the two cover the same area."
        )


def _off_driveways(roads: RoadLayer, condition: Condition, joins: Attachment) -> Attachment:
    """Who is on a weak road, a few steps from where it leaves a sound one, joins at that end."""
    reference, weak = reference_of(roads), condition.why_weak != ""
    on_sound_road = np.zeros(len(roads.node_lon), bool)
    on_sound_road[roads.u[~weak]] = on_sound_road[roads.v[~weak]] = True
    road = reference.road_at(joins.mark)
    at_start = joins.mark - reference.start[road] <= reference.length[road] / 2
    end = np.where(at_start, reference.start[road], reference.end[road])
    junction = np.where(at_start, roads.u[road], roads.v[road])
    moves = weak[road] & on_sound_road[junction] & (np.abs(joins.mark - end) <= DRIVEWAY_M)
    return joins._replace(mark=np.where(moves, end, joins.mark))


def _splits(
    roads: RoadLayer, people: Attachment, sites: Sites, condition: Condition, spacing_m: float
) -> Floats:
    homes = people.mark[people.within_walk]
    if len(people.mark) > MOST_EXACT_POINTS:
        homes = regular_splits(reference_of(roads), homes, spacing_m)
    at_sites = sites.attachment.mark[sites.attachment.within_walk]
    return np.concatenate([homes, at_sites, *condition.wet])


def _segment_table(roads: RoadLayer, segments: Segments, condition: Condition) -> RoadTable:
    road, wet = segments.road, condition.wet
    why_weak = condition.why_weak[road]
    # A split may lie a little off the water's edge, and a whole road may be very short.
    slack = np.minimum(SHORTEST_M, (wet.end - wet.begin) / 2)
    first, last = segments.at(wet.begin + slack), segments.at(wet.end - slack)
    opened = np.bincount(first, minlength=len(road) + 1) - np.bincount(
        last + 1, minlength=len(road) + 1
    )
    why_weak[np.cumsum(opened)[:-1] > 0] = "flooded"
    return RoadTable(
        geometry=reference_of(roads).lines(segments.begin, segments.end),
        u=segments.u,
        v=segments.v,
        source=road,
        name=roads.tags["name"][road],
        road_class=roads.tags["highway"][road],
        km=np.round(segments.end - segments.begin, 2) / 1000,
        why_weak=why_weak,
        cost=np.zeros(len(road)),
        required=condition.required[road] & (why_weak != ""),
    )


def _walk_table(walks: Walks, node_lon: Floats, node_lat: Floats) -> RoadTable:
    count = len(walks.start)
    far_end = len(node_lon) - count + np.arange(count)
    ends, blank = np.column_stack([walks.start, far_end]), np.full(count, "", object)
    return RoadTable(
        geometry=shapely.linestrings(np.stack([node_lon[ends], node_lat[ends]], axis=-1)),
        u=walks.start,
        v=far_end,
        source=np.full(count, -1),
        name=blank,
        road_class=blank,
        km=walks.metres / 1000,
        why_weak=blank,
        cost=np.zeros(count),
        required=np.zeros(count, bool),
    )
