"""The network with people and sites joined to it: all of a build that money does not change."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import shapely

from reachplan.building.access.homes import access_to, places_of
from reachplan.building.access.links import Joined, Links
from reachplan.building.access.overland import join_over_land, stride_minutes
from reachplan.building.access.road_walks import join_by_one_walk
from reachplan.building.access.walks import join_on_foot, nearest_road_marks, off_driveways
from reachplan.building.built import NEW_ROAD, OFF_NETWORK, ROAD, WEAK_ROAD, RoadTable
from reachplan.building.columns import stacked
from reachplan.building.demand.people import People, people_of
from reachplan.building.land.ground import ground_of
from reachplan.building.roads.proposals import Proposals, proposals_of
from reachplan.building.roads.split_roads import SplitRoads, split_roads, without_idle_splits
from reachplan.building.roads.weak import Condition, condition_of
from reachplan.building.sites import Sites, sites_of
from reachplan.model.errors import InputError
from reachplan.model.instance import NO_PROJECT
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.capacity_settings import CapacitySettings
from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import Extract, Floats, Integers, PointLayer
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import attach, nearest_road

Corners = tuple[tuple[float, float], ...]

FURTHEST_FROM_ROADS_M = 100_000  # if everyone lives further, the files are of different places


@dataclass(frozen=True, eq=False)
class Layout:
    """`roads` holds the segments and then the links, with no prices yet.

    Until they are priced, proposals have a `source` too, counted on from the real roads.
    """

    node_lon: Floats
    node_lat: Floats
    road_node_count: int
    roads: RoadTable
    road_length: Integers  # in the instance's unit
    road_project: Integers
    for_sale: Flags
    is_closed: Flags  # today and in every plan
    toll: int
    condition: Condition
    sites: Sites
    site_node: Integers
    people: People
    people_node: Integers
    people_walk_m: Floats
    square_m: float  # the side of the squares into which homes are merged, or 0


def layout_of(scenario: Scenario, split_at: Corners = ()) -> Layout:
    """Roads are also split at each (lon, lat) of `split_at`."""
    settings = scenario.settings
    radius = settings.radius
    if settings.join == "nearest":
        radius = Radius(0, radius.unit)
    elif settings.in_minutes:
        radius = Radius(min(stride_minutes(radius.value), 10_000), "min")
    shaping = replace(
        settings,
        radius=radius,
        budget=0,
        site_cost=0,
        road_cost_per_km=0,
        road_cost_by_class={},
        ford_cost=None,
        bridge_cost=None,
        currency="",
        cost_step=None,
        priorities={},
        rural_column=None,
        **asdict(CapacitySettings(need_percent=settings.need_percent)),
    )
    unused = ("rural",) if settings.scales_by_district else ("rural", "districts")
    layers = tuple(each for each in scenario.layers.items() if each[0] not in unused)
    return _lay_out(scenario.extract, layers, shaping, scenario.edits, scenario.area, split_at)


@remembered
def _lay_out(
    extract: Extract,
    layers: tuple[tuple[str, Any], ...],
    settings: ScenarioSettings,
    edits: tuple[Edit, ...],
    area: shapely.Geometry | None,
    split_at: Corners,
) -> Layout:
    scenario = Scenario("", extract, **dict(layers), area=area, settings=settings, edits=edits)
    proposals = proposals_of(scenario)
    roads, condition = proposals.roads, condition_of(scenario, proposals)
    asked = nearest_road(roads, *np.array(split_at).T).mark if split_at else np.zeros(0)
    if settings.join == "nearest":
        return _by_nearest_road(scenario, proposals, condition, asked)
    people, ground, sites = people_of(scenario), ground_of(scenario), sites_of(scenario)
    places = places_of(roads, ground, people.points, sites, settings)
    _refuse_nobody(scenario, people.points, places.people_walk_m, places.home != OFF_NETWORK)
    exact = places.xy[: places.site_count] if places.square_m else places.xy
    every, sound = ~condition.unbuilt, condition.why_weak == ""
    marks = [access_to(roads, chosen, ground, exact).mark for chosen in (every, sound)]
    whole = split_roads(proposals, condition, settings, np.concatenate([*marks, asked]), ground)
    if settings.in_minutes:
        joined = join_over_land(scenario, whole, ground, places)
    else:
        joined = join_by_one_walk(whole, ground, places, settings)
    never = np.zeros_like(places.attached)
    attachment = sites.attachment._replace(
        metres=places.site_walk_m,
        within_walk=places.attached,
        on_fragment=never,
        passed_fragment=never,
    )
    sites = replace(sites, attachment=attachment)
    whole, joined = _without_idle_nodes(whole, joined, whole.segments.nearest_node(asked)[0])
    return _assembled(
        whole, joined, condition, sites, people, places.people_walk_m, places.square_m
    )


def _by_nearest_road(
    scenario: Scenario, proposals: Proposals, condition: Condition, asked: Floats
) -> Layout:
    roads, people, settings = scenario.roads, people_of(scenario), scenario.settings
    attachment = attach(roads, people.points, settings.longest_walk_m)
    _refuse_nobody(scenario, people.points, attachment.metres, attachment.within_walk)
    sites = sites_of(scenario)
    attachment = off_driveways(proposals.roads, condition, attachment)
    sites = replace(sites, attachment=off_driveways(proposals.roads, condition, sites.attachment))
    marks = nearest_road_marks(roads, attachment, sites, settings.split_m)
    whole = split_roads(proposals, condition, settings, np.append(marks, asked))
    riding_share = np.where(whole.weak, np.nan, whole.pace / whole.walking_pace)
    joined = join_on_foot(whole.segments, riding_share, sites, people.points, attachment, settings)
    return _assembled(whole, joined, condition, sites, people, attachment.metres, 0)


def _refuse_nobody(scenario: Scenario, people: PointLayer, metres: Floats, on: Flags) -> None:
    if not people.people.any():
        raise InputError(f"{people.report.source} holds no people.")
    longest = min(scenario.settings.longest_walk_m, FURTHEST_FROM_ROADS_M)
    if not on.any() or metres.min() > FURTHEST_FROM_ROADS_M:
        raise InputError(
            f"Nobody in {people.report.source} lives within the longest walk, {longest:,g} m, "
            f"of a road in {scenario.roads.report.source}. The nearest point is "
            f"{metres.min():,.0f} m away. Check that the two cover the same area."
        )


def _without_idle_nodes(
    whole: SplitRoads, joined: Joined, kept: Integers
) -> tuple[SplitRoads, Joined]:
    links, first = joined.links, whole.node_count
    in_use = np.zeros(first + len(joined.lon) + 1, bool)  # the last stands for OFF_NETWORK
    in_use[np.concatenate([links.u, links.v, joined.site_node, joined.people_node, kept])] = True
    whole, in_use[:first] = without_idle_splits(whole, in_use[:first])
    number = np.append(np.cumsum(in_use[:-1]) - 1, OFF_NETWORK)
    return whole, replace(
        joined,
        links=replace(links, u=number[links.u], v=number[links.v]),
        lon=joined.lon[in_use[first:-1]],
        lat=joined.lat[in_use[first:-1]],
        site_node=number[joined.site_node],
        people_node=number[joined.people_node],
    )


def _assembled(
    whole: SplitRoads,
    joined: Joined,
    condition: Condition,
    sites: Sites,
    people: People,
    people_walk_m: Floats,
    square_m: float,
) -> Layout:
    node_lon = np.append(whole.segments.node_lon, joined.lon)
    node_lat = np.append(whole.segments.node_lat, joined.lat)
    table, upgraded = _segment_table(whole, condition), whole.lengths(whole.pace)
    is_open = np.isfinite(whole.pace_today)
    today = np.maximum(whole.lengths(np.where(is_open, whole.pace_today, 0)), upgraded)
    length = np.where(whole.weak & ~whole.for_sale, today, upgraded)
    beside = _as_they_are(whole, table, today).take(whole.for_sale & is_open)
    links = Links.together(beside, joined.links)
    return Layout(
        node_lon=node_lon,
        node_lat=node_lat,
        road_node_count=whole.node_count,
        roads=stacked(table, link_table(links, node_lon, node_lat)),
        road_length=np.append(length, np.rint(links.length)).astype(np.int64),
        road_project=np.append(whole.project, np.full(len(links), NO_PROJECT)),
        for_sale=np.append(whole.for_sale, np.zeros(len(links), bool)),
        is_closed=np.append(~is_open & ~whole.for_sale, np.zeros(len(links), bool)),
        toll=joined.toll,
        condition=condition,
        sites=sites,
        site_node=joined.site_node,
        people=people,
        people_node=joined.people_node,
        people_walk_m=people_walk_m,
        square_m=square_m,
    )


def _segment_table(whole: SplitRoads, condition: Condition) -> RoadTable:
    segments, tags, road = whole.segments, whole.roads.tags, whole.segments.road
    pace = np.where(whole.for_sale, whole.pace, whole.pace_today)
    return RoadTable(
        geometry=reference_of(whole.roads).lines(segments.begin, segments.end),
        u=segments.u,
        v=segments.v,
        source=road,
        name=tags["name"][road],
        road_class=tags["highway"][road],
        km=np.round(whole.metres, 2) / 1000,
        why_weak=whole.why_weak,
        cost=np.zeros(len(road)),
        required=condition.required[road] & whole.weak,
        kind=np.where(
            whole.unbuilt[road] & whole.weak,
            whole.why_weak,
            np.where(whole.unbuilt[road], NEW_ROAD, ROAD),
        ),
        walked_share=(pace >= whole.walking_pace).astype(np.float64),
        not_offered=whole.weak & ~whole.for_sale & ~condition.forbidden[road],
    )


def _as_they_are(whole: SplitRoads, table: RoadTable, length: Integers) -> Links:
    """A free, slow way beside each segment."""
    return Links.of(
        WEAK_ROAD,
        table.u,
        table.v,
        length.astype(np.float64),
        whole.metres,
        walked_share=(whole.pace_today >= whole.walking_pace).astype(np.float64),
        geometry=table.geometry,
    )


def link_table(links: Links, node_lon: Floats, node_lat: Floats) -> RoadTable:
    count = len(links)
    blank = np.full(count, "", object)
    return RoadTable(
        geometry=links.lines(node_lon, node_lat),
        u=links.u,
        v=links.v,
        source=np.full(count, -1),
        name=blank,
        road_class=blank,
        km=links.metres / 1000,
        why_weak=blank,
        cost=np.zeros(count),
        required=np.zeros(count, bool),
        kind=links.kind,
        walked_share=links.walked_share,
    )
