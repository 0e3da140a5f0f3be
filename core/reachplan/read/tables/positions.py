"""Where each row of a table lies, in degrees, and whether that can be right."""

from collections.abc import Mapping

import numpy as np
import shapely
from pyproj import CRS

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.files.formats import Format
from reachplan.read.tables.cell_shapes import shapes_in
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary import crs as coordinates
from reachplan.read.vocabulary.columns import ROLE_NOUNS, find, plain
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import Mask, RowProblems, listed, shorten
from reachplan.read.vocabulary.tags import as_text, as_texts
from reachplan.read.vocabulary.text import refuse_deep_nesting
from reachplan.scenario.layers import Bounds, Floats, ReadOptions, Shapes, bounds_of
from reachplan.scenario.wordings import of_files, of_rows

_RUN_ON_DEGREES = 20
_METRES_WITHOUT_CRS = phrase(
    "{source} has no CRS, but row {row} lies at {position}, which is not longitude and "
    "latitude. {choose_crs}"
)
_METRES_FOR_DEGREES = phrase(
    "{source} has a CRS in degrees, but row {row} lies at {position}, which is not longitude and "
    "latitude. {choose_crs}"
)


def declared_crs(table: Table, options: ReadOptions) -> CRS | None:
    definition = options.crs or table.crs
    for header in ("crs", "epsg", "srid"):
        if definition is None and (column := find(header, list(table.cells))):
            stated = set(as_texts(table.cells[column])) - {""}
            if len(stated) > 1:
                raise InputError(
                    say(
                        "{source} mixes the CRSs {stated}. Use one.",
                        source=table.report.source,
                        stated=listed(sorted(stated)),
                    )
                )
            definition = next(iter(stated), None)
    return None if definition is None else coordinates.parse_crs(definition, table.report.source)


def crs_of_columns(
    table: Table, columns: Mapping[str, str], crs: CRS | None, rows: RowProblems
) -> CRS | None:
    """A table with projected coordinates and their CRS often has degrees too, which we prefer."""
    if crs is None or crs.is_geographic or not {"lon", "lat"} <= set(columns):
        return crs
    if not plain(columns["lat"]).startswith("lat"):
        return crs
    x, y = (parse_numbers(table.cells[columns[role]], angles=True) for role in ("lon", "lat"))
    if (np.abs(x.values) > 180).any() or (np.abs(y.values) > 90).any():
        return crs
    lon, lat = shorten(columns["lon"]), shorten(columns["lat"])
    rows.warnings.append(
        of_files.DEGREES_PREFERRED(source=rows.source, lon=lon, lat=lat, crs=crs.name)
    )
    return None


def shapes_in_columns(
    table: Table,
    columns: Mapping[str, str],
    crs: CRS | None,
    mark: str | None,
    rows: RowProblems,
    near: Bounds | None,
) -> tuple[Shapes, str | None]:
    """Each row's point or other shape, and the decimal mark that the coordinates show."""
    source = table.report.source
    if "geometry" in columns:
        texts = as_texts(table.cells[columns["geometry"]])
        refuse_deep_nesting("".join(texts).replace('"', ""), source)
        shapes = shapes_in(texts, columns["geometry"], near)
        unreadable = shapely.is_missing(shapes) & (texts != "")
        rows.reject(unreadable, lambda i: of_rows.NOT_A_GEOMETRY(text=shorten(texts[i])))
        return shapes, None
    if "lon" not in columns or "lat" not in columns:
        lacking = [say(ROLE_NOUNS[role]) for role in ("lat", "lon") if role not in columns]
        raise InputError(
            say(
                "{source} has no coordinates: no {lacking:or} column was found among "
                "{cells}. Add latitude and longitude columns, or choose them.",
                source=source,
                lacking=lacking,
                cells=listed(table.cells),
            )
        )
    in_degrees = crs is None or crs.is_geographic
    x, y = (table.cells[columns[role]] for role in ("lon", "lat"))
    pair = [parse_numbers(cells, mark, angles=in_degrees) for cells in (x, y)]
    shown = pair[0].mark or pair[1].mark
    if shown and any(numbers.ambiguous.any() for numbers in pair):
        pair = [parse_numbers(cells, shown) for cells in (x, y)]
    first, second = pair
    rows.reject(
        first.unreadable,
        lambda i: of_rows.COORDINATE_UNREADABLE(header=columns["lon"], text=shorten(x[i])),
    )
    rows.reject(
        second.unreadable,
        lambda i: of_rows.COORDINATE_UNREADABLE(header=columns["lat"], text=shorten(y[i])),
    )
    rows.reject(
        first.ambiguous | second.ambiguous,
        lambda i: of_rows.COORDINATES_AMBIGUOUS(x=shorten(x[i]), y=shorten(y[i])),
    )
    shapes = shapely.points(first.values, second.values)
    shapes[np.isnan(first.values) | np.isnan(second.values)] = None
    return shapes, shown


def in_degrees(
    table: Table, shapes: Shapes, crs: CRS | None, options: ReadOptions, rows: RowProblems
) -> Shapes:
    """The shapes in WGS 84. Rows whose position is impossible are rejected."""
    source = table.report.source
    rows.reject(
        shapely.is_missing(shapes) | shapely.is_empty(shapes), lambda _: of_rows.NO_COORDINATES()
    )
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    broken = np.isin(np.arange(len(shapes)), owner[~(np.abs(xy) < 1e9).all(axis=1)])
    rows.reject(broken, lambda _: of_rows.COORDINATE_HUGE())
    shapes = _without(shapes, rows.bad)
    if options.swap_coordinates:
        shapes = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    x, y = _farthest(shapes)
    rows.reject((x == 0) & (y == 0), lambda _: of_rows.NULL_ISLAND())

    if crs is None or crs.is_geographic:
        large = np.maximum(np.abs(x), np.abs(y)) > 360
        if large.sum() > (~rows.bad).sum() / 2:
            i = int(large.argmax())
            text = _METRES_WITHOUT_CRS if crs is None else _METRES_FOR_DEGREES
            raise InputError(
                say(
                    text,
                    source=source,
                    row=table.rows[i],
                    position=_pair(x[i], y[i]),
                    choose_crs=coordinates.CHOOSE_CRS,
                )
            )
        rows.reject(
            (np.abs(y) > 90) & (np.abs(y) <= 180) & (np.abs(x) <= 90),
            lambda i: of_rows.LATITUDE_IMPOSSIBLE(lat=y[i]),
        )
    if crs is None and table.shapes is not None and table.report.format != Format.GEOJSON:
        rows.warnings.append(of_files.NO_CRS(source=source))
    if crs is not None and not coordinates.is_wgs84(crs):
        shapes = coordinates.shapes_to_degrees(crs, shapes, source)
    lon, lat = _farthest(shapes)
    rows.reject(
        _is_no_longitude(lon) | (np.abs(lat) > 90),
        lambda i: of_rows.OFF_THE_EARTH(position=_pair(x[i], y[i])),
    )
    return _without(shapes, rows.bad)


def _is_no_longitude(lon: Floats) -> Mask:
    """Longitudes may run on past 180, and up to 360, but a stray one is a slip."""
    beyond, usual = np.abs(lon) > 180.001, lon[np.abs(lon) <= 180.001]
    is_meant = np.full(len(lon), beyond.sum() > len(usual) and not (usual < 0).any()) & (lon > 0)
    for edge in (usual.min(), usual.max()) if len(usual) else ():
        is_meant |= np.abs((lon - edge + 180) % 360 - 180) < _RUN_ON_DEGREES
    return np.asarray(beyond & ~(is_meant & (np.abs(lon) <= 360)))


def check_against_roads(shapes: Shapes, near: Bounds, rows: RowProblems) -> None:
    if rows.bad.all():
        return
    west, south, east, north = shapely.bounds(shapes).T
    area = coordinates.with_margin(near)
    outside = ~_overlaps(area, west, south, east, north) & ~rows.bad
    swapped = outside & _overlaps(area, south, west, north, east)
    # In a national file, a few far points can mirror into the area by chance.
    if swapped.sum() >= outside.sum() / 2:
        rows.reject(
            swapped,
            lambda i: of_rows.LOOKS_SWAPPED(
                given=_pair(west[i], south[i]), swapped=_pair(south[i], west[i])
            ),
        )
    if not rows.bad.all() and (outside | rows.bad).all():
        raise coordinates.no_overlap(rows.source, bounds_of(shapes), near)


def _without(shapes: Shapes, bad: Mask) -> Shapes:
    kept = shapes.copy()
    kept[bad] = None
    return kept


def _overlaps(area: Bounds, west: Floats, south: Floats, east: Floats, north: Floats) -> Mask:
    return (east >= area[0]) & (north >= area[1]) & (west <= area[2]) & (south <= area[3])


def _farthest(shapes: Shapes) -> tuple[Floats, Floats]:
    """Of each shape, the x and the y that are farthest from zero."""
    west, south, east, north = shapely.bounds(shapes).T
    return np.where(-west > east, west, east), np.where(-south > north, south, north)


def _pair(x: float, y: float) -> str:
    return f"{as_text(round(float(x), 5))}, {as_text(round(float(y), 5))}"
