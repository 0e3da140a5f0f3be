"""What a line on the map is to a traveller: a road, a path, a ferry, water, or nothing."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

import numpy as np

from reachplan.read.tags import FOOTPATHS, ROAD_CLASSES, Tags, as_text, is_yes
from reachplan.scenario.layers import Texts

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
SORTING_TAGS = ("route", "waterway", "natural")
_WADED = ("stream", "ditch", "drain")


class Use(StrEnum):
    """Named after the layer of an extract that the line goes to."""

    ROAD = "roads"
    PATH = "paths"
    FERRY = "ferries"
    WATER = "waterways"
    NONE = ""


def use_of(tags: Tags, *, footpaths: bool, any_class: bool = False) -> tuple[Use, str]:
    """A line's use and its kind. With `any_class`, a class that we do not know is a road."""
    highway, waterway = as_text(tags.get("highway")), as_text(tags.get("waterway"))
    if tags.get("route") == "ferry" or highway == "ferry":
        return Use.FERRY, "ferry"
    if highway in FOOTPATHS:
        return Use.ROAD if footpaths else Use.PATH, highway
    if highway in ROAD_CLASSES:
        return Use.ROAD, highway
    if tags.get("natural") == "coastline":
        return Use.WATER, "coastline"
    if waterway in WATERWAYS and not is_yes(tags.get("tunnel")):
        return Use.WATER, waterway
    return Use.ROAD if any_class and not waterway else Use.NONE, highway


def lake_kind(tags: Tags) -> str:
    """Such as "lake" or "river" for an area of water that cannot be waded, or else ""."""
    if not any(tags.get(key) in values for key, values in LAKE_TAGS.items()):
        return ""
    kind = as_text(tags.get("water")) or "water"
    return "" if kind in _WADED or is_yes(tags.get("tunnel")) else kind


def sort_lines(tags: Mapping[str, Texts], *, footpaths: bool) -> tuple[Texts, Texts]:
    """The use and the kind of each line of a table or a graph."""
    keys = [key for key in ("highway", "tunnel", *SORTING_TAGS) if key in tags]
    rows: list[Any] = list(zip(*(tags[key] for key in keys), strict=True))
    found = {
        row: use_of(dict(zip(keys, row, strict=True)), footpaths=footpaths, any_class=True)
        for row in set(rows)
    }
    use, kind = np.array([found[row] for row in rows], dtype=object).reshape(-1, 2).T
    if not (use == Use.ROAD).any():  # paths are all the network that there is
        use[use == Use.PATH] = Use.ROAD
    return use, kind
