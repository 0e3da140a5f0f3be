"""Choosing among the nested administrative boundaries of a map."""

from dataclasses import replace

import numpy as np
import shapely

from reachplan.scenario.layers import AreaLayer, Bounds


def choose_districts(districts: AreaLayer, near: Bounds | None = None) -> AreaLayer:
    """The one administrative level that best divides an area.

    That is the level nearest to 20 districts, among those that cover most of what the best
    one does: boundaries are often mapped only in part.
    """
    if near is not None:
        districts = districts.take(shapely.intersects(shapely.box(*near), districts.polygons))
    levels = sorted(set(districts.kind))
    if not levels:
        return districts
    shapes = districts.polygons
    size = shapely.area(
        shapes if near is None else shapely.intersection(shapes, shapely.box(*near))
    )
    count = {level: int((districts.kind == level).sum()) for level in levels}
    cover = {level: size[districts.kind == level].sum() for level in levels}
    dividing = [level for level in levels if count[level] > 1] or levels
    widest = max(cover[level] for level in dividing)
    # The upper levels often include the sea, so a third of their area can be all of the land.
    whole = [level for level in dividing if cover[level] >= widest / 3]
    best = min(whole, key=lambda level: abs(np.log(count[level] / 20)))
    chosen = districts.take(districts.kind == best)
    return replace(chosen, report=replace(chosen.report, rows=len(chosen)))
