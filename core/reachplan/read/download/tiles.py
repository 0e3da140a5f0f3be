"""Cutting an area into tiles that the server will answer, and asking for each in turn."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely
from pyproj import Geod
from shapely.affinity import translate

from reachplan.model.facts import say
from reachplan.read.download.session import Element, Session
from reachplan.read.download.troubles import TooMuchError
from reachplan.spatial.measure import METRES_PER_DEGREE

SIDE_METRES = 49_000  # with its margin, a tile stays under OSMnx's 2,500 km²
MARGIN_DEGREES = 0.002  # tiles overlap, so that nothing falls between them
MOST_SPLITS = 4  # down to about 3 km
_WORLD = shapely.box(-180, -90, 180, 90)
_WAS_SPLIT = "split"


def square_km(area: Any) -> float:
    size = 0.0
    for part in shapely.get_parts(area):
        west, _, east, _ = part.bounds
        if east - west > 180:  # a geodesic polygon cannot be larger than half the Earth
            size += part.area * METRES_PER_DEGREE**2
        else:
            outline = shapely.segmentize(part.exterior, 1.0)
            size += abs(Geod(ellps="WGS84").polygon_area_perimeter(*outline.xy)[0])
    return size / 1e6


def tiles_of(area: Any) -> list[Any]:
    """The parts of an area in each cell of a grid. Cells that it does not touch are left out."""
    tiles = []
    for turn in (0, -360, 360):  # for an area that runs on past the 180th meridian
        if (part := _WORLD.intersection(translate(area, turn))).area > 0:
            west, south, east, north = part.bounds
            widest = math.cos(math.radians(min(max(0, south), north)))
            across = math.ceil((east - west) * widest * METRES_PER_DEGREE / SIDE_METRES)
            tiles += _cut(
                part, across, math.ceil((north - south) * METRES_PER_DEGREE / SIDE_METRES)
            )
    return tiles


def outline_of(tile: Any) -> Any:
    """A query repeats its outline, so ask for a simple one around the tile and clip afterwards."""
    around = tile.convex_hull.buffer(MARGIN_DEGREES, join_style="mitre", mitre_limit=1.5)
    return around.simplify(MARGIN_DEGREES / 2).intersection(_WORLD)


def query_for(tile: Any, ask: Callable[[str], str]) -> str:
    """`ask` makes a query of Overpass's filter for the tile."""
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in outline_of(tile).exterior.coords)
    return ask(f"(poly:'{corners}')")


def fetch_tiles(
    session: Session, step: str, tiles: list[Any], ask: Callable[[str], str]
) -> Iterator[Element]:
    """The elements in each tile. One that lies in several tiles comes several times."""
    for number, tile in enumerate(tiles, 1):
        of_tile = say(
            "{step}, tile {number} of {tiles}", step=step, number=number, tiles=len(tiles)
        )
        yield from _fetch(session, of_tile if len(tiles) > 1 else step, tile, ask, MOST_SPLITS)


def _fetch(
    session: Session, step: str, tile: Any, ask: Callable[[str], str], splits_left: int
) -> Iterator[Element]:
    query = query_for(tile, ask)
    if not session.cache.noted(query, _WAS_SPLIT):
        try:
            yield from session.elements(step, query, can_split=splits_left > 0)
        except TooMuchError:
            session.tell(
                say("{step}: that was too much for the server. Asking for it in parts…", step=step)
            )
        else:
            return
    parts = _cut(tile, 2, 2)
    for number, part in enumerate(parts, 1):
        yield from _fetch(
            session,
            say("{step}, part {number} of {parts}", step=step, number=number, parts=len(parts)),
            part,
            ask,
            splits_left - 1,
        )
        session.cache.note(query, _WAS_SPLIT, 1)  # only now is it known that splitting helps


def _cut(shape: Any, across: int, up: int) -> list[Any]:
    west, south, east, north = shape.bounds
    lon, lat = np.meshgrid(np.linspace(west, east, across + 1), np.linspace(south, north, up + 1))
    cells = shapely.box(lon[:-1, :-1], lat[:-1, :-1], lon[1:, 1:], lat[1:, 1:]).ravel()
    shapely.prepare(shape)
    parts = shapely.intersection(shape, cells[shapely.intersects(shape, cells)])
    return list(parts[shapely.area(parts) > 0])
