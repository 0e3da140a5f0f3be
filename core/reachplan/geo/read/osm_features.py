"""Sorting OpenStreetMap objects, from a file or a download, into the layers of an extract."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from reachplan.geo.layers import (
    FACILITY_KINDS,
    AreaLayer,
    Bounds,
    Extract,
    PointLayer,
    Report,
    RoadLayer,
)
from reachplan.geo.read.tags import PLACES, Tags, as_text, facility_kinds, population

DISTRICT_LEVELS = tuple(str(level) for level in range(3, 11))


def is_district(tags: Tags) -> bool:
    return tags.get("boundary") == "administrative" and tags.get("admin_level") in DISTRICT_LEVELS


def is_feature(tags: Tags) -> bool:
    return tags.get("place") in PLACES or is_district(tags) or bool(facility_kinds(tags))


class OsmFeatures:
    """Collects places, facilities and districts."""

    def __init__(self) -> None:
        self._found: defaultdict[str, list[tuple[Any, str, str, float]]] = defaultdict(list)

    def add(self, tags: Tags, shape: Any) -> None:
        if shape is None or shape.is_empty:
            return
        name = as_text(tags.get("name"))
        if tags.get("place") in PLACES:
            self._found["places"].append((shape, name, tags.get("place"), population(tags)))
        for kind, value in facility_kinds(tags).items():
            self._found[kind].append((shape, name, value, np.nan))
        if name and is_district(tags) and shape.area > 0:
            self._found["districts"].append((shape, name, tags.get("admin_level"), np.nan))

    def extract(self, roads: RoadLayer, homes: Any = (), area: Any = None) -> Extract:
        """`homes` holds the longitude and latitude of each building."""
        origin = roads.report
        report = Report(origin.source, origin.format, credit=origin.credit)
        lon, lat = np.reshape(homes, (-1, 2)).T
        shapes, columns = self._columns("districts")
        districts = AreaLayer.of(shapes, replace(report, rows=len(shapes)), **columns)
        return Extract(
            roads=roads,
            places=_within(self._points("places", report), area),
            buildings=_within(PointLayer.of(lon, lat, report), area),
            facilities={kind: _within(self._points(kind, report), area) for kind in FACILITY_KINDS},
            districts=districts if area is None else districts.take(area.intersects(shapes)),
        )

    def _columns(self, layer: str) -> tuple[Any, dict[str, Any]]:
        shapes, name, kind, people = np.array(self._found[layer], dtype=object).reshape(-1, 4).T
        return shapes, {"name": name, "kind": kind, "people": people}

    def _points(self, layer: str, report: Report) -> PointLayer:
        shapes, columns = self._columns(layer)
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
        points = PointLayer.of(lon, lat, report, **columns)
        # A village or a clinic is often mapped twice: as an outline, and as a point within it.
        outline, inner = shapely.STRtree(shapes).query(shapes, predicate="contains")
        twice = (shapely.get_dimensions(shapes[inner]) == 0) & (shapely.area(shapes[outline]) > 0)
        twice &= (points.name[outline] == points.name[inner]) | (points.name[outline] == "")
        return points.take(~np.isin(np.arange(len(points)), outline[twice]))


def _within(points: PointLayer, area: Any) -> PointLayer:
    if area is not None:
        points = points.take(shapely.intersects_xy(area, points.lon, points.lat))
    return replace(points, report=replace(points.report, rows=len(points)))


def choose_districts(districts: AreaLayer, near: Bounds | None = None) -> AreaLayer:
    """The one administrative level that best divides an area.

    That is the level nearest to 20 districts, among those that cover most of what the best
    one does: boundaries are often mapped only in part.
    """
    if near is not None:
        districts = districts.take(shapely.intersects(shapely.box(*near), districts.polygons))
    levels = sorted(set(districts.kind))
    if not levels:
        return districts
    shapes = districts.polygons
    size = shapely.area(
        shapes if near is None else shapely.intersection(shapes, shapely.box(*near))
    )
    count = {level: int((districts.kind == level).sum()) for level in levels}
    cover = {level: size[districts.kind == level].sum() for level in levels}
    dividing = [level for level in levels if count[level] > 1] or levels
    widest = max(cover[level] for level in dividing)
    # The upper levels often include the sea, so a third of their area can be all of the land.
    whole = [level for level in dividing if cover[level] >= widest / 3]
    best = min(whole, key=lambda level: abs(np.log(count[level] / 20)))
    chosen = districts.take(districts.kind == best)
    return replace(chosen, report=replace(chosen.report, rows=len(chosen)))
