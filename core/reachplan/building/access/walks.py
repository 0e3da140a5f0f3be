"""Joining sites and people to their nearest road alone, each by a dead end as long as the walk."""

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.access.links import Joined, Links
from reachplan.building.built import LAND, OFF_NETWORK
from reachplan.building.roads.weak import Condition
from reachplan.building.sites import SAME_SPOT_M, Sites
from reachplan.scenario.layers import Floats, Integers, PointLayer, RoadLayer
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import in_space, metres_between, reference_of
from reachplan.spatial.segments import Segments, regular_splits
from reachplan.spatial.snap import Attachment

DRIVEWAY_M = 100
MOST_EXACT_POINTS = 3000  # more demand points than this share their splits and their walks
WALK_STEPS_M = ((100, 100), (1000, 200), (np.inf, 500))  # up to so many metres, in steps of


def off_driveways(roads: RoadLayer, condition: Condition, joins: Attachment) -> Attachment:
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


def nearest_road_marks(
    roads: RoadLayer, people: Attachment, sites: Sites, spacing_m: float
) -> Floats:
    """Where to split the roads, so that people and sites can join them."""
    homes = people.mark[people.within_walk]
    if len(people.mark) > MOST_EXACT_POINTS:
        homes = regular_splits(reference_of(roads), homes, spacing_m)
    return np.append(homes, sites.attachment.mark[sites.attachment.within_walk])


def join_on_foot(
    segments: Segments,
    riding_share: Floats,
    sites: Sites,
    people: PointLayer,
    attachment: Attachment,
    settings: ScenarioSettings,
) -> Joined:
    """`riding_share` is the time to travel along each segment, over the time to walk it."""
    first_free = len(segments.node_lon)

    def way_in(lon: Floats, lat: Floats, joins: Attachment) -> tuple[Integers, Floats]:
        """Straight to the nearest node, or by way of the road if that is quicker."""
        kept = joins.within_walk
        node, along = segments.nearest_node(joins.mark[kept])
        direct = metres_between(
            lon[kept], lat[kept], segments.node_lon[node], segments.node_lat[node]
        )
        by_road = joins.metres[kept] + along * riding_share[segments.at(joins.mark[kept])]
        metres = np.fmin(direct, by_road).round(1)
        return node, metres if settings.count_walk else np.zeros(len(node))

    attached = sites.attachment.within_walk
    site_lon, site_lat = sites.lon[attached], sites.lat[attached]
    site_start, site_metres = way_in(sites.lon, sites.lat, sites.attachment)
    # Whatever stands on one spot is reached from there without a walk to the road and back.
    _, first, spot = np.unique(site_lon + 1j * site_lat, return_index=True, return_inverse=True)
    second = first[spot] != np.arange(len(spot))
    site_start[second], site_metres[second] = first_free + first[spot][second], 0
    site_node = np.full(len(attached), OFF_NETWORK)
    site_node[attached] = first_free + np.arange(len(spot))

    on = attachment.within_walk
    lon, lat = people.lon[on], people.lat[on]
    node, metres = way_in(people.lon, people.lat, attachment)
    if len(first) and (len(people) <= MOST_EXACT_POINTS or people.row.any()):
        spots = KDTree(in_space(site_lon[first], site_lat[first]))
        apart, nearest = spots.query(in_space(lon, lat), distance_upper_bound=SAME_SPOT_M)
        here = np.isfinite(apart)
        node[here], metres[here] = first_free + first[nearest[here]], 0
    if len(people) > MOST_EXACT_POINTS:
        metres = rounded_up(metres)
    walking = np.flatnonzero(metres > 0)
    _, one, group = np.unique(
        node[walking] + 1j * metres[walking], return_index=True, return_inverse=True
    )
    walker = walking[one]
    people_start = node[walker]
    node[walking] = first_free + len(spot) + group
    people_node = np.full(len(people), OFF_NETWORK)
    people_node[on] = node
    start, metres = np.append(site_start, people_start), np.append(site_metres, metres[walker])
    length = np.ceil(metres * (3.6 / settings.walk_kmh if settings.in_minutes else 1.0) - 1e-9)
    return Joined(
        links=Links.of(LAND, start, first_free + np.arange(len(start)), length, metres),
        lon=np.append(site_lon, lon[walker]),
        lat=np.append(site_lat, lat[walker]),
        site_node=site_node,
        people_node=people_node,
    )


def rounded_up(metres: Floats) -> Floats:
    limits, steps = np.array(WALK_STEPS_M).T
    step: Floats = steps[np.searchsorted(limits, metres)]
    return np.ceil(metres / step) * step
