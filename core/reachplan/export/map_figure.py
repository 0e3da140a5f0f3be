"""The plan's map as shapes for a drawing that needs no tiles and no scripts."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from reachplan.explain.projects import road_projects
from reachplan.explain.words import distance
from reachplan.export.tables import Tables
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Shapes

WIDTH, MARGIN = 1000, 36

_HEIGHTS = (420, 900)
_METRES_PER_DEGREE = 111_195
_FEW_POINTS = 1_500  # up to here, each has its own dot, sized by its people
_CELL = 5.0
_MOST_NUMBERED = 60
_MOST_MARKED = 25  # road projects
_MARK_SPACING = 26
_MOST_CLOSE_UPS = 3
_LEAST_ZOOM = 1.5


@dataclass(frozen=True)
class MapFigure:
    """In drawing units, north up. Lines are SVG path data, and dots (width, path data)."""

    height: int
    lines: dict[str, str]
    people: dict[str, list[tuple[float, str]]]
    existing: list[tuple[float, float]]
    new: list[tuple[float, float, str]]
    projects: list[tuple[float, float, str]]
    scale_width: float
    scale_label: str


class _Frame:
    """Fits longitudes and latitudes to the drawing, at the scale of the middle latitude."""

    def __init__(self, lon: Floats, lat: Floats) -> None:
        self._meridian = lon[0]
        self._squeeze = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.01)
        flat = self._flat(np.column_stack([lon, lat]))
        low, high = flat.min(axis=0), flat.max(axis=0)
        spans = np.maximum(high - low, 0.002)
        self.scale = float(((np.array([WIDTH, _HEIGHTS[1]]) - 2 * MARGIN) / spans).min())
        self.height = max(round(spans[1] * self.scale) + 2 * MARGIN, _HEIGHTS[0])
        self._shift = np.array([WIDTH, self.height]) / 2 - (low + high) / 2 * self.scale

    def place(self, corners: Floats) -> Floats:
        return np.asarray(self._flat(corners) * self.scale + self._shift).round(1)

    def shows(self, places: Floats) -> Flags:
        return np.asarray(((places >= 0) & (places <= [WIDTH, self.height])).all(axis=1))

    def path(self, lines: Shapes) -> str:
        """Without the lines that are out of view, and the corners too close to tell apart."""
        corners, line = shapely.get_coordinates(lines, return_index=True)
        corners = self.place(corners)
        first, last = np.diff(line, prepend=-1) > 0, np.diff(line, append=len(lines)) > 0
        moved = np.diff(np.floor(corners), axis=0, prepend=np.inf).any(axis=1)
        kept = (first | last | moved) & np.isin(line, line[self.shows(corners)])
        corners, line = corners[kept], line[kept]
        moves = np.where(np.diff(line, prepend=-1), "M", " ").tolist()
        return "".join(f"{m}{x:g},{y:g}" for m, (x, y) in zip(moves, corners.tolist(), strict=True))

    def _flat(self, corners: Floats) -> Floats:
        east = (corners[:, 0] - self._meridian + 180) % 360 - 180  # whole across the date line
        return np.column_stack([east * self._squeeze, -corners[:, 1]])


def map_figures(tables: Tables) -> list[MapFigure]:
    """The whole area, then close-ups of the islands or other parts that get the most money."""
    built, outcome = tables.built, tables.outcome
    roads, demand, count = built.roads, built.demand, built.instance.node_count
    graph = sparse.coo_array((np.ones(len(roads)), (roads.u, roads.v)), (count, count))
    _, part = sparse.csgraph.connected_components(graph, directed=False)
    corners, road = shapely.get_coordinates(roads.geometry, return_index=True)
    homes = np.column_stack([demand.lon, demand.lat])[demand.on_network]
    places = np.concatenate([corners, homes, np.column_stack([built.node_lon, built.node_lat])])
    parts = part[np.concatenate([roads.u[road], demand.node[demand.on_network], np.arange(count)])]
    spent = np.bincount(
        part[np.append(built.sites.node[outcome.new_sites], roads.u[outcome.upgraded])],
        np.append(built.sites.cost[outcome.new_sites], roads.cost[outcome.upgraded]),
    )
    whole = _Frame(*places.T)
    dearest = np.argsort(-spent, kind="stable")[: min(np.count_nonzero(spent), _MOST_CLOSE_UPS)]
    close = [_Frame(*places[parts == each].T) for each in dearest]
    close = [frame for frame in close if frame.scale >= _LEAST_ZOOM * whole.scale]
    return [_figure(tables, whole, close), *(_figure(tables, frame, []) for frame in close)]


def _figure(tables: Tables, frame: _Frame, close_ups: list[_Frame]) -> MapFigure:
    built, outcome, facilities = tables.built, tables.outcome, tables.facilities
    roads = built.roads
    areas = np.zeros(0, object) if built.districts is None else built.districts.polygons
    lines = {
        "borders": shapely.get_rings(shapely.get_parts(areas)),
        "sound": roads.geometry[~roads.is_walk & ~roads.weak],
        "weak": np.append(
            roads.geometry[roads.weak & ~outcome.usable], built.closed_roads.geometry
        ),
        "upgraded": roads.geometry[outcome.upgraded],
    }
    sites = frame.place(facilities[["lon", "lat"]].to_numpy(float)).tolist()
    new = len(outcome.new_sites)  # they come first in the table
    metres = _round_down(WIDTH / 5 / frame.scale * _METRES_PER_DEGREE)
    return MapFigure(
        frame.height,
        lines={name: frame.path(shapes) for name, shapes in lines.items()},
        people=_dots(tables, frame),
        existing=[(x, y) for x, y in sites[new:]],
        new=[(x, y, f"{i + 1}" * (new <= _MOST_NUMBERED)) for i, (x, y) in enumerate(sites[:new])],
        projects=_project_marks(tables, frame, close_ups),
        scale_width=round(metres / _METRES_PER_DEGREE * frame.scale, 1),
        scale_label=distance(metres).replace(".0 ", " "),
    )


def _project_marks(
    tables: Tables, frame: _Frame, close_ups: list[_Frame]
) -> list[tuple[float, float, str]]:
    """The numbers of the main projects in view, but for those that a close-up has."""
    built, projects = tables.built, road_projects(tables.outcome)
    middles = built.roads.u[[each.segments[len(each.segments) // 2] for each in projects]]
    corners = np.column_stack([built.node_lon[middles], built.node_lat[middles]])
    places = frame.place(corners)
    wanted = frame.shows(places)
    for closer in close_ups:
        wanted &= ~closer.shows(closer.place(corners))
    marks: list[tuple[float, float, str]] = []
    for at in np.flatnonzero(wanted)[:_MOST_MARKED]:
        x, y = places[at].tolist()
        if all(math.dist((x, y), mark[:2]) > _MARK_SPACING for mark in marks):
            marks.append((x, y, f"R{projects[at].number}"))
    return marks


def _dots(tables: Tables, frame: _Frame) -> dict[str, list[tuple[float, str]]]:
    """Many points are gathered into cells, each coloured as most of its people are."""
    demand, outcome = tables.built.demand, tables.outcome
    states = ["off", "uncovered", "gained", "today"]
    places = frame.place(np.column_stack([demand.lon, demand.lat]))
    shown = frame.shows(places)
    if not shown.any():
        return {}
    state = (demand.on_network.astype(int) + outcome.covered + outcome.covered_today)[shown]
    places, people = places[shown], demand.people[shown]
    widths = 4.0, min(260 / math.sqrt(len(people)), 22.0)
    if len(people) > _FEW_POINTS:
        cells, cell = np.unique(np.round(places / _CELL) @ [1, 1j], return_inverse=True)
        by_state = np.bincount(4 * cell + state, people, 4 * len(cells)).reshape(-1, 4)
        places = np.column_stack([cells.real, cells.imag]) * _CELL
        state, people = by_state.argmax(axis=1), by_state.sum(axis=1)
        widths = 0.35 * _CELL, 1.6 * _CELL
    size = np.sqrt(np.minimum(people / max(np.quantile(people, 0.98), 1), 1))
    width = np.round(widths[0] + np.round(5 * size) / 5 * (widths[1] - widths[0]), 1)

    def path(chosen: Floats) -> str:
        return "".join(f"M{x:g},{y:g}h0" for x, y in chosen.round(1).tolist())

    return {
        name: [
            (each, path(places[(state == code) & (width == each)]))
            for each in np.unique(width[state == code]).tolist()
        ]
        for code, name in enumerate(states)
    }


def _round_down(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length))
    return max(step * power for step in (1, 2, 5) if step * power <= length)
