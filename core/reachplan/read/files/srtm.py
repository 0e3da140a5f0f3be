"""SRTM tiles: bare heights, whose place on the map is told only by the file's name."""

import math
import re
from pathlib import Path

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say

_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_VOID = -32768


def as_geotiff(path: Path, name: str, target: Path) -> Path:
    """Write the tile at `path` to `target`. `name` is such as S12E043.hgt."""
    import rasterio

    side, corner = math.isqrt(path.stat().st_size // 2), _CORNER.search(name)
    if corner is None:
        raise InputError(
            say("{name}: an SRTM tile must keep a name such as S12E043.hgt.", name=name)
        )
    if side not in (1201, 3601) or 2 * side**2 != path.stat().st_size:
        raise InputError(
            say("{name} is not a whole SRTM tile, of 1,201 or 3,601 cells each way.", name=name)
        )
    south = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west = int(corner[4]) * (1 if corner[3] in "Ee" else -1)
    cell = 1 / (side - 1)  # the outer cells are centred on the whole degrees
    place = rasterio.Affine(cell, 0, west - cell / 2, 0, -cell, south + 1 + cell / 2)
    layout = {"width": side, "height": side, "count": 1, "dtype": "int16", "nodata": _VOID}
    with rasterio.open(target, "w", "GTiff", crs="EPSG:4326", transform=place, **layout) as tile:
        tile.write(np.fromfile(path, ">i2").astype(np.int16).reshape(side, side), 1)
    return target
