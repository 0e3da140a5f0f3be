"""Coordinate systems, and where a layer lies against the roads."""

import math
import re
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from reachplan.model.errors import InputError
from reachplan.model.facts import say, wording
from reachplan.read.vocabulary.problems import explaining, quoted
from reachplan.scenario.layers import Bounds, Floats, Shapes
from reachplan.spatial.meridian import shapes_near

WGS84 = "EPSG:4326"
METRES_PER_DEGREE = 111_195.0
MARGIN_METRES = 5_000.0  # around the roads, within which data counts as theirs
CHOOSE_CRS = wording(
    "choose_crs", "Choose its CRS, such as EPSG:32738, or save it again with one."
)()

# A definition can name grid files, which PROJ would open.
_NAMES_A_FILE = re.compile(
    r"(\b(\w*grids|init|file|model)\s*=\s*\S*|(PARAMETERFILE|PROJ4_GRIDS)[^\]]*,[^\]]*)[/\\]",
    re.IGNORECASE,
)


def parse_crs(definition: Any, source: str) -> CRS:
    text = definition if isinstance(definition, str) else definition.to_wkt()
    refuse_file_in_crs(text, source)
    try:
        crs = CRS.from_user_input(text.strip())
    except (ProjError, ValueError) as error:
        raise InputError(
            say(
                "{source}: {text} is not a known CRS. {choose_crs}",
                source=source,
                text=quoted(text),
                choose_crs=CHOOSE_CRS,
            )
        ) from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            say(
                "{source} has a CRS that does not place it on the Earth. {choose_crs}",
                source=source,
                choose_crs=CHOOSE_CRS,
            )
        )
    return crs


def refuse_file_in_crs(text: str, source: str) -> None:
    if _NAMES_A_FILE.search(text[:20_000]) or len(text) > 20_000:
        raise InputError(
            say(
                "{source} has a CRS that refers to another file. {choose_crs}",
                source=source,
                choose_crs=CHOOSE_CRS,
            )
        )


def crs_label(crs: CRS) -> str:
    authority = crs.to_authority()
    return ":".join(authority) if authority else crs.name


def is_wgs84(crs: CRS) -> bool:
    return crs.equals(WGS84, ignore_axis_order=True)


def to_degrees(crs: CRS, x: Floats, y: Floats, source: str) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. They are infinite where the CRS does not reach."""
    if is_wgs84(crs):
        return x, y
    with explaining(source, crs.name):
        lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
    return np.asarray(lon), np.asarray(lat)


def shapes_to_degrees(crs: CRS, shapes: Shapes, source: str) -> Shapes:
    x, y = shapely.get_coordinates(shapes).T
    lon_lat = np.column_stack(to_degrees(crs, x, y, source))
    usable = np.nan_to_num(lon_lat, nan=999.0, posinf=999.0, neginf=999.0)  # rings must close
    return np.asarray(shapely.set_coordinates(shapes.copy(), usable))


def with_margin(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    up = MARGIN_METRES / METRES_PER_DEGREE
    across = up / max(math.cos(math.radians(max(abs(south), abs(north)))), 0.01)
    return west - across, max(south - up, -90.0), east + across, min(north + up, 90.0)


def describe_bounds(bounds: Bounds) -> str:
    west, south, east, north = (f"{edge:.2f}" for edge in bounds)
    return say(
        "longitude {west} to {east}, latitude {south} to {north}",
        west=west,
        east=east,
        south=south,
        north=north,
    )


def no_overlap(source: str, bounds: Bounds, near: Bounds) -> InputError:
    return InputError(
        say(
            "{source} does not overlap the roads. It lies at {bounds}, and the roads at "
            "{near}. Check that it is the right file, and its CRS.",
            source=source,
            bounds=describe_bounds(bounds),
            near=describe_bounds(near),
        )
    )


def checked_area(area: Any) -> Any:
    """A valid polygon of our own, from a polygon or from (west, south, east, north)."""
    if not isinstance(area, shapely.Geometry):
        try:
            west, south, east, north = map(float, area)
        except (TypeError, ValueError) as error:
            raise InputError(
                say("An area is a polygon, or west, south, east and north.")
            ) from error
        if west - east > 180:  # across the 180th meridian
            east += 360
        if not (west < east and south < north):
            raise InputError(
                say("In a bounding box, west must be below east, and south below north.")
            )
        area = shapely.box(west, south, east, north)
    if not area.is_empty and not (np.abs(shapely.get_coordinates(area)) <= (360, 90)).all():
        raise InputError(say("The area must be in degrees of longitude and latitude (WGS 84)."))
    [area] = shapes_near(np.array([area], dtype=object))
    area = shapely.make_valid(area, method="structure", keep_collapsed=False)
    if not area.area > 0:
        raise InputError(say("The area must be a polygon that encloses something."))
    shapely.prepare(area)
    return area
