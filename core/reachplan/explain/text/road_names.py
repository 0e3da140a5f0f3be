"""Naming a stretch of road by its ends, such as "Konna to the RN 6, 4.2 km"."""

from collections import Counter
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from reachplan.building.built import Built
from reachplan.explain.text.names import on_globe
from reachplan.model.facts import AS_WRITTEN, Fact, say, wording
from reachplan.model.kernel import Floats, Ints
from reachplan.model.memo import remembered
from reachplan.scenario.layers import Texts

_AT_PLACE_M, _NEAR_M, _FAR_M = 600, 5000, 25_000

BETWEEN = wording("stretch_between", "{start} to {end}, {km} km")
AROUND = wording("stretch_around", "{place}, {km} km")
ALONG = wording("stretch_along", "{road}: {stretch}")
BRANCHED = wording("stretch_branched", "{stretch} with branches")
AT_PLACE = wording("end_at_place", "At {place}")
AT_DEGREES = wording("end_at_degrees", "{lat}, {lon}")
# By side, in eighths of a turn from the north.
_OFF = (
    wording("end_n_of", "{km:.1f} km N of {place}"),
    wording("end_ne_of", "{km:.1f} km NE of {place}"),
    wording("end_e_of", "{km:.1f} km E of {place}"),
    wording("end_se_of", "{km:.1f} km SE of {place}"),
    wording("end_s_of", "{km:.1f} km S of {place}"),
    wording("end_sw_of", "{km:.1f} km SW of {place}"),
    wording("end_w_of", "{km:.1f} km W of {place}"),
    wording("end_nw_of", "{km:.1f} km NW of {place}"),
)
_SIDE = (
    wording("stretch_north", "North of {place}"),
    wording("stretch_north-east", "North-east of {place}"),
    wording("stretch_east", "East of {place}"),
    wording("stretch_south-east", "South-east of {place}"),
    wording("stretch_south", "South of {place}"),
    wording("stretch_south-west", "South-west of {place}"),
    wording("stretch_west", "West of {place}"),
    wording("stretch_north-west", "North-west of {place}"),
)
_OUT = (
    wording("stretch_to_north", "{place} to the north"),
    wording("stretch_to_north-east", "{place} to the north-east"),
    wording("stretch_to_east", "{place} to the east"),
    wording("stretch_to_south-east", "{place} to the south-east"),
    wording("stretch_to_south", "{place} to the south"),
    wording("stretch_to_south-west", "{place} to the south-west"),
    wording("stretch_to_west", "{place} to the west"),
    wording("stretch_to_north-west", "{place} to the north-west"),
)


class Stretch(NamedTuple):
    """`start` and `end` are the longitude and latitude of its two furthest ends."""

    name: Fact
    start: tuple[float, float]
    end: tuple[float, float]


class _Landmark(NamedTuple):
    name: str
    metres: float
    side: int  # of the landmark, in eighths of a turn from the north


def stretch_of(built: Built, rows: Ints) -> Stretch:
    """For rows of the roads that join up. The end that is nearer to a named place comes first."""
    roads = built.roads
    km, own = float(roads.km[rows].sum()), _names_by_length(roads.name[rows], roads.km[rows])
    nodes, main_km = _furthest_ends(built, rows)
    spots = [(float(built.node_lon[node]), float(built.node_lat[node])) for node in nodes]
    marks = [_landmark(built, *spot) for spot in spots]
    if marks[1] and (not marks[0] or marks[1].metres < marks[0].metres - 1):
        nodes, spots, marks = nodes[::-1], spots[::-1], marks[::-1]
    met = [
        next((n for n in _road_names_at(built).get(node, ()) if n not in own), "") for node in nodes
    ]
    length = say("{km:,.1f}", km=km) if km >= 0.95 else say("{km:.2f}", km=max(km, 0.01))
    start, end = (_end(*each) for each in zip(spots, marks, met, strict=True))
    first, second = marks
    met[0] *= not (first and first.metres <= _AT_PLACE_M)
    is_local = first and second and first.name == second.name and not any(met)
    if first and (start == end or (is_local and first.metres > _AT_PLACE_M)):
        side = AT_PLACE if first.metres <= _AT_PLACE_M else _SIDE[first.side]
        name = AROUND(place=side(place=first.name), km=length)
    elif is_local and first and second:
        name = AROUND(place=_OUT[second.side](place=first.name), km=length)
    else:
        name = BETWEEN(start=start, end=end, km=length)
    if km - main_km > max(0.1 * km, 0.1):
        name = BRANCHED(stretch=name)
    if own and 2 * own.most_common(1)[0][1] >= 1000 * km:
        name = ALONG(road=own.most_common(1)[0][0], stretch=name)
    return Stretch(name, *spots)


def _end(spot: tuple[float, float], mark: _Landmark | None, road: str) -> Fact:
    if mark and mark.metres <= _AT_PLACE_M:
        return AS_WRITTEN(text=mark.name)
    if road:
        return AS_WRITTEN(text=road)
    if mark:
        return _OFF[mark.side](km=round(mark.metres / 1000, 1), place=mark.name)
    return AT_DEGREES(lon=f"{(spot[0] + 180) % 360 - 180:.4f}", lat=f"{spot[1]:.4f}")


def _furthest_ends(built: Built, rows: Ints) -> tuple[list[int], float]:
    """Two nodes, and the km of the way between them. A ring counts as all one way."""
    roads, graph = built.roads, nx.MultiGraph()
    columns = (roads.u[rows], roads.v[rows], roads.km[rows])
    graph.add_weighted_edges_from(zip(*(each.tolist() for each in columns), strict=True))
    if not nx.is_connected(graph):  # as the flooded parts of one road, which are bought together
        nodes = np.array(graph.nodes)
        spots = on_globe(built.node_lon[nodes], built.node_lat[nodes])
        one = np.linalg.norm(spots - spots[0], axis=1).argmax()
        other = np.linalg.norm(spots - spots[one], axis=1).argmax()
        return [int(nodes[one]), int(nodes[other])], float(columns[2].sum())
    ends = [int(columns[0][0])]
    for _ in range(2):
        km = nx.single_source_dijkstra_path_length(graph, ends[-1])
        ends.append(max(km, key=km.__getitem__))
    has_branches = any(degree > 2 for _, degree in graph.degree)
    return ends[1:], km[ends[-1]] if has_branches else float(columns[2].sum())


def _landmark(built: Built, lon: float, lat: float) -> _Landmark | None:
    """A settlement nearby, or else anything with a name nearby, or else the nearest further off."""
    spot, found = on_globe(np.array([lon]), np.array([lat]))[0], []
    for tree, names, lons, lats in _landmarks(built):
        metres, at = tree.query(spot)
        east = ((lon - lons[at] + 180) % 360 - 180) * np.cos(np.radians(lat))
        side = round(float(np.arctan2(east, lat - lats[at]) / (np.pi / 4))) % 8
        found.append(_Landmark(names[at], float(metres), side))
    within = (each for most in (_NEAR_M, _FAR_M) for each in found if each.metres <= most)
    return next(within, None)


@remembered
def _landmarks(built: Built) -> list[tuple[KDTree, Texts, Floats, Floats]]:
    found = []
    for layer in (built.scenario.extract.places, built.demand, built.sites):
        if (named := layer.name != "").any():
            lon, lat = layer.lon[named], layer.lat[named]
            found.append((KDTree(on_globe(lon, lat)), layer.name[named], lon, lat))
    return found


@remembered
def _road_names_at(built: Built) -> dict[int, list[str]]:
    roads, names = built.roads, dict[int, list[str]]()
    for row in np.flatnonzero((roads.name != "") & ~roads.is_walk).tolist():
        for node in (int(roads.u[row]), int(roads.v[row])):
            names.setdefault(node, []).append(roads.name[row])
    return names


def _names_by_length(names: Texts, km: Floats) -> Counter[str]:
    metres = Counter[str]()
    for name, length in zip(names[names != ""], km[names != ""], strict=True):
        metres[name] += round(1000 * length)
    return metres
