"""The plan's map as shapes for a drawing that needs no tiles and no scripts."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from reachplan.building.access.choice import access_model
from reachplan.building.built import Built
from reachplan.explain.text.direction import isolated
from reachplan.explain.text.labels import named_places
from reachplan.explain.text.words import distance
from reachplan.explain.works.listing import works_of
from reachplan.export.legend import PEOPLE, people_states
from reachplan.export.map_panels import Frame
from reachplan.export.tables import Tables
from reachplan.model.facts import say
from reachplan.scenario.layers import Floats, Shapes

Mark = tuple[float, float, str]

_METRES_PER_DEGREE = 111_195
_FEW_POINTS = 1_500  # up to here, each has its own dot, sized by its people
_CELL = 4.0
_CELLS_DOWN = 2**16  # more than any panel has
_LETTER_WIDTH, _LINE_HEIGHT = 7.4, 15
_AREA_FOR_A_NAME = 22_000
_MOST_NAMES_TRIED = 200
_AREA_FOR_A_NUMBER = 6_000
_MARK_SIZES, _MOST_UNDER_MARKS = (3.5, 7), 0.03  # of a panel, so that its people still show


@dataclass(frozen=True)
class MapFigure:
    """In drawing units, north up. Lines are SVG path data, and dots (width, path data)."""

    width: int
    height: int
    lines: dict[str, str]
    people: dict[str, list[tuple[float, str]]]
    existing: list[tuple[float, float]]
    mark_size: float  # of a facility that has no number
    new: list[Mark]
    projects: list[Mark]
    names: list[Mark]
    scale_width: float
    scale_label: str


class _Space:
    """The parts of a panel that marks and labels have taken."""

    def __init__(self, frame: Frame) -> None:
        self._size, self._taken = frame.size, [(60.0, frame.size[1] - 14.0, 130.0)]

    def take(self, x: float, y: float, width: float) -> None:
        self._taken.append((x, y, width))

    def label(self, x: float, y: float, text: str) -> Mark | None:
        """The middle of the text, beside its point, or None if no side has room."""
        width = _LETTER_WIDTH * len(text)
        beside = width / 2 + 10
        for dx, dy in ((0, -17), (0, 17), (beside, 0), (-beside, 0)):
            if self.is_free(x + dx, y + dy, width):
                self.take(x + dx, y + dy, width)
                return round(x + dx, 1), round(y + dy, 1), isolated(text)
        return None

    def is_free(self, x: float, y: float, width: float) -> bool:
        across, down = self._size
        return bool(width / 2 < x < across - width / 2 and 10 < y < down - 10) and not any(
            abs(x - a) < (width + w) / 2 and abs(y - b) < _LINE_HEIGHT for a, b, w in self._taken
        )


def shores(built: Built) -> Shapes:
    """The lines of the rivers and lakes that stop a walker."""
    scenario = built.scenario
    if not access_model(scenario.settings).heeds_water:
        return np.zeros(0, object)
    lines, areas = scenario.extract.waterways, scenario.extract.lakes
    if scenario.water is not None:
        lines, areas = scenario.water.lines, scenario.water.areas
    return np.append(lines.lines, shapely.get_rings(shapely.get_parts(areas.polygons)))


def map_figure(tables: Tables, frame: Frame, *, is_overview: bool = False) -> MapFigure:
    """One that `is_overview` has a larger map after it, and numbers only the first works."""
    built, outcome, facilities = tables.built, tables.outcome, tables.facilities
    areas = np.zeros(0, object) if built.districts is None else built.districts.polygons
    network = tables.network
    lines = {
        "borders": shapely.get_rings(shapely.get_parts(areas)),
        "water": shores(built),
        "sound": network["geometry"].to_numpy()[~network["weak"].to_numpy()],
        "weak": network["geometry"].to_numpy()[network["weak"].to_numpy()],
        "upgraded": built.roads.geometry[outcome.upgraded],
    }
    sites = frame.place(np.column_stack([built.sites.lon, built.sites.lat])[facilities.index])
    shown, is_new = frame.shows(sites), (facilities["status"] != "existing").to_numpy()
    space = _Space(frame)
    most = frame.size.prod() / _AREA_FOR_A_NUMBER / (4 if is_overview else 1)
    new, projects = _work_marks(tables, frame, space, most)
    names = _place_names(tables, frame, space)
    room = _MOST_UNDER_MARKS * frame.size.prod() / max(shown.sum(), 1)
    metres = _round_down(min(frame.size[0] / 3, 130) / frame.scale * _METRES_PER_DEGREE)
    return MapFigure(
        width=int(frame.size[0]),
        height=int(frame.size[1]),
        lines={name: frame.path(shapes) for name, shapes in lines.items()},
        people=_dots(tables, frame),
        existing=[(x, y) for x, y in sites[shown & ~is_new].tolist()],
        mark_size=round(float(np.clip(math.sqrt(room), *_MARK_SIZES)), 1),
        new=new,
        projects=projects,
        names=names,
        scale_width=round(metres / _METRES_PER_DEGREE * frame.scale, 1),
        scale_label=distance(metres) if metres < 1000 else say("{km:,g} km", km=metres / 1000),
    )


def _place_names(tables: Tables, frame: Frame, space: _Space) -> list[Mark]:
    """The largest places first, spread out so that a city's suburbs do not take every label."""
    places, room = named_places(tables.built), math.sqrt(_AREA_FOR_A_NAME) / 3
    spots = frame.place(np.column_stack([places.lon, places.lat]))
    marks: list[Mark] = []
    for at in np.flatnonzero(frame.shows(spots))[:_MOST_NAMES_TRIED]:
        x, y = spots[at].tolist()
        if len(marks) > frame.size.prod() / _AREA_FOR_A_NAME:
            break
        if all(math.dist((x, y), mark[:2]) > room for mark in marks):
            marks += filter(None, [space.label(x, y, places.name[at])])
    return marks


def _work_marks(
    tables: Tables, frame: Frame, space: _Space, most: float
) -> tuple[list[Mark], list[Mark]]:
    """The sites and the roads. Each has its number, from the top of the list, if there is room."""
    works, sites, roads = works_of(tables.outcome), list[Mark](), list[Mark]()
    middles = shapely.point_on_surface([work.geometry for work in works])
    spots = frame.place(shapely.get_coordinates(middles))
    for count, at in enumerate(np.flatnonzero(frame.shows(spots))):
        (x, y), label = spots[at].tolist(), works[at].label
        has_room = count < most
        if len(works[at].sites):
            width = 14 + 4 * len(label)
            label *= bool(has_room and space.is_free(x, y, width))
            space.take(x, y, width if label else 8)
            sites.append((x, y, label))
        elif has_room:
            roads += filter(None, [space.label(x, y, label)])
    return sites, roads


def _dots(tables: Tables, frame: Frame) -> dict[str, list[tuple[float, str]]]:
    """Many points are gathered into cells, each coloured as most of its people are."""
    demand, kinds = tables.built.demand, len(PEOPLE)
    places = frame.place(np.column_stack([demand.lon, demand.lat]))
    shown = frame.shows(places)
    if not shown.any():
        return {}
    state, places, people = (
        people_states(tables.outcome)[shown],
        places[shown],
        demand.people[shown],
    )
    widths = 4.0, min(260 / math.sqrt(len(demand)), 22.0)
    if len(demand) > _FEW_POINTS:
        cell, cells = pd.factorize(np.rint(places / _CELL) @ [_CELLS_DOWN, 1], sort=True)
        by_state = np.bincount(kinds * cell + state, people, kinds * len(cells)).reshape(-1, kinds)
        places = np.column_stack(np.divmod(cells, _CELLS_DOWN)) * _CELL
        state, people = by_state.argmax(axis=1), by_state.sum(axis=1)
        widths = 0.35 * _CELL, 1.7 * _CELL
    size = np.sqrt(np.minimum(people / max(np.quantile(people, 0.98), 1), 1))
    width = np.round(widths[0] + np.round(5 * size) / 5 * (widths[1] - widths[0]), 1)

    def path(chosen: Floats) -> str:
        return "".join(f"M{x:g},{y:g}h0" for x, y in chosen.round(1).tolist())

    return {
        name: [
            (each, path(places[(state == code) & (width == each)]))
            for each in np.unique(width[state == code]).tolist()
        ]
        for code, name in enumerate(PEOPLE)
        if (state == code).any()
    }


def _round_down(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length))
    return max(step * power for step in (1, 2, 5) if step * power <= length)
