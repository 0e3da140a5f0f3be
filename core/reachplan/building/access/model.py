"""What every access model does: build the travel graph, and read a way in it back as legs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.building.access import rules
from reachplan.building.access.legs import Leg, legs_along
from reachplan.building.access.ways import FirstWalk, Way
from reachplan.building.built import Built
from reachplan.building.columns import rows_of, stacked
from reachplan.building.finding import Finding
from reachplan.building.graph import Edges, Wiring
from reachplan.building.layout import Layout
from reachplan.building.money.prices import RoadPrices, project_prices
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.weak import RoadState
from reachplan.building.tables import RoadTable
from reachplan.model.facts import Fact
from reachplan.model.instance import Instance
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import in_space


@dataclass(frozen=True)
class AccessModel(ABC):
    """One rule for how people get to a facility. `access_model` chooses it from the settings.

    As it stands here, the graph has one layer, with an edge for each segment and link.
    """

    settings: ScenarioSettings

    walks_over_land: ClassVar[bool] = False  # anywhere, and not only from home to a road

    @property
    def radius(self) -> int:
        """In the instance's unit: seconds or metres."""
        return int(self.settings.radius.value * (60 if self.settings.in_minutes else 1) + 1e-6)

    @property
    def shaping_radius(self) -> Radius:
        """The radius for which the layout is made. All radii that give the same one share it."""
        return self.settings.radius

    @property
    def heeds_water(self) -> bool:
        return self.settings.water_from != "none"

    @property
    def may_strand_projects(self) -> bool:
        """Whether paving can pay although no vehicle could drive to it."""
        return self.settings.drives and self.settings.weak_means == "walk"

    @abstractmethod
    def lay_out(
        self, scenario: Scenario, proposals: Proposals, state: RoadState, asked: Floats
    ) -> Layout:
        """Join people and sites to the roads, which are also split at the marks `asked`."""

    def wire(self, layout: Layout, junction: Integers) -> Wiring:
        """`junction` is by place, as `junctions` gives it."""
        whole, count = layout.segments, len(layout.node_lon)
        ends, rows = (whole.segments.u, whole.segments.v), np.arange(len(whole.weak))
        today = whole.lengths_today()
        segments = Edges.of(
            *ends,
            np.where(whole.weak & ~whole.for_sale, today, whole.lengths(whole.pace)),
            rows,
            walked_share=np.where(whole.for_sale, whole.pace, whole.pace_today)
            >= whole.walking_pace,
            needs_upgrade=whole.for_sale,
        )
        slow = Edges.of(*ends, today, rows, walked_share=whole.pace_today >= whole.walking_pace)
        return Wiring(
            edges=stacked(
                rows_of(segments, whole.is_open | whole.for_sale),
                rows_of(slow, whole.is_open & whole.for_sale),
                layout.links,
            ),
            site_node=layout.site_node,
            toll=np.zeros(count, np.int64),
            place=np.arange(count),
            junction=junction,
            is_through=np.zeros(count, bool),
        )

    def junctions(self, roads: RoadTable, lon: Floats, lat: Floats, first: int) -> Integers:
        """For each place, its node among the `first`, which are the roads'."""
        joins, real = np.arange(len(lon)), (roads.source >= 0) & ~roads.is_proposed
        is_end = np.bincount(np.append(roads.u[real], roads.v[real])) > 0
        ends = np.flatnonzero(is_end) if real.any() else joins[:first]
        positions = in_space(lon, lat)
        joins[first:] = ends[KDTree(positions[ends]).query(positions[first:])[1]]
        return joins

    def road_prices(self, layout: Layout) -> RoadPrices:
        return project_prices(layout, self.settings)

    def without_vehicles(self, built: Built) -> Instance | None:
        """Today's instance if nobody rode, where that takes no other build."""
        return None

    def first_walk(self, built: Built) -> FirstWalk | None:
        """What a trip of any length needs beside the graph's own edges."""
        return None

    def legs(self, built: Built, point: int, way: Way, site: int) -> tuple[Leg, ...]:
        """In order from the demand point to the site."""
        return legs_along(built, point, way, site, self._course)

    def _course(self, built: Built, row: int) -> Floats:
        """The corners of a road or a link, from its `u` to its `v`."""
        roads = built.roads
        if roads.geometry[row] is not None:
            return np.asarray(shapely.get_coordinates(roads.geometry[row]))
        start, end = ((built.node_lon[n], built.node_lat[n]) for n in (roads.u[row], roads.v[row]))
        bend = roads.bend_lon[row], roads.bend_lat[row]
        return np.array([start, end] if np.isnan(bend).any() else [start, bend, end])

    @abstractmethod
    def travel_rules(self, scenario: Scenario, layout: Layout) -> Iterator[Fact]:
        """How people travel, for the list of assumptions."""

    def project_rules(self) -> Iterator[Fact]:
        return rules.projects(self.settings)

    def findings(self, built: Built) -> Iterator[Finding]:
        """What a planner should know about this rule."""
        return iter(())
