"""Longitudes that run on across the 180th meridian, so that a region there stays in one piece.

Every layer of a scenario is in the frame of its roads: 179.9° W is 180.1 where they straddle the
meridian. Only what leaves Reachplan is wrapped to the usual range again.
"""

from typing import Any

import numpy as np
import shapely
import shapely.affinity

from reachplan.scenario.layers import Bounds, Floats, Shapes

_SAME_SIDE = 90  # degrees from the middle; what lies further away keeps its usual longitude


def wrapped(lon: Any) -> Floats:
    """From -180 to 180."""
    return np.asarray(np.where(np.abs(lon) > 180, lon - 360 * np.round(lon / 360), lon))


def middle_of(bounds: Bounds) -> float:
    return (bounds[0] + bounds[2]) / 2


def own_middle(lon: Floats) -> float:
    """The middle of the frame in which these longitudes lie together: 180 or 0."""
    usual = wrapped(lon)
    return 180.0 if len(lon) and np.ptp(usual) > 180 > np.ptp(usual % 360) else 0.0


def lon_near(lon: Any, middle: float) -> Floats:
    """The longitudes in the frame around `middle`."""
    turned = lon - 360 * np.round((lon - middle) / 360)
    return np.asarray(np.where(np.abs(turned - middle) < _SAME_SIDE, turned, wrapped(lon)))


def shapes_near(shapes: Shapes, middle: float | None = None) -> Shapes:
    """The shapes in the frame around `middle`, or else in their own. Each stays in one piece."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    middle = own_middle(xy[:, 0]) if middle is None else middle
    lon = lon_near(xy[:, 0], middle)
    west, _, east, _ = shapely.bounds(shapes).T
    torn = east - west > 180
    if (lon == xy[:, 0]).all() and not torn.any():
        return shapes
    torn[owner[1:][(np.abs(np.diff(lon)) > 180) & (np.diff(owner) == 0)]] = True
    moved: Shapes = shapely.set_coordinates(shapes.copy(), np.column_stack([lon, xy[:, 1]]))
    for position in np.flatnonzero(torn):
        parts = [_part_near(part, middle) for part in shapely.get_parts(shapes[position])]
        if shapely.get_dimensions(shapes[position]) == 2:
            valid = shapely.make_valid(parts, method="structure", keep_collapsed=False)
            moved[position] = shapely.union_all(valid)
        else:
            moved[position] = _collected(parts)
    return moved


def cut_at_meridian(shapes: Any) -> Shapes:
    """With usual longitudes. A shape across the meridian gets a part on either side."""
    result = np.array(shapes, dtype=object)
    west, _, east, _ = shapely.bounds(result).T
    for position in np.flatnonzero((west < -180) | (east > 180)):
        shape, parts = result[position], []
        for turn in (-360, 0, 360):
            side = shapely.intersection(shape, shapely.box(turn - 180, -90, turn + 180, 90))
            pieces = shapely.get_parts(shapely.affinity.translate(side, -turn))
            alike = shapely.get_dimensions(pieces) == shapely.get_dimensions(shape)
            parts += list(pieces[alike & ~shapely.is_empty(pieces)])
        if not parts:  # a line of no length
            parts = [shapely.affinity.translate(shape, -360 * np.sign(east[position]))]
        result[position] = _collected(parts)
    return result


def _part_near(part: Any, middle: float) -> Any:
    lon, lat = shapely.get_coordinates(part).T
    if not len(lon):
        return part
    if np.ptp(lon) > 180 > np.ptp(lon % 360) > 0:
        lon = lon % 360
    centre = (lon.min() + lon.max()) / 2
    lon = lon + 360 * np.round((lon_near(centre, middle) - centre) / 360)
    return shapely.set_coordinates(part, np.column_stack([lon, lat]))


def _collected(parts: list[Any]) -> Any:
    collect = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
    if len(parts) == 1:
        return parts[0]
    kinds = set(shapely.get_type_id(parts).tolist())
    if len(kinds) > 1 or max(kinds) > shapely.GeometryType.POLYGON:
        return shapely.geometrycollections(parts)
    return collect[shapely.get_dimensions(parts[0])](parts)
