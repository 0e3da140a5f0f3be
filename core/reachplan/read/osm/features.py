"""Sorting OpenStreetMap objects, from a file or a download, into the layers of an extract."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely

from reachplan.read.osm.outlines import Outline
from reachplan.read.vocabulary.problems import few
from reachplan.read.vocabulary.tags import PLACES, Tags, as_text, facility_kinds, population
from reachplan.read.vocabulary.ways import Use, amounts_of, lake_kind
from reachplan.scenario.layers import (
    FACILITY_KINDS,
    AreaLayer,
    Bounds,
    Doubt,
    Extract,
    LineLayer,
    PointLayer,
    Report,
    RoadLayer,
)
from reachplan.scenario.row_filter import RowFilter
from reachplan.scenario.wordings import of_land
from reachplan.spatial.meridian import lon_near, middle_of, shapes_near

DISTRICT_LEVELS = tuple(str(level) for level in range(3, 11))
Layer = TypeVar("Layer", LineLayer, AreaLayer)
_CLIPPED_STAKE = 0.01


class _Found(NamedTuple):
    shape: Any
    name: str
    kind: str
    people: float = np.nan
    amounts: Mapping[str, float] = {}


def is_district(tags: Tags) -> bool:
    return tags.get("boundary") == "administrative" and tags.get("admin_level") in DISTRICT_LEVELS


def is_feature(tags: Tags) -> bool:
    mapped = tags.get("place") in PLACES or is_district(tags)
    return mapped or bool(facility_kinds(tags) or lake_kind(tags))


def passes(tags: Tags, filters: Sequence[RowFilter]) -> bool:
    return all(each.keeps(as_text(tags.get(each.column))) for each in filters)


class OsmFeatures:
    """Collects all that is not a road or a building."""

    def __init__(self, filters: Sequence[RowFilter] = ()) -> None:
        self._filters = filters
        self._middle = 0.0
        self._found: defaultdict[str, list[_Found]] = defaultdict(list)
        self._clipped: list[tuple[dict[str, str], Outline]] = []

    def add(self, tags: Tags, shape: Any) -> None:
        if shape is None or shape.is_empty:
            return
        name = as_text(tags.get("name"))
        if tags.get("place") in PLACES:
            self._found["places"].append(_Found(shape, name, tags.get("place"), population(tags)))
        for kind, value in facility_kinds(tags).items():
            self._found[kind].append(_Found(shape, name, value))
        if name and is_district(tags) and shape.area > 0:
            self._found["districts"].append(_Found(shape, name, tags.get("admin_level")))
        if (kind := lake_kind(tags)) and shape.area > 0:
            valid = shapely.make_valid(shape, method="structure", keep_collapsed=False)
            self._found["lakes"].append(
                _Found(valid, name, kind, amounts=amounts_of(Use.WATER, tags))
            )

    def add_outlined(self, tags: dict[str, str], outline: Outline) -> None:
        """A feature that is mapped by its outline, or by a line that encloses nothing."""
        if lake_kind(tags) and (len(outline.loose) or outline.area.is_empty):
            self._clipped.append((tags, outline))
        else:
            self.add(tags, outline.area or (outline.outer[0] if len(outline.outer) == 1 else None))

    def add_line(self, use: Use, kind: str, tags: Tags, shape: Any) -> None:
        """Keep a path, a ferry or a waterway. Lines of any other use are passed over."""
        if use in (Use.PATH, Use.FERRY, Use.WATER):
            name, amounts = as_text(tags.get("name")), amounts_of(use, tags)
            for part in (part for part in shapely.get_parts(shape) if part.length > 0):
                own = amounts
                if use == Use.FERRY:
                    own = {"minutes": amounts["minutes"] * part.length / shape.length}
                self._found[use].append(_Found(part, name, kind, amounts=own))

    def extract(
        self, roads: RoadLayer, homes: Any = (), area: Any = None, near: Bounds | None = None
    ) -> Extract:
        """`homes` holds the longitude and latitude of each building.

        All is put on the side of the 180th meridian where the roads are, or else `near`.
        """
        origin = roads.report
        report = Report(origin.source, origin.format, credit=origin.credit)
        near = roads.bounds if len(roads) else near
        self._middle = 0.0 if near is None else middle_of(near)
        roads = replace(roads, report=origin.doubt(*self._close_clipped_lakes(roads, area)))
        lon, lat = np.reshape(homes, (-1, 2)).T
        lon = lon_near(lon, self._middle)
        # Water just outside an area still says which side of its edge is land.
        around = None if area is None else area.envelope
        return Extract(
            roads=roads,
            places=_within(self._points("places", report), area),
            buildings=_within(PointLayer.of(lon, lat, report), area),
            facilities={kind: _within(self._points(kind, report), area) for kind in FACILITY_KINDS},
            districts=self._shapes(AreaLayer, "districts", report, area),
            paths=self._shapes(LineLayer, Use.PATH, report, area),
            ferries=self._shapes(LineLayer, Use.FERRY, report, area),
            waterways=self._shapes(LineLayer, Use.WATER, report, around),
            lakes=self._shapes(AreaLayer, "lakes", report, around),
        )

    def _close_clipped_lakes(self, roads: RoadLayer, area: Any) -> list[Doubt]:
        """A straight line across a bay would drown the land, which the roads on it show."""
        on_land = roads.lines[(roads.tags["bridge"] == "") & (roads.tags["tunnel"] == "")]
        middles = shapely.STRtree(
            shapely.line_interpolate_point(on_land, 0.5, normalized=True) if self._clipped else []
        )
        names = []
        for tags, outline in self._clipped:
            shore = shapely.union_all([*outline.outer, *outline.inner])
            if shore.is_empty:
                continue
            whole, closed = outline.area, outline.closed().area
            guessed, near = shapes_near(np.array([closed.difference(whole), shore]), self._middle)
            if guessed.is_empty or len(middles.query(guessed, "contains")):
                closed = whole
                self.add_line(Use.WATER, "shore", tags, shapely.line_merge(shore))
            self.add(tags, closed)
            if area is None or area.intersects(near):
                names.append(as_text(tags.get("name")) or of_land.UNNAMED_WATER())
        named = few(sorted(dict.fromkeys(names), key=lambda name: not isinstance(name, str)), 4)
        text = of_land.LAKES_CLIPPED(source=roads.report.source, count=len(names), names=named)
        return [Doubt(text, of_land.GIVE_WHOLE_WATER(), _CLIPPED_STAKE)] if names else []

    def _shapes(self, kind: type[Layer], layer: str, report: Report, area: Any) -> Layer:
        shapes, columns = self._columns(layer)
        found = kind.of(shapes, report, **columns)
        if area is not None:
            found = found.take(shapely.intersects(area, shapes))
        return replace(found, report=replace(report, rows=len(found)))

    def _columns(self, layer: str) -> tuple[Any, dict[str, Any]]:
        found = self._found[layer]
        shapes, name, kind, people = np.array([each[:4] for each in found], object).reshape(-1, 4).T
        roles = sorted(
            {role for each in found for role, value in each.amounts.items() if value > 0}
        )
        amounts = {role: np.array([each.amounts[role] for each in found]) for role in roles}
        columns = {"name": name, "kind": kind, "people": people, "amounts": amounts}
        return shapes_near(shapes, self._middle), columns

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
