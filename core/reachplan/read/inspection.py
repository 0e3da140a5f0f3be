"""Showing how a file is understood."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from reachplan.read.files.formats import OSM, RASTERS, Format
from reachplan.read.files.sources import Source
from reachplan.read.layers.datasets import open_dataset
from reachplan.read.layers.inputs import read_roads
from reachplan.read.tables.column_choice import with_columns
from reachplan.read.tables.features import LINE, POINT, POLYGON, read_features
from reachplan.read.tables.table import Table
from reachplan.scenario.layers import ROAD_TAGS, Bounds, ReadOptions, Report, bounds_of
from reachplan.spatial.meridian import wrapped

_MOST_VALUES_SHOWN = 20
_ANY_SHAPE = ("Point", "Polygon", "Line")


def inspect_file(source: Source, options: ReadOptions | None = None) -> dict[str, Any]:
    """The rows, the people and the bounds of a file, and how they were found. Ready for JSON.

    A raster's rows are its cells with people, and those of a network its roads.
    """
    with open_dataset(source, options, _ANY_SHAPE) as dataset:
        if dataset.format in RASTERS:
            from reachplan.read.rasters.opening import open_raster
            from reachplan.read.rasters.population import read_population

            with open_raster(dataset.data, dataset.options) as raster:
                cells = read_population(raster, None)
                return _summary(dataset.with_choice(cells.report), cells.people, raster.bounds)
        if dataset.format not in (*OSM, Format.GRAPHML):
            table = dataset.table()
            features = read_features(table, dataset.options, _roles(table), [POINT, LINE, POLYGON])
            people = features.values.get("people", [])
            return _summary(features.report, people, bounds_of(features.shapes))
    extract = read_roads(source, options)
    roads = extract.roads
    return _summary(replace(roads.report, rows=len(roads)), [], roads.bounds) | {
        "junctions": len(roads.node_lon),
        "places": len(extract.places),
        "buildings": len(extract.buildings),
        "facilities": {kind: len(layer) for kind, layer in extract.facilities.items()},
        "districts": len(extract.districts),
    }


def list_choices(source: Source, options: ReadOptions | None = None) -> Report:
    """A file's sheets and columns, without judging its rows: what a user can choose from."""
    unfiltered = replace(options or ReadOptions(), where=())
    with open_dataset(source, unfiltered, _ANY_SHAPE) as dataset:
        if dataset.format in (*OSM, *RASTERS, Format.GRAPHML):
            return dataset.with_choice(Report(dataset.data.name, dataset.data.format.value))
        table = dataset.table()
    return with_columns(table, ReadOptions(), _roles(table))


def _roles(table: Table) -> tuple[str, ...]:
    lines = table.shapes is not None and (shapely.get_dimensions(table.shapes) == LINE).any()
    return (*ROAD_TAGS, "people") if lines else ("name", "people", "cost", "kind")


def _summary(report: Report, people: Any, bounds: Bounds) -> dict[str, Any]:
    total = None if np.isnan(people).all() else round(float(np.nansum(people)), 6)
    west, south, east, north = bounds
    if east - west < 360:  # as in GeoJSON, west exceeds east across the 180th meridian
        bounds = float(wrapped(west)), south, float(wrapped(east)), north
    return {
        "rows": report.rows,
        "total": int(total) if total is not None and total.is_integer() else total,
        "bounds": [round(edge, 7) for edge in bounds],
        "format": report.format,
        "columns": dict(report.columns),
        "available_columns": list(report.available_columns),
        "crs": report.crs,
        "sheet": report.sheet,
        "available_sheets": list(report.available_sheets),
        "encoding": report.encoding,
        "unit": report.unit,
        "values": {
            header: dict(counts)
            for header, counts in report.values.items()
            if len(counts) <= _MOST_VALUES_SHOWN and max(counts.values()) > 1
        },
        "notes": list(map(str, report.notes)),
        "warnings": list(map(str, report.warnings)),
    }
