"""The plan as a GeoPackage, with a layer for each kind of feature and its style."""

import tempfile
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from reachplan.export.qgis_styles import layer_styles
from reachplan.export.tables import Tables
from reachplan.model.atomic import SaveError
from reachplan.model.facts import say

_VERSION = {"VERSION": "1.2"}  # older GIS programs warn of a later one


def geopackage_bytes(tables: Tables) -> bytes:
    layers = {
        "facilities": (tables.facility_layer(), "Point"),
        "upgraded_roads": (tables.road_layer(), "LineString"),
        "road_projects": (tables.project_layer(), "MultiLineString"),
        "districts": (tables.district_layer(), "MultiPolygon"),
        "demand": (tables.demand_layer(), "Point"),
        "curve": (tables.curve, None),
        "summary": (tables.totals.astype({"cost_per_person": float}), None),
        "roads": (tables.network_layer(), "LineString"),
        "layer_styles": (layer_styles(tables.built.reach), None),
    }
    try:
        with tempfile.TemporaryDirectory(prefix="reachplan-") as folder:
            path = Path(folder) / "plan.gpkg"  # several layers cannot be written to memory
            for name, (layer, shape) in layers.items():
                if shape == "LineString" and (layer.geom_type != shape).any():
                    shape = "MultiLineString"  # cut at the 180th meridian
                pyogrio.write_dataframe(
                    layer,
                    path,
                    layer=name,
                    geometry_type=shape,
                    promote_to_multi=str(shape).startswith("Multi"),
                    dataset_options=_VERSION,
                    use_arrow=True,
                )
                # The index is written on closing, where a failure is not reported.
                written = pyogrio.read_info(path, layer=name)
                indexed = shape is None or written["capabilities"]["fast_spatial_filter"]
                if written["features"] != len(layer) or not indexed:
                    raise DataLayerError(f"the layer {name} is not whole")
            return path.read_bytes()
    except (OSError, DataLayerError, DataSourceError) as error:
        raise SaveError(
            say(
                "The GeoPackage could not be made: {cause}. The disk that holds temporary files "
                "may be full. No earlier file was changed.",
                cause=str(error)[-200:],
            )
        ) from error
