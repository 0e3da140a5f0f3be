"""Tables from GeoJSON. It never reaches GDAL, which would follow a link in its `crs`."""

import json
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from reachplan.model.errors import InputError
from reachplan.read.crs import CHOOSE_CRS
from reachplan.read.problems import explaining
from reachplan.read.sources import DataFile
from reachplan.read.table import Table, distinct_headers, refuse_large_table
from reachplan.read.text import decode, refuse_deep_nesting
from reachplan.scenario.layers import ReadOptions, Report


def read_geojson(file: DataFile, options: ReadOptions) -> Table:
    text, encoding, notes = decode(file.content(), file.name, options.encoding)
    refuse_deep_nesting(text, file.name)
    with explaining(file.name, "GeoJSON"):
        document = json.loads(text, strict=False)
    features = _features(document, file.name)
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
                    shapes[position] = shapely.geometry.shape(feature["geometry"])
        except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
            faults[position] = "its geometry is not valid GeoJSON"
    report = Report(file.name, file.format.value, encoding=encoding, warnings=tuple(notes))
    crs = options.crs or _declared_crs(document, file.name)
    return Table(cells, np.arange(1, len(features) + 1), report, shapes, crs, faults)


def _features(document: Any, source: str) -> list[dict[str, Any]]:
    match document:
        case {"features": list(features)} | list(features):
            return [feature if isinstance(feature, dict) else {} for feature in features]
        case {"type": "Feature"}:
            return [document]
        case {"type": str(), "coordinates": _} | {"type": "GeometryCollection"}:
            return [{"geometry": document}]
    raise InputError(f"{source} is JSON but not GeoJSON: it has no features and no coordinates.")


def _declared_crs(document: Any, source: str) -> str | None:
    match document:
        case {"crs": {"properties": {"name": str(name)}} | str(name)}:
            return name
        case {"crs": {"properties": {"code": int(code)}}}:
            return f"EPSG:{code}"
        case {"crs": dict()}:
            raise InputError(f"{source} gives its CRS as a link, which is not read. {CHOOSE_CRS}")
    return None


def _cell(value: Any) -> Any:
    return "" if value is None else value if isinstance(value, float) else str(value)
