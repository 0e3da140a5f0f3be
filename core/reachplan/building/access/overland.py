"""With a radius in minutes: people walk over any land, and join or leave any road anywhere."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from reachplan.building.access.homes import (
    DOORSTEP_M,
    Places,
    RoadAccess,
    access_to,
    finder_of,
    on_doorstep,
)
from reachplan.building.access.side_ways import ferries, footpaths
from reachplan.building.columns import rows_of, stacked
from reachplan.building.links import Joined, Links
from reachplan.building.roads.split_roads import SplitRoads
from reachplan.building.tables import BOARDING, LAND
from reachplan.model.facts import wording
from reachplan.model.kernel import Flags
from reachplan.model.progress import checkpoint, report_step
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.areas import areas_of, side_by_side
from reachplan.spatial.frame import apart
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import reference_of
from reachplan.spatial.meridian import lon_near
from reachplan.spatial.mesh import Neighbours, needed_walks
from reachplan.spatial.snap import RoadFinder

LEAST_STRIDE_MIN = 60

_JOINING = wording("joining_homes", "Finding the walks over land: {done:.0%} done.")


@dataclass(frozen=True)
class MeshParams:
    """A walk is left out if another way takes at most `stretch` times as long, plus `slack_s`."""

    directions: int = 16
    stretch: float = 1.05
    slack_s: float = 10
    slack_between_roads_s: float = 40
    # For the walks of unmerged homes and of sites, and for all in a small region.
    fine_directions: int = 32
    fine_stretch: float = 1.02
    fine_slack_s: float = 3
    small_region_nodes: int = 1500
    least_corners: int = 2000  # round water; a large region gets a quarter of its nodes
    lattice_m: float = 300  # between turning points on empty land, where terrain is given
    most_lattice_points: int = 30_000
    # Each area chooses its walks by itself, so a few along its border are kept needlessly.
    area_nodes: int = 60_000


def stride_minutes(radius_minutes: float) -> float:
    """The longest straight walk. It rises in steps, so that most radii share one network."""
    return float(LEAST_STRIDE_MIN * 2 ** math.ceil(math.log2(max(radius_minutes / 60, 1))))


def join_over_land(
    scenario: Scenario,
    whole: SplitRoads,
    ground: Ground,
    places: Places,
    riding: SplitRoads | None = None,
    params: MeshParams = MeshParams(),
) -> Joined:
    """With `riding`, the same segments by vehicle, there are links for boarding as well."""
    settings, extract, segments = scenario.settings, scenario.extract, whole.segments
    xy = np.vstack([ground.frame.to_metres(segments.node_lon, segments.node_lat), places.xy])
    first_place, first_side = whole.node_count, len(xy)
    paths = footpaths(extract.paths, ground, settings, len(xy))
    boats = ferries(extract.ferries, scenario.roads, ground, settings, len(xy) + len(paths.xy))
    on_land = np.concatenate(
        [whole.on_ground, np.ones(len(places.xy), bool), paths.open_to_land, boats.open_to_land]
    )
    xy = np.vstack([xy, paths.xy, boats.xy])
    first_turn, stride_m = len(xy), _stride_m(settings, ground)
    turns = _turning_points(ground, xy, places.xy, stride_m, params)
    xy, on_land = np.vstack([xy, turns]), np.append(on_land, np.ones(len(turns), bool))
    is_dry, is_small = ground.is_dry(xy), first_turn <= params.small_region_nodes

    is_walker, is_place = np.zeros((2, len(xy)), bool)
    is_walker[first_place:first_turn] = on_land[first_place:first_turn]
    is_place[first_place:first_side], is_fine = True, np.full(len(xy), is_small)
    is_fine[first_place : first_place + places.site_count if places.square_m else first_side] = True
    directions = params.fine_directions if is_small else params.directions
    neighbours = Neighbours(xy, on_land & is_dry, ground.walls, directions, stride_m)
    finders, side_ways = road_finders(whole), stacked(paths.links, boats.links)
    if riding is not None:
        pace = np.where(riding.drivable, riding.pace_today, whole.pace_today)
        riding = replace(riding, pace_today=pace)

    def needed(offered: Links, roads: SplitRoads, others: Links, area: Integers) -> Links:
        """Those that are clearly quicker than any way over these roads and other links."""
        slack = np.where(
            is_place[offered.u] | is_place[offered.v], params.slack_s, params.slack_between_roads_s
        )
        acceptable = np.where(
            is_fine[offered.u] | is_fine[offered.v],
            offered.length * params.fine_stretch + params.fine_slack_s,
            offered.length * params.stretch + slack,
        )
        is_near = np.zeros(len(xy), bool)
        is_near[area] = is_near[offered.u] = is_near[offered.v] = True
        road = np.flatnonzero(roads.is_open & (is_near[segments.u] | is_near[segments.v]))
        others = rows_of(others, is_near[others.u] | is_near[others.v])
        ends = np.vstack([
            np.column_stack([segments.u[road], segments.v[road]]),
            *(np.column_stack([each.u, each.v]) for each in (others, offered)),
        ])  # fmt: skip
        road_seconds = roads.metres[road] * roads.pace_today[road]
        seconds = np.concatenate([road_seconds, others.length, offered.length])
        return rows_of(
            offered, needed_walks(xy, ends, seconds, acceptable, 3.6 / settings.walk_kmh)
        )

    def links_from(area: Integers) -> Links:
        walkers = area[is_walker[area]]
        accesses = [(walkers, access_to(whole.roads, f, ground, xy[walkers])) for f in finders]
        accesses += _onto_long_bridges(whole, ground, xy, walkers[walkers >= first_side])

        def to_roads(roads: SplitRoads, kind: str) -> Links:
            return stacked(
                *(_by_nearest_road(kind, roads, ground, settings, xy, is_dry, *a) for a in accesses)
            )

        u, v = neighbours.all_round(area)
        seconds = ground.seconds_over_land(xy[u], xy[v])
        over_land = Links.of(LAND, u, v, seconds, ground.frame.true_metres(xy[u], xy[v]))
        walks = needed(stacked(over_land, to_roads(whole, LAND)), whole, side_ways, area)
        if riding is None:
            return walks
        rides = to_roads(riding, BOARDING)
        rides = rows_of(rides, rides.walked_share < 1)
        return stacked(walks, needed(rides, riding, stacked(side_ways, walks), area))

    areas, parts = areas_of(xy, params.area_nodes), list[Links]()
    with closing(side_by_side(links_from, areas)) as by_area:
        for _ in areas:
            report_step(_JOINING(done=len(parts) / len(areas)))
            parts.append(next(by_area))
    links = stacked(side_ways, *_each_once(parts, areas))
    links = _without_dead_ends(links, first_turn, len(xy))

    checkpoint()
    anchored = _leads_to(links, len(xy), first_place + places.site_count)
    site_node, people_node = places.nodes(first_place, anchored[first_place:first_side])
    checkpoint()
    lon, lat = ground.frame.to_degrees(xy[first_place:]).T
    return Joined(links, lon, lat, site_node, people_node)


def _each_once(parts: list[Links], areas: list[Integers]) -> Iterator[Links]:
    """The links of each area, less the straight walks over its border that another has kept too."""
    area_of, taken = np.empty(sum(map(len, areas)), np.int64), np.zeros(0, np.int64)
    for number, area in enumerate(areas):
        area_of[area] = number
    while parts:
        links = parts.pop(0)
        pair = links.u * len(area_of) + links.v
        crosses = (area_of[links.u] != area_of[links.v]) & np.isnan(links.bend_lon)
        is_new = ~crosses
        is_new[crosses] = ~np.isin(pair[crosses], taken)
        taken = np.append(taken, pair[crosses])
        yield rows_of(links, is_new)


def road_finders(whole: SplitRoads) -> list[RoadFinder]:
    """For the nearest road of any kind, and for the nearest that is sound from end to end."""
    sound, real = np.bincount(whole.segments.road, whole.weak) == 0, ~whole.unbuilt
    joinable = np.bincount(whole.segments.road, whole.off_ground) == 0
    sound, real = sound & joinable, real & joinable
    choices = [real, sound] if sound.any() and (sound != real).any() else [real]
    return [finder_of(whole.roads, chosen) for chosen in choices]


def _onto_long_bridges(
    whole: SplitRoads, ground: Ground, xy: Floats, side_nodes: Integers
) -> list[tuple[Integers, RoadAccess]]:
    """A path or a ferry that ends on such a bridge has steps or a ramp there."""
    bridges = np.bincount(whole.segments.road, whole.off_ground) > 0
    bridges &= whole.roads.tags["bridge"] != ""
    if not bridges.any() or not len(side_nodes):
        return []
    access = access_to(whole.roads, finder_of(whole.roads, bridges), ground, xy[side_nodes])
    near = apart(xy[side_nodes], access.xy) <= DOORSTEP_M
    return (
        [(side_nodes[near], RoadAccess(access.mark[near], access.xy[near]))] if near.any() else []
    )


def _stride_m(settings: ScenarioSettings, ground: Ground) -> float:
    pace = ground.usual_pace
    if ground.pace is not None:
        pace = min(pace, float(np.nanmin(ground.pace.values, initial=np.inf)))
    return min(stride_minutes(settings.radius.value) * 60 / pace, settings.longest_walk_m)


def _by_nearest_road(
    kind: str,
    whole: SplitRoads,
    ground: Ground,
    settings: ScenarioSettings,
    xy: Floats,
    is_dry: Flags,
    walkers: Integers,
    access: RoadAccess,
) -> Links:
    """Straight to the road, and then along it to each end of the segment."""
    segments, here = whole.segments, xy[walkers]
    segment, metres = segments.at(access.mark), ground.frame.true_metres(here, access.xy)
    is_closed = np.isinf(whole.pace_today[segment])
    reaches = np.where(
        is_dry[walkers],
        ~is_closed & ~ground.is_blocked(here, access.xy),
        on_doorstep(metres, is_closed),
    ) & (metres <= settings.longest_walk_m + 0.1)
    walked = ground.seconds_over_land(here, access.xy)
    pace = np.where(is_closed, whole.walking_pace[segment], whole.pace_today[segment])
    rides = pace < whole.walking_pace[segment]
    back, on = access.mark - segments.begin[segment], segments.end[segment] - access.mark
    parts, bends = [], np.column_stack(reference_of(whole.roads).position(access.mark))
    bends[:, 0] = lon_near(bends[:, 0], ground.frame.lon)
    for end, along, is_nearer in ((segments.u, back, back <= on), (segments.v, on, back > on)):
        # One end only of a closed segment, or the way through the home would open it.
        at = np.flatnonzero(reaches & (is_nearer | ~is_closed))
        node, seconds = end[segment[at]], walked[at] + np.abs(along[at]) * pace[at]
        parts.append(
            Links.of(
                kind,
                walkers[at],
                node,
                seconds,
                metres[at] + np.abs(along[at]),
                walked_share=np.where(rides[at], walked[at] / np.maximum(seconds, 1e-9), 1),
                bends=bends[at],
            )
        )
    return stacked(*parts)


def _turning_points(
    ground: Ground, xy: Floats, places: Floats, stride_m: float, params: MeshParams
) -> Floats:
    """Where a walk may change direction: round water, and on empty land that has a terrain."""
    if not len(places):
        return places
    turns = ground.corners(max(params.least_corners, len(xy) // 4))
    near_places = KDTree(places)
    if ground.has_terrain:
        low, high = places.min(axis=0) - stride_m, places.max(axis=0) + stride_m
        spacing, nodes = max(params.lattice_m, math.sqrt(np.prod(high - low) / 1e6)), KDTree(xy)
        while True:
            x, y = np.meshgrid(*(np.arange(a, b, spacing) for a, b in zip(low, high, strict=True)))
            lattice = np.column_stack([x.ravel(), y.ravel()])
            lattice = lattice[_is_within(near_places, lattice, stride_m / 2)]
            lattice = lattice[~_is_within(nodes, lattice, 0.75 * spacing)]
            if len(lattice) <= params.most_lattice_points:
                break
            spacing *= 1.05 * math.sqrt(len(lattice) / params.most_lattice_points)
        turns = np.vstack([turns, lattice])
    return turns[_is_within(near_places, turns, stride_m)]


def _is_within(tree: KDTree, xy: Floats, metres: float) -> Flags:
    return np.asarray(np.isfinite(tree.query(xy, distance_upper_bound=metres)[0]))


def _without_dead_ends(links: Links, first_turn: int, count: int) -> Links:
    while True:
        checkpoint()
        idle = np.bincount(np.append(links.u, links.v), minlength=count) == 1
        idle[:first_turn] = False
        if not idle.any():
            return links
        links = rows_of(links, ~idle[links.u] & ~idle[links.v])


def _leads_to(links: Links, count: int, targets: int) -> Flags:
    """For each node, whether the links join it to one of the first `targets` nodes."""
    graph = sparse.coo_array((np.ones(len(links)), (links.u, links.v)), (count, count))
    part = sparse.csgraph.connected_components(graph, directed=False)[1]
    return np.isin(part, part[:targets])
