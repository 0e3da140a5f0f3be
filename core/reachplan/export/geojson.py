"""The plan as one GeoJSON feature collection (RFC 7946)."""

import json
from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd
import shapely

from reachplan.export.tables import Tables, encoded

_dump = partial(json.dumps, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def geojson_bytes(tables: Tables) -> bytes:
    """A property with no value is left out. The totals stand beside the features."""
    features: list[str] = []
    for layer in (tables.facility_layer(), tables.road_layer()):
        features += _features(layer.drop(columns="geometry"), shapely.to_geojson(layer.geometry))
    demand = tables.demand.copy(deep=False)
    places = zip(*(encoded(demand.pop(axis), repr, "") for axis in ("lon", "lat")), strict=True)
    demand.insert(0, "kind", "demand")
    points = (f'{{"type":"Point","coordinates":[{lon},{lat}]}}' for lon, lat in places)
    features += _features(demand, points)
    (totals,) = tables.totals.to_dict("records")
    head = f'{{"type":"FeatureCollection","summary":{_dump(totals)},"features":[\n'
    return "".join([head, ",\n".join(features), "\n]}\n"]).encode(errors="replace")


def _features(table: pd.DataFrame, geometries: Iterable[str]) -> Iterator[str]:
    columns = [encoded(table[name], partial(_member, name), "") for name in table]
    for geometry, *members in zip(geometries, *columns, strict=True):
        yield f'{{"type":"Feature","geometry":{geometry},"properties":{{{"".join(members)[1:]}}}}}'


def _member(name: str, value: object) -> str:
    return f',"{name}":{_dump(value)}'
