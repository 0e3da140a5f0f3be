"""Map layers in the compact form that `assets/map.js` draws.

All that goes to the browser is packed as base64. So a name never passes through Folium's
templates or an HTML parser, and 200,000 points travel in a few hundred kilobytes.
"""

import base64
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from reachplan.explain.text.direction import isolated
from reachplan.scenario.layers import Floats

STEPS_A_DEGREE = 100_000  # about a metre
HIDDEN = -1
_FEWEST_CELLS = 100
_MOST_VERTICES = 300_000


@dataclass(frozen=True)
class Style:
    """How one class of features looks. One with a label is listed in the legend."""

    label: str
    colour: str
    size: float = 1.0  # a line's width or a marker's radius, in pixels
    shape: Literal["circle", "ring", "square", "cross", "diamond", "ban"] = "circle"
    opacity: float = 1.0
    dashed: bool = False


@dataclass(frozen=True)
class Shapes:
    """Packed geometry. It is the costly part of a layer, so keep it between reruns."""

    kind: Literal["lines", "areas", "markers", "people", "names"]
    count: int
    packed: str


@dataclass(frozen=True)
class Layer:
    """Feature `i` has the style `styles[classes[i]]`, or the first without `classes`."""

    name: str
    shapes: Shapes
    styles: Sequence[Style]
    classes: ArrayLike | None = None
    clickable: bool = False
    title: str = ""  # for the legend

    def describe(self) -> dict[str, Any]:
        classes = np.zeros(self.shapes.count) if self.classes is None else self.classes
        return {
            "name": self.name,
            "kind": self.shapes.kind,
            "shapes": self.shapes.packed,
            "classes": _deflate(np.asarray(classes).astype(np.int8).tobytes()),
            "styles": pack([asdict(style) for style in self.styles]),
            "clickable": self.clickable,
        }


def pack(value: object) -> str:
    return _deflate(json.dumps(value, separators=(",", ":")).encode())


def markers(lon: ArrayLike, lat: ArrayLike, tips: Iterable[str] = ()) -> Shapes:
    return Shapes("markers", np.size(lon), pack(_steps(lon, lat) | _tips(tips)))


def names(lon: ArrayLike, lat: ArrayLike, texts: Iterable[str]) -> Shapes:
    """Labels, of which the earlier ones are drawn first where not all have room."""
    return replace(markers(lon, lat, texts), kind="names")


def people(lon: ArrayLike, lat: ArrayLike, counts: ArrayLike, names: Iterable[str]) -> Shapes:
    """Circles by size where there are few, and a density picture where there are many."""
    content = _steps(lon, lat) | _tips(names) | {"people": np.asarray(counts).tolist()}
    content["cell"] = _raster_cell(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    return Shapes("people", np.size(lon), pack(content))


def lines(geometries: Iterable[Any], tips: Iterable[str] = (), ids: ArrayLike = ()) -> Shapes:
    """A click reports a line's id, if given, and else its position."""
    shapes = _simplified(geometries)
    parts, feature = shapely.get_parts(shapes, return_index=True)
    content = _paths(parts, feature) | _tips(tips) | {"ids": np.asarray(ids).tolist()}
    return Shapes("lines", len(shapes), pack(content))


def areas(geometries: Iterable[Any], tips: Iterable[str] = ()) -> Shapes:
    shapes = _simplified(geometries)
    parts, feature = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    return Shapes("areas", len(shapes), pack(_paths(rings, feature[part]) | _tips(tips)))


def _raster_cell(lon: Floats, lat: Floats) -> float:
    """The side in degrees of the square cells that the points stand for, or 0 if they do not."""
    east, south = np.diff(lon), -np.diff(lat)
    if len(lon) < _FEWEST_CELLS or not (south > 0).any():
        return 0.0
    side = float(south[south > 0].min())
    return side if np.isclose(east, side, rtol=1e-3, atol=0).mean() > 0.5 else 0.0


def _simplified(geometries: Iterable[Any]) -> Any:
    """Detail under two metres is dropped, and more where the browser would be slow."""
    shapes = np.fromiter(geometries, dtype=object)
    for steps in (2, 8, 32, 128):
        simple = shapely.simplify(shapes, steps / STEPS_A_DEGREE, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_VERTICES:
            break
    return simple


def _paths(paths: Any, feature: Any) -> dict[str, Any]:
    lon, lat = shapely.get_coordinates(paths).T
    sizes = shapely.get_num_coordinates(paths).tolist()
    return _steps(lon, lat) | {"sizes": sizes, "feature": np.diff(feature, prepend=0).tolist()}


def _steps(lon: ArrayLike, lat: ArrayLike) -> dict[str, Any]:
    """Each coordinate as a whole step from the one before, which compresses well."""
    whole = np.rint(np.array([lon, lat], dtype=float) * STEPS_A_DEGREE).astype(np.int64)
    return dict(zip(("lon", "lat"), np.diff(whole, prepend=0).tolist(), strict=True))


def _tips(tips: Iterable[str]) -> dict[str, Any]:
    texts = list(tips)
    return {"tips": [*map(isolated, texts)] if any(texts) else []}


def _deflate(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 3)).decode()
