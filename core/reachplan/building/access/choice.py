"""Choosing the access model, which is the one place that asks the settings how people travel."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import shapely

from reachplan.building.access.by_distance import ByDistance
from reachplan.building.access.by_minutes import ByMinutes
from reachplan.building.access.first_release import FirstRelease
from reachplan.building.access.model import AccessModel
from reachplan.building.access.nearest_road import NearestRoad
from reachplan.building.access.one_ride import OneRide
from reachplan.building.access.ways import WayFinder
from reachplan.building.built import Built
from reachplan.building.columns import rows_of
from reachplan.building.graph import Wiring
from reachplan.building.layout import Layout
from reachplan.building.roads.proposals import proposals_of
from reachplan.building.roads.weak import state_of_roads
from reachplan.model.facts import wording
from reachplan.model.memo import remembered, remembered_within
from reachplan.model.memory import release_memory
from reachplan.model.progress import checkpoint, report_step
from reachplan.scenario.capacity_settings import CapacitySettings
from reachplan.scenario.edits import Edit, RequiredWorks
from reachplan.scenario.layers import Extract
from reachplan.scenario.money_settings import MoneySettings
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.snap import nearest_road

Corners = tuple[tuple[float, float], ...]

# Layouts are kept by their size, at about 120 bytes a way with their edges. That is one for a
# country, and for a province one for each condition of a joint plan.
_MOST_WAYS_KEPT, _LEAST_WAYS = 3_000_000, 120_000
_ASSESSING = wording("assessing_roads", "Finding the weak roads.")
_WIRING = wording("wiring", "Joining up the ways of travel.")


def access_model(settings: ScenarioSettings) -> AccessModel:
    if settings.has_released_rules:
        return FirstRelease(settings)
    if settings.join == "nearest":
        return NearestRoad(settings)
    if not settings.in_minutes:
        return ByDistance(settings)
    return OneRide(settings) if settings.rides_once else ByMinutes(settings)


def access_of(built: Built) -> AccessModel:
    return access_model(built.scenario.settings)


@remembered
def way_finder(built: Built) -> WayFinder:
    return WayFinder(built, access_of(built).first_walk(built))


def travel_graph(scenario: Scenario, split_at: Corners = ()) -> tuple[Layout, Wiring]:
    """Roads are also split at each (lon, lat) of `split_at`. The edges have their tolls.

    Each of the two is kept by the settings that shape it, so a new price makes neither again.
    """
    settings, usual = scenario.settings, ScenarioSettings()
    prices = MoneySettings(project_m=settings.project_m, streets_for_sale=settings.streets_for_sale)
    wiring = replace(
        settings,
        priorities={},
        rural_column=None,
        floods_close_sites=usual.floods_close_sites,
        **asdict(prices),
        **asdict(CapacitySettings(need_percent=settings.need_percent)),
    )
    shaping = replace(
        wiring,
        radius=access_model(settings).shaping_radius,
        through_km=usual.through_km,
        vehicle_wait_min=usual.vehicle_wait_min,
    )
    unused = ("rural",) if settings.scales_by_district else ("rural", "districts")
    layers = tuple(each for each in scenario.layers.items() if each[0] not in unused)
    edits = tuple(each for each in scenario.edits if not isinstance(each, RequiredWorks))
    layout = _lay_out(scenario.extract, layers, shaping, edits, scenario.area, split_at)
    return layout, _wire(layout, wiring)


@remembered_within(_MOST_WAYS_KEPT, lambda layout: max(layout.way_count, _LEAST_WAYS))
def _lay_out(
    extract: Extract,
    layers: tuple[tuple[str, Any], ...],
    settings: ScenarioSettings,
    edits: tuple[Edit, ...],
    area: shapely.Geometry | None,
    split_at: Corners,
) -> Layout:
    scenario = Scenario("", extract, **dict(layers), area=area, settings=settings, edits=edits)
    report_step(_ASSESSING())
    release_memory()
    proposals = proposals_of(scenario)
    asked = nearest_road(proposals.roads, *np.array(split_at).T).mark if split_at else np.zeros(0)
    state = state_of_roads(scenario, proposals)
    return access_model(settings).lay_out(scenario, proposals, state, asked)


@remembered_within(_MOST_WAYS_KEPT // 4, lambda wiring: max(len(wiring.edges.u), _LEAST_WAYS))
def _wire(layout: Layout, settings: ScenarioSettings) -> Wiring:
    report_step(_WIRING())
    release_memory()
    model, roads = access_model(settings), rows_of(layout.roads, ~layout.is_closed)
    junction = model.junctions(roads, layout.node_lon, layout.node_lat, layout.road_node_count)
    checkpoint()
    wiring = model.wire(layout, junction)
    return wiring._replace(edges=wiring.edges.with_tolls(wiring.toll))
