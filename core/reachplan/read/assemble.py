"""Making a scenario from files, a place or an example, alike for the app, commands and API."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import shapely

from reachplan.model.errors import InputError
from reachplan.read import inputs
from reachplan.read.crs import checked_area
from reachplan.read.examples import load_example
from reachplan.read.sources import Source
from reachplan.scenario.layers import Bounds, Extract, ReadOptions
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings


def make_scenario(
    *,
    roads: Source | Extract | None = None,
    place: str | Bounds | shapely.Geometry | None = None,
    example: str | None = None,
    scenario: Scenario | None = None,
    area: shapely.Geometry | None = None,
    demand: Source | None = None,
    facilities: Source | None = None,
    candidates: Source | None = None,
    flood: Source | None = None,
    districts: Source | None = None,
    options: Mapping[str, ReadOptions] | None = None,
    progress: Callable[[str], None] | None = None,
    allow_large: bool = False,
    name: str | None = None,
    **settings: Any,
) -> Scenario:
    """Start from exactly one of `roads`, `place`, `example` and `scenario`.

    `area` clips a roads file. `options` says how to read each file, by its role. `settings` are
    fields of `ScenarioSettings`, and one that is None keeps the value it has.
    """
    if sum(start is not None for start in (roads, place, example, scenario)) != 1:
        raise InputError("Give exactly one of: a roads file, a place, an example or a scenario.")
    if area is not None and roads is None:
        raise InputError("An area clips a roads file. To download an area, give it as the place.")
    area = None if area is None else checked_area(area)
    changes = {key: value for key, value in settings.items() if value is not None}
    ScenarioSettings().changed(**changes)  # refuse a bad setting before the slow reading
    road_options = (options or {}).get("roads") or ReadOptions()
    if example is not None:
        scenario = load_example(example)
    elif place is not None:
        scenario = _downloaded(
            place,
            buildings=demand is None or changes.get("demand_from") == "buildings",
            footpaths=road_options.footpaths,
            progress=progress,
            allow_large=allow_large,
        )
    elif scenario is None:
        if not isinstance(roads, Extract):
            roads = inputs.read_roads(roads, road_options, area=area)
        scenario = Scenario(roads.roads.report.source, roads, area=area)
    if name is not None:
        scenario = replace(scenario, name=str(name))
    scenario = with_files(
        scenario.with_settings(**changes),
        demand=demand,
        facilities=facilities,
        candidates=candidates,
        flood=flood,
        districts=districts,
        options=options,
    )
    return scenario.with_settings(**changes)


def with_files(
    scenario: Scenario,
    *,
    demand: Source | None = None,
    facilities: Source | None = None,
    candidates: Source | None = None,
    flood: Source | None = None,
    districts: Source | None = None,
    options: Mapping[str, ReadOptions] | None = None,
) -> Scenario:
    """Read these sources against the scenario's roads, and put them to use."""
    how, near, settings = (options or {}).get, scenario.roads.bounds, scenario.settings
    kind = "health" if settings.facility_kind == "none" else settings.facility_kind
    layers: dict[str, Any] = {}
    if demand is not None:
        layers["demand"] = inputs.read_demand(demand, how("demand"), near=near, area=scenario.area)
        settings = replace(settings, demand_from="auto")
    if facilities is not None:
        layers["facilities"] = inputs.read_sites(
            facilities, how("facilities"), near=near, kind=kind
        )
    if candidates is not None:
        layers["candidates"] = inputs.read_sites(
            candidates, how("candidates"), near=near, kind=kind
        )
        settings = replace(settings, candidates_from="auto")
    if flood is not None:
        layers["flood"] = inputs.read_flood(flood, how("flood"), near=near)
    if districts is not None:
        layers["districts"] = inputs.read_districts(districts, how("districts"), near=near)
    return replace(scenario, settings=settings, **layers) if layers else scenario


def _downloaded(place: str | Bounds | shapely.Geometry, **how: Any) -> Scenario:
    from reachplan.read.download.osm import download, find_place

    extract = download(place, **how)
    if isinstance(place, str):
        return Scenario(place.strip(), extract, area=find_place(place))  # from the cache by now
    return Scenario("Downloaded area", extract, area=checked_area(place))
