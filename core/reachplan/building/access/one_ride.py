"""By minutes: a walk, at most one unbroken ride, and a walk.

The ride has to end on a through road or at the facility, so every project that helps anyone to
ride is joined up. Seen from the facility, a trip climbs through these layers, by their tolls:

| Toll | Layer |
|---|---|
| 0 | a node for each site, with its doors: the walks on today's ways to where a ride may end |
| 1 | the few such walks that need a crossing to be bought |
| 2 | the roads, by vehicle |
| 3 | all the ground, on foot. People live here |
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from reachplan.building.access.by_minutes import ByMinutes
from reachplan.building.access.homes import Places
from reachplan.building.access.overland import join_over_land
from reachplan.building.access.ways import FirstWalk
from reachplan.building.built import Built
from reachplan.building.columns import rows_of, stacked
from reachplan.building.finding import Finding
from reachplan.building.graph import Edges, Wiring
from reachplan.building.layout import Layout
from reachplan.building.links import Joined
from reachplan.building.roads.split_roads import SplitRoads
from reachplan.building.tables import BOARDING, FERRY, OFF_NETWORK
from reachplan.model.facts import Fact, wording
from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags
from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Integers
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.doors import find_doors
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import in_space

DOOR_MINUTES = 5  # a ride that ends this near to the facility, on foot, has reached it
RAMP_M = 175  # a vehicle gets from a ferry's landing to a road that has a node this near

_APPROACH, _RIDING, _WALKING = 1, 2, 3
_ONE_RIDE = wording(
    "one_ride",
    "A trip is a walk, at most one unbroken ride, and a walk. The ride ends within {minutes:g} "
    "minutes' walk of the facility, or on a through road: one of {km:g} km or more of connected "
    "roads that vehicles can use today.",
)
_WAIT = wording("vehicle_wait", "Each ride begins with a wait of {minutes:g} minutes.")
_NO_THROUGH_ROAD = wording(
    "no_through_road",
    "No {km:g} km of connected roads can be driven today, so a ride counts only if it ends within "
    "{minutes:g} minutes' walk of the facility.",
)
_NO_THROUGH_REMEDY = wording(
    "no_through_road_remedy", "If vehicles do run here, shorten the least length of a through road."
)


class OneRide(ByMinutes):
    @property
    def may_strand_projects(self) -> bool:
        return False

    @property
    def _wait(self) -> int:
        return round(60 * self.settings.vehicle_wait_min)

    @property
    def _layer_toll(self) -> int:
        """One step down and up again is then longer than the radius."""
        return self.radius // 2 + 1

    def _join(
        self, scenario: Scenario, whole: SplitRoads, ground: Ground, places: Places
    ) -> Joined:
        return join_over_land(scenario, _on_foot(whole), ground, places, riding=whole)

    def wire(self, layout: Layout, junction: Integers) -> Wiring:
        count, links, boards = len(layout.node_lon), layout.links, layout.is_link_of(BOARDING)
        walks, rides = stacked(_walked(layout), rows_of(links, ~boards)), self._ridden(layout)
        through = self._through_roads(layout, rides)
        has_ride = np.bincount(np.append(rides.u, rides.v), minlength=count) > 0
        may_stop = has_ride & (np.arange(count) < layout.road_node_count)
        attached = layout.site_node != OFF_NETWORK
        places, today = layout.site_node[attached], rows_of(rides, ~rides.needs_upgrade)
        checkpoint()
        doors = find_doors(
            walks.adjacency(count),
            ~walks.needs_upgrade,
            today.adjacency(count),
            may_stop,
            through,
            places,
            self.radius - self._wait,
            60 * DOOR_MINUTES,
        )
        approach = rows_of(walks, doors.approach_edge)
        on_approach = np.unique([approach.u, approach.v])
        place = np.concatenate([np.arange(count), places, np.flatnonzero(has_ride), on_approach])
        layer = np.repeat(
            [_WALKING, 0, _RIDING, _APPROACH],
            [count, len(places), has_ride.sum(), len(on_approach)],
        )
        hub, riding, nearing = count + np.arange(len(places)), *np.full((2, count), OFF_NETWORK)
        for copy, which in ((riding, _RIDING), (nearing, _APPROACH)):
            copy[place[layer == which]] = np.flatnonzero(layer == which)

        stops, boarding = np.flatnonzero(may_stop), rows_of(links, boards)
        sent, met = np.flatnonzero(doors.approach_site), np.flatnonzero(doors.approach_door)
        to_door = doors.seconds + self._wait
        edges = stacked(
            walks,
            replace(rides, u=riding[rides.u], v=riding[rides.v]),
            replace(approach, u=nearing[approach.u], v=nearing[approach.v]),
            rows_of(replace(boarding, v=riding[boarding.v]), has_ride[boarding.v]),
            Edges.of(stops, riding[stops], 0),
            Edges.of(hub, places, 0),
            Edges.of(
                hub[doors.site],
                riding[doors.node],
                to_door,
                walked_share=doors.seconds / np.maximum(to_door, 1),
            ),
            Edges.of(hub[sent], nearing[places[sent]], 0),
            Edges.of(nearing[met], riding[met], self._wait, walked_share=0),
        )
        site_node = layout.site_node.copy()
        site_node[attached] = hub
        toll = layer * self._layer_toll
        is_through = through[place] & (layer == _RIDING)
        return Wiring(edges, site_node, toll, place, junction[place], is_through)

    def without_vehicles(self, built: Built) -> Instance:
        """Only the walking layer is left, and the step to it from each facility."""
        today, toll = built.today, built.graph.toll
        walking, starts = toll == toll.max(), toll == 0
        u, v = today.road_u, today.road_v
        kept = (walking | starts)[u] & (walking | starts)[v]
        return replace(today, road_length=np.where(kept, today.road_length, today.radius + 1))

    def _ridden(self, layout: Layout) -> Edges:
        """The riding layer, between places on the ground."""
        whole = layout.segments
        ends, rows = (whole.segments.u, whole.segments.v), np.arange(len(whole.weak))
        fast = Edges.of(
            *ends, whole.lengths(whole.pace), rows, walked_share=0, needs_upgrade=whole.for_sale
        )
        slow = Edges.of(*ends, whole.lengths_today(), rows, walked_share=0)
        is_slow = whole.weak & whole.is_open & ~whole.impassable & self.settings.in_dry_season
        roads = stacked(
            rows_of(fast, whole.drivable & (whole.for_sale | ~whole.weak)),
            rows_of(slow, whole.drivable & is_slow),
        )
        ferries = rows_of(layout.links, layout.is_link_of(FERRY))
        return stacked(roads, ferries, self._ramps(layout, roads, ferries))

    def _ramps(self, layout: Layout, roads: Edges, ferries: Edges) -> Edges:
        """From the landings of the ferries that take vehicles to the road there."""
        links, count = layout.links, len(layout.node_lon)
        ashore = ~layout.is_link_of(FERRY)

        def touched(u: Integers, v: Integers) -> Flags:
            return np.bincount(u, minlength=count) + np.bincount(v, minlength=count) > 0

        is_landing = touched(ferries.u, ferries.v) & touched(links.u[ashore], links.v[ashore])
        landings, nodes = np.flatnonzero(is_landing), np.flatnonzero(touched(roads.u, roads.v))
        if not len(landings) or not len(nodes):
            return Edges.of([], [], [])
        positions = in_space(layout.node_lon, layout.node_lat)
        metres, nearest = KDTree(positions[nodes]).query(positions[landings])
        near, seconds = metres <= RAMP_M, metres * 3.6 / self.settings.walk_kmh
        return Edges.of(landings[near], nodes[nearest[near]], seconds[near], walked_share=0)

    def _through_roads(self, layout: Layout, rides: Edges) -> Flags:
        """By place. A ferry joins no two sets of roads into one."""
        count, whole = len(layout.node_lon), layout.segments
        is_road = (rides.way >= 0) & (rides.way < len(whole.weak))
        today = rows_of(rides, is_road & ~rides.needs_upgrade)
        graph = sparse.coo_array((np.ones(len(today.u)), (today.u, today.v)), (count, count))
        part = sparse.csgraph.connected_components(graph, directed=False)[1]
        metres = np.bincount(part[today.u], whole.metres[today.way], count)[part]
        return np.asarray((metres > 0) & (metres >= 1000 * self.settings.through_km - 1e-6))

    def first_walk(self, built: Built) -> FirstWalk:
        """To a through road. Doors to other roads stay, since they depend on the site."""
        graph, u, v = built.graph, built.instance.road_u, built.instance.road_v
        is_site, is_approach = graph.toll == 0, graph.toll == _APPROACH * self._layer_toll
        doors = (is_site[u] & graph.is_through[v]) | (is_site[v] & graph.is_through[u])
        replaced = doors | is_approach[u] | is_approach[v]
        return FirstWalk(np.flatnonzero(graph.is_through), self._wait, replaced)

    def _vehicle_rules(self) -> Iterator[Fact]:
        yield _ONE_RIDE(minutes=DOOR_MINUTES, km=self.settings.through_km)
        if self.settings.vehicle_wait_min:
            yield _WAIT(minutes=self.settings.vehicle_wait_min)

    def findings(self, built: Built) -> Iterator[Finding]:
        if not built.graph.is_through.any():
            text = _NO_THROUGH_ROAD(km=self.settings.through_km, minutes=DOOR_MINUTES)
            yield Finding(text, remedy=_NO_THROUGH_REMEDY(), stake=0.01, section="Travel")


def _on_foot(whole: SplitRoads) -> SplitRoads:
    walking = whole.walking_pace
    return replace(whole, pace=walking, pace_today=np.where(whole.is_open, walking, np.inf))


def _walked(layout: Layout) -> Edges:
    """The segments on foot. Only those that stop walkers today need their upgrade."""
    whole = layout.segments
    segments = Edges.of(
        whole.segments.u,
        whole.segments.v,
        whole.lengths(whole.walking_pace),
        np.arange(len(whole.weak)),
        needs_upgrade=~whole.is_open,
    )
    # A footway's upgrade gains nobody, but a planner may require it, so it needs an edge.
    paving = replace(segments, needs_upgrade=whole.for_sale)
    return stacked(
        rows_of(segments, whole.is_open | whole.for_sale),
        rows_of(paving, whole.is_open & whole.for_sale & ~whole.drivable),
    )
