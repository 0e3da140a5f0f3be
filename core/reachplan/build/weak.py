"""Which roads are weak and why: by the rule, by water, and by the planner's edits."""

import re
from dataclasses import dataclass

import numpy as np

from reachplan.build.columns import for_each
from reachplan.model.errors import InputError
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.edits import EDIT_REACH_M, FloodZone, RoadEdit
from reachplan.scenario.layers import Floats, Integers, RoadLayer, Texts
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.weak_rule import WeakRule
from reachplan.spatial.flood import Stretches, joined, wet_stretches
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import nearest_road

MINOR_CLASSES = ("track", "path", "unclassified", "residential", "service", "living_street", "road")
ROUGH_TRACKS = ("grade2", "grade3", "grade4", "grade5")  # grade1 is sealed


@dataclass(frozen=True, eq=False)
class Condition:
    """The state of each road of the layer."""

    why_weak: Texts  # from end to end; "" if it is not
    wet: Stretches  # on the other roads
    required: Flags
    forbidden: Flags
    cost: Floats  # set by an edit, else NaN
    idle_edits: tuple[RoadEdit | FloodZone, ...]


def condition_of(scenario: Scenario) -> Condition:
    roads, rule, reference = scenario.roads, scenario.settings.weak, reference_of(scenario.roads)
    why = _by_rule(roads, rule).copy()
    floodable = (roads.tags["bridge"] == "") | rule.bridges_flood
    wet = np.zeros((2, 0))
    if scenario.flood is not None:
        wet = np.array(wet_stretches(roads, scenario.flood, rule.flood_depth_m))
    choice, cost = np.full(len(roads), "allow", object), np.full(len(roads), np.nan)
    idle: list[RoadEdit | FloodZone] = []
    road_edits = tuple(edit for edit in scenario.edits if isinstance(edit, RoadEdit))
    target = dict(zip(road_edits, _edited_roads(roads, road_edits).tolist(), strict=True))
    for edit in scenario.edits:
        if isinstance(edit, FloodZone):
            zone = wet_stretches(roads, edit, 0)
            wet = np.hstack([wet, zone])
            if not len(zone.begin):
                idle.append(edit)
        elif not isinstance(edit, RoadEdit) or (road := target[edit]) < 0:
            continue
        elif edit.action == "weak":
            why[road] = "marked weak"
        elif edit.action == "sound":
            why[road], wet = "", wet[:, reference.road_at(wet[0]) != road]
        elif edit.action == "cost":
            cost[road] = edit.cost
        else:
            choice[road] = edit.action
    wet = wet[:, (floodable & (why == ""))[reference.road_at(wet[0])]]
    weak = why != ""
    weak[reference.road_at(wet[0])] = True
    idle += [
        edit
        for edit, road in target.items()
        if road < 0 or (edit.action in ("require", "forbid", "cost") and not weak[road])
    ]
    stretches = joined(reference, Stretches(*wet))
    return Condition(why, stretches, choice == "require", choice == "forbid", cost, tuple(idle))


def _edited_roads(roads: RoadLayer, edits: tuple[RoadEdit, ...]) -> Integers:
    lon, lat = np.array([(edit.lon, edit.lat) for edit in edits]).reshape(-1, 2).T
    mark, metres = nearest_road(roads, lon, lat)
    return np.where(metres <= EDIT_REACH_M, reference_of(roads).road_at(mark), -1)


@remembered
def _by_rule(roads: RoadLayer, rule: WeakRule) -> Texts:
    tags = roads.tags

    def among(tag: str, wanted: tuple[str, ...], label: str) -> Texts:
        def reason(value: str) -> str:
            words = {value, value.removesuffix("_link"), *re.split(r"\s*[;,/|]\s*", value)}
            return f"{label}: {value}" if value and not words.isdisjoint(wanted) else ""

        return for_each(tags[tag], reason)

    def where(condition: Flags, reason: str) -> Texts:
        return np.where(condition, reason, "").astype(object)

    bare = (tags["surface"] == "") & (tags["tracktype"] != "grade1")
    assumed = {
        "sound": np.zeros(len(roads), bool),
        "tracks": (tags["highway"] == "track") | np.isin(tags["tracktype"], ROUGH_TRACKS),
        "minor": np.isin(tags["highway"], MINOR_CLASSES) | np.isin(tags["tracktype"], ROUGH_TRACKS),
        "weak": np.ones(len(roads), bool),
    }[rule.untagged]
    reasons = [
        _by_column(roads, rule),
        among("surface", rule.surfaces, "surface"),
        among("highway", rule.classes, "class"),
        among("smoothness", rule.smoothness, "smoothness"),
        where((tags["ford"] != "") & rule.fords, "ford"),
        where((tags["flood_prone"] != "") & rule.flood_prone, "flood-prone"),
        where(bare & assumed, "no surface tag"),
    ]
    return np.select([reason != "" for reason in reasons], reasons, "")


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
