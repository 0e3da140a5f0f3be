"""Tables from GeoPackages, shapefiles and data frames."""

import re
import sqlite3
import warnings
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pyogrio
import shapely

from reachplan.model.errors import InputError
from reachplan.read.formats import Format
from reachplan.read.problems import explaining, listed
from reachplan.read.sources import DataFile
from reachplan.read.table import Table, choose_sheet, distinct_headers, refuse_large_table
from reachplan.read.text import guess_encoding
from reachplan.scenario.layers import ReadOptions, Report

_VIRTUAL = re.compile(r"\bvirtual\b.*\busing\b", re.IGNORECASE | re.DOTALL)
_SPATIAL_INDEX = re.compile(
    r"""CREATE VIRTUAL TABLE ("[^"]*"|'[^']*'|\[[^\]]*\]|\w+)\s+USING rtree\s*\([\w\s,"]*\)""",
    re.IGNORECASE,
)

warnings.filterwarnings("ignore", module="pyogrio")  # what matters comes back as a row's fault


def read_vector(file: DataFile, options: ReadOptions, wanted: tuple[str, ...]) -> Table:
    """`wanted` names the kinds of geometry to look for among layers, the best first."""
    report, layer = Report(file.name, file.format.value), None
    with explaining(file.name, f"a {file.format}", file.path):
        if file.format is Format.SHAPEFILE:
            report = _checked_shapefile(file, options, report)
        else:
            report = _checked_geopackage(file, report)
            kinds = {name: kind or "" for name, kind in pyogrio.list_layers(file.path)}
            present = [want for want in wanted if any(want in kind for kind in kinds.values())]
            best = present[0] if present else "Unknown"
            layer, report = choose_sheet(list(kinds), lambda n: best in kinds[n], options, report)
        info = pyogrio.read_info(file.path, layer=layer, encoding=report.encoding)
        refuse_large_table(info["features"], len(info["fields"]), file.name)
        meta, _, wkb, fields = pyogrio.raw.read(
            file.path, layer=layer, encoding=report.encoding, force_2d=True, datetime_as_string=True
        )
        with np.errstate(invalid="ignore"):
            shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    cells = dict(zip(distinct_headers(meta["fields"]), fields, strict=True))
    count = len(shapes) if shapes is not None else max(map(len, fields), default=0)
    crs = None if "Undefined" in (meta["crs"] or "")[:40] else meta["crs"]
    return Table(cells, np.arange(1, count + 1), report, shapes, crs)


def holds(file: DataFile, kind: str) -> bool:
    """Whether a shapefile's header names this kind of geometry."""
    with file.path.open("rb") as shp:
        code = int.from_bytes(shp.read(36)[32:], "little") % 10
    return {1: "Point", 8: "Point", 3: "Line", 5: "Polygon"}.get(code) == kind


def frame_table(frame: Any) -> Table:
    geometry = getattr(frame, "active_geometry_name", None)
    report = Report(f"The {type(frame).__name__}", type(frame).__name__)
    kept = [position for position, name in enumerate(frame.columns) if name != geometry]
    headers = distinct_headers(str(frame.columns[position]) for position in kept)
    cells = {h: frame.iloc[:, p].to_numpy() for h, p in zip(headers, kept, strict=True)}
    table = Table(cells, np.arange(1, len(frame) + 1), report)
    if geometry is None:
        return table
    return replace(table, shapes=shapely.force_2d(frame.geometry.to_numpy()), crs=frame.crs)


def _checked_shapefile(file: DataFile, options: ReadOptions, report: Report) -> Report:
    missing = [part for part in (".shx", ".dbf") if not file.path.with_suffix(part).exists()]
    if missing:
        raise InputError(
            f"{file.name} is one part of a shapefile, and its {' and '.join(missing)} file is "
            "missing. Give the .shp, .shx, .dbf and .prj files together, or in one zip."
        )
    if options.encoding or file.path.with_suffix(".cpg").exists():
        return replace(report, encoding=options.encoding)
    content = file.path.with_suffix(".dbf").read_bytes()
    encoding, notes = guess_encoding(content[int.from_bytes(content[8:10], "little") :], file.name)
    # The header can name a code page. Programs write 0 or 0x57 there when they know of none.
    if notes and content[29] not in (0, 0x57):
        return report
    return replace(report, encoding=encoding).warn(*notes)


def _checked_geopackage(file: DataFile, report: Report) -> Report:
    """A virtual table can stand for another file, and a view for endless work.

    The first is refused, and views are dropped: the file is always our own copy.
    """
    with closing(sqlite3.connect(file.path)) as database:
        schema = database.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
        if ("table", "gpkg_contents") not in [entry[:2] for entry in schema]:
            raise InputError(f"{file.name} is a database, but not a GeoPackage.")
        for kind, name, sql in schema:
            if _VIRTUAL.search(str(sql)) and not _SPATIAL_INDEX.fullmatch(str(sql)):
                raise InputError(
                    f"{file.name} holds a virtual table, which is not allowed. "
                    "Export the layer to a new GeoPackage."
                )
            if kind == "view":
                database.execute('DROP VIEW "{}"'.format(name.replace('"', '""')))
        layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    if views := [name for kind, name, _ in schema if kind == "view" and name in layers]:
        return report.warn(f"{file.name}: views are not read ({listed(views)}). Export them first.")
    return report
