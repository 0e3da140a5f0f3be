"""The network with people and sites joined to it: all of a build that money does not change."""

from dataclasses import dataclass

import numpy as np

from reachplan.building.columns import narrowed, rows_of, stacked
from reachplan.building.demand.people import People
from reachplan.building.graph import NO_WAY, Edges
from reachplan.building.links import Joined, Links
from reachplan.building.reasons import Reason, all_sound, kinds_of
from reachplan.building.roads.split_roads import SplitRoads
from reachplan.building.roads.weak import RoadState
from reachplan.building.sites import Sites
from reachplan.building.tables import NEW_FOOTBRIDGE, NEW_ROAD, ROAD, RoadTable
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.instance import NO_PROJECT
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, PointLayer
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.measure import reference_of

FURTHEST_FROM_ROADS_M = 100_000  # if everyone lives further, the files are of different places


@dataclass(frozen=True, eq=False)
class Layout:
    """`roads` has a row for each of `segments`, and then for each of `links` that has a `way`.

    It has no prices yet. Until then, proposals have a `source` too, counted on from the real roads.
    """

    node_lon: Floats
    node_lat: Floats
    segments: SplitRoads
    links: Edges
    roads: RoadTable
    state: RoadState
    sites: Sites
    site_node: Integers
    people: People
    people_node: Integers
    people_walk_m: Floats
    square_m: float  # the side of the squares into which homes are merged, or 0

    @property
    def road_node_count(self) -> int:
        return self.segments.node_count

    @property
    def way_count(self) -> int:
        return len(self.segments.weak) + len(self.links.u)

    @property
    def for_sale(self) -> Flags:
        """By row of `roads`, as is the next."""
        return self._by_row(self.segments.for_sale)

    @property
    def is_closed(self) -> Flags:
        """Today and in every plan."""
        return self._by_row(~self.segments.is_open & ~self.segments.for_sale)

    def is_link_of(self, kind: str) -> Flags:
        """For each of `links`, whether its row is of this kind."""
        return np.asarray(np.append(self.roads.kind == kind, False)[self.links.way])

    def _by_row(self, of_segments: Flags) -> Flags:
        return np.append(of_segments, np.zeros(len(self.roads) - len(of_segments), bool))


def assembled(
    whole: SplitRoads,
    joined: Joined,
    state: RoadState,
    sites: Sites,
    people: People,
    people_walk_m: Floats,
    square_m: float = 0,
    *,
    has_row: Flags,
) -> Layout:
    """`has_row` marks the links that are listed among the roads."""
    links, way = joined.links, np.where(has_row, len(whole.weak) + np.cumsum(has_row) - 1, NO_WAY)
    edges = narrowed(Edges.of(links.u, links.v, links.length, way, walked_share=links.walked_share))
    return Layout(
        node_lon=np.append(whole.segments.node_lon, joined.lon),
        node_lat=np.append(whole.segments.node_lat, joined.lat),
        segments=whole,
        links=edges,
        roads=stacked(segment_table(whole, state), _link_table(rows_of(links, has_row))),
        state=state,
        sites=sites,
        site_node=joined.site_node,
        people=people,
        people_node=joined.people_node,
        people_walk_m=people_walk_m,
        square_m=square_m,
    )


def refuse_nobody(scenario: Scenario, people: PointLayer, metres: Floats, on: Flags) -> None:
    if not people.people.any():
        raise InputError(say("{source} holds no people.", source=people.report.source))
    longest = min(scenario.settings.longest_walk_m, FURTHEST_FROM_ROADS_M)
    if not on.any() or metres.min() > FURTHEST_FROM_ROADS_M:
        raise InputError(
            say(
                "Nobody in {source} lives within the longest walk, {longest:,g} m, of a "
                "road in {source_2}. The nearest point is {metres:,.0f} m away. Check that "
                "the two cover the same area.",
                source=people.report.source,
                longest=longest,
                source_2=scenario.roads.report.source,
                metres=metres.min(),
            )
        )


def segment_table(whole: SplitRoads, state: RoadState) -> RoadTable:
    segments, tags, road = whole.segments, whole.roads.tags, whole.segments.road
    is_footbridge = kinds_of(whole.why) == Reason.NEW_FOOTBRIDGE.value
    kind = np.select([is_footbridge, whole.unbuilt[road]], [NEW_FOOTBRIDGE, NEW_ROAD], ROAD)
    return RoadTable(
        geometry=reference_of(whole.roads).lines(segments.begin, segments.end),
        u=segments.u,
        v=segments.v,
        source=road,
        name=tags["name"][road],
        road_class=tags["highway"][road],
        km=np.round(whole.metres, 2) / 1000,
        why=whole.why,
        cost=np.zeros(len(road)),
        required=state.required[road] & whole.weak,
        kind=kind.astype(object),
        not_offered=whole.weak & ~whole.for_sale & ~state.forbidden[road],
        project=whole.project,
        crossing=whole.crossing,
    )


def _link_table(links: Links) -> RoadTable:
    count = len(links)
    blank, never = np.full(count, "", object), np.zeros(count, bool)
    return RoadTable(
        geometry=links.geometry,
        u=links.u,
        v=links.v,
        source=np.full(count, -1),
        name=blank,
        road_class=blank,
        km=links.metres / 1000,
        why=all_sound(count),
        cost=np.zeros(count),
        required=never,
        kind=links.kind,
        not_offered=never,
        project=np.full(count, NO_PROJECT),
        crossing=never,
        bend_lon=links.bend_lon,
        bend_lat=links.bend_lat,
    )
