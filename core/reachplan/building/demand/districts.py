"""The district of each demand point, and the priority that it gives."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.building.tables import NO_DISTRICT
from reachplan.model.memo import remembered
from reachplan.scenario.layers import AreaLayer, Extract, Integers, PointLayer
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.admin_levels import choose_districts
from reachplan.spatial.measure import METRES_PER_DEGREE, in_space

# OpenStreetMap's boundaries follow the coastline, and many a raster cell is centred beyond it.
SHORE_M = 500
PRIORITY_STEPS = 100  # weights count to a hundredth


def districts_of(scenario: Scenario, points: PointLayer) -> tuple[AreaLayer | None, Integers]:
    """The districts, and the position of the one that holds each point. Of two, the first."""
    if scenario.districts:
        return scenario.districts, _holding(points, scenario.districts)
    if mapped := _mapped(scenario.extract):
        return mapped, _holding_or_near(points, mapped)
    return None, np.full(len(points), NO_DISTRICT, np.int64)


def weights_of(districts: AreaLayer | None, settings: ScenarioSettings) -> Integers:
    """The smallest whole weights by district. The last is for no district, and stands for 1."""
    names = [] if districts is None else districts.name.tolist()
    priorities = [*(settings.priorities.get(name, 1) for name in names), 1]
    weights = np.array([max(round(p * PRIORITY_STEPS), p > 0) for p in priorities], np.int64)
    weights //= np.gcd.reduce(weights)
    return weights


@remembered
def _mapped(extract: Extract) -> AreaLayer:
    return choose_districts(extract.districts, extract.roads.bounds)


@remembered
def _holding(points: PointLayer, districts: AreaLayer) -> Integers:
    found = np.full(len(points), NO_DISTRICT, np.int64)
    by_lon = np.argsort(points.lon)
    lon = points.lon[by_lon]
    for position, polygon in enumerate(districts.polygons):
        west, south, east, north = polygon.bounds
        near = by_lon[np.searchsorted(lon, west) : np.searchsorted(lon, east, side="right")]
        lat = points.lat[near]
        near = near[(found[near] == NO_DISTRICT) & (lat >= south) & (lat <= north)]
        found[near[shapely.intersects_xy(polygon, points.lon[near], points.lat[near])]] = position
    return found


@remembered
def _holding_or_near(points: PointLayer, districts: AreaLayer) -> Integers:
    found = _holding(points, districts).copy()
    outside = np.flatnonzero(found == NO_DISTRICT)
    borders = shapely.boundary(districts.polygons)
    step = max(SHORE_M / 5 / METRES_PER_DEGREE, shapely.length(borders).sum() / 1_000_000)
    corners, district = shapely.get_coordinates(
        shapely.segmentize(borders, step), return_index=True
    )
    apart, corner = KDTree(in_space(corners[:, 0], corners[:, 1])).query(
        in_space(points.lon[outside], points.lat[outside]), distance_upper_bound=SHORE_M
    )
    near = np.isfinite(apart)
    found[outside[near]] = district[corner[near]]
    return found
