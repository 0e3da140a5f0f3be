"""Each input of a scenario, from any source that can give it. Faults raise InputError.

`near` is the bounds of the roads. With it, data that lies elsewhere or has its coordinates
swapped is refused, and only that part of a raster is read. `area` is a polygon in WGS 84.
Readers of formats are imported when needed, as their libraries take seconds to load.
"""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, TypeVar

import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.files.formats import OSM, RASTERS, Format
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import Dataset, is_instance, open_dataset
from reachplan.read.layers.district_names import named_districts
from reachplan.read.layers.facility_rows import by_osm_rules, mixed_kinds, without_districts
from reachplan.read.layers.flood_rows import flood_in_table
from reachplan.read.layers.people_rows import people_in_table
from reachplan.read.layers.row_doubts import closed_facilities, repeated_points
from reachplan.read.layers.wrong_file import (
    branching_like_rivers,
    misplaced_raster,
    misplaced_table,
)
from reachplan.read.roads.osm_file import read_osm, read_osm_features
from reachplan.read.tables.features import LINE, POINT, POLYGON, Features, read_features
from reachplan.read.tables.filtering import MOST_VALUES, value_counts
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import crs as coordinates
from reachplan.scenario.layers import (
    FACILITY_KINDS,
    ROAD_TAGS,
    SITE_AMOUNTS,
    SITE_FLAGS,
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
    "read_facilities",
    "read_flood",
    "read_roads",
    "read_sites",
]

Layer = TypeVar("Layer", PointLayer, AreaLayer)

# Among several files or layers of the right shape, one with such a name is read.
_ROAD_LAYERS = "road|highway|street|segment|edges|route|vial|rodovi|estrada"
_PEOPLE_LAYERS = "po[pb]|village|settlement|place|localit|localidad|habitation|census"
_SITE_LAYERS = "facilit|health|clinic|hospital|school|site|pois"
_NO_FACILITIES = {
    "health": phrase("{source} holds no facilities for health."),
    "schools": phrase("{source} holds no schools."),
}


def read_roads(source: Source, options: ReadOptions | None = None, *, area: Any = None) -> Extract:
    """Roads that touch `area`, with the rest of what an OpenStreetMap file holds."""
    from reachplan.read.roads.gaps import mended, with_tears

    area, options = (
        None if area is None else coordinates.checked_area(area),
        options or ReadOptions(),
    )
    extract, has_junctions = _read_roads(source, options, area)
    extract = replace(extract, roads=mended(extract.roads, options))
    return extract if has_junctions else with_tears(extract, options)


def _read_roads(source: Source, options: ReadOptions, area: Any) -> tuple[Extract, bool]:
    """The extract, and whether the source itself says where its roads meet."""
    if is_instance(source, "networkx", "Graph"):
        from reachplan.read.roads.graphs import extract_from_graph

        return extract_from_graph(source, Report("The graph", "OSMnx graph"), options, area), True
    with open_dataset(source, options, ("Line",), _ROAD_LAYERS) as dataset:
        if dataset.format in OSM:
            extract = read_osm(dataset.data, dataset.options, area)
        elif dataset.format is Format.GRAPHML:
            from reachplan.read.roads.graphs import read_graphml

            extract = read_graphml(dataset.data, dataset.options, area)
        else:
            from reachplan.read.roads.lines import extract_from_lines

            features = read_features(dataset.table(), dataset.options, ROAD_TAGS, [LINE])
            extract = extract_from_lines(features, dataset.options, area)
            doubts = [*misplaced_table(features, "roads")] or branching_like_rivers(extract.roads)
            roads = replace(extract.roads, report=extract.roads.report.doubt(*doubts))
            return replace(extract, roads=roads), False
        report = dataset.with_choice(extract.roads.report)
        return replace(extract, roads=replace(extract.roads, report=report)), True


def read_demand(
    source: Source,
    options: ReadOptions | None = None,
    *,
    near: Bounds | None = None,
    area: Any = None,
) -> PointLayer | AreaLayer:
    """People as points, or as census polygons. `area` only masks a raster."""
    with open_dataset(source, options, ("Point", "Polygon"), _PEOPLE_LAYERS) as dataset:
        if dataset.format in RASTERS:
            from reachplan.read.rasters.opening import open_raster
            from reachplan.read.rasters.population import read_population

            area = None if area is None else coordinates.checked_area(area)
            with open_raster(dataset.data, dataset.options) as raster:
                cells = read_population(raster, near, area)
                doubts = misplaced_raster(cells.report.source, raster.sample(near), "people")
            return replace(cells, report=dataset.with_choice(cells.report).doubt(*doubts))
        if dataset.format in OSM:
            extract = read_osm_features(dataset.data, dataset.options, near)
            by_buildings = len(extract.buildings) and not dataset.options.where
            homes = extract.buildings if by_buildings else extract.places
            return _from_osm(homes, phrase("{source} holds no buildings or places."), dataset, near)
        return people_in_table(dataset.table(), dataset.options, near)


def read_sites(
    source: Source,
    options: ReadOptions | None = None,
    *,
    near: Bounds | None = None,
    kind: str = "health",
) -> PointLayer:
    """Candidate sites: every row. `kind` chooses among those of an OpenStreetMap file."""
    with _open_sites(source, options, kind) as dataset:
        if dataset.format in OSM:
            return _mapped_facilities(dataset, near, kind)
        return _site_features(dataset.table(), dataset.options, near).points()


def read_facilities(
    source: Source,
    options: ReadOptions | None = None,
    *,
    near: Bounds | None = None,
    kind: str = "health",
) -> PointLayer:
    """Existing facilities of a `kind`, with doubts about rows that may not be such."""
    with _open_sites(source, options, kind) as dataset:
        if dataset.format in OSM:
            return _mapped_facilities(dataset, near, kind)
        table, options = dataset.table(), dataset.options
    features = without_districts(_site_features(by_osm_rules(table, kind, options), options, near))
    sites = features.points()
    doubts = *mixed_kinds(features, kind, options), *closed_facilities(features, options)
    doubts += (*repeated_points(sites), *misplaced_table(features, "facilities"))
    return replace(sites, report=sites.report.doubt(*doubts))


def read_flood(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> AreaLayer | DepthGrid:
    """Flooded areas, or a grid of water depths in metres."""
    with open_dataset(source, options, ("Polygon",), "flood|in[uo]nd") as dataset:
        if dataset.format in RASTERS:
            from reachplan.read.rasters.depths import read_depths
            from reachplan.read.rasters.opening import open_raster

            with open_raster(dataset.data, dataset.options, of_classes=True) as raster:
                depths = read_depths(raster, near)
                doubts = misplaced_raster(depths.report.source, raster.sample(near), "flood")
            return replace(depths, report=dataset.with_choice(depths.report).doubt(*doubts))
        return flood_in_table(dataset.table(), dataset.options, near)


def read_districts(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> AreaLayer:
    """Districts, each with a name of its own."""
    with open_dataset(source, options, ("Polygon",), "adm|district|bound") as dataset:
        if dataset.format in OSM:
            mapped = read_osm_features(dataset.data, dataset.options, near).districts
            what = phrase("{source} holds no district boundaries around the roads.")
            return _from_osm(choose_districts(mapped, near), what, dataset, near)
        areas = _areas(dataset, near).areas()
    return named_districts(areas, is_chosen=bool(dataset.options.columns.get("name")))


def read_area(source: Source, options: ReadOptions | None = None) -> Any:
    """All of a file's polygons as one, to clip or to download."""
    with open_dataset(source, options, ("Polygon",)) as dataset:
        return shapely.union_all(_areas(dataset, None).shapes)


def _areas(dataset: Dataset, near: Bounds | None) -> Features:
    return read_features(dataset.table(), dataset.options, ["name"], [POLYGON], near)


def _open_sites(
    source: Source, options: ReadOptions | None, kind: str
) -> AbstractContextManager[Dataset]:
    if kind not in FACILITY_KINDS:
        raise InputError(
            say(
                "The kind of facility is {facility_kinds:or}, not {kind}.",
                facility_kinds=FACILITY_KINDS,
                kind=kind,
            )
        )
    return open_dataset(source, options, ("Point", "Polygon"), _SITE_LAYERS)


def _site_features(table: Table, options: ReadOptions, near: Bounds | None) -> Features:
    roles = ("name", "cost", "kind", *SITE_AMOUNTS, *SITE_FLAGS)
    return read_features(table, options, roles, [POINT, POLYGON], near)


def _mapped_facilities(dataset: Dataset, near: Bounds | None, kind: str) -> PointLayer:
    facilities = read_osm_features(dataset.data, dataset.options, near).facilities[kind]
    values = {"amenity": value_counts(facilities.kind, MOST_VALUES)}
    facilities = replace(facilities, report=replace(facilities.report, values=values))
    return _from_osm(facilities, _NO_FACILITIES[kind], dataset, near)


def _from_osm(layer: Layer, lacking: str, dataset: Dataset, near: Bounds | None) -> Layer:
    source = layer.report.source
    if not len(layer):
        if filters := dataset.options.where:
            raise InputError(
                say(
                    "{source} holds nothing of this kind with {filters:and}.",
                    source=source,
                    filters=filters,
                )
            )
        raise InputError(say(lacking, source=source))
    if near and not shapely.box(*coordinates.with_margin(near)).intersects(
        shapely.MultiPoint([layer.bounds[:2], layer.bounds[2:]]).envelope
    ):
        raise coordinates.no_overlap(source, layer.bounds, near)
    return replace(layer, report=dataset.with_choice(layer.report))
