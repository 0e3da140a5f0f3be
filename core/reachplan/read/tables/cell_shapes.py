"""A whole position in one cell: WKT, GeoJSON, DHIS2's [lon, lat] or ODK's "lat lon alt acc"."""

import re
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from reachplan.read.tables.nested import parsed
from reachplan.read.vocabulary.columns import WKT, plain
from reachplan.read.vocabulary.numbers import angle
from reachplan.scenario.layers import Bounds, Shapes, Texts
from reachplan.spatial.meridian import lon_near, middle_of

_NUMBER = r"[+-]?\d{1,9}(?:\.\d+)?(?:[eE][+-]?\d+)?"
_WITH_COMMA = r"[+-]?\d{1,9},\d+"
_PAIRS = (
    re.compile(rf"({_WITH_COMMA})(?:[;/]|,? ) ?({_WITH_COMMA})(?: [\d,+-]+){{0,2}}"),
    re.compile(rf"({_NUMBER})°? ?[,;/ ] ?({_NUMBER})°?(?:[, ] ?{_NUMBER}){{0,2}}"),
)
_ANGLES = (
    re.compile(r"([^A-Z]+[NSEWO])[ ,;/]*([^A-Z]+[NSEWO])"),
    re.compile(r"([NSEWO][^A-Z]+?)[ ,;/]*([NSEWO][^A-Z]+)"),
)


def holds_shapes(texts: Texts) -> bool:
    """Whether most of these cells are positions, and not just any two numbers."""
    filled = [text for text in texts if text]
    exact = [text for text in filled if WKT.search(text[:40]) or re.search(r"\d[.,]\d{3}|°", text)]
    shapes = shapes_in(np.array([text for text in exact if text.count("(") < 1000], object), "")
    return bool((~shapely.is_missing(shapes)).sum() > len(filled) / 2)


def shapes_in(texts: Texts, header: str, near: Bounds | None = None) -> Shapes:
    """Each cell's shape, or None. The order of a bare pair follows from `header` and `near`."""
    curved = re.compile("CURVE|CIRCULAR|SURFACE", re.IGNORECASE)
    wkt = [None if curved.search(text) else re.sub(r"^SRID=\d+;", "", text) for text in texts]
    with np.errstate(all="ignore"):
        shapes: Shapes = shapely.from_wkt(np.array(wkt, dtype=object), on_invalid="ignore")
        bare = np.zeros(len(texts), dtype=bool)
        for position in np.flatnonzero(shapely.is_missing(shapes) & (texts != "")):
            text = texts[position]
            shapes[position] = _from_json(text) or _from_angles(text)
            if shapes[position] is None:
                shapes[position], bare[position] = _from_pairs(text), True
    if _is_latitude_first(shapely.get_coordinates(shapes[bare]), header, near):
        shapes[bare] = shapely.transform(shapes[bare], lambda xy: xy[:, ::-1])
    return np.asarray(shapely.force_2d(shapes))


def _is_latitude_first(pairs: Any, header: str, near: Bounds | None) -> bool:
    first, second = pairs.T
    if not len(pairs) or np.median(np.abs(first)) > 90:
        return False
    if near is not None:

        def distance(lon: Any, lat: Any) -> float:
            east = lon_near(lon, middle_of(near)) - middle_of(near)
            return float(np.median(np.hypot(east, lat - (near[1] + near[3]) / 2)))

        if abs(lead := distance(first, second) - distance(second, first)) > 1:  # a degree
            return lead > 0
    return not re.search(r"\b(lon\w*|lng) ?lat|\bx ?y\b", plain(header))


def _from_json(text: str) -> Any:
    found = parsed(text)
    if isinstance(found, list):  # DHIS2 gives the coordinates of GeoJSON, without their type
        depth = len(re.findall(r"\[", re.split(r"[-\d]", text, maxsplit=1)[0]))
        kinds = {1: "Point", 2: "LineString", 3: "Polygon", 4: "MultiPolygon"}
        found = {"type": kinds.get(depth), "coordinates": found}
    try:
        return shapely.geometry.shape(found) if found else None
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
        return None


def _from_angles(text: str) -> Any:
    """Such as 11°30'S 43°22'E. The letters say which is which."""
    for pattern in _ANGLES if len(text) < 80 else ():
        if found := pattern.fullmatch(text.upper()):
            lat, lon = sorted(found.groups(), key=lambda part: not re.search("[NS]", part))
            position = angle(lon), angle(lat)
            return None if np.isnan(position).any() else shapely.Point(position)
    return None


def _from_pairs(text: str) -> Any:
    """A pair as it is written, or the several pairs of one of ODK's traces or outlines."""
    if len(text) < 200 and (pair := _pair(text)):
        return shapely.Point(pair)
    pairs = [_pair(part) for part in text.strip("; ").split(";")]
    if len(pairs) < 2 or None in pairs:
        return None
    is_ring = len(pairs) > 3 and pairs[0] == pairs[-1]
    return shapely.Polygon(pairs) if is_ring else shapely.LineString(pairs)


def _pair(text: str) -> tuple[float, float] | None:
    bare = " ".join(text.replace("−", "-").strip("() ").split())
    for pattern in _PAIRS:
        if found := pattern.fullmatch(bare):
            return float(found[1].replace(",", ".")), float(found[2].replace(",", "."))
    return None
