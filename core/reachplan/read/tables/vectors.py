"""Tables from the formats that GDAL reads for us, and from data frames."""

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
from reachplan.model.facts import as_fact, say, together
from reachplan.read.files.drawings import self_contained
from reachplan.read.files.formats import Format
from reachplan.read.files.sources import DataFile
from reachplan.read.tables.table import (
    Table,
    choose_sheet,
    distinct_headers,
    plain_cell,
    refuse_large_table,
    stacked,
)
from reachplan.read.vocabulary.problems import explaining, few
from reachplan.read.vocabulary.tags import as_text
from reachplan.read.vocabulary.text import guess_encoding
from reachplan.scenario.layers import ALL_SHEETS, ReadOptions, Report
from reachplan.scenario.wordings import of_files

_VIRTUAL = re.compile(r"\bvirtual\b.*\busing\b", re.IGNORECASE | re.DOTALL)
_SPATIAL_INDEX = re.compile(
    r"""CREATE VIRTUAL TABLE ("[^"]*"|'[^']*'|\[[^\]]*\]|\w+)\s+USING rtree\s*\([\w\s,"]*\)""",
    re.IGNORECASE,
)
_STYLE_FIELDS = ("tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode")

warnings.filterwarnings("ignore", module="pyogrio")  # what matters comes back as a row's fault


def read_vector(
    file: DataFile, options: ReadOptions, wanted: tuple[str, ...], named: str = ""
) -> Table:
    """`wanted` names the kinds of geometry to look for among layers, the best first."""
    report = Report(file.name, file.format.value)
    with explaining(file.name, file.format.value, file.path):
        if file.format is Format.SHAPEFILE:
            return _layer_table(file, None, _checked_shapefile(file, options, report))
        if file.format is Format.FLATGEOBUF:
            return _layer_table(file, None, report)
        if file.format in (Format.KML, Format.GPX):
            with self_contained(file) as (copy, notes):
                return _drawn_table(copy, options, wanted, report.warn(*notes))
        if file.format is Format.GEOPACKAGE:
            report = _checked_geopackage(file, report)
        kinds = {name: kind or "" for name, kind in pyogrio.list_layers(file.path)}
        present = [want for want in wanted if any(want in kind for kind in kinds.values())]
        if options.sheet == ALL_SHEETS and ALL_SHEETS not in kinds and present:
            layers = [name for name in kinds if any(want in kinds[name] for want in present)]
            tables = {name: _layer_table(file, name, report) for name in layers}
            return stacked(tables, replace(report, available_sheets=tuple(kinds)))
        best = present[0] if present else "Unknown"
        names = sorted(kinds, key=lambda name: not re.search(named, name, re.IGNORECASE))
        layer, report = choose_sheet(names, lambda name: best in kinds[name], options, report)
        return _layer_table(file, layer, report)


def _layer_table(file: DataFile, layer: str | int | None, report: Report) -> Table:
    info = pyogrio.read_info(file.path, layer=layer, encoding=report.encoding)
    refuse_large_table(info["features"], len(info["fields"]), file.name)
    meta, _, wkb, fields = pyogrio.raw.read(
        file.path, layer=layer, encoding=report.encoding, force_2d=True, datetime_as_string=True
    )
    with np.errstate(invalid="ignore"):
        shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    cells = dict(zip(distinct_headers(meta["fields"]), map(_plain, fields), strict=True))
    count = len(shapes) if shapes is not None else max(map(len, fields), default=0)
    crs = None if "Undefined" in (meta["crs"] or "")[:40] else meta["crs"]
    return Table(cells, np.arange(1, count + 1), report, shapes, crs)


def _drawn_table(
    file: DataFile, options: ReadOptions, wanted: tuple[str, ...], report: Report
) -> Table:
    """KML's folders and GPX's kinds are layers to GDAL, but they make up one drawing."""
    names = distinct_headers(name for name, _ in pyogrio.list_layers(file.path))
    tables = {
        name: table
        for position, name in enumerate(names)
        if name not in ("route_points", "track_points")
        and len((table := _layer_table(file, position, report)).rows)
    }
    if not tables:
        raise InputError(
            str(
                together(
                    as_fact(say("{name} holds no features.", name=file.name)), *report.warnings
                )
            )
        )
    report = replace(report, available_sheets=tuple(tables))
    if options.sheet not in (None, ALL_SHEETS):
        name, report = choose_sheet(list(tables), bool, options, report)
        tables = {name: tables[name]}
    table = stacked(tables, report)
    cells = {
        header: column
        for header, column in table.cells.items()
        if header not in _STYLE_FIELDS and any(map(as_text, column))
    }
    dimensions = [("Point", "Line", "Polygon").index(kind) for kind in wanted]
    fitting = np.isin(shapely.get_dimensions(table.shapes), dimensions)
    if fitting.all() or not fitting.any():
        return replace(table, cells=cells)
    note = of_files.OTHER_SHAPES_LEFT_OUT(source=file.name, count=(~fitting).sum())
    return replace(table, cells=cells, report=report.note(note)).take(fitting)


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
    cells = {h: _plain(frame.iloc[:, p].to_numpy()) for h, p in zip(headers, kept, strict=True)}
    table = Table(cells, np.arange(1, len(frame) + 1), report)
    if geometry is None:
        return table
    return replace(table, shapes=shapely.force_2d(frame.geometry.to_numpy()), crs=frame.crs)


def _plain(column: Any) -> Any:
    return np.fromiter(map(plain_cell, column), dtype=object) if column.dtype == object else column


def _checked_shapefile(file: DataFile, options: ReadOptions, report: Report) -> Report:
    missing = [part for part in (".shx", ".dbf") if not file.path.with_suffix(part).exists()]
    if missing:
        raise InputError(
            say(
                "{name} is one part of a shapefile, and its {missing:and} file is missing. "
                "Give the .shp, .shx, .dbf and .prj files together, or in one zip.",
                name=file.name,
                missing=missing,
            )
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
            raise InputError(say("{name} is a database, but not a GeoPackage.", name=file.name))
        for kind, name, sql in schema:
            if _VIRTUAL.search(str(sql)) and not _SPATIAL_INDEX.fullmatch(str(sql)):
                raise InputError(
                    say(
                        "{name} holds a virtual table, which is not allowed. Export the layer to a "
                        "new GeoPackage.",
                        name=file.name,
                    )
                )
            if kind == "view":
                database.execute('DROP VIEW "{}"'.format(name.replace('"', '""')))
        layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    if views := [name for kind, name, _ in schema if kind == "view" and name in layers]:
        return report.warn(of_files.VIEWS_NOT_READ(source=file.name, views=few(views)))
    return report
