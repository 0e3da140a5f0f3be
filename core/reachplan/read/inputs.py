"""Each input of a scenario, from any source that can give it. Faults raise InputError.

`near` is the bounds of the roads. With it, data that lies elsewhere or has its coordinates
swapped is refused, and only that part of a raster is read. `area` is a polygon in WGS 84.
Readers of formats are imported when needed, as their libraries take seconds to load.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.read import crs as coordinates
from reachplan.read.datasets import Dataset, is_instance, open_dataset
from reachplan.read.features import LINE, POINT, POLYGON, read_features
from reachplan.read.formats import OSM, RASTERS, Format
from reachplan.read.osm_file import read_osm, read_osm_features
from reachplan.read.sources import Source
from reachplan.scenario.layers import (
    FACILITY_KINDS,
    ROAD_TAGS,
    SITE_AMOUNTS,
    AreaLayer,
    Bounds,
    DepthGrid,
    Extract,
    PointLayer,
    ReadOptions,
    Report,
)
from reachplan.spatial.admin_levels import choose_districts

__all__ = [
    "choose_districts",
    "read_area",
    "read_demand",
    "read_districts",
    "read_flood",
    "read_roads",
    "read_sites",
]

Layer = TypeVar("Layer", PointLayer, AreaLayer)


def read_roads(source: Source, options: ReadOptions | None = None, *, area: Any = None) -> Extract:
    """Roads that touch `area`, with the rest of what an OpenStreetMap file holds."""
    area = None if area is None else coordinates.checked_area(area)
    if is_instance(source, "networkx", "Graph"):
        from reachplan.read.graphs import extract_from_graph

        report = Report("The graph", "OSMnx graph")
        return extract_from_graph(source, report, options or ReadOptions(), area)
    with open_dataset(source, options, ("Line",)) as dataset:
        if dataset.format in OSM:
            extract = read_osm(dataset.data, dataset.options, area)
        elif dataset.format is Format.GRAPHML:
            from reachplan.read.graphs import read_graphml

            extract = read_graphml(dataset.data, dataset.options, area)
        else:
            from reachplan.read.lines import extract_from_lines

            features = read_features(dataset.table("roads"), dataset.options, ROAD_TAGS, [LINE])
            return extract_from_lines(features, area, footpaths=dataset.options.footpaths)
        report = dataset.with_choice(extract.roads.report)
        return replace(extract, roads=replace(extract.roads, report=report))


def read_demand(
    source: Source,
    options: ReadOptions | None = None,
    *,
    near: Bounds | None = None,
    area: Any = None,
) -> PointLayer | AreaLayer:
    """People as points, or as census polygons. `area` only masks a raster."""
    with open_dataset(source, options, ("Point", "Polygon")) as dataset:
        if dataset.format in RASTERS:
            from reachplan.read.rasters import open_raster, read_population

            area = None if area is None else coordinates.checked_area(area)
            with open_raster(dataset.data, dataset.options) as raster:
                cells = read_population(raster, near, area)
            return replace(cells, report=dataset.with_choice(cells.report))
        if dataset.format in OSM:
            extract = read_osm_features(dataset.data)
            homes = extract.buildings if len(extract.buildings) else extract.places
            return _from_osm(homes, "buildings or places", dataset, near)
        table, roles = dataset.table("people"), ("name", "people", "kind")
        features = read_features(table, dataset.options, roles, [POINT, POLYGON], near)
    census = "people" in features.values and (shapely.get_dimensions(features.shapes) == 2).all()
    layer = features.areas() if census else features.points()
    if "people" not in features.values and "people" not in dataset.options.columns:
        warning = f"{layer.report.source} has no population column. Choose it, if there is one."
        return replace(layer, report=layer.report.warn(warning))
    return layer


def read_sites(
    source: Source,
    options: ReadOptions | None = None,
    *,
    near: Bounds | None = None,
    kind: str = "health",
) -> PointLayer:
    """Facilities or candidate sites. `kind` chooses among those of an OpenStreetMap file."""
    if kind not in FACILITY_KINDS:
        raise InputError(f"The kind of facility is {' or '.join(FACILITY_KINDS)}, not {kind}.")
    with open_dataset(source, options, ("Point", "Polygon")) as dataset:
        if dataset.format in OSM:
            facilities = read_osm_features(dataset.data).facilities[kind]
            return _from_osm(facilities, f"facilities for {kind}", dataset, near)
        table, roles = dataset.table("facilities or sites"), ("name", "cost", "kind", *SITE_AMOUNTS)
        sites = read_features(table, dataset.options, roles, [POINT, POLYGON], near).points()
    if pharmacies := sum(text.lower() == "pharmacy" for text in sites.kind):
        warning = f"{sites.report.source}: every row counts, also the {pharmacies:,} pharmacies."
        return replace(sites, report=sites.report.warn(warning))
    return sites


def read_facilities(
    source: Source,
    options: ReadOptions | None = None,
    *,
    near: Bounds | None = None,
    kind: str = "health",
) -> PointLayer:
    """Existing facilities of a `kind`."""
    return read_sites(source, options, near=near, kind=kind)


def read_flood(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> AreaLayer | DepthGrid:
    """Flooded areas, or a grid of water depths."""
    with open_dataset(source, options, ("Polygon",)) as dataset:
        if dataset.format in RASTERS:
            from reachplan.read.rasters import open_raster, read_depths

            with open_raster(dataset.data, dataset.options) as raster:
                depths = read_depths(raster, near)
            return replace(depths, report=dataset.with_choice(depths.report))
        return _areas(dataset, "a flood", near)


def read_districts(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> AreaLayer:
    """Districts, each with a name."""
    with open_dataset(source, options, ("Polygon",)) as dataset:
        if dataset.format in OSM:
            districts = choose_districts(read_osm_features(dataset.data).districts, near)
            return _from_osm(districts, "district boundaries around the roads", dataset, near)
        areas = _areas(dataset, "districts", near)
    names = [name or f"District {row}" for name, row in zip(areas.name, areas.row, strict=True)]
    return replace(areas, name=np.array(names, dtype=object))


def read_area(source: Source, options: ReadOptions | None = None) -> Any:
    """All of a file's polygons as one, to clip or to download."""
    with open_dataset(source, options, ("Polygon",)) as dataset:
        return shapely.union_all(_areas(dataset, "an area", None).polygons)


def _areas(dataset: Dataset, purpose: str, near: Bounds | None) -> AreaLayer:
    return read_features(dataset.table(purpose), dataset.options, ["name"], [POLYGON], near).areas()


def _from_osm(layer: Layer, what: str, dataset: Dataset, near: Bounds | None) -> Layer:
    source = layer.report.source
    if not len(layer):
        raise InputError(f"{source} holds no {what}.")
    if near and not shapely.box(*coordinates.with_margin(near)).intersects(
        shapely.MultiPoint([layer.bounds[:2], layer.bounds[2:]]).envelope
    ):
        raise coordinates.no_overlap(source, layer.bounds, near)
    return replace(layer, report=dataset.with_choice(layer.report))
