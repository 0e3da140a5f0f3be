"""Footpaths and ferries, as nodes and links that are numbered from a given first node."""

from typing import NamedTuple

import numpy as np

from reachplan.building.access.homes import DOORSTEP_M
from reachplan.building.columns import rows_of, stacked
from reachplan.building.links import Links
from reachplan.building.tables import FERRY, FOOT_FERRY, PATH
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, LineLayer, RoadLayer, Shapes
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.frame import apart
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import LinearReference, counting
from reachplan.spatial.snap import nearest_road

FURTHEST_LANDING_M = 300  # from the end of a ferry's line to the land


class SideWays(NamedTuple):
    """People can step on and off at the nodes that are `open_to_land`."""

    xy: Floats
    open_to_land: Flags
    links: Links


class _Pieces(NamedTuple):
    xy: Floats
    u: Integers
    v: Integers
    metres: Floats
    lines: Shapes
    line: Integers  # that each is a piece of


def footpaths(paths: LineLayer, ground: Ground, settings: ScenarioSettings, first: int) -> SideWays:
    """Paths cross rivers, but not floods, nor fords in the wet season."""
    xy, u, v, metres, lines, path = _in_pieces(paths.lines, ground, settings.split_m)
    ford, bridge, tunnel = (paths.amount(key)[path] == 1 for key in ("ford", "bridge", "tunnel"))
    slowing = np.where(bridge | tunnel, 1, ground.slowing_along(lines))
    seconds = metres * 3.6 / settings.walk_kmh * slowing
    links = Links.of(PATH, first + u, first + v, seconds, metres, geometry=lines)
    is_cut = ford & (settings.weak.fords and not settings.in_dry_season)
    ends = np.append(u, v)
    meeting, within = (np.bincount(ends, w, len(xy)) for w in (None, np.tile(tunnel | is_cut, 2)))
    is_open = ((within < meeting) | (meeting < 2)) & ~ground.is_flooded(xy)
    return SideWays(xy, is_open, rows_of(links, ~is_cut & ~ground.enters_flood(xy[u], xy[v])))


def ferries(
    routes: LineLayer, roads: RoadLayer, ground: Ground, settings: ScenarioSettings, first: int
) -> SideWays:
    """Half the wait is counted on boarding and half on landing, so a trip has it once."""
    xy, u, v, metres, lines, route = _in_pieces(routes.lines, ground, np.inf)
    timed = 60 * routes.amount("minutes")[route] * metres / np.bincount(route, metres)[route]
    seconds = np.where(np.isnan(timed), metres * 3.6 / settings.ferry_kmh, timed)
    sailing = Links.of(FERRY, first + u, first + v, seconds, metres, walked_share=0, geometry=lines)
    sailing.kind[routes.kind[route] == "foot"] = FOOT_FERRY
    on_pier = nearest_road(roads, *ground.frame.to_degrees(xy).T).metres <= DOORSTEP_M
    ashore = np.where(on_pier[:, None], xy, ground.on_the_bank(xy))
    stops = np.flatnonzero(apart(xy, ashore) <= FURTHEST_LANDING_M)
    landing, wait = len(xy) + np.arange(len(stops)), settings.ferry_wait_min * 60
    boarding = Links.of(
        FERRY,
        first + landing,
        first + stops,
        np.full(len(stops), wait / 2),
        np.zeros(len(stops)),
        walked_share=0,
    )
    nodes = np.vstack([xy, ashore[stops]])
    return SideWays(nodes, np.arange(len(nodes)) >= len(xy), stacked(sailing, boarding))


def _in_pieces(lines: Shapes, ground: Ground, longest_m: float) -> _Pieces:
    """Split where the lines share a corner, and so that no piece is longer than `longest_m`."""
    if not len(lines):
        nothing = np.zeros(0, np.int64)
        return _Pieces(np.zeros((0, 2)), nothing, nothing, np.zeros(0), lines, nothing)
    reference = LinearReference(lines)
    _, corner, uses = np.unique(reference.corners @ (1, 1j), False, True, True)
    shared = reference.corner_marks[uses[corner] > 1]
    marks = np.unique(np.concatenate([reference.start, reference.end, shared]))
    on_one_line = np.diff(reference.road_at(marks + 0.25)) == 0
    on_one_line &= ~np.isin(marks[:-1], reference.end)
    begin, metres = marks[:-1][on_one_line], np.diff(marks)[on_one_line]
    parts = np.ceil(metres / longest_m).clip(1).astype(np.int64)
    owner, rank = counting(parts)
    metres = (metres / parts)[owner]
    begin = begin[owner] + rank * metres
    places = np.column_stack(reference.position(np.append(begin, begin + metres)))
    spots, node = np.unique(places.round(7) @ (1, 1j), return_inverse=True)
    u, v = node.reshape(2, -1)
    xy = ground.frame.to_metres(
        np.asarray(spots.real, np.float64), np.asarray(spots.imag, np.float64)
    )
    return _Pieces(
        xy, u, v, metres, reference.lines(begin, begin + metres), reference.road_at(begin)
    )
