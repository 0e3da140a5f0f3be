"""Recognising columns by their headers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from reachplan.model.errors import InputError
from reachplan.read.problems import listed, quoted

_PEOPLE = (
    r"(pop|popn|population|populations|populatio|inhabitants|inhabitant|people|persons|residents"
    r"|habitants|habitantes|abitanti|poblacion|populacao|popolazione|inwoners|einwohner"
    r"|bevolking|bevolkerung|penduduk)"
)
_NOT_A_COUNT = (
    r"(?!.*\b(dens\w*|km|sq|sqkm|ha|per|pct|percent|share|rate|growth|id|code|class|rank|source"
    r"|date|year|name|place|type|male|female|men|women|m|f|under|over|min|max)\b)"
)
_COST = r"(cost|costs|price|capex|cout|costo|coste|custo|kosten|prix|precio)"
_NAME = r"(name|nom|nombre|nome|naam|nama)"
_UNIT = r"( (m|dd|deg|degrees|metres|meters|wgs 84|utm|rd))?"

# A role -> patterns for its header, from the surest to the loosest.
_HEADERS = {
    "lon": (
        r"lon|lng|long|longitude|longitud|longitudine|lengtegraad|langengrad",
        r"(.* )?(longitude|longitud|lon|lng)( .*)?|decimallongitude|(gps|geo) long",
        rf"long (dd|deg|degrees|decimal|wgs 84|x|e|w)|((point|utm|rd|coord\w*|gps|centroid) )?x"
        rf"( ?coord\w*)?{_UNIT}|(utm )?(easting|east){_UNIT}",
        r".* long",
    ),
    "lat": (
        r"lat|latitude|latitud|latitudine|lattitude|breedtegraad|breitengrad",
        r"(.* )?(latitude|latitud|lat)( .*)?|decimallatitude",
        rf"((point|utm|rd|coord\w*|gps|centroid) )?y( ?coord\w*)?{_UNIT}"
        rf"|(utm )?(northing|north){_UNIT}",
    ),
    "geometry": (r"wkt|geometry|geom|the geom|wkt geom",),
    "name": (
        _NAME,
        rf"(facility|site|village|place|district|school|shape) ?{_NAME}|{_NAME} (en|of .*)",
        r"name \d|adm \d (en|fr|es|pt|name)",
        rf"(.* )?{_NAME}( .*)?",
        r"village|settlement|place|locality|localite|facility|site|clinic|hospital|school|label",
        r"district|commune|municipality|ward|town|city|region|province",
    ),
    "people": (
        _PEOPLE,
        rf"(total|tot|t) ?{_PEOPLE}|{_PEOPLE} ?(total|tot|totale)|t tl|aant inw|demand",
        rf"{_NOT_A_COUNT}(.* )?{_PEOPLE}( .*)?",
    ),
    "cost": (_COST, rf"(?!.*\b(per|km|centre|center|code|id)\b)(.* )?{_COST}( .*)?"),
    "capacity": (
        r"capacity|capacite|capacidad|capacidade|capaciteit|kapazitat",
        r"(?!.*\b(beds?|lits?|camas?|water|tank|storage)\b)(.* )?capacity( .*)?",
    ),
    "kind": (r"kind|type|amenity|category|place", r"facility (type|category)|healthcare"),
    "highway": (r"highway", r"fclass|road ?(class|type)", r"class|type|category"),
    "surface": (r"surface", r"(road )?surf\w*( type)?|pavement|pav type"),
    "tracktype": (r"track ?type",),
    "smoothness": (r"smoothness",),
    "ford": (r"ford",),
    "flood_prone": (r"flood ?prone?",),
    "bridge": (r"(is )?bridge",),
    "tunnel": (r"(is )?tunnel",),
}
WKT = re.compile(r"(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(", re.IGNORECASE)
_WORDS = {"lon": "longitude", "lat": "latitude", "highway": "road class"}


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """A header as lower-case words without accents: "Población_2020 " is "poblacion 2020"."""
    letters = unicodedata.normalize("NFKD", header[:200].replace("%", " percent "))
    text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def candidates(role: str, headers: Sequence[str]) -> list[str]:
    """The headers that fit a role best. There may be none, or several."""
    for pattern in _HEADERS[role]:
        if found := [header for header in headers if re.fullmatch(pattern, plain(header))]:
            # Of NAME_1 and NAME_2, the last is the area's own, and the others lie above it.
            return found[::-1] if r"adm \d" in pattern else found
    return []


def other_names(headers: Sequence[str]) -> list[str]:
    """Columns that name the same thing as the name column, for the rows where that is empty."""
    pattern = r"name (en|english|fr|local)|(alt|official|facility) name( .*)?"
    return [header for header in headers if re.fullmatch(pattern, plain(header))]


def find(wanted: str, headers: Sequence[str]) -> str | None:
    if wanted in headers:
        return wanted
    return next((header for header in headers if plain(header) == plain(wanted) != ""), None)


def has_coordinates(headers: Sequence[str], chosen: Mapping[str, str | None]) -> bool:
    def column(role: str) -> str | None:
        if wanted := chosen.get(role):
            return find(wanted, headers)
        return next(iter(candidates(role, headers)), None)

    lon, lat = column("lon"), column("lat")
    return bool(lon and lat and lon != lat) or bool(column("geometry"))


def detect_columns(
    source: str, headers: Sequence[str], roles: Sequence[str], chosen: Mapping[str, str | None]
) -> tuple[dict[str, str], list[str]]:
    """The column for each role that has one, and warnings where that was a close call."""
    if unknown := sorted(set(chosen) - set(_HEADERS)):
        raise InputError(f"{source}: a column can be {listed(_HEADERS, 20)}; not {unknown[0]}.")
    columns, warnings = {}, []
    for role in roles:
        if wanted := chosen.get(role):
            if (header := find(wanted, headers)) is None:
                raise InputError(
                    f"{source} has no column {quoted(wanted)}: only {listed(headers)}."
                )
            columns[role] = header
    for role in roles:
        found = candidates(role, [header for header in headers if header not in columns.values()])
        if found and role not in chosen:
            columns[role] = found[0]
            if len(found) > 1 and role in ("lon", "lat", "people", "cost"):
                warnings.append(
                    f"{source}: {quoted(found[0])} was read as the {_WORDS.get(role, role)}. "
                    f"Choose the column if it should be {listed(found[1:], 4)}."
                )
    return columns, warnings
