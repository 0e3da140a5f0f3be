"""Water, proposed roads and rural land, from any source that can give them."""

from dataclasses import replace

import numpy as np
import shapely

from reachplan.model.errors import InputError
from reachplan.read.files.formats import OSM, RASTERS
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.roads.osm_file import read_osm
from reachplan.read.tables.features import LINE, POLYGON, Features, read_features
from reachplan.read.vocabulary.columns import find
from reachplan.read.vocabulary.tags import as_texts
from reachplan.scenario.layers import AreaLayer, Bounds, LineLayer, ReadOptions, Texts
from reachplan.scenario.road_words import first_meaning
from reachplan.scenario.terrain import WaterLayer
from reachplan.scenario.wordings import of_land

_MOST_MASK_CELLS = 4_000_000
_WATERS = {
    "waded": r"streams?|ditch\w*|drains?|brooks?|ruisseaux?|arroyos?|riachos?|dam|weir",
    "coastline": "coastline",
}


def read_water(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> WaterLayer:
    """Lines and areas that stop a walker. Rows that are marked as streams or ditches do not."""
    options = options or ReadOptions()
    with open_dataset(source, options, ("Line", "Polygon"), "water|river|lake|hydro") as dataset:
        if dataset.format in OSM:
            mapped = read_osm(dataset.data, dataset.options, None)
            report = replace(mapped.lakes.report, rows=len(mapped.waterways) + len(mapped.lakes))
            return WaterLayer(mapped.waterways, mapped.lakes, report)
        table = dataset.table("water")
        features = read_features(table, dataset.options, ["name"], [LINE, POLYGON], near)
    kind = _kinds_of_water(features)
    report, is_barrier = features.report, (kind != "waded") | bool(options.where)
    if waded := int((~is_barrier).sum()):
        report = report.note(of_land.STREAMS_WADED(source=report.source, count=waded))
    parts, row = shapely.get_parts(features.shapes[is_barrier], return_index=True)
    is_line = shapely.get_dimensions(parts) == LINE
    lines = LineLayer.of(parts[is_line], report, kind=kind[is_barrier][row[is_line]])
    return WaterLayer(lines, AreaLayer.of(parts[~is_line], report), report)


def _kinds_of_water(features: Features) -> Texts:
    kind = np.full(len(features.shapes), "", object)
    for key in ("waterway", "water", "natural", "fclass", "kind"):
        if header := find(key, list(features.cells)):
            words = as_texts(features.cells[header])
            meaning = {word: first_meaning(word, _WATERS) for word in set(words)}
            kind = np.where(kind == "", [meaning[word] for word in words], kind)
    return kind


def read_new_roads(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> LineLayer:
    """Proposed roads and footbridges, with their names and costs. `kind` tells them apart."""
    with open_dataset(source, options, ("Line",), "new|propos|bridge") as dataset:
        roles = ["name", "cost", "kind"]
        features = read_features(dataset.table("new roads"), dataset.options, roles, [LINE], near)
    lines, labels = shapely.line_merge(features.shapes), features.labels
    is_broken = (shapely.get_num_geometries(lines) != 1) | (shapely.length(lines) == 0)
    if is_broken.any():
        raise InputError(
            f"{features.report.source}: {labels[is_broken][0]} is not one unbroken line. "
            "Give each proposal as a line of its own."
        )
    on_foot = {"footbridge": r"foot\w*|path|pedestrian|trail|passerelle|pasarela|passarela"}
    told = [features.values.get("kind", labels), features.cells.get("highway", labels)]
    kind = [
        first_meaning(" ".join(words), on_foot) or "road"
        for words in zip(*map(as_texts, told), strict=True)
    ]
    columns = {
        key: features.values[key] for key in ("name", "cost", "row") if key in features.values
    }
    return LineLayer.of(lines, features.report, kind=kind, **columns)


def read_rural(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> AreaLayer:
    """Polygons, or the cells of a raster that are above zero."""
    with open_dataset(source, options, ("Polygon",), "rural") as dataset:
        if dataset.format not in RASTERS:
            table = dataset.table("rural land")
            return read_features(table, dataset.options, ["name"], [POLYGON], near).areas()
        from reachplan.read.rasters.grids import read_grid
        from reachplan.read.rasters.opening import open_raster
        from reachplan.spatial.water import outlines

        with open_raster(dataset.data, dataset.options) as raster:
            cells, bounds, report = read_grid(raster, near, _MOST_MASK_CELLS, smooth=False)
    if not (cells > 0).any():
        raise InputError(f"{report.source} marks no cell as rural where it overlaps the roads.")
    return AreaLayer.of(outlines(cells > 0, bounds), replace(report, rows=int((cells > 0).sum())))
