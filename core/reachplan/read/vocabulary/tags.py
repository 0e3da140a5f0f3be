"""What OpenStreetMap's tags mean to us, and one spelling for each value."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, Protocol

import numpy as np

from reachplan.scenario.layers import ROAD_TAGS, Texts
from reachplan.scenario.road_words import FOOTPATHS, PAVED, ROAD_CLASSES, UNPAVED, surface_meaning

PLACES = ("city", "town", "village", "hamlet", "suburb", "isolated_dwelling")
# A kind of facility -> a key -> its values. Pharmacies and dentists give no general care.
FACILITY_TAGS: dict[str, dict[str, tuple[str, ...]]] = {
    "health": {
        "amenity": ("hospital", "clinic", "doctors", "health_post", "health_centre"),
        "healthcare": ("hospital", "clinic", "doctor", "centre", "health_post"),
    },
    "schools": {"amenity": ("school",)},
}
# Whatever else its tags say, a site with one of these gives no general care or is out of use.
_NO_GENERAL_CARE = frozenset({
    "dentist", "dental", "dentistry", "orthodontics", "laboratory", "sample_collection",
    "blood_bank", "blood_donation", "pharmacy", "optometrist", "veterinary",
})  # fmt: skip
_OUT_OF_USE = ("closed", "non_operational", "not_operational", "non-operational", "out_of_order")
FACILITY_KEYS = (
    "amenity", "healthcare", "healthcare:speciality", "disused", "abandoned", "operational_status",
)  # fmt: skip
# These say that a road is of no use in some season.
CONDITIONAL_TAGS = tuple(
    f"{key}:conditional" for key in ("access", "vehicle", "motor_vehicle", "motorcar")
)
SEASON_TAGS = ("seasonal", "dry_weather_only", "winter_road", "ice_road", *CONDITIONAL_TAGS)
# These can say that no vehicle gets through, as smoothness=impassable does.
PASSAGE_TAGS = ("impassable", "status", "passability", "practicability")
STATE_TAGS = (*SEASON_TAGS, *PASSAGE_TAGS)
NOT_HOMES = frozenset({
    "no", "barn", "bunker", "carport", "cathedral", "chapel", "church", "collapsed", "commercial",
    "construction", "cowshed", "farm_auxiliary", "garage", "garages", "greenhouse", "hangar",
    "hospital", "hotel", "industrial", "kiosk", "mosque", "office", "public", "retail", "roof",
    "ruins", "school", "service", "shed", "silo", "stable", "storage_tank", "temple", "toilets",
    "university", "warehouse",
})  # fmt: skip

_FLAGS = ("ford", "flood_prone", "bridge", "tunnel")
_NO = frozenset({
    "", "no", "n", "false", "f", "0", "non", "nee", "nein", "não", "nao", "faux", "falso",
})  # fmt: skip
_YES = frozenset({
    "yes", "y", "true", "t", "1", "x", "✓", "oui", "o", "si", "sí", "s", "sim", "ja", "vrai",
    "verdadero", "verdadeiro", "raised", "elevated", "protected",
})  # fmt: skip
_MISSING = frozenset({"nan", "none", "null", "<na>", "nat"})
_MONTHS = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[ \d]*- *[a-z]{3}"
_CLOSED_SEASON = rf"wet|rain|flood|monsoon|winter|snow|high.?water|{_MONTHS}"
_OPEN_SEASON = rf"dry|summer|low.?water|{_MONTHS}"
_NO_SEASON = r"\d:\d\d|\d{4}|[<>]|\b(mo|tu|we|th|fr|sa|su|ph|sunset|sunrise)\b"
_NOT_SURVEYED = ("unknown", "unspecified", "n/a", "na", "-")
# These have no place in a name, and some cannot be written to a spreadsheet or a GeoPackage.
_CONTROLS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
# From best to worst. Where one road has several values, the worst counts.
_RANKINGS = {
    "highway": ROAD_CLASSES,
    "surface": (*PAVED, "", *UNPAVED),  # a word that we do not know comes between them
    "smoothness": (
        "excellent", "good", "intermediate", "", "bad", "very_bad", "horrible", "very_horrible",
        "impassable",
    ),
}  # fmt: skip


class Tags(Protocol):
    def get(self, key: str, /) -> Any: ...


def road_classes(*, footpaths: bool) -> tuple[str, ...]:
    return ROAD_CLASSES + FOOTPATHS if footpaths else ROAD_CLASSES


def facility_kinds(tags: Tags) -> dict[str, str]:
    """For example {"health": "clinic"}."""
    found = {
        kind: value
        for kind, keys in FACILITY_TAGS.items()
        for key, values in reversed(keys.items())
        if (value := tags.get(key)) in values
    }
    return {} if found and is_no_facility(tags) else found


def is_no_facility(tags: Tags) -> bool:
    """Whether a site is out of use, or is a dentist's or a laboratory mapped as a clinic."""
    if is_disused(tags) or as_text(tags.get("operational_status")).lower() in _OUT_OF_USE:
        return True
    offers = (set(several(as_text(tags.get(key)))) for key in FACILITY_KEYS[1:3])
    is_hospital = tags.get("amenity") == "hospital" and tags.get("healthcare") != "laboratory"
    return not is_hospital and any(each and each <= _NO_GENERAL_CARE for each in offers)


def is_disused(tags: Tags) -> bool:
    return "yes" in (tags.get("disused"), tags.get("abandoned"))


def population(tags: Tags) -> float:
    digits = re.sub(r"[,. ](?=\d{3}\b)", "", as_text(tags.get("population")))
    return float(digits) if re.fullmatch(r"[0-9]{1,9}", digits) else math.nan


def as_text(value: Any) -> str:
    """A cell as the user would read it: 3.0 is "3", and every kind of null is ""."""
    if isinstance(value, str):
        if not value.isprintable():
            value = _CONTROLS.sub(" ", value)
        return unicodedata.normalize("NFC", value.strip())
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = str(value)
    return "" if text.lower() in _MISSING else text


def is_yes(value: Any) -> bool:
    """Whether a tag such as `tunnel` or `ford` is set, to anything but no."""
    return as_text(value).lower() not in _NO


def yes_or_no(text: str) -> float:
    """1 or 0 for a cell that answers a question, and NaN for any other."""
    word = text.lower().removesuffix(".0")
    return 1.0 if word in _YES else 0.0 if word and word in _NO else math.nan


def as_texts(values: Iterable[Any]) -> Texts:
    plain = cache(as_text)  # most cells of a column repeat a few words
    return np.fromiter((plain(v) if type(v) is str else as_text(v) for v in values), dtype=object)


def normalise_road_tags(raw: Mapping[str, Iterable[Any]], count: int) -> dict[str, Texts]:
    """Every one of ROAD_TAGS with a single plain value for each road, and "seasonal" if any is.

    `raw` may have any of ROAD_TAGS and STATE_TAGS.
    """
    texts = {key: as_texts(raw[key]) for key in (*ROAD_TAGS, *STATE_TAGS) if key in raw}

    def converted(key: str, convert: Callable[[str, str], Any]) -> Texts:
        if key not in texts:
            return np.array([convert(key, "")], object).repeat(count)
        meanings = {text: convert(key, text) for text in set(texts[key])}
        return np.fromiter(map(meanings.__getitem__, texts[key]), dtype=object)

    tags = {key: converted(key, _normalise) for key in ROAD_TAGS}
    submerges = converted("bridge", lambda _, text: "low_water" in text.lower()).astype(bool)
    tags["bridge"][submerges] = ""
    tags["ford"][submerges | (tags["highway"] == "ford")] = "yes"
    tags["highway"][tags["highway"] == "ford"] = "road"
    for grade in (f"grade{number}" for number in range(1, 6)):  # as Geofabrik writes them
        graded = tags["highway"] == f"track_{grade}"
        tags["highway"][graded], tags["tracktype"][graded] = "track", grade
    # On a road, this tag is a slip: the culvert runs under it.
    over_culvert = converted("tunnel", lambda _, text: text.lower() == "culvert").astype(bool)
    tags["tunnel"][over_culvert & np.isin(tags["highway"], road_classes(footpaths=True))] = ""
    for key in texts.keys() & set(PASSAGE_TAGS):
        tags["smoothness"][converted(key, _is_impassable).astype(bool)] = "impassable"
    seasonal = np.any([converted(key, _is_seasonal).astype(bool) for key in SEASON_TAGS], axis=0)
    if seasonal.any():
        tags["seasonal"] = np.where(seasonal, "yes", "").astype(object)
    return tags


def several(text: str) -> list[str]:
    """The values in one tag, in lower case: "Dirt;wood" has two."""
    return [value.lower() for value in _values(text, ";")]


def _values(text: str, separator: str | None) -> list[str]:
    # OSMnx joins the tags of merged ways in a list, which files hold as its Python spelling.
    if text.startswith("[") and text.endswith("]"):
        values = ["".join(found) for found in re.findall(r"'([^']*)'|\"([^\"]*)\"", text)]
    else:
        values = text.split(separator) if separator else [text]
    return sorted({v.strip() for v in values if v.strip() and v.strip().lower() not in _MISSING})


def holds_in_season(conditional: str, access: str) -> bool:
    """Whether a tag such as "no @ (Jun-Oct)" gives this access for a part of every year.

    Conditions that also name hours, days, a year or a weight are no seasons.
    """
    rules = re.findall(r"(\w+) *@ *(\([^)]*\)|[^;]*)", conditional[:200].lower())
    season = _CLOSED_SEASON if access == "no" else _OPEN_SEASON
    return any(
        value == access and re.search(season, when) and not re.search(_NO_SEASON, when)
        for value, when in rules
    )


def _is_impassable(key: str, text: str) -> bool:
    if key == "impassable":
        return yes_or_no(text) == 1
    return text.lower() in ("impassable", "not passable", "impraticable", "intransitable")


def _is_seasonal(key: str, text: str) -> bool:
    if key in CONDITIONAL_TAGS:
        return any(holds_in_season(text, access) for access in ("no", "yes"))
    return any(value not in _NO and not value.startswith("all") for value in several(text))


def _normalise(key: str, text: str) -> str:
    if key == "name":
        return " / ".join(_values(text, None))
    values = several(text)
    if key in _FLAGS:
        return "" if _NO.issuperset(values) else "yes"
    if key == "surface":
        values = [value for value in values if value not in _NOT_SURVEYED]
    ranking = _RANKINGS.get(key, ())

    def rank(value: str) -> tuple[int, str]:
        meaning = surface_meaning(value) if key == "surface" else value
        known = next((each for each in (meaning, "") if each in ranking), None)
        return len(ranking) if known is None else ranking.index(known), value

    return max(values, key=rank, default="")
