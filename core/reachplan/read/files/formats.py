"""Telling a file's format from its content. Its name is never trusted to choose a reader."""

import re
import zipfile
from enum import StrEnum
from pathlib import Path

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.vocabulary.problems import explaining
from reachplan.read.vocabulary.text import wide_encoding


class Format(StrEnum):
    OSM_PBF = "OpenStreetMap PBF"
    OSM_XML = "OpenStreetMap XML"
    OSM_JSON = "Overpass JSON"
    GRAPHML = "GraphML"
    GEOPACKAGE = "GeoPackage"
    SHAPEFILE = "shapefile"
    FLATGEOBUF = "FlatGeobuf"
    GEODATABASE = "File Geodatabase"
    PARQUET = "Parquet"
    KML = "KML"
    GPX = "GPX"
    GEOTIFF = "GeoTIFF"
    ASCII_GRID = "ASCII grid"
    GEOJSON = "GeoJSON"
    EXCEL = "Excel"
    OLD_EXCEL = "Excel 97-2003"
    ODS = "OpenDocument spreadsheet"
    CSV = "CSV"
    ZIP = "zip"
    GZIP = "gzip"
    BZIP2 = "bzip2"


OSM = (Format.OSM_PBF, Format.OSM_XML, Format.OSM_JSON)
RASTERS = (Format.GEOTIFF, Format.ASCII_GRID)

_SIGNATURES = {
    rb"....\n\tOSMHeader": Format.OSM_PBF,
    rb"SQLite format 3\0": Format.GEOPACKAGE,
    rb"\0\0\x27\n": Format.SHAPEFILE,
    rb"fgb\x03fgb": Format.FLATGEOBUF,
    rb"PAR1[\x15\x19]": Format.PARQUET,
    rb"II[*+]\0|MM\0[*+]": Format.GEOTIFF,
    rb"PK(\x03\x04|\x05\x06)": Format.ZIP,
    rb"\x1f\x8b": Format.GZIP,
    rb"BZh[1-9]": Format.BZIP2,
    rb"\xd0\xcf\x11\xe0": Format.OLD_EXCEL,
}
_XML_ROOTS = {
    "osm": Format.OSM_XML,
    "graphml": Format.GRAPHML,
    "kml": Format.KML,
    "gpx": Format.GPX,
}
_READABLE = phrase(
    "Reachplan reads CSV, Excel, ODS, GeoJSON, Esri JSON, GeoPackage, shapefile, FlatGeobuf, "
    "File Geodatabase, GeoParquet, KML, GPX, GeoTIFF, ASCII grid, SRTM, OpenStreetMap and "
    "GraphML files, also in a zip."
)


def detect_format(path: Path, name: str) -> Format:
    with path.open("rb") as file:
        head = file.read(8192)
    for signature, found in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return _zip_format(path, name) if found is Format.ZIP else found
    text = head.decode(wide_encoding(head) or "utf-8", errors="replace").lstrip("\ufeff \t\r\n\x1e")
    if not text and len(head) < 8192:
        raise InputError(say("{name} is empty.", name=name))
    if re.match(r"<[?!\w]", text):
        return _xml_format(text, name)
    if re.match(r'\{\s*("|\}|$)|\[\s*[\[{\]]', text):
        is_overpass = re.search(r'"elements"\s*:\s*\[', text) and '"features"' not in text
        return Format.OSM_JSON if is_overpass else Format.GEOJSON
    if re.match(r"ncols\s+\d+\s+nrows\s", text, re.IGNORECASE):
        if not head.lstrip().lower().startswith(b"ncols"):
            raise InputError(
                say("{name} is a grid with a byte-order mark. Save it as plain ASCII.", name=name)
            )
        return Format.ASCII_GRID
    if text.startswith("%PDF") or len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > len(text) / 50:
        raise InputError(
            say("{name} is not in a known format. {readable}", name=name, readable=say(_READABLE))
        )
    return Format.CSV


def _zip_format(path: Path, name: str) -> Format:
    with explaining(name, say("a zip or Excel file"), path), zipfile.ZipFile(path) as archive:
        inside = set(archive.namelist())
    if "content.xml" in inside:
        return Format.ODS
    if "xl/workbook.bin" in inside:
        raise InputError(
            say("{name} is a kind of spreadsheet that is not read. Save it as .xlsx.", name=name)
        )
    return Format.EXCEL if "[Content_Types].xml" in inside else Format.ZIP


def _xml_format(text: str, name: str) -> Format:
    if "<!ENTITY" in text:
        raise InputError(say("{name} declares XML entities, which are not allowed.", name=name))
    root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL))
    element = root[1] if root else ""
    if element in _XML_ROOTS:
        return _XML_ROOTS[element]
    if "VRT" in element.upper():
        raise InputError(
            say(
                "{name} is a GDAL virtual file, which only points to other files. Give the "
                "data itself, as GeoTIFF or GeoPackage.",
                name=name,
            )
        )
    raise InputError(
        say(
            "{name} is an XML or web page of a kind that is not read. {readable}",
            name=name,
            readable=say(_READABLE),
        )
    )
