"""Map layers in the compact form that `assets/map.js` draws.

All that goes to the browser is compressed, and then written as base64 or served as a file. So a
name never passes through Folium's templates or an HTML parser, and 200,000 points travel in a few
hundred kilobytes.
"""

import base64
import json
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from reachplan.explain.text.direction import isolated
from reachplan.model.facts import in_english
from reachplan.scenario.layers import Floats
from reachplan.ui.widgets.text import worded

STEPS_A_DEGREE = 100_000  # about a metre
HIDDEN = -1
_FEWEST_CELLS = 100
_MOST_SIMPLIFIED, _MOST_VERTICES = 500_000, 1_200_000


@dataclass(frozen=True)
class Style:
    """How one class of features looks. One with a label is listed in the legend.

    The label is worded as the map is drawn, so a style with a phrase suits every visitor.
    """

    label: str
    colour: str
    size: float = 1.0  # a line's width or a marker's radius, in pixels
    shape: Literal["circle", "ring", "square", "cross", "diamond", "ban"] = "circle"
    opacity: float = 1.0
    dashed: bool = False

    def describe(self) -> dict[str, Any]:
        return vars(self) | {"label": worded(self.label), "key": in_english(self.label)}


@dataclass(frozen=True)
class Shapes:
    """Packed geometry. It is the costly part of a layer, so keep it between reruns.

    `packed` inflates to a line of JSON, and then the columns of 32-bit integers that this lists.
    """

    kind: Literal["lines", "areas", "markers", "people", "names"]
    count: int
    packed: bytes


@dataclass(frozen=True)
class Layer:
    """Feature `i` has the style `styles[classes[i]]`, or the first without `classes`."""

    name: str
    shapes: Shapes
    styles: Sequence[Style]
    classes: ArrayLike | None = None
    clickable: bool = False
    title: str = ""  # for the legend

    def describe(self, send: Callable[[bytes], str]) -> dict[str, Any]:
        """`send` gives the text by which the browser gets some compressed bytes."""
        classes = np.zeros(self.shapes.count) if self.classes is None else self.classes
        return {
            "name": self.name,
            "kind": self.shapes.kind,
            "shapes": send(self.shapes.packed),
            "classes": send(zlib.compress(np.asarray(classes).astype(np.int8).tobytes(), 1)),
            "styles": pack([style.describe() for style in self.styles]),
            "clickable": self.clickable,
        }


def pack(value: object) -> str:
    return as_base64(zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 3))


def as_base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def markers(lon: ArrayLike, lat: ArrayLike, tips: Iterable[str] = ()) -> Shapes:
    return Shapes("markers", np.size(lon), _packed(_steps(lon, lat), tips))


def names(lon: ArrayLike, lat: ArrayLike, texts: Iterable[str]) -> Shapes:
    """Labels, of which the earlier ones are drawn first where not all have room."""
    return replace(markers(lon, lat, texts), kind="names")


def people(lon: ArrayLike, lat: ArrayLike, counts: ArrayLike, names: Iterable[str]) -> Shapes:
    """Circles by size where there are few, and a density picture where there are many."""
    cell = _raster_cell(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    columns = _steps(lon, lat) | {"people": np.minimum(np.rint(counts), 2**31 - 1)}
    return Shapes("people", np.size(lon), _packed(columns, names, cell=cell))


def lines(geometries: Iterable[Any], tips: Iterable[str] = (), ids: ArrayLike = ()) -> Shapes:
    """A click reports a line's id, if given, and else its position."""
    parts = shapes = _simplified(geometries)
    feature = np.arange(len(shapes))
    if (shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING).any():
        parts, feature = shapely.get_parts(shapes, return_index=True)
    return Shapes("lines", len(shapes), _packed(_paths(parts, feature) | {"ids": ids}, tips))


def areas(geometries: Iterable[Any], tips: Iterable[str] = ()) -> Shapes:
    shapes = _simplified(geometries)
    parts, feature = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    return Shapes("areas", len(shapes), _packed(_paths(rings, feature[part]), tips))


def _raster_cell(lon: Floats, lat: Floats) -> float:
    """The side in degrees of the square cells that the points stand for, or 0 if they do not."""
    east, south = np.diff(lon), -np.diff(lat)
    if len(lon) < _FEWEST_CELLS or not (south > 0).any():
        return 0.0
    side = float(south[south > 0].min())
    return side if np.isclose(east, side, rtol=1e-3, atol=0).mean() > 0.5 else 0.0


def _simplified(geometries: Iterable[Any]) -> Any:
    """Detail under two metres is dropped, unless there is so much that this would take long."""
    shapes = np.fromiter(geometries, dtype=object)
    if shapely.get_num_coordinates(shapes).sum() > _MOST_SIMPLIFIED:
        return shapes
    return shapely.simplify(shapes, 2 / STEPS_A_DEGREE, preserve_topology=False)


def _paths(paths: Any, feature: Any) -> dict[str, Any]:
    """Of too many vertices, a path keeps its ends and one in each grid square that it meets."""
    corners, path = shapely.get_coordinates(paths, return_index=True)
    is_end = (np.diff(path, prepend=-1) > 0) | (np.diff(path, append=len(paths)) > 0)
    kept = np.ones(len(path), bool)
    for steps in (16, 64, 128):
        if kept.sum() > _MOST_VERTICES:
            square = np.floor(corners * (STEPS_A_DEGREE / steps)) @ (2.0**24, 1.0)
            kept = is_end | (np.diff(square, prepend=0) != 0)
    sizes = np.bincount(path[kept], minlength=len(paths))
    return _steps(*corners[kept].T) | {"sizes": sizes, "feature": np.diff(feature, prepend=0)}


def _steps(lon: ArrayLike, lat: ArrayLike) -> dict[str, Any]:
    """Each coordinate as a whole step from the one before, which compresses well."""
    whole = np.rint(np.array([lon, lat], dtype=float) * STEPS_A_DEGREE).astype(np.int64)
    return dict(zip(("lon", "lat"), np.diff(whole, prepend=0), strict=True))


def _packed(columns: dict[str, Any], tips: Iterable[str], **facts: float) -> bytes:
    """Each distinct tip is sent once, and the column `tip` says whose it is."""
    tip, texts = pd.factorize(np.fromiter(tips, dtype=object))
    if not any(texts):
        tip, texts = tip[:0], texts[:0]
    arrays = {
        name: np.asarray(each).astype("<i4") for name, each in (columns | {"tip": tip}).items()
    }
    sizes = {name: each.size for name, each in arrays.items()}
    head = json.dumps({"columns": sizes, "texts": [*map(isolated, texts)], **facts}).encode()
    # Bytes of like rank side by side, since most of the higher ones are alike.
    body = [each.reshape(-1, 1).view(np.uint8).T.tobytes() for each in arrays.values()]
    return zlib.compress(b"".join([head, b"\n", *body]), 1)
