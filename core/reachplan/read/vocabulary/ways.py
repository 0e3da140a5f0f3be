"""What a line on the map is to a traveller: a road, a path, a ferry, water, or nothing."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

import numpy as np

from reachplan.read.vocabulary.columns import plain
from reachplan.read.vocabulary.tags import SEASON_TAGS, Tags, as_text, is_disused, is_yes, several
from reachplan.scenario.layers import ROAD_TAGS, ReadOptions, Texts
from reachplan.scenario.road_words import (
    CLASS_MEANINGS,
    FOOTPATHS,
    NOT_A_ROAD,
    ROAD_CLASSES,
    class_meaning,
)

WATERWAYS = ("river", "canal")
# A key -> the values that make a line a ferry or a barrier.
LINE_TAGS: dict[str, tuple[str, ...]] = {
    "route": ("ferry",),
    "waterway": WATERWAYS,
    "natural": ("coastline",),
}
LAKE_TAGS: dict[str, tuple[str, ...]] = {
    "natural": ("water",),
    "waterway": ("riverbank",),
    "landuse": ("reservoir",),
}
_ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_FOOT_TAGS = ("foot", "access")
_OTHER_LINES = (
    "waterway", "railway", "aerialway", "aeroway", "barrier", "power", "man_made", "boundary",
    "natural", "landuse", "building",
)  # fmt: skip
SORTING_TAGS = ("route", "ferry", "foot", "disused", "abandoned", *_ACCESS_TAGS, *_OTHER_LINES)
WAY_TAGS = (*ROAD_TAGS, *SEASON_TAGS, *SORTING_TAGS, "ref", "layer")  # all that the rules look at
CLOSED = "closed to the public"
_WADED = ("stream", "ditch", "drain")


class Use(StrEnum):
    """Named after the layer of an extract that the line goes to."""

    ROAD = "roads"
    PATH = "paths"
    FERRY = "ferries"
    WATER = "waterways"
    NONE = ""


def use_of(
    tags: Tags, *, footpaths: bool, any_class: bool = False, private: bool = False
) -> tuple[Use, str]:
    """A line's use and its kind. With `any_class`, a class that we do not know is a road.

    With `private`, private roads are open to all.
    """
    highway, waterway = as_text(tags.get("highway")), as_text(tags.get("waterway"))
    meaning = class_meaning(highway) if any_class else highway
    if tags.get("route") == "ferry" or highway == "ferry":
        return _ferry_use(tags, private)
    if meaning in ROAD_CLASSES or meaning in FOOTPATHS or highway == "ford":
        return _use_by_access(tags, highway, meaning in FOOTPATHS, footpaths, private)
    if tags.get("natural") == "coastline":
        return Use.WATER, "coastline"
    if (waterway or highway) in WATERWAYS and not is_yes(tags.get("tunnel")):
        return Use.WATER, waterway or highway
    if not any_class or meaning == NOT_A_ROAD:
        return Use.NONE, highway
    if not highway and (other := next((k for k in _OTHER_LINES if is_yes(tags.get(k))), None)):
        return Use.NONE, other
    return _use_by_access(tags, highway, False, footpaths, private)


def _use_by_access(
    tags: Tags, highway: str, is_path: bool, footpaths: bool, private: bool
) -> tuple[Use, str]:
    if is_disused(tags):
        return Use.NONE, "disused"
    if not is_path and not _is_closed(tags, _ACCESS_TAGS, private):
        return Use.ROAD, highway
    if _is_closed(tags, _FOOT_TAGS, private):
        return Use.NONE, CLOSED
    return Use.ROAD if footpaths else Use.PATH, highway if is_path else "path"


def _ferry_use(tags: Tags, private: bool) -> tuple[Use, str]:
    if is_disused(tags):
        return Use.NONE, "disused"
    allows_cars = any(tags.get(key) in ("yes", "designated") for key in _ACCESS_TAGS[:3])
    is_small = tags.get("ferry") in (*FOOTPATHS, "passenger") and not allows_cars
    if not is_small and not _is_closed(tags, _ACCESS_TAGS, private):
        return Use.FERRY, "ferry"
    return (Use.NONE, CLOSED) if _is_closed(tags, _FOOT_TAGS, private) else (Use.FERRY, "foot")


def _is_closed(tags: Tags, keys: tuple[str, ...], private: bool) -> bool:
    """By the first of these access tags that is set."""
    said = next(filter(None, map(tags.get, keys)), "")
    barring = {"no"} if private else {"no", "private"}
    return bool(said) and not barring.isdisjoint(several(as_text(said)))


def lake_kind(tags: Tags) -> str:
    """Such as "lake" or "river" for an area of water that cannot be waded, or else ""."""
    if not any(tags.get(key) in values for key, values in LAKE_TAGS.items()):
        return ""
    kind = as_text(tags.get("water")) or "water"
    return "" if kind in _WADED or is_yes(tags.get("tunnel")) else kind


def tag_columns(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The columns that are tags of the rules, in any case, or cut short by a shapefile."""
    headers = {plain(header): header for header in columns}
    return {
        key: columns[header]
        for key in (*SEASON_TAGS, *SORTING_TAGS)
        if (header := headers.get(plain(key)) or headers.get(plain(key[:10])))
    }


def meant(key: str, word: str, meanings: Mapping[str, str]) -> str:
    """A road's `highway` or `surface`, as the planner has explained it."""
    meaning = meanings.get(word.lower())
    return meaning if meaning and (meaning in CLASS_MEANINGS) == (key == "highway") else word


def with_meanings(tags: dict[str, Texts], meanings: Mapping[str, str]) -> dict[str, Texts]:
    explained = {
        key: np.fromiter((meant(key, word, meanings) for word in tags[key]), dtype=object)
        for key in ("highway", "surface")
        if meanings
    }
    return tags | explained


def sort_lines(tags: Mapping[str, Texts], options: ReadOptions) -> tuple[Texts, Texts]:
    """The use and the kind of each line of a table or a graph."""
    columns = tag_columns(tags) | {key: tags[key] for key in ("highway", "tunnel")}
    rows: list[Any] = list(zip(*columns.values(), strict=True))
    how = {"footpaths": options.footpaths, "private": options.private_roads, "any_class": True}
    found = {row: use_of(dict(zip(columns, row, strict=True)), **how) for row in set(rows)}
    use, kind = np.array([found[row] for row in rows], dtype=object).reshape(-1, 2).T
    if not (use == Use.ROAD).any():  # paths are all the network that there is
        use[use == Use.PATH] = Use.ROAD
    return use, kind
