"""Small files in every format, made in memory or in a folder."""

import io
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import osmium
import rasterio
import shapely

from reachplan.scenario.uploads import Upload

HEADER = ("name", "latitude", "longitude", "population")
VILLAGES = [
    ("Mbéni", -11.5014, 43.3775, 12516),
    ("São José", -11.8625, 43.4928, 850),
    ("L'Île", -11.7, 43.25, 1234567),
]
NEAR = (43.2, -11.9, 43.5, -11.4)
OLD_WORKBOOK = Path(__file__).with_name("villages.xls")  # VILLAGES, on its second sheet


def csv(text, encoding="utf-8", name="villages.csv"):
    return Upload(name, text.encode(encoding))


def village_text(separator=",", header=HEADER):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header, *VILLAGES])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return Upload("villages.xlsx", content.getvalue())


def zipped(files, name="data.zip"):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for inside, data in files.items():
            archive.writestr(zipfile.ZipInfo(inside), data, zipfile.ZIP_DEFLATED)
    return Upload(name, content.getvalue())


def village_frame():
    name, lat, lon, people = zip(*VILLAGES, strict=True)
    columns = {"name": name, "population": people}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(lon, lat), crs=4326)


def saved(frame, path, **options):
    frame.to_file(path, **options)
    return path


def shapefile_parts(frame, folder, stem="villages", **options):
    frame.to_file(folder / f"{stem}.shp", **options)
    return {path.name: path.read_bytes() for path in sorted(folder.glob(f"{stem}.*"))}


def raster(path, values, corner=(43.3, -11.5), cell=0.01, **profile):
    values = np.array(values, dtype=profile.pop("dtype", "float32"), ndmin=3)
    count, height, width = values.shape
    transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    profile = {"driver": "GTiff", "crs": "EPSG:4326", "transform": transform} | profile
    shape = {"count": count, "height": height, "width": width, "dtype": values.dtype}
    with rasterio.open(path, "w", **shape, **profile) as dataset:
        dataset.write(values)
    return path


def rows(layer):
    """In the form of VILLAGES."""
    columns = (layer.name, layer.lat.round(5), layer.lon.round(5), layer.people)
    return list(zip(*columns, strict=True))


def as_pbf(xml, folder, compression="zlib"):
    path = folder / "region.osm.pbf"
    with osmium.SimpleWriter(osmium.io.File(path, f"pbf,pbf_compression={compression}")) as writer:
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(xml, "osm")), writer)
    return path.read_bytes()
