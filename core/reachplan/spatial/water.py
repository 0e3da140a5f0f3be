"""Water as shapes in metres: the sea from its coastline, wet raster cells, banks and corners."""

import math

import numpy as np
import shapely
from rasterio import features
from rasterio.transform import Affine
from shapely.geometry import shape

from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Bounds, Floats, Shapes

MOST_OUTLINED_CELLS = 4_000_000
BANK_M = 3  # how far from the water a bank lies
CORNER_PRECISION_M = 10
MOST_ROADS_AT_SEA = 0.1  # as a share: piers, causeways, and a coast that is drawn roughly

NO_SHAPES = np.empty(0, object)


def sea_of(coastlines: Shapes, extent: shapely.Polygon, on_roads: Floats) -> Shapes:
    """The parts of `extent` that lie to the right of the coastlines.

    Where the mainland's coast breaks off or is missing, one face holds both it and the sea round
    the islands. That face is not sea, which the points `on_roads` in it show.
    """
    inside = shapely.intersection(coastlines, extent)
    lines = shapely.get_parts(shapely.union_all([*inside, extent.exterior], grid_size=0.01))
    faces, cuts, dangles, _ = map(shapely.get_parts, shapely.polygonize_full(lines))
    corners, line = shapely.get_coordinates(coastlines, return_index=True)
    along = np.diff(corners, axis=0)
    real = (line[:-1] == line[1:]) & (np.hypot(*along.T) > 1)
    middle, along = (corners[:-1] + along / 2)[real], along[real]
    to_right = 0.2 * along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    right, left = (
        np.bincount(holding(faces, middle + side * to_right)[0], minlength=len(faces))
        for side in (1, -1)
    )
    loose = shapely.get_coordinates(shapely.point_on_surface(np.append(cuts, dangles)))
    breaks, roads = (
        np.bincount(holding(faces, xy)[0], minlength=len(faces)) for xy in (loose, on_roads)
    )
    is_land = roads > np.where(breaks > 0, 0, MOST_ROADS_AT_SEA * len(on_roads))
    return np.asarray(faces[(right > 10 * left) & ~is_land], object)


def holding(polygons: Shapes, xy: Floats) -> np.ndarray:
    """Two rows: positions of polygons, and of the points that lie in them."""
    if not len(polygons):
        return np.zeros((2, 0), np.int64)
    return np.asarray(shapely.STRtree(shapely.points(xy)).query(polygons, predicate="intersects"))


def lies_in(polygons: Shapes, xy: Floats) -> Flags:
    inside = np.zeros(len(xy), bool)
    inside[holding(polygons, xy)[1]] = True
    return inside


def outlines(cells: Flags, bounds: Bounds, least_cells: int = 1) -> Shapes:
    """The marked cells of a grid as polygons in degrees, less patches under `least_cells`."""
    step = math.ceil(math.sqrt(cells.size / MOST_OUTLINED_CELLS))
    (west, south, east, north), (rows, columns) = bounds, cells.shape
    marked = cells[step // 2 :: step, step // 2 :: step].astype(np.uint8)
    if 1 < (least := least_cells // step**2) < marked.size:
        marked &= features.sieve(marked, least, connectivity=8)
    if not marked.any():
        return NO_SHAPES
    place = Affine(step * (east - west) / columns, 0, west, 0, step * (south - north) / rows, north)
    found = features.shapes(marked, marked > 0, transform=place)
    return np.fromiter((shape(outline) for outline, _ in found), object)


def bank_points(polygons: Shapes, near: Floats, within_m: float) -> Floats:
    """Dry points along the shores of these polygons, around the points `near`."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    corners, ring = shapely.get_coordinates(shapely.segmentize(rings, 20), return_index=True)
    along = np.diff(corners, axis=0)
    real = (ring[:-1] == ring[1:]) & along.any(axis=1)
    middle, along = (corners[:-1] + along / 2)[real], along[real]
    banks = middle + BANK_M * along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    low, high = near.min(axis=0) - within_m, near.max(axis=0) + within_m
    banks = banks[((banks >= low) & (banks <= high)).all(axis=1)]
    return np.asarray(banks[~lies_in(polygons, banks)])


def corners_round(barriers: Shapes, most: int) -> Floats:
    """Points a little outside the barriers' corners, at which a walk round them turns.

    The barriers are simplified until they have no more than `most` corners.
    """
    precision = float(CORNER_PRECISION_M)
    while True:
        plain = shapely.simplify(barriers[shapely.length(barriers) > 2 * precision], precision)
        if shapely.get_num_coordinates(plain).sum() <= 3 * most:
            wider = shapely.buffer(
                plain, 1.2 * precision, cap_style="square", join_style="mitre", mitre_limit=2
            )
            corners = _convex_corners(shapely.get_parts(wider))
            if len(corners) <= most:
                return corners
        precision *= 1.6


def _convex_corners(polygons: Shapes) -> Floats:
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    at = np.flatnonzero(ring[:-1] == ring[1:])  # without each ring's closing corner
    before = np.where(ring[at - 1] == ring[at], at - 1, -1)
    opens = (before < 0) | (at == 0)
    before[opens] = np.searchsorted(ring, ring[at[opens]], side="right") - 2
    into, out = corners[at] - corners[before], corners[at + 1] - corners[at]
    return np.asarray(corners[at[into[:, 0] * out[:, 1] > into[:, 1] * out[:, 0]]])
