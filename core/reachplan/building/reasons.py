"""Why a road is weak: a kind of reason, with the value that was found on the road."""

from enum import StrEnum
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from reachplan.model.facts import Fact, phrase, wording
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Texts

Reasons = NDArray[np.object_]  # a Fact for each road


class Reason(StrEnum):
    """The kinds, as files store them."""

    SOUND = "road_sound"
    SURFACE = "road_surface"
    CLASS = "road_class"
    SMOOTHNESS = "road_smoothness"
    COLUMN = "road_column"
    COLUMN_ABOVE = "road_column_above"
    UNTAGGED = "road_untagged"
    MARKED = "road_marked"
    FORD = "road_ford"
    FLOOD_PRONE = "road_flood_prone"
    SEASONAL = "road_seasonal"
    FLOODED = "road_flooded"
    NEW_ROAD = "road_new"
    NEW_FOOTBRIDGE = "road_new_footbridge"


# Upgrading such a stretch keeps it out of any flood. Paving, or bridging a ford, does not.
RAISED = (Reason.FLOODED, Reason.NEW_ROAD, Reason.NEW_FOOTBRIDGE)

_WORDINGS = {
    reason: wording(reason.value, text)
    for reason, text in {
        Reason.SOUND: "",
        Reason.SURFACE: phrase("surface: {value}"),
        Reason.CLASS: phrase("class: {value}"),
        Reason.SMOOTHNESS: phrase("smoothness: {value}"),
        Reason.COLUMN: phrase("{column}: {value}"),
        Reason.COLUMN_ABOVE: phrase("{column} above {value:g}"),
        Reason.UNTAGGED: phrase("no surface tag"),
        Reason.MARKED: phrase("marked weak"),
        Reason.FORD: phrase("ford"),
        Reason.FLOOD_PRONE: phrase("flood-prone"),
        Reason.SEASONAL: phrase("seasonal"),
        Reason.FLOODED: phrase("flooded"),
        Reason.NEW_ROAD: phrase("new road"),
        Reason.NEW_FOOTBRIDGE: phrase("new footbridge"),
    }.items()
}


def because(reason: Reason, **values: str | float) -> Fact:
    return _WORDINGS[reason](**values)


SOUND = because(Reason.SOUND)


def all_sound(count: int) -> Reasons:
    return np.full(count, SOUND, object)


def kinds_of(why: Reasons) -> Texts:
    return np.fromiter(map(attrgetter("kind"), why), object, len(why))


def is_weak(why: Reasons) -> Flags:
    return np.asarray(kinds_of(why) != Reason.SOUND.value, bool)
