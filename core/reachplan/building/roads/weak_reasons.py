"""Why a road is weak by its tags and columns, under the planner's rule."""

import re

import numpy as np

from reachplan.building.columns import for_each
from reachplan.model.errors import InputError
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.layers import RoadLayer, Texts
from reachplan.scenario.road_words import class_meaning, metres_by, surface_meaning
from reachplan.scenario.weak_rule import WeakRule
from reachplan.spatial.measure import reference_of

MINOR_CLASSES = ("track", "path", "unclassified", "residential", "service", "living_street", "road")
ROUGH_TRACKS = ("grade2", "grade3", "grade4", "grade5")  # grade1 is sealed
_MEANINGS = {"highway": class_meaning, "surface": surface_meaning}


@remembered
def weak_reasons(roads: RoadLayer, rule: WeakRule) -> Texts:
    """For each road, words such as "surface: dirt", or "" if it is sound."""
    tags = roads.tags

    def among(tag: str, wanted: tuple[str, ...], label: str) -> Texts:
        def reason(value: str) -> str:
            return (
                f"{label}: {value}" if value and not _words(tag, value).isdisjoint(wanted) else ""
            )

        return for_each(tags[tag], reason)

    def where(condition: Flags, reason: str) -> Texts:
        return np.where(condition, reason, "").astype(object)

    bare = (tags["surface"] == "") & (tags["tracktype"] != "grade1")
    kind = for_each(tags["highway"], class_meaning)
    seasonal = tags.get("seasonal", np.full(len(roads), "")) == "yes"
    assumed = {
        "sound": np.zeros(len(roads), bool),
        "tracks": (kind == "track") | np.isin(tags["tracktype"], ROUGH_TRACKS),
        "minor": np.isin(kind, MINOR_CLASSES) | np.isin(tags["tracktype"], ROUGH_TRACKS),
        "weak": np.ones(len(roads), bool),
    }[rule.untagged]
    reasons = [
        _by_column(roads, rule),
        among("surface", rule.surfaces, "surface"),
        among("highway", rule.classes, "class"),
        among("smoothness", rule.smoothness, "smoothness"),
        where((tags["ford"] != "") & rule.fords, "ford"),
        where((tags["flood_prone"] != "") & rule.flood_prone, "flood-prone"),
        where(seasonal & rule.flood_prone, "seasonal"),
        where(bare & assumed, "no surface tag"),
    ]
    return np.select([reason != "" for reason in reasons], reasons, "")


def unknown_values(roads: RoadLayer, rule: WeakRule, tag: str) -> Texts:
    """Each road's "highway" or "surface" where it is sound only as we do not know that word."""
    words = roads.tags[tag]
    unknown = for_each(words, lambda word: not _MEANINGS[tag](word)).astype(bool)
    unknown &= weak_reasons(roads, rule) == ""
    if tag == "highway":  # a surface says more than a class
        unknown &= roads.tags["surface"] == ""
    return np.where(unknown, words, "")


@remembered
def unknown_metres(roads: RoadLayer, tag: str) -> dict[str, float]:
    """The length of road by each "highway" or "surface" that we do not know, the longest first."""
    lengths = metres_by(roads.tags[tag], reference_of(roads).length)
    return {word: metres for word, metres in lengths.items() if word and not _MEANINGS[tag](word)}


def _words(tag: str, value: str) -> set[str]:
    """All that a rule may call this value."""
    words = {value, value.removesuffix("_link"), *re.split(r"\s*[;,/|]\s*", value)}
    return words | {_MEANINGS[tag](value) or value} if tag in _MEANINGS else words


def _by_column(roads: RoadLayer, rule: WeakRule) -> Texts:
    if rule.column is None:
        return np.full(len(roads), "", object)
    names = {name.strip().casefold(): name for name in roads.tags}
    name = rule.column if rule.column in roads.tags else names.get(rule.column.strip().casefold())
    if name is None:
        raise InputError(
            f'{roads.report.source} has no column "{rule.column}" to tell weak roads by. '
            f"It has: {', '.join(roads.tags)}."
        )
    wanted = {_plain(value) for value in rule.column_values}

    def reason(text: str) -> str:
        value = _plain(text)
        if rule.column_above is None:
            return f"{name}: {text}" if value in wanted else ""
        if isinstance(value, float):
            return f"{name} above {rule.column_above:g}" if value > rule.column_above else ""
        if value:
            raise InputError(f'{roads.report.source}: "{text}" in column "{name}" is no number.')
        return ""

    return for_each(roads.tags[name], reason)


def _plain(text: str) -> str | float:
    """So that "1", "1.0" and "1,0" are the same value, as are "Yes" and "yes"."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip().lower()
