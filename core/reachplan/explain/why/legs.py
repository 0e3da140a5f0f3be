"""A way from a home to a facility, in legs on foot, by vehicle and by ferry."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from reachplan.building.built import FERRY, LAND, Built
from reachplan.model.kernel import Floats, Ints

ON_FOOT, BY_VEHICLE, BY_FERRY, BY_ROAD = "on foot", "by vehicle", "by ferry", "by road"


class Leg(NamedTuple):
    """`length` is in seconds or metres, as the radius is. A ferry's includes the wait."""

    means: str
    length: float
    line: shapely.Geometry


def legs_of(built: Built, point: int, path: Ints, site: int) -> tuple[Leg, ...]:
    """In order from the demand point, along these roads and links, to the site."""
    here = np.array([[built.demand.lon[point], built.demand.lat[point]]])
    door = np.array([[built.sites.lon[site], built.sites.lat[site]]])
    steps = [*_steps(built, int(built.demand.node[point]), path), (ON_FOOT, 0.0, door)]
    legs = []
    for means, group in groupby([(ON_FOOT, 0.0, here), *steps], key=lambda step: step[0]):
        _, lengths, parts = zip(*group, strict=True)
        corners = np.concatenate([here, *parts])
        legs.append(Leg(means, float(sum(lengths)), shapely.LineString(corners)))
        here = corners[-1:]
    return tuple(legs)


def by_means(built: Built, legs: tuple[Leg, ...]) -> str:
    """Such as " (11 min on foot, 6 min by vehicle)". Empty for a distance."""
    seconds = Counter[str]()
    for leg in legs:
        seconds[leg.means] += round(leg.length)
    used = +seconds
    if built.length_unit == "m" or not used:
        return ""
    if len(used) == 1:
        return f" {next(iter(used))}"
    # Rounded so that the parts add up to the whole, which is rounded up.
    minutes = np.diff(np.ceil(np.cumsum(list(used.values())) / 60), prepend=0)
    parts = (
        f"{f'{count:,.0f}' if count else 'under 1'} min {means}"
        for means, count in zip(used, minutes, strict=True)
    )
    return f" ({', '.join(parts)})"


def _steps(built: Built, node: int, path: Ints) -> Iterator[tuple[str, float, Floats]]:
    roads, settings = built.roads, built.scenario.settings
    for road in path.tolist():
        length, walked = float(built.instance.road_length[road]), float(roads.walked_share[road])
        corners, forward = shapely.get_coordinates(roads.geometry[road]), roads.u[road] == node
        if roads.kind[road] == LAND and settings.join == "nearest":
            # The far end of the walk is shared with the neighbours, so it is left out.
            joins = built.road_node[node]
            corners = np.array([[built.node_lon[joins], built.node_lat[joins]]])
        if not settings.in_minutes:
            means = ON_FOOT if roads.is_walk[road] else BY_ROAD
            parts = [(means, 1000 * float(roads.km[road]), corners)]
        elif roads.kind[road] == FERRY:
            parts = [(BY_FERRY, length, corners)]
        elif 0 < walked < 1:  # straight to a road, and on along it
            parts = [
                (ON_FOOT, length * walked, corners[:2]),
                (BY_VEHICLE, length * (1 - walked), corners[1:]),
            ]
        else:
            parts = [(ON_FOOT if walked or not settings.drives else BY_VEHICLE, length, corners)]
        yield from parts if forward else ((m, size, xy[::-1]) for m, size, xy in reversed(parts))
        node = int(roads.u[road] + roads.v[road] - node)
