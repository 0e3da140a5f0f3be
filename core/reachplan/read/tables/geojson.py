"""Tables from GeoJSON, and from the JSON of ArcGIS and DHIS2.

JSON never reaches GDAL, which would follow a link in its `crs`.
"""

import json
import re
from functools import reduce
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import DataFile
from reachplan.read.tables.table import Table, distinct_headers, plain_cell, refuse_large_table
from reachplan.read.vocabulary.crs import CHOOSE_CRS
from reachplan.read.vocabulary.problems import explaining, quoted
from reachplan.read.vocabulary.text import decode, refuse_deep_nesting
from reachplan.scenario.layers import ReadOptions, Report
from reachplan.scenario.wordings import of_files, of_rows

_NOT_BLANK = re.compile(r"\S")  # the mark between the features of a sequence is blank too


def read_geojson(file: DataFile, options: ReadOptions) -> Table:
    text, encoding, notes = decode(file.content(), file.name, options.encoding)
    refuse_deep_nesting(text, file.name)
    with explaining(file.name, "GeoJSON"):
        document = _document(text)
    features = [_as_geojson(feature) for feature in _features(document, file.name)]
    is_esri = isinstance(document, dict) and bool(
        {"geometryType", "spatialReference"} & {*document}
    )
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        notes.append(of_files.CUT_SHORT_BY_SERVER(source=file.name, count=len(features)))
    properties = [found if isinstance(found := f.get("properties"), dict) else {} for f in features]
    keys = list(dict.fromkeys(key for each in properties for key in each))
    refuse_large_table(len(features), len(keys), file.name)
    cells = {
        header: np.fromiter((_cell(each.get(key)) for each in properties), dtype=object)
        for header, key in zip(distinct_headers(keys), keys, strict=True)
    }
    shapes, faults = np.full(len(features), None, dtype=object), {}
    for position, feature in enumerate(features):
        try:
            if feature.get("geometry") is not None:
                with np.errstate(invalid="ignore"):
                    shapes[position] = _shape(feature["geometry"])
        except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
            faults[position] = of_rows.INVALID_GEOJSON()
    kind = "Esri JSON" if is_esri else file.format.value
    report = Report(file.name, kind, encoding=encoding, warnings=tuple(notes))
    crs = options.crs or _declared_crs(document, file.name)
    return Table(cells, np.arange(1, len(features) + 1), report, shapes, crs, faults)


def _document(text: str) -> Any:
    """One JSON value, or a list of the features of a file that has one on each line."""
    decoder, found, position = json.JSONDecoder(strict=False), [], 0
    while start := _NOT_BLANK.search(text, position):
        value, position = decoder.raw_decode(text, start.start())
        found.append(value)
    return found[0] if len(found) == 1 else found


def _as_geojson(feature: dict[str, Any]) -> dict[str, Any]:
    if "properties" in feature or feature.get("type") == "Feature":
        return feature
    values = feature.get("attributes")
    if not isinstance(values, dict):  # a plain record
        values = {key: value for key, value in feature.items() if key != "geometry"}
    return {"properties": values, "geometry": feature.get("geometry")}


def _shape(geometry: Any) -> Any:
    match geometry:
        case {"x": x, "y": y}:
            return None if x in (None, "NaN") else shapely.Point(x, y)
        case {"points": list(points)}:
            return shapely.MultiPoint([point[:2] for point in points])
        case {"paths": list(paths)}:
            return shapely.MultiLineString([[point[:2] for point in path] for path in paths])
        case {"rings": list(rings)}:  # a ring within another is a hole in it
            outlines = [shapely.LinearRing([point[:2] for point in ring]) for ring in rings]
            areas = shapely.make_valid(shapely.polygons(outlines), method="structure")
            return reduce(shapely.symmetric_difference, areas) if rings else None
    return shapely.force_2d(shapely.geometry.shape(geometry))


def _features(document: Any, source: str) -> list[dict[str, Any]]:
    match document:
        case {"error": {"message": message}}:
            raise InputError(
                say(
                    "{source} holds no data, but a server's error: {message}.",
                    source=source,
                    message=quoted(message),
                )
            )
        case {"features": list(features)} | {"organisationUnits": list(features)} | list(features):
            return [feature if isinstance(feature, dict) else {} for feature in features]
        case {"type": "Feature"}:
            return [document]
        case {"type": str(), "coordinates": _} | {"type": "GeometryCollection"}:
            return [{"geometry": document}]
    raise InputError(
        say(
            "{source} is JSON but not GeoJSON: it has no features and no coordinates.",
            source=source,
        )
    )


def _declared_crs(document: Any, source: str) -> str | None:
    match document:
        case {"crs": {"properties": {"name": str(name)}} | str(name)}:
            return name
        case {"crs": {"properties": {"code": int(code)}}}:
            return f"EPSG:{code}"
        case {"spatialReference": {"latestWkid": int(code)} | {"wkid": int(code)}}:
            return f"{'EPSG' if code < 32768 else 'ESRI'}:{code}"
        case {"spatialReference": {"wkt": str(wkt)}}:
            return wkt
        case {"crs": dict()}:
            raise InputError(
                say(
                    "{source} gives its CRS as a link, which is not read. {choose_crs}",
                    source=source,
                    choose_crs=CHOOSE_CRS,
                )
            )
    return None


def _cell(value: Any) -> Any:
    return "" if value is None else value if isinstance(value, float) else str(plain_cell(value))
