"""What a line on the map is to a traveller: a road, a path, a ferry, water, or nothing."""

import math
import re
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any

import numpy as np

from reachplan.model.facts import phrase
from reachplan.read.vocabulary.columns import plain
from reachplan.read.vocabulary.tags import (
    CONDITIONAL_TAGS,
    STATE_TAGS,
    Tags,
    as_text,
    holds_in_season,
    is_disused,
    is_yes,
    several,
)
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
SORTING_TAGS = (
    "route", "ferry", "duration", "foot", "disused", "abandoned", "covered", "location",
    "intermittent", *_ACCESS_TAGS, *_OTHER_LINES,
)  # fmt: skip
WAY_TAGS = (*ROAD_TAGS, *STATE_TAGS, *SORTING_TAGS, "ref", "layer")  # all that the rules look at
CLOSED, DISUSED = phrase("closed to the public"), phrase("disused")
_WADED = ("stream", "ditch", "drain")
# Barriers that stop a vehicle unless their tags let it pass. Any other must be tagged as closed.
_STOP_VEHICLES = frozenset({
    "block", "bollard", "bus_trap", "chain", "cycle_barrier", "debris", "ditch", "fence",
    "full-height_turnstile", "jersey_barrier", "kissing_gate", "log", "motorcycle_barrier",
    "planter", "stile", "sump_buster", "turnstile", "wall",
})  # fmt: skip
_OPEN = ("yes", "designated", "permissive", "destination")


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
    if (waterway or highway) in WATERWAYS and not is_underground(tags):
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
        return Use.NONE, DISUSED
    opens = any(holds_in_season(as_text(tags.get(key)), "yes") for key in CONDITIONAL_TAGS)
    if not is_path and (opens or not _is_closed(tags, _ACCESS_TAGS, private)):
        return Use.ROAD, highway
    if _is_closed(tags, _FOOT_TAGS, private):
        return Use.NONE, CLOSED
    return Use.ROAD if footpaths else Use.PATH, highway if is_path else "path"


def _ferry_use(tags: Tags, private: bool) -> tuple[Use, str]:
    if is_disused(tags):
        return Use.NONE, DISUSED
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


def barrier_use(tags: Tags, *, private: bool) -> Use:
    """What a road is where it passes a point with these tags: a road, a path or nothing."""
    barrier = as_text(tags.get("barrier"))
    if not is_yes(barrier):
        return Use.ROAD
    is_locked = tags.get("locked") == "yes" and not private
    said = next(filter(None, map(tags.get, _ACCESS_TAGS)), "")
    is_shut = is_locked or (barrier in _STOP_VEHICLES and tags.get("bollard") != "rising")
    if not _is_closed(tags, _ACCESS_TAGS, private) and (said in _OPEN or not is_shut):
        return Use.ROAD
    is_walled = (is_locked or barrier in ("fence", "wall")) and tags.get("foot") not in _OPEN
    return Use.NONE if is_walled or _is_closed(tags, _FOOT_TAGS, private) else Use.PATH


def is_underground(tags: Tags) -> bool:
    """Whether water runs in a culvert or under a cover, so that people walk over it."""
    is_covered = is_yes(tags.get("tunnel")) or is_yes(tags.get("covered"))
    return is_covered or tags.get("location") == "underground"


def dries_up(tags: Tags) -> bool:
    seasons = as_text(tags.get("seasonal")).lower()
    return is_yes(tags.get("intermittent")) or (is_yes(seasons) and "dry" not in seasons)


def amounts_of(use: Use, tags: Tags) -> dict[str, float]:
    """What the tags of a path, a ferry or a waterway add to its line."""
    if use == Use.FERRY:
        return {"minutes": minutes_in(as_text(tags.get("duration")))}
    if use == Use.WATER:
        return {"seasonal": float(dries_up(tags))}
    return {key: float(is_yes(tags.get(key))) for key in ("ford", "bridge", "tunnel")}


def minutes_in(duration: str) -> float:
    """From "45", "1:30", "01:30:00", "PT1H30M" or "1 h 30 min". NaN for anything else."""
    text, number = duration[:40].lower().replace(" ", ""), r"(\d+(?:\.\d+)?)"
    found = re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text) or re.fullmatch(
        rf"(?:pt)?(?:{number}h[a-z]*)?(?:{number}(?:m|min[a-z]*)?)?(?:(?<=[a-z]){number}s)?", text
    )
    if found is None:
        return math.nan
    hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return 60 * hours + minutes + seconds / 60 or math.nan


def lake_kind(tags: Tags) -> str:
    """Such as "lake" or "river" for an area of water that cannot be waded, or else ""."""
    if not any(tags.get(key) in values for key, values in LAKE_TAGS.items()):
        return ""
    kind = as_text(tags.get("water")) or "water"
    return "" if kind in _WADED or is_underground(tags) else kind


def tag_columns(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The columns that are tags of the rules, in any case, or cut short by a shapefile."""
    headers = {plain(header): header for header in columns}
    return {
        key: columns[header]
        for key in (*STATE_TAGS, *SORTING_TAGS)
        if (header := headers.get(plain(key)) or headers.get(plain(key[:10])))
        and (key not in CONDITIONAL_TAGS or ":" in key[:10] or plain(header) == plain(key))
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


def tags_by_line(tags: Mapping[str, Texts]) -> Callable[[int], dict[str, str]]:
    """A function that gives the tags of one line of a table or a graph."""
    columns = tag_columns(tags) | {key: tags[key] for key in ROAD_TAGS}
    return lambda line: {key: values[line] for key, values in columns.items()}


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
