"""Small scenarios drawn in metres east and north of an origin."""

import numpy as np
import pyproj
import shapely

from reachplan.building.access.choice import way_finder
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.layers import (
    ROAD_TAGS,
    AreaLayer,
    Extract,
    PointLayer,
    Report,
    RoadLayer,
)
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.scenario.settings import ScenarioSettings

ORIGIN = (35.0, -45.0)
FIRST_RELEASE = {"join": "nearest", "weak_means": "closed"}  # for the tests of that rule alone


def lon_lat(x, y, origin=ORIGIN):
    return pyproj.Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1])(x, y, inverse=True)


def _placed(corners, origin=ORIGIN):
    """As the readers give them: longitudes run on past the 180th meridian."""
    lon, lat = np.array(lon_lat(*np.reshape(corners, (-1, 2)).T.tolist(), origin))
    return np.column_stack([np.where(lon < origin[0] - 180, lon + 360, lon), lat])


def _line(corners, origin):
    """Straight on the ground, which a long straight line in degrees is not."""
    line = shapely.LineString(corners)
    return shapely.LineString(
        _placed((line.segmentize(1000) if line.length else line).coords, origin)
    )


def road(*corners, **tags):
    return corners, {"highway": "primary", "surface": "asphalt"} | tags


def dirt(*corners, **tags):
    return road(*corners, **({"surface": "dirt"} | tags))


def road_layer(roads, origin=ORIGIN):
    """Roads meet where they end at the same place."""
    junctions = {}
    ends = [[junctions.setdefault(c[i], len(junctions)) for i in (0, -1)] for c, _ in roads]
    columns = dict.fromkeys([*ROAD_TAGS, *(key for _, tags in roads for key in tags)])
    return RoadLayer(
        np.array([_line(corners, origin) for corners, _ in roads]),
        *np.array(ends).T,
        *_placed(list(junctions), origin).T,
        {key: np.array([tags.get(key, "") for _, tags in roads], object) for key in columns},
        Report("roads.gpkg"),
    )


def points(positions, source="points.csv", origin=ORIGIN, **columns):
    columns.setdefault("row", np.arange(len(positions)) + 2)
    return PointLayer.of(*_placed(positions, origin).T, Report(source), **columns)


def villages(people_at, origin=ORIGIN):
    return points(list(people_at), "villages.csv", origin, people=list(people_at.values()))


def outline(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north)]
    return tuple(map(tuple, _placed(corners).tolist()))


def areas(boxes, **columns):
    polygons = [shapely.Polygon(outline(*box)) for box in boxes]
    return AreaLayer.of(polygons, Report("areas.gpkg"), row=np.arange(len(boxes)) + 1, **columns)


def sketch(roads, demand=None, *, clinics=(), sites=(), origin=ORIGIN, mapped=None, **rest):
    """`rest` are layers of a scenario or settings, and `mapped` the layers of its extract."""
    nothing = points([])
    layers = {"places": nothing, "buildings": nothing, "facilities": {}, "districts": areas([])}
    extract = Extract(road_layer(roads, origin), **(layers | (mapped or {})))
    given = {
        "demand": villages(demand, origin) if isinstance(demand, dict) else demand,
        "facilities": points(clinics, "clinics.csv", origin) if clinics else None,
        "candidates": points(sites, "sites.csv", origin) if sites else None,
    }
    for name in (*ROLES, "area"):
        if name in rest:
            given[name] = rest.pop(name)
    return Scenario("Sketch", extract, **given, settings=ScenarioSettings(**rest))


def distances(built, sites=(), roads=()):
    """For each demand point, the way to its nearest facility in the instance's unit."""
    evaluator = Evaluator(built.instance)
    new_sites, new_roads = evaluator.purchases(sites, roads)
    facilities = np.append(np.flatnonzero(built.instance.site_cost == 0), new_sites)
    routes = way_finder(built).search(facilities, evaluator.usable(new_roads))
    reached = built.demand.on_network & (routes.facility[built.demand.node] >= 0)
    return np.where(reached, routes.distance[built.demand.node], np.inf)


def covered(built, sites=(), roads=()):
    return Evaluator(built.unweighted).plan(sites, roads).covered


def weak_km(built):
    return built.roads.km[built.roads.weak].sum()
