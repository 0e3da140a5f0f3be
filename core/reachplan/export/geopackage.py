"""The plan as a GeoPackage, with a layer for each kind of feature and its style."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from reachplan.export.qgis_styles import layer_styles
from reachplan.export.tables import Tables
from reachplan.model.atomic import SaveError
from reachplan.model.facts import say

_VERSION = {"VERSION": "1.2"}  # older GIS programs warn of a later one
_POINT_AS_WKB = np.dtype([("is_little_endian", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])
_POINTS_AT_ONCE = 10_000  # GDAL keeps other threads waiting while it writes these


def write_geopackage(tables: Tables, file: BinaryIO) -> None:
    layers = {
        "facilities": (tables.facility_layer(), "Point"),
        "upgraded_roads": (tables.road_layer(), "LineString"),
        "road_projects": (tables.project_layer(), "MultiLineString"),
        "districts": (tables.district_layer(), "MultiPolygon"),
        "demand": (tables.demand, "Point"),
        "curve": (tables.curve, None),
        "summary": (tables.totals.astype({"cost_per_person": float}), None),
        "roads": (tables.network_layer(), "LineString"),
        "layer_styles": (layer_styles(tables.built.reach), None),
    }
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="reachplan-"))
            path = Path(folder) / "plan.gpkg"  # several layers cannot be written to an open file
            for name, (layer, shape) in layers.items():
                _add_layer(path, name, layer, shape)
        except (OSError, DataLayerError, DataSourceError) as error:
            raise SaveError(
                say(
                    "The GeoPackage could not be made: {cause}. The disk that holds temporary "
                    "files may be full. No earlier file was changed.",
                    cause=str(error)[-200:],
                )
            ) from error
        shutil.copyfileobj(stack.enter_context(path.open("rb")), file, 2**24)


def _add_layer(path: Path, name: str, layer: pd.DataFrame, shape: str | None) -> None:
    if shape == "LineString" and (layer.geom_type != shape).any():
        shape = "MultiLineString"  # cut at the 180th meridian
    options = {"layer": name, "geometry_type": shape, "dataset_options": _VERSION}
    if shape and "geometry" not in layer:
        pyogrio.write_arrow(
            _points(layer), path, geometry_name="geometry", crs="EPSG:4326", **options
        )
    else:
        is_multi = str(shape).startswith("Multi")
        pyogrio.write_dataframe(layer, path, promote_to_multi=is_multi, use_arrow=True, **options)
    # The index is written on closing, where a failure is not reported.
    written = pyogrio.read_info(path, layer=name)
    indexed = shape is None or written["capabilities"]["fast_spatial_filter"]
    if written["features"] != len(layer) or not indexed:
        raise DataLayerError(f"the layer {name} is not whole")


def _points(table: pd.DataFrame) -> pa.RecordBatchReader:
    """Rows with `lon` and `lat` as features. A shape for each would take 200 bytes or more."""
    points = np.ones(len(table), _POINT_AS_WKB)
    points["x"], points["y"] = table["lon"], table["lat"]
    shapes = pa.Array.from_buffers(
        pa.binary(points.itemsize), len(points), [None, pa.py_buffer(points.view("u1"))]
    )
    rows = pa.Table.from_pandas(table.drop(columns=["lon", "lat"]), preserve_index=False)
    # GDAL would make a list of allowed values from each dictionary.
    fields = [
        f.with_type(pa.string()) if pa.types.is_dictionary(f.type) else f for f in rows.schema
    ]
    schema = pa.schema([*fields, pa.field("geometry", pa.binary())])
    batches = rows.append_column("geometry", shapes).to_batches(_POINTS_AT_ONCE)
    return pa.RecordBatchReader.from_batches(schema, (batch.cast(schema) for batch in batches))
