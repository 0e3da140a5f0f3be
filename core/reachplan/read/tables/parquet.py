"""Tables from GeoParquet, and from plain Parquet with columns of coordinates."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from reachplan.model.facts import phrase, say
from reachplan.read.files.sources import DataFile
from reachplan.read.tables.table import Table, distinct_headers, plain_cell, refuse_large_table
from reachplan.read.vocabulary.crs import WGS84
from reachplan.read.vocabulary.problems import explaining
from reachplan.read.vocabulary.text import refuse_deep_nesting
from reachplan.scenario import limits
from reachplan.scenario.layers import Report, Shapes

_MOST_COLLECTIONS = 1000  # in one shape; they may be nested, and are read by recursion
_COLLECTION_CODES = [kind + variant for kind in range(4, 13) for variant in range(0, 4000, 1000)]
_COLLECTION = re.compile(
    b"|".join(
        pattern
        for code in _COLLECTION_CODES
        for pattern in (
            b"\x01" + re.escape(code.to_bytes(2, "little")) + b"\x00",
            b"\x00[\x00\x20\x40\x60\x80\xa0\xc0\xe0]\x00" + re.escape(code.to_bytes(2, "big"))
            + b"\x00\x00..[\x00\x01]",
        )
    ),
    re.DOTALL,
)  # fmt: skip


def read_parquet(file: DataFile) -> Table:
    with explaining(file.name, "Parquet", file.path), file.path.open("rb") as stream:
        parquet = pq.ParquetFile(stream)
        facts, schema = parquet.metadata, parquet.schema_arrow
        refuse_large_table(facts.num_rows, len(schema.names), file.name)
        stored = sum(facts.row_group(n).total_byte_size for n in range(facts.num_row_groups))
        limits.refuse_larger(limits.PARSED_BYTES, stored, file.name, "unpacks to")
        batches, size = [], 0
        for batch in parquet.iter_batches(batch_size=1024):  # repeated values are stored once
            batches.append(batch)
            size += batch.nbytes
            limits.refuse_larger(limits.PARSED_BYTES, size, file.name, "unpacks to")
        data = pa.Table.from_batches(batches, schema)
        described = (schema.metadata or {}).get(b"geo", b"{}").decode()
        refuse_deep_nesting(described, file.name)
        geo = json.loads(described)
        binary = [field.name for field in schema if "binary" in str(field.type)]
        primary = geo.get("primary_column") or next((n for n in binary if "geom" in n), None)
        about = geo.get("columns", {}).get(primary, {})
        shapes = None if primary is None else _shapes(data[primary], about, file.name)
        names = [name for name in schema.names if name not in (primary, "bbox", *binary)]
        cells = dict(zip(distinct_headers(names), (_cells(data[n]) for n in names), strict=True))
    crs = about.get("crs", WGS84 if about else None)  # as the format says
    report = Report(file.name, "GeoParquet" if geo else file.format.value)
    crs = json.dumps(crs) if isinstance(crs, dict) else crs and str(crs)
    return Table(cells, np.arange(1, len(data) + 1), report, shapes, crs)


def _cells(column: Any) -> Any:
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column.to_numpy()
    return np.fromiter(map(plain_cell, column.to_pylist()), dtype=object)


def _shapes(column: Any, about: dict[str, Any], source: str) -> Shapes:
    encoding = about.get("encoding", "WKB")
    if encoding != "WKB":
        import geopandas as gpd

        extension = {"ARROW:extension:name": f"geoarrow.{encoding}"}
        schema = pa.schema([pa.field("geometry", column.type, metadata=extension)])
        frame = gpd.GeoDataFrame.from_arrow(pa.table([column], schema=schema))
        return np.asarray(shapely.force_2d(frame.geometry.to_numpy()))
    wkb = np.fromiter(column.to_pylist(), dtype=object)
    long = (blob for blob in wkb if blob and len(blob) > 9 * _MOST_COLLECTIONS)
    most = max((len(_COLLECTION.findall(blob)) for blob in long), default=0)
    remedy = say("Save it again as single parts.")
    limits.refuse_above(_MOST_COLLECTIONS, most, phrase("collections in one shape"), source, remedy)
    with np.errstate(invalid="ignore"):
        return np.asarray(shapely.force_2d(shapely.from_wkb(wkb, on_invalid="fix")))
