"""Roads, places, facilities, districts and buildings for a place or an area, through OSMnx."""

from collections import OrderedDict
from dataclasses import replace
from functools import partial
from typing import Any

import shapely
from pyproj import Geod

from reachplan.model.errors import InputError
from reachplan.read.crs import checked_area
from reachplan.read.download.session import DownloadError, Progress, failure, osmnx_session
from reachplan.read.osm_features import DISTRICT_LEVELS, OsmFeatures
from reachplan.read.problems import quoted
from reachplan.read.tags import FACILITY_TAGS, NOT_HOMES, PLACES, road_classes
from reachplan.read.ways import LAKE_TAGS, LINE_TAGS, use_of
from reachplan.scenario import limits
from reachplan.scenario.layers import Extract, ReadOptions, Report

__all__ = ["PRESETS", "DownloadError", "LargeAreaError", "download", "find_place", "size_warning"]

PRESETS = {"Zeeland": "Zeeland, Netherlands"}
LARGE_KM2 = 10_000


class LargeAreaError(InputError):
    """The area can be downloaded, but only once the user has been warned."""


def find_place(name: str, *, progress: Progress | None = None) -> Any:
    """The outline of a place, as a polygon."""
    import osmnx
    from osmnx._errors import InsufficientResponseError

    query = " ".join(name.split())
    query = PRESETS.get(query.title(), query)
    if not query:
        raise InputError("Give the name of a place, such as a province or a district.")

    def outline() -> Any:
        try:
            return osmnx.geocode_to_gdf(query).geometry.iloc[0]
        except InsufficientResponseError as error:
            session.forget()
            raise InputError(
                f"No place called {quoted(query)} was found. Check its spelling, add its "
                "country, or use a bounding box or a file instead."
            ) from error
        except TypeError as error:
            raise InputError(
                f"OpenStreetMap knows {quoted(query)} as a point, with no outline. "
                "Name the district around it, or use a bounding box or a file instead."
            ) from error

    with osmnx_session(query.encode(errors="replace"), progress) as session:
        return checked_area(session.run(f"Looking up {query}", outline))


def size_warning(area: Any) -> str | None:
    """What to tell the user before downloading a polygon or a bounding box, if it is large."""
    size = _square_km(checked_area(area))
    if size <= LARGE_KM2:
        return None
    return (
        f"This area spans {size:,.0f} km². Downloading it may take many minutes, or fail. "
        "An .osm.pbf file from download.geofabrik.de is faster."
    )


def download(
    where: Any,
    *,
    buildings: bool = True,
    footpaths: bool = False,
    progress: Progress | None = None,
    allow_large: bool = False,
) -> Extract:
    """`where` is a place's name, a polygon, or (west, south, east, north)."""
    from reachplan.read.graphs import extract_from_graph

    named = isinstance(where, str)
    area = find_place(where, progress=progress) if named else checked_area(where)
    remedy = "Use an .osm.pbf file instead."
    limits.refuse_above(limits.DOWNLOAD_KM2, _square_km(area), "km²", "The area", remedy)
    if not allow_large and (warning := size_warning(area)):
        raise LargeAreaError(warning)

    # A query carries its outline many times over, so ask for a simple one and clip afterwards.
    around = area.convex_hull.buffer(0.002, join_style="mitre").simplify(0.001)
    with osmnx_session(around.wkb, progress) as session:
        graph = session.run("Downloading roads", partial(_roads, around))
        if graph is None:
            session.forget()
            raise failure("the reply was empty, so OpenStreetMap may have no roads in this area")
        features = session.run("Downloading places and facilities", partial(_features, around))
        homes = session.run("Downloading buildings", partial(_homes, around)) if buildings else []
    session.tell("Joining the roads…")
    report = Report(f"OpenStreetMap for {where.strip() if named else 'the area'}", "download")
    ways = extract_from_graph(graph, report, ReadOptions(footpaths=footpaths), area)
    return replace(features.extract(ways.roads, homes, area), paths=ways.paths)


def _square_km(area: Any) -> float:
    """Of the convex hull, which is what the server is asked for."""
    outline = shapely.segmentize(area.convex_hull, 1.0)
    west, _, east, _ = area.bounds
    if east - west > 180:  # a geodesic polygon cannot be larger than half the Earth
        return float(outline.area * 111**2)
    return float(abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]) / 1e6)


def _roads(polygon: Any) -> Any:
    import osmnx
    from osmnx._errors import InsufficientResponseError

    classes = "|".join(road_classes(footpaths=True))
    try:
        # Unsimplified, because simplifying joins paved roads to unpaved ones.
        return osmnx.graph_from_polygon(
            polygon,
            custom_filter=f'["highway"~"^({classes})$"]["area"!~"yes"]',
            simplify=False,
            retain_all=True,
            truncate_by_edge=True,
        )
    except ValueError as error:
        if isinstance(error, InsufficientResponseError) or "no graph nodes" in str(error):
            return None
        raise


def _features(polygon: Any) -> OsmFeatures:
    import osmnx
    from osmnx._errors import InsufficientResponseError

    # Level 3 is often a whole country, whose border is a large download.
    wanted: dict[str, Any] = {"place": list(PLACES), "admin_level": list(DISTRICT_LEVELS[1:])}
    for keys in (*FACILITY_TAGS.values(), LINE_TAGS, LAKE_TAGS):
        for key, values in keys.items():
            wanted.setdefault(key, []).extend(values)
    features = OsmFeatures()
    try:
        frame = osmnx.features_from_polygon(polygon, wanted)
    except InsufficientResponseError:
        return features
    used = frame.filter([*wanted, "name", "population", "boundary", "water", "tunnel"])
    for tags, shape in zip(used.to_dict("records"), frame.geometry, strict=True):
        features.add(tags, shape)
        if shape.geom_type != "Point":  # OSMnx makes an area of some closed ways
            line = shape.boundary if shape.area else shape
            features.add_line(*use_of(tags, footpaths=False), tags.get("name", ""), line)
    return features


def _homes(polygon: Any) -> list[tuple[float, float]]:
    """Only the centres: OSMnx's own query fetches every corner, which is ten times as much."""
    from osmnx._overpass import _make_overpass_polygon_coord_strs as outlines
    from osmnx._overpass import _make_overpass_settings, _overpass_request

    homes = f'["building"]["building"!~"^({"|".join(sorted(NOT_HOMES))})$"]'
    centres = {}
    for outline in outlines(polygon):
        where = f"{homes}(poly:'{outline}');"
        query = (
            f"{_make_overpass_settings()};node{where}out skel;"
            f"(way{where}relation{where});out ids center;"
        )
        for element in _overpass_request(OrderedDict(data=query))["elements"]:
            centre = element.get("center", element)
            if "lon" in centre:
                centres[element["type"], element["id"]] = float(centre["lon"]), float(centre["lat"])
    return list(centres.values())
