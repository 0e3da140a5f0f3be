"""Proposals that are drawn on a map: where their ends go, and how one is taken back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reachplan.building.land.ground import ground_of
from reachplan.building.roads.proposals import proposals_of
from reachplan.scenario.edits import Edit, NewWay, RoadEdit, road_anchor
from reachplan.scenario.layers import Floats, RoadLayer
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import nearest_road

SNAP_PIXELS = 8

Corners = tuple[tuple[float, float], ...]


class DrawnEnd(NamedTuple):
    dot: Sequence[float] | None  # the middle of the village or site that was clicked
    pixel_m: float  # at the zoom of that click


class DrawnLine(NamedTuple):
    corners: Corners
    ends: tuple[DrawnEnd, ...]


def snapped(scenario: Scenario, line: DrawnLine) -> Corners:
    """Each end goes to a road at its dot, or else to a road at the click, or else to its dot.

    Earlier proposals count as roads. No end crosses water to reach a road, and the two never
    fall on one place, as those of a short bridge would when it is drawn from far above.
    """
    roads, ground = proposals_of(scenario).roads, ground_of(scenario)
    clicks = np.array([line.corners[0], line.corners[-1]])
    ends = np.array([_end(roads, ground, *pair) for pair in zip(clicks, line.ends, strict=True)])
    before, after = (ground.frame.to_metres(*points.T) for points in (clicks, ends))
    pixel_m = min(end.pixel_m for end in line.ends)
    if np.hypot(*(after[0] - after[1])) < pixel_m:
        further = np.hypot(*(after - before).T).argmax()
        ends[further] = clicks[further]
    first, last = ((float(lon), float(lat)) for lon, lat in ends)
    return (first, *line.corners[1:-1], last)


def without_edit(scenario: Scenario, edit: Edit) -> Scenario:
    """What was decided about a drawn proposal goes with it, or it could pass to a road nearby."""
    gone, drawn = [edit], drawn_ways(scenario)
    if isinstance(edit, NewWay) and edit in drawn:
        laid = proposals_of(scenario)
        anchor = road_anchor(laid.roads.lines[laid.first + drawn.index(edit)])
        gone += [e for e in scenario.edits if isinstance(e, RoadEdit) and (e.lon, e.lat) == anchor]
    kept = (each for each in scenario.edits if not any(each is other for other in gone))
    return replace(scenario, edits=tuple(kept))


def drawn_ways(scenario: Scenario) -> list[NewWay]:
    return [edit for edit in scenario.edits if isinstance(edit, NewWay)]


def _end(roads: RoadLayer, ground: Ground, click: Floats, end: DrawnEnd) -> Floats:
    tries = np.array([click] if end.dot is None else [end.dot, click], float)
    mark, metres = nearest_road(roads, *tries.T)
    on_road = np.column_stack(reference_of(roads).position(mark))
    here, there = (ground.frame.to_metres(*points.T) for points in (tries, on_road))
    joins = metres <= SNAP_PIXELS * end.pixel_m
    joins &= ~ground.is_blocked(ground.on_the_bank(here), there)
    return np.asarray(on_road[joins.argmax()] if joins.any() else tries[0])
