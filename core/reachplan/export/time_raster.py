"""Travel times as a GeoTIFF: a band for today, and one with the plan, in each condition."""

import math

import numpy as np
from rasterio import Affine, MemoryFile
from scipy.spatial import KDTree

from reachplan.building.land.ground import ground_of
from reachplan.explain.indicators.travel_times import TravelTimes
from reachplan.scenario.layers import Floats
from reachplan.spatial.measure import METRES_PER_DEGREE

NO_DATA = -1.0
AROUND_M = 2000  # land further than this from any road, home or site has no value
_FINEST_M, _MOST_CELLS, _MOST_FILLED = 100, 4_000_000, 400_000
_NEIGHBOURS = 6


def geotiff_bytes(times: TravelTimes) -> bytes:
    """In WGS 84. A cell's time is by a straight walk to the best of the nodes near it."""
    built = times.timed
    narrowing = math.cos(math.radians(float(np.median(built.node_lat))))
    degree = np.array([narrowing, 1]) * METRES_PER_DEGREE
    places = np.column_stack([built.node_lon, built.node_lat])
    low, high = places.min(axis=0) - AROUND_M / degree, places.max(axis=0) + AROUND_M / degree
    squares = len(np.unique(places * degree // (2 * AROUND_M), axis=0))
    cell_m = max(
        _FINEST_M,
        math.sqrt(np.prod((high - low) * degree) / _MOST_CELLS),
        2 * AROUND_M * math.sqrt(squares / _MOST_FILLED),
    )
    across, down = cell_m / degree
    lon, lat = np.meshgrid(
        np.arange(low[0] + across / 2, high[0], across),
        np.arange(high[1] - down / 2, low[1], -down),
    )
    alone, conditions = times.by_condition or (times,), times.outcome.built.conditions
    minutes = np.vstack([_minutes_at(each, lon.ravel(), lat.ravel()) for each in alone])
    minutes = minutes.reshape(-1, *lon.shape)
    names = [f"{each.name}: " for each in conditions] or [""]
    layout = {
        "count": len(minutes),
        "height": lon.shape[0],
        "width": lon.shape[1],
        "dtype": "float32",
    }
    place = Affine(across, 0, low[0], 0, -down, high[1])
    with MemoryFile() as file:
        options = {"crs": "EPSG:4326", "transform": place, "nodata": NO_DATA, "compress": "deflate"}
        with file.open(driver="GTiff", **layout, **options) as raster:
            raster.write(np.where(np.isfinite(minutes), minutes.round(1), NO_DATA))
            raster.descriptions = [
                f"{name}Minutes {each.manner}, {when}"
                for name, each in zip(names, alone, strict=True)
                for when in ("today", "with the plan")
            ]
            raster.units = ["min"] * len(minutes)
        return bytes(file.read())


def _minutes_at(times: TravelTimes, lon: Floats, lat: Floats) -> Floats:
    built = times.timed
    ground = ground_of(built.scenario)
    cells, nodes = (
        ground.frame.to_metres(*at) for at in ((lon, lat), (built.node_lon, built.node_lat))
    )
    tree, minutes = KDTree(nodes), np.full((2, len(cells)), np.inf, np.float32)
    filled = np.flatnonzero(np.isfinite(tree.query(cells, distance_upper_bound=AROUND_M)[0]))
    filled = filled[ground.is_dry(cells[filled])]
    here = cells[filled]
    for node in tree.query(here, [*range(1, min(_NEIGHBOURS, len(nodes)) + 1)])[1].T:
        walk = ground.seconds_over_land(here, nodes[node]) / 60
        walk[ground.is_blocked(here, nodes[node])] = np.inf
        minutes[:, filled] = np.minimum(minutes[:, filled], times.at_node[:, node] + walk)
    return minutes.astype(np.float64)
