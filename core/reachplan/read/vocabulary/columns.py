"""Recognising columns by their headers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say
from reachplan.read.vocabulary.problems import few, listed, quoted, shorten
from reachplan.scenario.wordings import of_rows

_PEOPLE = (
    r"(pop|popn|popu|popul|popula|populat|populati|populatio|populations?|pob|poblac|inhabitants"
    r"|inhabitant|people|persons|residents|personnes|personas|pessoas|moradores|(nb|nbre|num) hab"
    r"|habitants|habitantes|abitanti|poblacion|populacao|popolazione|inwoners|einwohner"
    r"|bevolking|bevolkerung|penduduk)"
)
_NOT_A_COUNT = (
    r"(?!.*\b(dens\w*|km|sq|sqkm|ha|per|pct|percent|share|rate|growth|id|code|class|rank|source"
    r"|date|year|name|place|type|male|female|men|women|m|f|under|over|min|max"
    r"|masc\w*|fem\w*|hommes|hombres|homens|mujeres|mulheres|pcode|km2)\b)"
)
_COST = r"(cost|costs|price|capex|cout|costo|coste|custo|kosten|prix|precio)"
_DEPTH = (
    r"((water|flood|max)?depth|profondeur|profundidade?|calado|tirante|hauteur d? ?eau"
    r"|wassertiefe|(water)?diepte)"
)
_NAME = r"(name|nom|nombre|nome|naam|nama)"
_PAIR = r"lat(itude)? ?(and )?(lon|lng|long|longitude)|(lon|lng|long|longitude) ?lat(itude)?"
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
    "geometry": (
        r"wkt|geometry|geom|the geom|wkt geom|geo|geojson",
        rf"(.* )?({_PAIR}|coordinates?|coords?|coordonnees|coordenadas|gps|geo ?(point|location))"
        r"( (gps|geographiques|geograficas|2 d|wgs 84))?",
    ),
    "name": (
        rf"{_NAME}|names primary",
        rf"(facility|site|village|place|district|school|shape) ?{_NAME}|{_NAME} (en|of .*)",
        rf"{_NAME} \d|adm(in)? \d (en|fr|es|pt|{_NAME})( \w+)?",
        rf"(.* )?{_NAME}( .*)?",
        r"village|settlement|place|locality|localite|facility|site|clinic|hospital|school|label",
        r"district|commune|municipality|ward|town|city|region|province|block|county|distrito"
        r"|municipio|departement|departamento|localidad|localidade|provincia",
        r"(.* )?(desc|description)",
    ),
    "people": (
        _PEOPLE,
        rf"(total|tot|t) ?{_PEOPLE}|{_PEOPLE} ?(total|tot|totale)|t tl|aant inw|demand"
        r"|tot p|p tot",
        rf"{_NOT_A_COUNT}(.* )?{_PEOPLE}( .*)?",
    ),
    "cost": (_COST, rf"(?!.*\b(per|km|centre|center|code|id)\b)(.* )?{_COST}( .*)?"),
    "capacity": (
        r"capacity|capacite|capacidad|capacidade|capaciteit|kapazitat",
        r"(?!.*\b(beds?|lits?|camas?|water|tank|storage)\b)(.* )?capacity( .*)?",
    ),
    "depth": (
        rf"(.* )?(max\w* {_DEPTH}|{_DEPTH} (max\w*|to|high|upper))( .*)?",
        rf"(?!.*\b(min\w*|from|low|lower|rev\w*|unit|source)\b)(.* )?{_DEPTH}( .*)?",
    ),
    "raised": (
        r"(is )?(raised|elevated|flood ?(proof\w*|safe|protect\w+|resilient)|on stilts|sureleve\w*"
        r"|hors d eau|elevad[ao])",
        r"(is )?(protected|protegee?|protegid[ao])( (from|against|contre|contra) .*)?",
    ),
    "kind": (
        r"kind|type|amenity|category|place|fclass|categories primary|tipo|categorie|categoria",
        r"(fac|facility|hf|school) ?(type|cat\w*)|healthcare|(type|tipo) (de|d|of) .*",
    ),
    "highway": (
        r"highway",
        r"fclass|(road|rd) ?(class\w*|type|cat\w*)",
        r"class|type|category|classe|clase|categorie|categoria|jerarquia|tipo( via\w*)?",
    ),
    "surface": (
        r"surface",
        r"((road|rd) ?)?surf\w*( type)?|pavement( type)?|pav type"
        r"|(tipo |type )?(de )?(superfic|revetem|revestim|paviment|rodadura|recubri)\w*( \w+)?",
    ),
    "tracktype": (r"track ?type",),
    "smoothness": (r"smoothness",),
    "ford": (r"ford",),
    "flood_prone": (r"flood ?prone?",),
    "bridge": (r"(is )?bridge",),
    "tunnel": (r"(is )?tunnel",),
}
WKT = re.compile(r"(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(", re.IGNORECASE)
ROLE_NOUNS = {
    "lon": phrase("longitude"),
    "lat": phrase("latitude"),
    "people": phrase("people"),
    "cost": phrase("cost"),
    "capacity": phrase("capacity"),
    "speed": phrase("speed"),
}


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
            return found
    return []


def name_candidates(headers: Sequence[str]) -> list[str]:
    """The headers that surely are the name, or else all that might be, the likeliest first."""
    surest, sure, *loose, _ = _HEADERS["name"]
    found = candidates("name", headers)
    if not found or re.fullmatch(f"{surest}|{sure}", plain(found[0])):
        return found
    # Of NAME_1 and NAME_2, the last is the area's own, and the other lies above it.
    finest = sorted(headers, key=lambda h: re.findall(r"\b\d\b", plain(h))[:1], reverse=True)
    fitting = (h for pattern in loose for h in finest if re.fullmatch(pattern, plain(h)))
    return list(dict.fromkeys(fitting)) or found


def is_identifier(header: str) -> bool:
    """Whether a header is that of a code or a row's number."""
    codes = r"\w{0,8}id|i|p?code?|cd|codigo|cve\w*|no|nr|num|number|key|index|cat|iso|fips|insee"
    return bool(re.search(rf"\b({codes})\b", plain(header)))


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
) -> tuple[dict[str, str], list[Fact]]:
    """The column for each role that has one, and warnings where that was a close call."""
    if unknown := sorted(set(chosen) - set(_HEADERS)):
        raise InputError(
            say(
                "{source}: a column can be {headers}; not {unknown}.",
                source=source,
                headers=listed(_HEADERS, 20),
                unknown=unknown[0],
            )
        )
    columns, warnings = {}, []
    for role in roles:
        if wanted := chosen.get(role):
            if (header := find(wanted, headers)) is None:
                raise InputError(
                    say(
                        "{source} has no column {wanted}: only {headers}.",
                        source=source,
                        wanted=quoted(wanted),
                        headers=listed(headers),
                    )
                )
            columns[role] = header
    for role in roles:
        found = candidates(role, [header for header in headers if header not in columns.values()])
        if found and role not in chosen:
            columns[role] = found[0]
            if len(found) > 1 and role in ("lon", "lat", "people", "cost"):
                warnings.append(
                    of_rows.COLUMN_CLOSE_CALL(
                        source=source,
                        header=shorten(found[0]),
                        role=say(ROLE_NOUNS[role]),
                        others=few(found[1:], 4),
                    )
                )
    return columns, warnings
