"""Why a road is weak by its tags and columns, under the planner's rule."""

import re

import numpy as np

from reachplan.building.columns import for_each
from reachplan.building.reasons import SOUND, Reason, Reasons, all_sound, because, is_weak
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.layers import RoadLayer, Texts
from reachplan.scenario.road_words import class_meaning, metres_by, surface_meaning
from reachplan.scenario.weak_rule import WeakRule
from reachplan.spatial.measure import reference_of

MINOR_CLASSES = ("track", "path", "unclassified", "residential", "service", "living_street", "road")
ROUGH_TRACKS = ("grade2", "grade3", "grade4", "grade5")  # grade1 is sealed
_MEANINGS = {"highway": class_meaning, "surface": surface_meaning}


def water_faults(roads: RoadLayer, rule: WeakRule) -> dict[Reason, Flags]:
    """The roads that water closes in the wet season, even to walkers, by their tags."""
    tags = roads.tags
    seasonal = tags.get("seasonal", np.full(len(roads), "")) == "yes"
    return {
        Reason.FORD: (tags["ford"] != "") & rule.fords,
        Reason.FLOOD_PRONE: (tags["flood_prone"] != "") & rule.flood_prone,
        Reason.SEASONAL: seasonal & rule.flood_prone,
    }


@remembered
def weak_reasons(roads: RoadLayer, rule: WeakRule) -> Reasons:
    """For each road the first reason that holds, or SOUND."""
    tags = roads.tags

    def among(tag: str, wanted: tuple[str, ...], reason: Reason) -> Reasons:
        def found(value: str) -> Fact:
            holds = value and not _words(tag, value).isdisjoint(wanted)
            return because(reason, value=value) if holds else SOUND

        return for_each(tags[tag], found)

    def where(holds: Flags, reason: Reason) -> Reasons:
        return np.array([SOUND, because(reason)], object)[holds.astype(np.int64)]

    bare = (tags["surface"] == "") & (tags["tracktype"] != "grade1")
    kind = for_each(tags["highway"], class_meaning)
    assumed = {
        "sound": np.zeros(len(roads), bool),
        "tracks": (kind == "track") | np.isin(tags["tracktype"], ROUGH_TRACKS),
        "minor": np.isin(kind, MINOR_CLASSES) | np.isin(tags["tracktype"], ROUGH_TRACKS),
        "weak": np.ones(len(roads), bool),
    }[rule.untagged]
    reasons = [
        _by_column(roads, rule),
        among("surface", rule.surfaces, Reason.SURFACE),
        among("highway", rule.classes, Reason.CLASS),
        among("smoothness", rule.smoothness, Reason.SMOOTHNESS),
        *(where(holds, reason) for reason, holds in water_faults(roads, rule).items()),
        where(bare & assumed, Reason.UNTAGGED),
    ]
    return np.select([*map(is_weak, reasons)], reasons, all_sound(len(roads)))


def unknown_values(roads: RoadLayer, rule: WeakRule, tag: str) -> Texts:
    """Each road's "highway" or "surface" where it is sound only as we do not know that word."""
    words = roads.tags[tag]
    unknown = for_each(words, lambda word: not _MEANINGS[tag](word)).astype(bool)
    unknown &= ~is_weak(weak_reasons(roads, rule))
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


def _by_column(roads: RoadLayer, rule: WeakRule) -> Reasons:
    if rule.column is None:
        return all_sound(len(roads))
    names = {name.strip().casefold(): name for name in roads.tags}
    name = rule.column if rule.column in roads.tags else names.get(rule.column.strip().casefold())
    if name is None:
        raise InputError(
            say(
                '{source} has no column "{column}" to tell weak roads by. It has: {tags}.',
                source=roads.report.source,
                column=rule.column,
                tags=list(roads.tags),
            )
        )
    wanted = {_plain(value) for value in rule.column_values}

    def reason(text: str) -> Fact:
        value = _plain(text)
        if rule.column_above is None:
            return because(Reason.COLUMN, column=name, value=text) if value in wanted else SOUND
        if isinstance(value, float):
            above = because(Reason.COLUMN_ABOVE, column=name, value=rule.column_above)
            return above if value > rule.column_above else SOUND
        if value:
            raise InputError(
                say(
                    '{source}: "{text}" in column "{name}" is no number.',
                    source=roads.report.source,
                    text=text,
                    name=name,
                )
            )
        return SOUND

    return for_each(roads.tags[name], reason)


def _plain(text: str) -> str | float:
    """So that "1", "1.0" and "1,0" are the same value, as are "Yes" and "yes"."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip().lower()
