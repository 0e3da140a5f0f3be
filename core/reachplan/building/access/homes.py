"""Where homes and sites stand on the ground, with close neighbours merged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.sites import Sites
from reachplan.building.tables import OFF_NETWORK
from reachplan.model.kernel import Flags
from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Floats, Integers, PointLayer, RoadLayer
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.frame import apart
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import RoadFinder, Snaps, finder_among, nearest_road, nearest_to

MOST_EXACT_POINTS = 3000  # more demand points than this are merged, or share their walks
DOORSTEP_M = 50  # those who stand in water reach a road this near...
FLOODED_DOORSTEP_M = 250  # ...or this near, if it is flooded too and has to be raised first
_ENOUGH_SQUARES = 6000  # smaller squares are used while there are no more than this
_MOST_ROUNDS = 4  # of dividing a square along the water that crosses it


@dataclass(frozen=True, eq=False)
class Places:
    """`xy` holds the sites that are `attached`, and then the homes."""

    xy: Floats
    attached: Flags
    home: Integers  # for each demand point, counted from the first home; or OFF_NETWORK
    square_m: float  # 0 if each point is a home of its own
    people_walk_m: Floats  # to the nearest road
    site_walk_m: Floats

    @property
    def site_count(self) -> int:
        return int(self.attached.sum())

    def nodes(self, first: int, is_joined: Flags) -> tuple[Integers, Integers]:
        """Of each site and demand point, if `xy` is numbered from `first`."""
        site_node = np.where(self.attached, first + np.cumsum(self.attached) - 1, OFF_NETWORK)
        place = self.site_count + self.home
        on = self.home != OFF_NETWORK
        on[on] = is_joined[place[on]]
        return site_node, np.where(on, first + place, OFF_NETWORK)


class RoadAccess(NamedTuple):
    """For each point, the nearest place on some of the roads, and where that is on the ground."""

    mark: Floats
    xy: Floats


def places_of(
    roads: RoadLayer, ground: Ground, people: PointLayer, sites: Sites, settings: ScenarioSettings
) -> Places:
    from_home, from_site = nearest_to(roads, people), nearest_road(roads, sites.lon, sites.lat)

    def standing(lon: Floats, lat: Floats, snaps: Snaps) -> Floats:
        if settings.count_walk:
            return ground.on_the_bank(ground.frame.to_metres(lon, lat))
        return ground.frame.to_metres(*reference_of(roads).position(snaps.mark))

    homes = standing(people.lon, people.lat, from_home)
    checkpoint()
    spots, longest = standing(sites.lon, sites.lat, from_site), settings.longest_walk_m
    on = _within_walk(homes, from_home, spots if settings.count_walk else spots[:0], longest)
    attached = _within_walk(spots, from_site, homes if settings.count_walk else homes[:0], longest)
    home, homes, square_m = np.full(len(on), OFF_NETWORK), homes[on], 0.0
    home[on] = np.arange(len(homes))
    if len(on) > MOST_EXACT_POINTS and len(homes):
        square_m = _square_size(homes, settings.home_square_m)
        home[on], homes = _merged(homes, people.people[on] + 1e-6, square_m, ground)
    xy = np.vstack([spots[attached], homes])
    return Places(xy, attached, home, square_m, from_home.metres, from_site.metres)


def finder_of(roads: RoadLayer, chosen: Flags) -> RoadFinder:
    """Of the chosen roads, or of all if none is chosen."""
    return finder_among(roads, chosen if chosen.any() else ~chosen)


def access_to(roads: RoadLayer, finder: RoadFinder, ground: Ground, xy: Floats) -> RoadAccess:
    mark = finder.nearest(*ground.frame.to_degrees(xy).T).mark if len(xy) else np.zeros(0)
    return RoadAccess(mark, ground.frame.to_metres(*reference_of(roads).position(mark)))


def on_doorstep(metres: Floats, road_is_closed: Flags) -> Flags:
    """Whether those who stand in water can get to a road at this distance."""
    return np.asarray(metres <= np.where(road_is_closed, FLOODED_DOORSTEP_M, DOORSTEP_M))


def _within_walk(xy: Floats, snaps: Snaps, others: Floats, longest_m: float) -> Flags:
    near: Flags = np.round(snaps.metres, 1) <= longest_m
    if not near.all():
        near[~near] = KDTree(others).query(xy[~near])[0] <= longest_m
    return near


def _squares(xy: Floats, size: float) -> Integers:
    column, row = np.floor(xy / size).astype(np.int64).T
    return np.asarray(np.unique(column * 2**31 + row, return_inverse=True)[1], np.int64)


def _square_size(xy: Floats, largest_m: float) -> float:
    some = xy[: 20 * _ENOUGH_SQUARES]  # in a country these alone fill too many
    for size in (round(largest_m * share) for share in (0.35, 0.5, 0.7)):
        if all(_squares(points, size).max() < _ENOUGH_SQUARES for points in (some, xy)):
            return size
    return largest_m


def _merged(xy: Floats, weight: Floats, size: float, ground: Ground) -> tuple[Integers, Floats]:
    """The group of each point, and each group's centre. Water parts a square into groups."""

    def centres_of(points: Integers, group: Integers) -> Floats:
        sums = [np.bincount(group, weight[points] * xy[points, axis]) for axis in (0, 1)]
        return np.asarray(np.column_stack(sums) / np.bincount(group, weight[points])[:, None])

    home, centres, left = np.zeros(len(xy), np.int64), np.zeros((0, 2)), np.arange(len(xy))
    for _ in range(_MOST_ROUNDS):
        if not len(left):
            break
        checkpoint()
        square = _squares(xy[left], size)
        order = np.lexsort((apart(xy[left], centres_of(left, square)[square]), square))
        checkpoint()
        seed = left[order[np.unique(square[order], return_index=True)[1]]]
        joins = ~ground.is_blocked(xy[left], xy[seed][square])
        centre = centres_of(left[joins], square[joins])
        centre = np.where(ground.is_blocked(centre, xy[seed])[:, None], xy[seed], centre)
        home[left[joins]] = len(centres) + square[joins]
        centres, left = np.vstack([centres, centre]), left[~joins]
    home[left] = len(centres) + np.arange(len(left))
    return home, np.vstack([centres, xy[left]])
