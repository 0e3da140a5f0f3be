"""A way from a home to a facility, in legs on foot, by vehicle and by ferry."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from reachplan.building.access.ways import NO_EDGE, Way
from reachplan.building.built import Built
from reachplan.building.graph import NO_WAY
from reachplan.building.tables import FERRY, FOOT_FERRY
from reachplan.scenario.layers import Floats

Course = Callable[[Built, int], Floats]  # the corners of a row of the roads


class Means(StrEnum):
    FOOT = "foot"
    VEHICLE = "vehicle"
    FERRY = "ferry"
    ROAD = "road"  # where the radius is a distance


class Leg(NamedTuple):
    """`length` is in seconds or metres, as the radius is. It includes any wait."""

    means: Means
    length: float
    line: shapely.Geometry


def legs_along(built: Built, point: int, way: Way, site: int, course: Course) -> tuple[Leg, ...]:
    here = np.array([[built.demand.lon[point], built.demand.lat[point]]])
    door = np.array([[built.sites.lon[site], built.sites.lat[site]]])
    steps = [(Means.FOOT, 0.0, here), *_steps(built, way, course), (Means.FOOT, 0.0, door)]
    legs = []
    for means, group in groupby(steps, key=lambda step: step[0]):
        _, lengths, parts = zip(*group, strict=True)
        corners = np.concatenate([here, *parts])
        legs.append(Leg(means, float(sum(lengths)), shapely.LineString(corners)))
        here = corners[-1:]
    return tuple(legs)


def _steps(built: Built, way: Way, course: Course) -> Iterator[tuple[Means, float, Floats]]:
    roads, settings, steps = built.roads, built.scenario.settings, way.steps
    for at, edge in enumerate(steps.edge.tolist()):
        length, walked = float(steps.length[at]), float(steps.walked_share[at])
        row = NO_WAY if edge == NO_EDGE else int(built.graph.way[edge])
        if row == NO_WAY:  # a straight walk, a wait, or the last steps to the facility
            if not length:
                continue
            ends = [steps.tail_place[at], steps.head_place[at]]
            corners, forward = np.column_stack([built.node_lon[ends], built.node_lat[ends]]), False
        else:
            corners, forward = course(built, row), roads.u[row] == steps.head_place[at]
        if not settings.in_minutes:
            parts = [
                (Means.FOOT if row == NO_WAY or roads.is_walk[row] else Means.ROAD, length, corners)
            ]
        elif row != NO_WAY and roads.kind[row] in (FERRY, FOOT_FERRY):
            parts = [(Means.FERRY, length, corners)]
        elif 0 < walked < 1:  # straight to a road, and on along it
            parts = [
                (Means.FOOT, length * walked, corners[:2]),
                (Means.VEHICLE, length * (1 - walked), corners[1:]),
            ]
        else:
            parts = [
                (Means.VEHICLE if settings.drives and not walked else Means.FOOT, length, corners)
            ]
        yield from parts if forward else ((m, size, xy[::-1]) for m, size, xy in reversed(parts))
