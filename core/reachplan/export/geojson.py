"""The plan as one GeoJSON feature collection (RFC 7946)."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO

import pandas as pd
import shapely

from reachplan.export.rows import batches, encoded
from reachplan.export.tables import Tables
from reachplan.model.text_rows import rows_of

_dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def write_geojson(tables: Tables, file: BinaryIO, *, with_people: bool = True) -> None:
    """A property with no value is left out. The totals stand beside the features."""
    (totals,) = tables.totals.to_dict("records")
    file.write(f'{{"type":"FeatureCollection","summary":{_dump(totals)},"features":['.encode())
    for rank, features in enumerate(filter(None, _all_features(tables, with_people=with_people))):
        file.write(features if rank else features[1:])
    file.write(b"\n]}\n")


def _all_features(tables: Tables, *, with_people: bool) -> Iterator[memoryview]:
    for layer in (tables.facility_layer(), tables.road_layer()):
        shapes = encoded(pd.Series(shapely.to_geojson(layer.geometry)), str)
        yield _features(layer.drop(columns="geometry"), shapes)
    for rows in batches(tables.demand) if with_people else ():
        demand = rows.assign(kind="demand")
        lon, lat = (encoded(demand.pop(axis), repr) for axis in ("lon", "lat"))
        yield _features(demand, '{"type":"Point","coordinates":[', lon, ",", lat, "]}")


def _features(table: pd.DataFrame, *geometry: Any) -> memoryview:
    """Each feature follows a comma."""
    kind = encoded(table["kind"], _dump)
    members = (encoded(table[name], partial(_member, name)) for name in table if name != "kind")
    start = ',\n{"type":"Feature","geometry":'
    return rows_of([start, *geometry, ',"properties":{"kind":', kind, *members, "}}"])


def _member(name: str, value: object) -> str:
    return f',"{name}":{_dump(value)}'
