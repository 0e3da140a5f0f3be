"""Which parts of a region get a map of their own, and how each fits its box."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from reachplan.explain.plan.outcome import Outcome
from reachplan.model.kernel import Flags, Ints
from reachplan.scenario.layers import Floats, Shapes

WIDTH, GUTTER = 1000, 8  # drawing units

_MARGIN = 22
_MOST_CORNERS = 50_000  # in one path, which keeps the report of a country small enough to send
_CELLS_ACROSS = 40  # land that an empty cell of this grid parts from the rest is an island
_MOST_PANELS = 6
_LEAST_PEOPLE = 0.01  # as a share, for an island where nothing is built
_LEAST_SHOWN = 0.99  # of the people, or else there is one map of the whole
_LEAST_ZOOM = 1.2
_NARROWEST = 0.45  # a panel's width over its height, before the row is fitted
_LEAST_WIDTH = 120  # of a panel, which has its margins and a scale bar


class Frame:
    """Fits longitudes and latitudes to a box, at the scale of the middle latitude."""

    def __init__(self, places: Floats, width: float, height: float) -> None:
        lat, self._meridian = places[:, 1], places[0, 0]
        self._squeeze = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.01)
        flat = self._flat(places)
        low, high = flat.min(axis=0), flat.max(axis=0)
        self.spans = np.maximum(high - low, 0.002)
        self.size = np.array([round(width), round(height)])
        inside = np.maximum(self.size - 2 * _MARGIN, self.size / 2)
        self.scale = float((inside / self.spans).min())
        self._shift = self.size / 2 - (low + high) / 2 * self.scale

    def place(self, corners: Floats) -> Floats:
        return np.asarray(self._flat(corners) * self.scale + self._shift).round(1)

    def shows(self, places: Floats) -> Flags:
        (x, y), (width, height) = places.T, self.size
        return np.asarray((x >= 0) & (x <= width) & (y >= 0) & (y <= height))

    def path(self, lines: Shapes) -> str:
        """SVG path data, without lines out of view and corners too close to tell apart."""
        corners, line = shapely.get_coordinates(lines, return_index=True)
        corners = self.place(corners)
        first, last = np.diff(line, prepend=-1) > 0, np.diff(line, append=len(lines)) > 0
        moved = np.diff(np.floor(corners), axis=0, prepend=np.inf).any(axis=1)
        in_view = np.bincount(line, self.shows(corners), len(lines)) > 0
        kept = (first | last | moved) & in_view[line]
        corners, line = corners[kept], line[kept]
        if len(corners) > _MOST_CORNERS:
            return _coarse_path(corners, line)
        starts = np.diff(line, prepend=-1) > 0
        goes_on = starts & ~np.diff(corners, axis=0, prepend=np.inf).any(axis=1)
        moves, corners = np.where(starts, "M", " ")[~goes_on].tolist(), corners[~goes_on]
        return "".join(f"{m}{x:g},{y:g}" for m, (x, y) in zip(moves, corners.tolist(), strict=True))

    def _flat(self, corners: Floats) -> Floats:
        east = _east_of(self._meridian, corners)
        return np.column_stack([east * self._squeeze, -corners[:, 1]])


def _east_of(meridian: float, places: Floats) -> Floats:
    """In degrees, from -180 to 180, so that a region stays whole across the date line."""
    east = places[:, 0] - meridian
    return np.asarray(east - 360 * np.floor((east + 180) / 360))


def _outline(places: Floats) -> Floats:
    """The few of these places that give the same frame as all."""
    east, north = _east_of(places[0, 0], places), places[:, 1]
    extremes = np.array([0, east.argmin(), east.argmax(), north.argmin(), north.argmax()])
    return np.asarray(places[extremes])


def _coarse_path(corners: Floats, line: Ints) -> str:
    """As steps between the points of a grid, each step once. The grid is as fine as will fit."""
    for size in count(1):
        points = np.rint(corners / size).astype(np.int64) * size
        number = points @ (2**15, 1)
        step = np.flatnonzero((line[1:] == line[:-1]) & (number[1:] != number[:-1]))
        low, high = np.sort([number[step], number[step + 1]], axis=0)
        step = np.sort(step[np.unique(low * 2**32 + high, return_index=True)[1]])
        if len(step) <= _MOST_CORNERS:
            break
    jumps = number[step] != np.append(-(2**62), number[step[:-1] + 1])
    rows = np.column_stack([jumps, points[step], points[step + 1] - points[step]]).tolist()
    return "".join(f"M{x},{y}l{dx},{dy}" if jump else f" {dx},{dy}" for jump, x, y, dx, dy in rows)


class Land(NamedTuple):
    """Longitudes and latitudes that outline the whole region, and each of its islands."""

    whole: Floats
    islands: list[Floats]


def find_islands(outcome: Outcome) -> Land:
    """Islands are told by the empty space between them, as ferries may join their roads."""
    built = outcome.built
    demand, sites, roads = built.demand, built.sites, built.roads
    homes = np.column_stack([demand.lon, demand.lat])[demand.on_network]
    bought = np.concatenate(
        [
            np.column_stack([sites.lon, sites.lat])[outcome.new_sites],
            shapely.get_coordinates(roads.geometry[outcome.upgraded]),
        ]
    )
    # Cut into short pieces, so that a long straight road leaves no empty cell.
    lines = built.scenario.roads.lines
    corners = shapely.get_coordinates(lines)
    step = Frame(_outline(corners), WIDTH, WIDTH).spans.max() / _CELLS_ACROSS / 2
    length = shapely.length(lines)
    between = shapely.segmentize(lines[(length > step) & (length < 180)], step)
    places = np.concatenate([homes, bought, corners, shapely.get_coordinates(between)])
    outline = _outline(places)
    whole = Frame(outline, WIDTH, WIDTH)
    island = _clusters(whole.place(places))
    people = np.bincount(island[: len(homes)], demand.people[demand.on_network], island.max() + 1)
    wanted = people >= _LEAST_PEOPLE * max(people.sum(), 1)
    wanted[island[len(homes) : len(homes) + len(bought)]] = True
    if not 1 < wanted.sum() <= _MOST_PANELS or people[wanted].sum() < _LEAST_SHOWN * people.sum():
        return Land(outline, [])
    islands = [_outline(places[island == each]) for each in np.flatnonzero(wanted)]
    return Land(outline, sorted(islands, key=lambda each: whole.place(each[:1])[0, 0]))


def frames(land: Land, height: int) -> list[list[Frame]]:
    """Rows of panels that fill a box of this height, west to east, in the largest scale."""
    whole = Frame(land.whole, WIDTH, height)
    islands = land.islands
    layouts = [
        [_row(islands[i : i + across], (height + GUTTER) / rows - GUTTER) for i in starts]
        for across in range(1, len(islands) + 1)
        for starts in [range(0, len(islands), across)]
        for rows in [len(starts)]
    ]
    best = max(layouts, key=_mean_scale, default=None)
    return best if best and _mean_scale(best) >= _LEAST_ZOOM * whole.scale else [[whole]]


def _row(islands: list[Floats], height: float) -> list[Frame]:
    spans = np.array([Frame(each, WIDTH, WIDTH).spans for each in islands])
    widths = np.maximum(spans[:, 0], _NARROWEST * spans[:, 1].max())
    room = WIDTH - GUTTER * (len(islands) - 1)
    widths *= room / widths.sum()
    spare = np.maximum(widths - _LEAST_WIDTH, 0)
    widths = _LEAST_WIDTH + spare * (room - _LEAST_WIDTH * len(islands)) / spare.sum()
    return [Frame(each, width, height) for each, width in zip(islands, widths, strict=True)]


def _mean_scale(rows: list[list[Frame]]) -> float:
    """The harmonic mean, so that no island is made tiny for the sake of the others."""
    return float(1 / np.mean([1 / frame.scale for row in rows for frame in row]))


def _clusters(spots: Floats) -> Ints:
    cells = (spots * _CELLS_ACROSS).astype(np.int64) // WIDTH
    taken = np.zeros((_CELLS_ACROSS + 1, _CELLS_ACROSS + 1), bool)
    taken[cells[:, 0], cells[:, 1]] = True
    labels, _ = ndimage.label(taken, np.ones((3, 3)))
    return np.asarray(labels[cells[:, 0], cells[:, 1]] - 1, np.int64)
