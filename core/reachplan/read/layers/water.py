"""Water that stops a walker, from any source that can give it."""

import re
from dataclasses import replace

import numpy as np
import shapely

from reachplan.read.files.formats import OSM
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.layers.wrong_file import misplaced_table
from reachplan.read.roads.osm_file import read_osm
from reachplan.read.tables.features import LINE, POINT, POLYGON, Features, read_features
from reachplan.read.tables.filtering import is_filtered, value_counts
from reachplan.read.vocabulary.columns import plain
from reachplan.read.vocabulary.problems import Mask, shorten
from reachplan.read.vocabulary.tags import as_texts
from reachplan.read.vocabulary.ways import dries_up, is_underground
from reachplan.scenario.layers import (
    AreaLayer,
    Bounds,
    Doubt,
    LineLayer,
    ReadOptions,
    Report,
    Texts,
)
from reachplan.scenario.road_words import first_meaning
from reachplan.scenario.row_filter import RowFilter
from reachplan.scenario.terrain import WaterLayer
from reachplan.scenario.wordings import of_land

# The columns that say what a row is, the most specific first.
_KIND_COLUMNS = (
    "waterway", "water", "natural", "f ?class", "class", "subtype", "kind",
    r"(f|feature|water|wet) ?type|type|tipo|nature|f code des\w*",
)  # fmt: skip
_KINDS = {
    "underground": r"culverts?|underground|pipe\w*|siphon|souterraine?|subterrane[ao]",
    "waded": r"^(?!.*\briver).*\b(streams?|ditch\w*|drains?|brooks?|ruisseaux?|arroyos?|riachos?)"
    r"|dam|weir",
    "wetland": r"wetlands?|marsh\w*|swamps?|bogs?|dambos?|marais|marecages?|humedal\w*|pantanos?"
    r"|inundation|flood ?plain",
    "no water": r"swimming pool|fountain|spring|cape|shoal|waterfall|glacier|islands?",
    "coastline": "coastline",
    "water": r"rivers?|riverbank|canal|lake|pond|reservoir|ocean|sea|lagoon",
}
_SEASONS = {
    "seasonal": r"non ?perenn\w+|intermit\w+|ephemeral|seasonal|temporai?r\w+|saisonni\w+"
    r"|estacional|wadis?|oueds?"
}
_STATE_TAGS = ("tunnel", "covered", "location", "intermittent", "seasonal")
_WETLAND_STAKE = 0.05


def read_water(
    source: Source, options: ReadOptions | None = None, *, near: Bounds | None = None
) -> WaterLayer:
    """Lines and areas that stop a walker, unless they are marked as streams, culverts or wetland.

    Rows that the planner chose by the column with that mark do stop a walker.
    """
    with open_dataset(source, options, ("Line", "Polygon"), "water|river|lake|hydro") as dataset:
        if dataset.format in OSM:
            mapped = read_osm(dataset.data, dataset.options, None)
            report = replace(mapped.lakes.report, rows=len(mapped.waterways) + len(mapped.lakes))
            clipped = (
                d for d in mapped.roads.report.doubts if d.text.kind == of_land.LAKES_CLIPPED.kind
            )
            return WaterLayer(mapped.waterways, mapped.lakes, report.doubt(*clipped))
        table, options = dataset.table(), dataset.options
    has_more = table.shapes is not None and (shapely.get_dimensions(table.shapes) > POINT).any()
    shapes = [POINT, LINE, POLYGON] if has_more else [LINE, POLYGON]
    features = read_features(table, options, ["name"], shapes, near)
    kind, report = _kinds(features, options)
    is_covered, is_seasonal = _states(features, options)
    kind[is_covered] = "underground"
    kind[shapely.get_dimensions(features.shapes) == POINT] = "no water"
    stops = np.isin(kind, ("", "water", "coastline"))
    for note, marked in (
        (of_land.STREAMS_WADED, kind == "waded"),
        (of_land.WATER_UNDERGROUND, kind == "underground"),
        (of_land.NOT_WATER_LEFT_OUT, kind == "no water"),
        (of_land.WATER_SEASONAL, stops & is_seasonal),
    ):
        if marked.any():
            report = report.note(note(source=report.source, count=marked.sum()))
    report = report.doubt(*misplaced_table(features, "water"))
    parts, row = shapely.get_parts(features.shapes[stops], return_index=True)
    is_line, seasonal = shapely.get_dimensions(parts) == LINE, is_seasonal[stops][row].astype(float)
    lines = LineLayer.of(parts, report, kind=kind[stops][row], amounts={"seasonal": seasonal})
    areas = AreaLayer.of(parts, report, amounts={"seasonal": seasonal})
    return WaterLayer(lines.take(is_line), areas.take(~is_line), report)


def _kinds(features: Features, options: ReadOptions) -> tuple[Texts, Report]:
    kind, report = np.full(len(features.shapes), "", object), features.report
    headers = [h for key in _KIND_COLUMNS for h in features.cells if re.fullmatch(key, plain(h))]
    is_chosen = any(is_filtered(header, options) for header in headers)
    for header in headers:
        words = as_texts(features.cells[header])
        meaning = {word: first_meaning(word, _KINDS) for word in set(words)}
        found = np.where(kind == "", np.array([meaning[word] for word in words], object), "")
        # A file of nothing but wetlands was given because they cannot be crossed.
        if is_chosen or (found == "wetland").all():
            found[(found != "coastline") & (found != "")] = "water"
        kind = np.where(kind == "", found, kind)
        if count := int((found == "wetland").sum()):
            text = of_land.WETLANDS_WALKED(
                header=shorten(header), count=count, source=report.source
            )
            kept = tuple(
                word
                for word in sorted(meaning)
                if meaning[word] in ("", "water", "wetland", "coastline")
            )
            reread = {"where": (str(RowFilter(header, "=", kept)),)}
            remedy, label = of_land.COUNT_WETLANDS_IF_CLOSED(), of_land.WETLANDS_AS_WATER()
            report = report.doubt(Doubt(text, remedy, _WETLAND_STAKE, reread, label))
    return kind, report


def _states(features: Features, options: ReadOptions) -> tuple[Mask, Mask]:
    """Which rows run underground, and which dry up."""
    is_covered, is_seasonal = np.zeros((2, len(features.shapes)), bool)
    for header, column in features.cells.items():
        words = plain(header).removeprefix("is ")
        # A shapefile cuts its headers short.
        key = next((tag for tag in _STATE_TAGS if len(words) >= 6 and tag.startswith(words)), "")
        if header == features.report.columns.get("name") or not (
            values := value_counts(column, 40)
        ):
            continue
        texts = as_texts(column)
        dry = [v for v in values if dries_up({key: v}) or first_meaning(v, _SEASONS)]
        is_seasonal |= np.isin(texts, dry)
        if not is_filtered(header, options):
            is_covered |= np.isin(texts, [v for v in values if is_underground({key: v})])
    return is_covered, is_seasonal
