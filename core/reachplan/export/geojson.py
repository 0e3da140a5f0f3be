"""The plan as one GeoJSON feature collection (RFC 7946)."""

import json
from functools import partial
from typing import Any

import pandas as pd
import shapely

from reachplan.export.rows import encoded, rows_of
from reachplan.export.tables import Tables

_dump = partial(json.dumps, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def geojson_bytes(tables: Tables, *, with_people: bool = True) -> bytes:
    """A property with no value is left out. The totals stand beside the features."""
    features = []
    for layer in (tables.facility_layer(), tables.road_layer()):
        shapes = encoded(pd.Series(shapely.to_geojson(layer.geometry)), str)
        features.append(_features(layer.drop(columns="geometry"), shapes))
    if with_people:
        demand = tables.demand.assign(kind="demand")
        lon, lat = (encoded(demand.pop(axis), repr) for axis in ("lon", "lat"))
        features.append(_features(demand, '{"type":"Point","coordinates":[', lon, ",", lat, "]}"))
    first, *others = [some for some in features if some] or [memoryview(b"")]
    (totals,) = tables.totals.to_dict("records")
    head = f'{{"type":"FeatureCollection","summary":{_dump(totals)},"features":['
    return b"".join([head.encode(), first[1:], *others, b"\n]}\n"])


def _features(table: pd.DataFrame, *geometry: Any) -> memoryview:
    """Each feature follows a comma."""
    kind = encoded(table["kind"], _dump)
    members = (encoded(table[name], partial(_member, name)) for name in table if name != "kind")
    start = ',\n{"type":"Feature","geometry":'
    return rows_of([start, *geometry, ',"properties":{"kind":', kind, *members, "}}"])


def _member(name: str, value: object) -> str:
    return f',"{name}":{_dump(value)}'
