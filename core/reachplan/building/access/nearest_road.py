"""Joining sites and people to their nearest road alone, each by a dead end as long as the walk."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.access import rules
from reachplan.building.access.homes import MOST_EXACT_POINTS
from reachplan.building.access.model import AccessModel
from reachplan.building.built import Built
from reachplan.building.demand.people import people_of
from reachplan.building.finding import Finding
from reachplan.building.layout import Layout, assembled, refuse_nobody
from reachplan.building.links import Joined, Links
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.split_roads import SplitRoads, cut_into_projects, with_paces
from reachplan.building.roads.weak import RoadState
from reachplan.building.sites import SAME_SPOT_M, Sites, sites_of
from reachplan.building.tables import LAND, OFF_NETWORK, RoadTable
from reachplan.model.facts import Fact, wording
from reachplan.scenario.layers import Floats, Integers, PointLayer, RoadLayer
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import in_space, metres_between, reference_of
from reachplan.spatial.segments import Segments, regular_splits
from reachplan.spatial.snap import Attachment, attach, drop_large_finders

DRIVEWAY_M = 100
WALK_STEPS_M = ((100, 100), (1000, 200), (np.inf, 500))  # up to so many metres, in steps of


_WALK_COUNTS = wording(
    "nearest_road",
    "People join only their nearest road. The walk between it and a home or a facility, in a "
    "straight line, counts toward the radius. People more than {metres:,g} m from a road are off "
    "the network.",
)
_WALK_IS_FREE = wording(
    "nearest_road_free_walk",
    "People join only their nearest road. The walk between it and a home or a facility, in a "
    "straight line, does not count toward the radius. People more than {metres:,g} m from a road "
    "are off the network.",
)
_SPLITS = wording(
    "nearest_road_splits",
    "People join a road at a junction, or at a split made every {metres:,g} m.",
)
_WALK_STEP = wording("walk_step", "{step} m up to {limit:,} m")
_ROUNDED = wording(
    "walks_rounded", "Walks are rounded up, in steps of {steps}, and {last} m beyond."
)
_BEHIND_WEAK_ROADS = wording(
    "facilities_behind_weak_roads", "Facilities that only weak roads lead to: {names}."
)


class NearestRoad(AccessModel):
    @property
    def heeds_water(self) -> bool:
        return False

    @property
    def shaping_radius(self) -> Radius:
        return Radius(0, self.settings.radius.unit)

    @property
    def _counts_by_road(self) -> bool:
        """Whether only sound and upgraded roads are of any use."""
        return not self.settings.in_minutes

    def lay_out(
        self, scenario: Scenario, proposals: Proposals, state: RoadState, asked: Floats
    ) -> Layout:
        roads, people, settings = scenario.roads, people_of(scenario), self.settings
        joins = attach(roads, people.points, settings.longest_walk_m)
        refuse_nobody(scenario, people.points, joins.metres, joins.within_walk)
        sites, joins = sites_of(scenario), _off_driveways(proposals.roads, state, joins)
        sites = replace(sites, attachment=_off_driveways(proposals.roads, state, sites.attachment))
        marks = _marks(roads, joins, sites, settings.split_m)
        whole = self._split(proposals, state, np.append(marks, asked))
        riding_share = np.where(whole.weak, np.nan, whole.pace / whole.walking_pace)
        joined = _join_on_foot(whole.segments, riding_share, sites, people.points, joins, settings)
        drop_large_finders(roads)
        every = np.ones(len(joined.links), bool)  # a walk's row tells the junction that it leads to
        return assembled(whole, joined, state, sites, people, joins.metres, has_row=every)

    def _split(self, proposals: Proposals, state: RoadState, marks: Floats) -> SplitRoads:
        pieces = cut_into_projects(proposals, state, self.settings, marks, in_steps=False)
        return with_paces(proposals.roads, pieces, state, self.settings)

    def junctions(self, roads: RoadTable, lon: Floats, lat: Floats, first: int) -> Integers:
        """Each walk hangs on the junction that it leads to."""
        joins, walks = np.arange(len(lon)), (roads.v >= first) & (roads.kind == LAND)
        joins[roads.v[walks]] = roads.u[walks]
        return joins[joins[joins]]  # a size hangs on its site, and that may on another

    def _course(self, built: Built, row: int) -> Floats:
        if built.roads.kind[row] != LAND:
            return super()._course(built, row)
        # The far end of the walk is shared with the neighbours, so it is left out.
        joins = built.road_node[built.roads.v[row]]
        return np.array([[built.node_lon[joins], built.node_lat[joins]]])

    def travel_rules(self, scenario: Scenario, layout: Layout) -> Iterator[Fact]:
        settings = self.settings
        yield from rules.covered(settings, by_road=self._counts_by_road)
        yield (_WALK_COUNTS if settings.count_walk else _WALK_IS_FREE)(
            metres=settings.longest_walk_m
        )
        if len(layout.people.points) > MOST_EXACT_POINTS:
            yield _SPLITS(metres=settings.split_m)
            if settings.count_walk:
                *near, (_, last) = WALK_STEPS_M
                yield _ROUNDED(steps=[_WALK_STEP(step=s, limit=m) for m, s in near], last=last)

    def findings(self, built: Built) -> Iterator[Finding]:
        sites, roads = built.sites, built.roads
        sound = ~roads.is_walk & ~roads.weak
        on_sound_road = np.isin(built.road_node[sites.node], [roads.u[sound], roads.v[sound]])
        if (chosen := (sites.status == "existing") & ~on_sound_road).any():
            stake = chosen.sum() / (len(sites) + len(built.unattached_sites))
            text = _BEHIND_WEAK_ROADS(names=sites.named(chosen))
            yield Finding(text, stake=stake, section="Facilities")


def _off_driveways(roads: RoadLayer, state: RoadState, joins: Attachment) -> Attachment:
    """Who is on a weak road, a few steps from where it leaves a sound one, joins at that end."""
    reference, weak = reference_of(roads), state.weak
    on_sound_road = np.zeros(len(roads.node_lon), bool)
    on_sound_road[roads.u[~weak]] = on_sound_road[roads.v[~weak]] = True
    road = reference.road_at(joins.mark)
    at_start = joins.mark - reference.start[road] <= reference.length[road] / 2
    end = np.where(at_start, reference.start[road], reference.end[road])
    junction = np.where(at_start, roads.u[road], roads.v[road])
    moves = weak[road] & on_sound_road[junction] & (np.abs(joins.mark - end) <= DRIVEWAY_M)
    return joins._replace(mark=np.where(moves, end, joins.mark))


def _marks(roads: RoadLayer, people: Attachment, sites: Sites, spacing_m: float) -> Floats:
    """Where to split the roads, so that people and sites can join them."""
    homes = people.mark[people.within_walk]
    if len(people.mark) > MOST_EXACT_POINTS:
        homes = regular_splits(reference_of(roads), homes, spacing_m)
    return np.append(homes, sites.attachment.mark[sites.attachment.within_walk])


def _join_on_foot(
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
