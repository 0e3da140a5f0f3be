"""Which roads are weak and why: by the rule, by water, and by the planner's edits."""

from dataclasses import dataclass, replace

import numpy as np

from reachplan.building.reasons import SOUND, Reason, Reasons, because, is_weak
from reachplan.building.roads.proposals import Proposals
from reachplan.building.roads.weak_reasons import water_faults, weak_reasons
from reachplan.model.kernel import Flags
from reachplan.scenario.edits import EDIT_REACH_M, FloodZone, RoadEdit
from reachplan.scenario.layers import Floats, Integers, RoadLayer
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.flood import Stretches, joined, wet_stretches
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import nearest_road


@dataclass(frozen=True, eq=False)
class RoadState:
    """The state of each road of the layer."""

    why: Reasons
    weak: Flags  # from end to end
    wet: Stretches  # on the other roads
    flooded: Stretches  # on any road
    washed_out: Flags  # by a ford, or being seasonal or prone to flooding
    has_ford: Flags
    is_one_crossing: Flags  # all that it lacks is a way over the water
    unbuilt: Flags
    needs_bridge: Flags  # a proposal that crosses water
    singled_out: Flags  # by an edit, a column or its class, and so for sale even as a street
    required: Flags
    forbidden: Flags
    cost: Floats  # set by an edit, else NaN
    idle_edits: tuple[RoadEdit | FloodZone, ...]


def state_of_roads(scenario: Scenario, proposals: Proposals) -> RoadState:
    """Of the real roads, and then of the proposed ones."""
    roads, rule, reference = proposals.roads, scenario.settings.weak, reference_of(proposals.roads)
    why, unbuilt = weak_reasons(roads, rule).copy(), np.arange(len(roads)) >= proposals.first
    proposed = np.array([because(Reason.NEW_ROAD), because(Reason.NEW_FOOTBRIDGE)], object)
    why[unbuilt] = proposed[proposals.is_footbridge.astype(np.int64)]
    needs_bridge = np.append(np.zeros(proposals.first, bool), proposals.needs_bridge)
    faults = water_faults(roads, rule)
    has_ford, washed_out = faults[Reason.FORD], np.any([*faults.values()], axis=0)
    is_one_crossing = has_ford & ~is_weak(weak_reasons(roads, replace(rule, fords=False)))
    is_one_crossing[unbuilt] = proposals.is_footbridge
    named = replace(rule, surfaces=(), smoothness=(), untagged="sound")
    singled_out = is_weak(weak_reasons(roads, named))
    floodable = ((roads.tags["bridge"] == "") | rule.bridges_flood) & ~unbuilt
    wet = np.zeros((2, 0))
    if scenario.flood is not None:
        wet = np.array(wet_stretches(roads, scenario.flood, rule.flood_depth_m))
    choice, cost = np.full(len(roads), "allow", object), np.full(len(roads), np.nan)
    cost[unbuilt] = proposals.cost
    idle: list[RoadEdit | FloodZone] = []
    road_edits = tuple(edit for edit in scenario.edits if isinstance(edit, RoadEdit))
    target = dict(zip(road_edits, edited_roads(roads, road_edits).tolist(), strict=True))
    for edit in scenario.edits:
        if isinstance(edit, FloodZone):
            zone = wet_stretches(roads, edit, 0)
            wet = np.hstack([wet, zone])
            if not len(zone.begin):
                idle.append(edit)
        elif not isinstance(edit, RoadEdit) or (road := target[edit]) < 0:
            continue
        elif edit.action == "weak":
            why[road], is_one_crossing[road] = because(Reason.MARKED), False
        elif edit.action == "sound":
            why[road], wet = SOUND, wet[:, reference.road_at(wet[0]) != road]
        elif edit.action == "cost":
            cost[road] = edit.cost
        else:
            choice[road] = edit.action
    edited = np.isin(np.arange(len(roads)), list(target.values()))
    flooded = joined(reference, Stretches(*wet[:, floodable[reference.road_at(wet[0])]]))
    weak = is_weak(why)
    wet = wet[:, (floodable & ~weak)[reference.road_at(wet[0])]]
    partly_weak = weak.copy()
    partly_weak[reference.road_at(wet[0])] = True
    idle += [
        edit
        for edit, road in target.items()
        if road < 0 or (edit.action in ("require", "forbid", "cost") and not partly_weak[road])
    ]
    return RoadState(
        why=why,
        weak=weak,
        wet=joined(reference, Stretches(*wet)),
        flooded=flooded,
        washed_out=washed_out & weak,
        has_ford=has_ford & weak,
        is_one_crossing=is_one_crossing & weak,
        unbuilt=unbuilt,
        needs_bridge=needs_bridge,
        singled_out=singled_out | edited | unbuilt,
        required=choice == "require",
        forbidden=choice == "forbid",
        cost=cost,
        idle_edits=tuple(idle),
    )


def edited_roads(roads: RoadLayer, edits: tuple[RoadEdit, ...]) -> Integers:
    """The position of the road that each edit applies to, or -1."""
    lon, lat = np.array([(edit.lon, edit.lat) for edit in edits]).reshape(-1, 2).T
    mark, metres = nearest_road(roads, lon, lat)
    return np.where(metres <= EDIT_REACH_M, reference_of(roads).road_at(mark), -1)
