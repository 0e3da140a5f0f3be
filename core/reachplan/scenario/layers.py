"""What the readers return: plain data in WGS 84, each with a report of how it was read.

Text is held in object arrays of `str`, with "" where it is missing. A missing number is NaN.
Layers compare by identity, and nobody changes their arrays.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say, together
from reachplan.scenario import wordings  # noqa: F401  (a stored report needs them all)
from reachplan.scenario.kinds import check_choice, checked_number
from reachplan.scenario.road_words import MEANINGS
from reachplan.scenario.row_filter import RowFilter, filter_texts

Bounds = tuple[float, float, float, float]  # west, south, east, north
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Texts = NDArray[np.object_]
Shapes = NDArray[np.object_]  # shapely geometries

# Columns of numbers on facilities and sites. Each has its headers in `read.columns`.
SITE_AMOUNTS = ("capacity",)
SITE_FLAGS = ("raised",)  # columns of yes and no, held among the amounts as 1, 0 and NaN
COLUMN_ROLES = (
    "lon", "lat", "geometry", "name", "people", "cost", "kind", "depth", *SITE_AMOUNTS, *SITE_FLAGS,
)  # fmt: skip
ROAD_TAGS = (
    "name", "highway", "surface", "tracktype", "smoothness", "ford", "flood_prone", "bridge",
    "tunnel",
)  # fmt: skip
FACILITY_KINDS = ("health", "schools")
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
ALL_SHEETS = "all"  # as a `sheet`: the sum of a raster's bands, or every layer of a file
WIDEST_GAP_M = 1000
BEYOND_DEGREES = 0.5  # around the roads, in which people who are not loaded are still noted
_NO_COLUMNS = ("report", "beyond")  # the fields of a layer that have no entry for each row
_TABLES = ("amounts", "cells")


@dataclass(frozen=True)
class ReadOptions:
    """What a user can say about a file. Whatever is left out is detected."""

    # A role (COLUMN_ROLES, or ROAD_TAGS for roads) -> its column, or None for "there is none".
    columns: Mapping[str, str | None] = field(default_factory=dict)
    crs: str | None = None
    sheet: str | None = None  # a sheet, a layer, a raster band or a file in a zip
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    skip_bad_rows: bool = False  # leave them out with a warning, instead of refusing the file
    swap_coordinates: bool = False  # the file has latitude where longitude belongs
    footpaths: bool = False  # also take an OpenStreetMap source's paths, footways and steps
    # Rows to keep, as "type=clinic,hospital" or "status!=closed". A row must pass every one.
    where: tuple[str, ...] = ()
    join_gaps_m: float = 0  # join a road's loose end to another road this near
    join_crossings: bool = False  # join roads that cross with no junction, but not at bridges
    private_roads: bool = False  # also take roads that are marked as private
    # A file's word for a class or a surface -> OpenStreetMap's, or "not_a_road".
    meanings: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None  # of depths ("cm"), of people ("people/km2") or of costs ("millions")
    no_data: float | None = None  # the value that stands for no data, in a raster or a column

    def __post_init__(self) -> None:
        meanings = {
            str(word).strip().lower(): str(meaning).strip().lower().replace(" ", "_")
            for word, meaning in self.meanings.items()
        }
        for word, meaning in meanings.items():
            check_choice(say('meaning of "{word}"', word=word), meaning, MEANINGS)
        noun = phrase("widest gap to join, in metres,")
        gaps_m = checked_number(noun, self.join_gaps_m, 0, WIDEST_GAP_M)
        stored = {"where": filter_texts(self.where), "meanings": meanings, "join_gaps_m": gaps_m}
        for name, value in stored.items():
            object.__setattr__(self, name, value)

    @property
    def filters(self) -> list[RowFilter]:
        return [RowFilter.parse(text) for text in self.where]

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """With a doubt's `reread`. Filters are added, and "columns.ROLE" chooses one column."""
        values, columns = dict[str, Any](), dict(self.columns)
        for name, value in changes.items():
            if name.startswith("columns."):
                columns[name.removeprefix("columns.")] = value
            else:
                values[name] = (*getattr(self, name), *value) if name == "where" else value
        return replace(self, columns=columns, **values)


@dataclass(frozen=True)
class Doubt:
    """Something in a file that may make the figures wrong. `stake` is as for a `Finding`.

    `reread` holds the `ReadOptions` to change, where reading the file again would mend it.
    """

    text: Fact
    remedy: Fact | None
    stake: float
    reread: Mapping[str, str | float | bool | tuple[str, ...]] = field(default_factory=dict)
    reread_label: Fact | None = None

    @property
    def warning(self) -> Fact:
        return together(self.text, self.remedy)

    def __str__(self) -> str:
        return str(self.warning)


@dataclass(frozen=True)
class Report:
    """How a source was understood. Show the warnings to the user."""

    source: str
    format: str = ""
    rows: int = 0
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> the column used
    available_columns: tuple[str, ...] = ()
    crs: str = "EPSG:4326"
    sheet: str | None = None
    available_sheets: tuple[str, ...] = ()
    encoding: str | None = None
    warnings: tuple[Fact, ...] = ()
    credit: str = ""
    doubts: tuple[Doubt, ...] = ()
    notes: tuple[Fact, ...] = ()  # what was done to the data by a rule or on request
    # The rows that have each value, before any filter, in the columns that have few values.
    values: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    unit: str | None = None  # of a raster's cells

    def warn(self, *warnings: Fact) -> Self:
        return replace(self, warnings=self.warnings + warnings)

    def doubt(self, *doubts: Doubt) -> Self:
        """Each is a warning too."""
        return replace(self, doubts=self.doubts + doubts).warn(*(d.warning for d in doubts))

    def note(self, *notes: Fact) -> Self:
        return replace(self, notes=self.notes + notes)


@dataclass(frozen=True, eq=False)
class RoadLayer:
    """Two-way roads, split at junctions. Line `i` runs from junction `u[i]` to `v[i]`."""

    lines: Shapes
    u: Integers
    v: Integers
    node_lon: Floats
    node_lat: Floats
    # Every one of ROAD_TAGS, in lower case but for the name. `ford`, `flood_prone`, `bridge` and
    # `tunnel` are "yes" or "". A file's other columns follow, as text, under their own names.
    tags: Mapping[str, Texts]
    report: Report

    @classmethod
    def empty(cls, report: Report) -> Self:
        objects, ids, degrees = np.empty(0, object), np.empty(0, np.int64), np.empty(0)
        return cls(objects, ids, ids, degrees, degrees, dict.fromkeys(ROAD_TAGS, objects), report)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.lines)


@dataclass(frozen=True, eq=False)
class _Features:
    name: Texts
    people: Floats  # need not be whole; all NaN if the source gives none
    cost: Floats
    kind: Texts
    row: Integers  # as the user sees it in the file, from 1; 0 for raster cells and OSM
    report: Report
    # Further numbers by their role, such as "capacity". Only roles that have a column are there.
    amounts: Mapping[str, Floats] = field(default_factory=dict, kw_only=True)
    # The file's own columns as text, by header. See `column`.
    cells: Mapping[str, Texts] = field(default_factory=dict, kw_only=True)

    def __len__(self) -> int:
        return len(self.row)

    def column(self, header: str) -> Texts:
        """A column of the file as text, by its header in any case."""
        for known in (header, *self.cells):
            if known in self.cells and known.casefold() == header.strip().casefold():
                return self.cells[known]
        if self.cells:
            text = phrase('{source} has no column "{header}". It has: {others}.')
        else:
            text = phrase('{source} has no column "{header}". It has no columns.')
        raise InputError(say(text, source=self.report.source, header=header, others=[*self.cells]))

    def amount(self, role: str) -> Floats:
        """One of `amounts`, or all NaN if the source gave none."""
        return self.amounts.get(role, np.full(len(self), np.nan))

    def take(self, chosen: NDArray[Any]) -> Self:
        """The features that a mask or a list of positions selects."""
        parts = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _NO_COLUMNS}
        tables: dict[str, Any] = {
            name: {key: values[chosen] for key, values in parts.pop(name).items()}
            for name in _TABLES
        }
        arrays: dict[str, Any] = {name: values[chosen] for name, values in parts.items()}
        return replace(self, **arrays | tables)


@dataclass(frozen=True, eq=False)
class PointLayer(_Features):
    """Villages, raster cells, buildings, facilities or candidate sites."""

    lon: Floats
    lat: Floats
    # Rows of longitude, latitude and people: a raster's cells too far from the roads to be loaded.
    beyond: Floats = field(default_factory=lambda: np.empty((0, 3)), kw_only=True)

    @classmethod
    def of(cls, lon: Any, lat: Any, report: Report, **columns: Any) -> Self:
        """Points with any of `name`, `people`, `cost`, `kind` and `row`."""
        lon, lat = np.asarray(lon, dtype=np.float64), np.asarray(lat, dtype=np.float64)
        return cls(lon=lon, lat=lat, report=report, **_filled(len(lon), columns))

    @property
    def bounds(self) -> Bounds:
        lon, lat = self.lon, self.lat
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


@dataclass(frozen=True, eq=False)
class AreaLayer(_Features):
    """Valid polygons or multipolygons: census areas, districts or flood zones."""

    polygons: Shapes

    def is_deeper(self, depth_m: float) -> NDArray[np.bool_]:
        """Which flood zones have more water than this, or no known depth."""
        return ~(self.amount("depth") <= depth_m)

    def deeper_than(self, depth_m: float) -> Shapes:
        return self.polygons[self.is_deeper(depth_m)]

    @classmethod
    def of(cls, polygons: Any, report: Report, **columns: Any) -> Self:
        """Areas with any of `name`, `people`, `cost`, `kind` and `row`."""
        shapes = np.fromiter(polygons, dtype=object)
        return cls(polygons=shapes, report=report, **_filled(len(shapes), columns))

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.polygons)


@dataclass(frozen=True, eq=False)
class LineLayer(_Features):
    """Single lines that need not form a network: footpaths, ferries or waterways."""

    lines: Shapes

    @classmethod
    def of(cls, lines: Any, report: Report, **columns: Any) -> Self:
        """Lines with any of `name`, `people`, `cost`, `kind` and `row`."""
        shapes = np.fromiter(lines, dtype=object)
        return cls(lines=shapes, report=report, **_filled(len(shapes), columns))

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.lines)


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """Water depths, north up, with cells of equal size in degrees. NaN is no data."""

    depth: NDArray[np.float32]
    bounds: Bounds  # the outer edges
    report: Report

    def at(self, lon: Floats, lat: Floats) -> Floats:
        """The depth of the cell under each point, and NaN outside the grid."""
        west, south, east, north = self.bounds
        height, width = self.depth.shape
        row = np.floor((north - lat) / (north - south) * height).astype(np.int64)
        column = np.floor((lon - west) / (east - west) * width).astype(np.int64)
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        depths = np.full(len(lon), np.nan)
        depths[inside] = self.depth[row[inside], column[inside]]
        return depths


def has_depths(flood: AreaLayer | DepthGrid | None) -> bool:
    return isinstance(flood, DepthGrid) or (flood is not None and "depth" in flood.amounts)


@dataclass(frozen=True, eq=False)
class SettingsTable:
    """A table that was read into settings. `values` holds each setting's, by its name."""

    values: Mapping[str, str | Mapping[str, float]]
    report: Report


def _no_lines() -> LineLayer:
    return LineLayer.of([], Report(""))


@dataclass(frozen=True, eq=False)
class Extract:
    """All that one source of roads holds. Any layer but the roads may be empty."""

    roads: RoadLayer
    places: PointLayer  # kind: city, town, village, hamlet...; people: the population tag
    buildings: PointLayer  # the centres of those that may be homes; no people
    facilities: Mapping[str, PointLayer]  # by FACILITY_KINDS; kind: hospital, clinic, school...
    districts: AreaLayer  # of every level; kind: the admin_level, such as "6"
    # Not taken as roads. kind: the class. amounts: 1 under "ford", "bridge" or "tunnel" if it is.
    paths: LineLayer = field(default_factory=_no_lines)
    # kind: "foot" if it takes no motor vehicles. amounts: "minutes" for the crossing, if mapped.
    ferries: LineLayer = field(default_factory=_no_lines)
    # kind: river, canal, shore or coastline, which has the land on its left. In these and the
    # lakes, amounts has 1 under "seasonal" for water that dries up.
    waterways: LineLayer = field(default_factory=_no_lines)
    lakes: AreaLayer = field(default_factory=lambda: AreaLayer.of([], Report("")))  # rivers too
    # Where a file of lines may be torn. kind: gap or crossing; name: a few words about it.
    tears: PointLayer = field(default_factory=lambda: PointLayer.of([], [], Report("")))


def bounds_of(shapes: Any) -> Bounds:
    west, south, east, north = shapely.total_bounds(shapes)
    return float(west), float(south), float(east), float(north)


def widened_bounds(bounds: Bounds) -> Bounds:
    """As far as the people `beyond` a layer reach."""
    (west, south, east, north), more = bounds, BEYOND_DEGREES
    return west - more, max(south - more, -89), east + more, min(north + more, 89)


def _filled(count: int, columns: Mapping[str, Any]) -> dict[str, Any]:
    """A column that is left out holds its blank once, however many rows there are."""
    blanks = {
        "name": np.broadcast_to(np.array("", object), count),
        "people": np.broadcast_to(np.nan, count),
        "cost": np.broadcast_to(np.nan, count),
        "kind": np.broadcast_to(np.array("", object), count),
        "row": np.zeros(count, dtype=np.int64),
    }
    return blanks | {
        key: values if key in _TABLES else np.asarray(values, dtype=blanks[key].dtype)
        for key, values in columns.items()
    }
