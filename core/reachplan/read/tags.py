"""What OpenStreetMap's tags mean to us, and one spelling for each value."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from reachplan.scenario.layers import ROAD_TAGS, Texts

# From the most to the least important.
ROAD_CLASSES = (
    "motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary",
    "secondary_link", "tertiary", "tertiary_link", "unclassified", "residential", "living_street",
    "road", "service", "track",
)  # fmt: skip
FOOTPATHS = ("pedestrian", "cycleway", "bridleway", "footway", "path", "steps")
PLACES = ("city", "town", "village", "hamlet", "suburb", "isolated_dwelling")
# A kind of facility -> a key -> its values. Pharmacies and dentists give no general care.
FACILITY_TAGS: dict[str, dict[str, tuple[str, ...]]] = {
    "health": {
        "amenity": ("hospital", "clinic", "doctors", "health_post", "health_centre"),
        "healthcare": ("hospital", "clinic", "doctor", "centre", "health_post"),
    },
    "schools": {"amenity": ("school",)},
}
NOT_HOMES = frozenset({
    "no", "barn", "bunker", "carport", "cathedral", "chapel", "church", "collapsed", "commercial",
    "construction", "cowshed", "farm_auxiliary", "garage", "garages", "greenhouse", "hangar",
    "hospital", "hotel", "industrial", "kiosk", "mosque", "office", "public", "retail", "roof",
    "ruins", "school", "service", "shed", "silo", "stable", "storage_tank", "temple", "toilets",
    "university", "warehouse",
})  # fmt: skip

_FLAGS = ("ford", "flood_prone", "bridge", "tunnel")
_NO = frozenset({"", "no", "n", "false", "f", "0", "non", "nee", "nein", "não", "nao"})
_MISSING = frozenset({"nan", "none", "null", "<na>", "nat"})
# These have no place in a name, and some cannot be written to a spreadsheet or a GeoPackage.
_CONTROLS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
_PAVED = ("asphalt", "concrete", "paved", "paving_stones", "sett")
# From best to worst. Where one road has several values, the worst counts.
_RANKINGS = {
    "highway": ROAD_CLASSES,
    "surface": _PAVED,
    "smoothness": ("excellent", "good", "intermediate", "bad", "very_bad", "horrible"),
}


class Tags(Protocol):
    def get(self, key: str, /) -> Any: ...


def road_classes(*, footpaths: bool) -> tuple[str, ...]:
    return ROAD_CLASSES + FOOTPATHS if footpaths else ROAD_CLASSES


def facility_kinds(tags: Tags) -> dict[str, str]:
    """For example {"health": "clinic"}."""
    return {
        kind: value
        for kind, keys in FACILITY_TAGS.items()
        for key, values in reversed(keys.items())
        if (value := tags.get(key)) in values
    }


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


def as_texts(values: Iterable[Any]) -> Texts:
    return np.fromiter(map(as_text, values), dtype=object)


def normalise_road_tags(raw: Mapping[str, Iterable[Any]], count: int) -> dict[str, Texts]:
    """Every one of ROAD_TAGS, with a single plain value for each road."""
    tags = {}
    for key in ROAD_TAGS:
        texts = as_texts(raw.get(key, [""] * count))
        meanings = {text: _normalise(key, text) for text in set(texts)}
        tags[key] = np.fromiter(map(meanings.__getitem__, texts), dtype=object)
    return tags


def _normalise(key: str, text: str) -> str:
    # OSMnx joins the tags of merged ways in a list, which files hold as its Python spelling.
    if text.startswith("[") and text.endswith("]"):
        values = [
            single or double for single, double in re.findall(r"'([^']*)'|\"([^\"]*)\"", text)
        ]
    else:
        values = [text] if key == "name" else text.split(";")
    values = sorted({v.strip() for v in values if v.strip() and v.lower() not in _MISSING})
    if key == "name":
        return " / ".join(values)
    values = [value.lower() for value in values]
    if key in _FLAGS:
        return "" if _NO.issuperset(values) else "yes"
    ranking = _RANKINGS.get(key, ())
    return max(
        values, key=lambda v: (ranking.index(v) if v in ranking else len(ranking), v), default=""
    )
