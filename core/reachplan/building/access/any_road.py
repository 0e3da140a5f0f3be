"""The access models in which people take whichever road serves them best, and water stops them."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reachplan.building.access import rules
from reachplan.building.access.homes import Places, access_to, finder_of, places_of
from reachplan.building.access.model import AccessModel
from reachplan.building.demand.people import people_of
from reachplan.building.land.ground import ground_of
from reachplan.building.layout import Layout, assembled, refuse_nobody
from reachplan.building.links import Joined
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.split_roads import (
    SplitRoads,
    cut_into_projects,
    with_paces,
    without_idle_splits,
)
from reachplan.building.roads.structures import is_off_ground
from reachplan.building.roads.weak import RoadState
from reachplan.building.sites import sites_of
from reachplan.building.tables import OFF_NETWORK
from reachplan.model.facts import Fact, wording
from reachplan.model.progress import checkpoint, report_step
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.ground import Ground
from reachplan.spatial.snap import drop_large_finders

_WALK_NOT_COUNTED = wording(
    "walk_not_counted",
    "The walk between a home or a facility and its nearest road does not count.",
)
_WATER_IGNORED = wording("water_ignored", "Water stops nobody.")
_NO_WATER = wording("no_water", "No sea, lake or river is known here, so water stops nobody.")
_WATER = wording(
    "water_stops",
    "Sea, lakes, rivers and canals are crossed only by a road, a path or a ferry. "
    "A home or a facility in the water moves to the bank.",
)
_MERGED = wording(
    "homes_merged", "Homes are merged into squares of {metres:,g} m, but not across water."
)
_PLACING = wording("placing_homes", "Placing the homes and sites.")
_CUTTING = wording("cutting_roads", "Dividing the weak roads into projects.")


class AnyRoad(AccessModel):
    @abstractmethod
    def _join(
        self, scenario: Scenario, whole: SplitRoads, ground: Ground, places: Places
    ) -> Joined:
        """The links from homes and sites."""

    @abstractmethod
    def _joining_rules(self, scenario: Scenario) -> Iterator[Fact]: ...

    def lay_out(
        self, scenario: Scenario, proposals: Proposals, state: RoadState, asked: Floats
    ) -> Layout:
        roads, settings = proposals.roads, self.settings
        report_step(_PLACING())
        people, ground, sites = people_of(scenario), ground_of(scenario), sites_of(scenario)
        places = places_of(roads, ground, people.points, sites, settings)
        refuse_nobody(scenario, people.points, places.people_walk_m, places.home != OFF_NETWORK)
        exact = places.xy[: places.site_count] if places.square_m else places.xy
        joinable = ~is_off_ground(roads, settings)
        marks = [
            access_to(roads, finder_of(roads, joinable & ~left), ground, exact).mark
            for left in (state.unbuilt, state.weak)
        ]
        report_step(_CUTTING())
        pieces = cut_into_projects(
            proposals, state, settings, np.concatenate([*marks, asked]), in_steps=True
        )
        whole = with_paces(roads, pieces, state, settings, ground)
        joined = self._join(scenario, whole, ground, places)
        drop_large_finders(roads)
        drop_large_finders(scenario.roads)
        never = np.zeros_like(places.attached)
        attachment = sites.attachment._replace(
            metres=places.site_walk_m,
            within_walk=places.attached,
            on_fragment=never,
            passed_fragment=never,
        )
        sites = replace(sites, attachment=attachment)
        checkpoint()
        whole, joined = _without_idle_nodes(whole, joined, whole.segments.nearest_node(asked)[0])
        checkpoint()
        walk_m, has_row = places.people_walk_m, ~joined.links.is_straight_walk
        return assembled(
            whole, joined, state, sites, people, walk_m, places.square_m, has_row=has_row
        )

    def travel_rules(self, scenario: Scenario, layout: Layout) -> Iterator[Fact]:
        settings, ground = self.settings, ground_of(scenario)
        yield from rules.covered(settings, by_road=not settings.in_minutes)
        yield from self._joining_rules(scenario)
        if not settings.count_walk:
            yield _WALK_NOT_COUNTED()
        if settings.water_from == "none":
            yield _WATER_IGNORED()
        else:
            yield _WATER() if len(ground.rivers) or len(ground.waters) else _NO_WATER()
        if layout.square_m:
            yield _MERGED(metres=layout.square_m)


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
