"""Checks that a built scenario from a file hangs together, before anything relies on it."""

from dataclasses import fields
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from reachplan.building.built import Built
from reachplan.building.graph import NO_WAY
from reachplan.building.roads.weak_reasons import weak_reasons
from reachplan.building.tables import NO_DISTRICT, NOT_BESIDE, OFF_NETWORK
from reachplan.model.facts import Fact
from reachplan.scenario.layers import (
    ROAD_TAGS,
    AreaLayer,
    Bounds,
    DepthGrid,
    LineLayer,
    PointLayer,
    RoadLayer,
)
from reachplan.scenario.limits import MONEY, PEOPLE
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.terrain import LandCover, ValueGrid
from reachplan.store.packing import require

_STATUSES = {"existing", "candidate", "required", "forbidden", "flooded"}
_RANGES = {
    "lon": (-360, 360), "node_lon": (-360, 360), "lat": (-90, 90), "node_lat": (-90, 90),
    "people": (0, PEOPLE), "cost": (0, MONEY**2), "km": (0, 1e9), "walk_m": (0, 1e9),
}  # fmt: skip
_SHAPES = {"lines": (1,), "geometry": (1, -1), "polygons": (3, 6)}  # shapely's type ids
_BENDS = {"bend_lon": 360, "bend_lat": 90}


def check_consistency(built: Built) -> None:
    """Raise ValueError at the first fault."""
    for scenario in (built.scenario, *(each.scenario for each in built.scenario.together)):
        _check_layers(scenario)
    instance, roads, demand, sites = built.instance, built.roads, built.demand, built.sites
    nodes, places = instance.node_count, len(built.node_lon)
    _check_graph(built)
    for table in (roads, built.closed_roads, sites, built.unattached_sites, demand):
        _check_table(table, gaps=False)
    if built.districts is not None:
        _check_table(built.districts)
    for name in ("node_lon", "node_lat"):
        _check_column(name, getattr(built, name), places)
    for table in (roads, built.closed_roads):
        _check_positions(table.source, -1, len(built.scenario.roads))
        _check_positions(np.append(table.u, table.v), 0, places)
        require(table.is_walk[shapely.is_missing(table.geometry)].all(), "a road has no shape")
    _check_positions(sites.node, 0, nodes)
    require(np.isin(sites.beside, np.append(sites.node, NOT_BESIDE)).all(), "a size has no site")
    _check_positions(demand.node, OFF_NETWORK, nodes)
    _check_positions(demand.district, NO_DISTRICT, len(built.districts or ()))
    require(_STATUSES.issuperset(sites.status), "a site has no known status")
    require(built.people_loaded > 0, "it holds no people")
    require(0 < built.cost_step <= 5 * MONEY, "the cost step is out of range")
    require(
        built.committed >= 0 and min(built.demand_scale, built.step_units, built.people_scale) > 0,
        "a figure is out of range",
    )
    require(0 < built.road_node_count <= places <= nodes, "the count of junctions is wrong")
    agree = (
        ((built.graph.way != NO_WAY) & built.graph.needs_upgrade)[instance.road_cost > 0].all()
        and instance.budget == built.to_budget(built.scenario.settings.budget)
        and (not built.weighted or any(each.scenario.settings.priorities for each in built.alone))
    )
    require(agree, "the instance and its tables disagree")
    if built.conditions:
        _check_conditions(built)
    else:
        _check_ways(built)


def _check_ways(built: Built) -> None:
    require(built.network.demand.sum() == built.today.demand.sum(), "people are missing")
    instance, graph, on_ground = built.instance, built.graph, built.graph.way != NO_WAY
    for ends, nodes in ((built.roads.u, instance.road_u), (built.roads.v, instance.road_v)):
        agree = np.array_equal(ends[graph.way[on_ground]], graph.place[nodes[on_ground]])
        require(agree, "the instance and its tables disagree")


def _check_conditions(built: Built) -> None:
    first_point = 0
    for each in built.conditions:
        require(
            not each.built.conditions and each.first_point == first_point,
            "a condition is misplaced",
        )
        check_consistency(each.built)
        first_point += len(each.built.demand)
        _check_column("needs_road", each.needs_road, len(each.road))
        _check_column("needs_site", each.needs_site, len(each.site))
        _check_positions(each.road, 0, len(each.built.roads))
        _check_positions(each.site, 0, len(each.built.sites))
        _check_positions(each.needs_road, 0, len(built.roads))
        _check_positions(each.needs_site, 0, len(built.sites))
    require(first_point == len(built.demand), "people are missing")


def _check_graph(built: Built) -> None:
    graph, instance = built.graph, built.instance
    for name in ("way", "walked_share", "needs_upgrade"):
        _check_column(name, getattr(graph, name), instance.road_count)
    for name in ("toll", "place", "junction", "is_through"):
        _check_column(name, getattr(graph, name), instance.node_count)
    _check_positions(graph.way, NO_WAY, len(built.roads))
    _check_positions(graph.place, 0, len(built.node_lon))
    _check_positions(graph.junction, 0, built.road_node_count)
    _check_positions(graph.toll, 0, instance.radius + 1)
    rise = np.abs(graph.toll[instance.road_u] - graph.toll[instance.road_v])
    require((rise <= instance.road_length).all(), "an edge is shorter than its toll")


def _check_layers(scenario: Scenario) -> None:
    extract = scenario.extract
    _check_roads(extract.roads)
    weak_reasons(extract.roads, scenario.settings.weak)  # the rule must fit the roads' columns
    mapped = extract.places, extract.buildings, extract.districts, *extract.facilities.values()
    around = extract.paths, extract.ferries, extract.waterways, extract.lakes, extract.tears
    water = () if scenario.water is None else (scenario.water.lines, scenario.water.areas)
    for layer in (*mapped, *around, *water, *scenario.layers.values(), *scenario.floods.values()):
        if isinstance(layer, PointLayer | LineLayer | AreaLayer):
            _check_table(layer)
        elif isinstance(layer, DepthGrid | ValueGrid):
            _check_grid(layer.depth if isinstance(layer, DepthGrid) else layer.values, layer.bounds)
        elif isinstance(layer, LandCover):
            require(len(layer.bands) == max(len(layer.classes), 1), "the land cover is broken")
            _check_grid(layer.bands[0], layer.bounds)


def _check_grid(cells: NDArray[Any], bounds: Bounds) -> None:
    west, south, east, north = bounds
    require(cells.ndim == 2 and cells.size and west < east and south < north, "a raster is broken")


def _check_roads(roads: RoadLayer) -> None:
    require(len(roads) and roads.tags.keys() >= set(ROAD_TAGS), "the roads are incomplete")
    for name in ("lines", "u", "v"):
        _check_column(name, getattr(roads, name), len(roads))
    for values in roads.tags.values():
        _check_column("tag", values, len(roads))
    for name in ("node_lon", "node_lat"):
        _check_column(name, getattr(roads, name), len(roads.node_lon))
    _check_positions(np.append(roads.u, roads.v), 0, len(roads.node_lon))


def _check_table(table: Any, *, gaps: bool = True) -> None:
    """With `gaps`, people and costs may be missing."""
    for field in fields(table):
        values = getattr(table, field.name)
        if gaps and field.name in ("people", "cost"):
            values = np.where(np.isnan(values), 0, values)
        if isinstance(values, dict):
            for column in values.values():
                _check_column(field.name, column, len(table))
        elif field.name == "beyond":
            require(values.shape[1:] == (3,), "the people beyond the roads are broken")
        elif field.name != "report":
            _check_column(field.name, values, len(table))


def _check_column(name: str, values: NDArray[Any], count: int) -> None:
    require(values.shape == (count,), f'the column "{name}" has the wrong length')
    if name in _RANGES:
        least, most = _RANGES[name]
        require(((values >= least) & (values <= most)).all(), f'a "{name}" is out of range')
    elif name in _SHAPES:
        require(np.isin(shapely.get_type_id(values), _SHAPES[name]).all(), "a shape is misplaced")
    elif name in _BENDS:
        require(not (np.abs(values) > _BENDS[name]).any(), "a walk bends off the map")
    elif values.dtype == object and count:
        require(
            isinstance(values[0], Fact if name == "why" else str),
            f'the column "{name}" holds no text',
        )


def _check_positions(positions: NDArray[Any], least: int, count: int) -> None:
    require(((positions >= least) & (positions < count)).all(), "a table points outside another")
