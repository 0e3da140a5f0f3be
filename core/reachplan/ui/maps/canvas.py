"""Puts a Folium map on the page, and hears its clicks."""

import functools
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

import folium
import shapely
import streamlit as st
from branca.element import MacroElement
from jinja2 import Template
from streamlit import runtime
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium

from reachplan.building.roads.drawn import DrawnEnd, DrawnLine
from reachplan.explain.text.direction import isolated
from reachplan.model.facts import phrase, say
from reachplan.model.language import number_marks
from reachplan.scenario.layers import Bounds
from reachplan.ui.maps.layers import Layer, as_base64, pack
from reachplan.ui.widgets.text import worded

_KEY = "map_event"
_MOST_BYTES_IN_PAGE = 100_000
_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("vendor/leaflet/leaflet.js", "points.js", "lines.js", "layers.js", "map.js")
_SHEETS = ("vendor/leaflet/leaflet.css", "map.css")
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_TILE_MAKER = (
    '<a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">'
    "OpenStreetMap</a>"
)


@dataclass(frozen=True)
class Click:
    """A click, and the feature of a clickable layer that lay under it, if any."""

    lon: float
    lat: float
    layer: str | None
    feature: int


@dataclass(frozen=True)
class Card:
    """Plain text in the map's corner. The map moves to `bounds` when they change."""

    title: str
    lines: Sequence[str] = ()
    bounds: Bounds | None = None

    def describe(self) -> dict[str, Any]:
        lines = [isolated(worded(line)) for line in self.lines]
        return {"title": worded(self.title), "lines": lines, "bounds": self.bounds}


DRAWING_HINT = Card(
    phrase("Click each corner"),
    [phrase("Click the last corner again to finish. Two corners make a box. Escape starts over.")],
)
LINE_HINT = Card(
    phrase("Click along the way"),
    [phrase("Click the last point again to finish. Escape starts over.")],
)


class _Call(MacroElement):
    """Calls a function of `assets/map.js` on the map."""

    _template = Template("{% macro script(this, kwargs) %}{{ this.code }}{% endmacro %}")

    def __init__(self, function: str, argument: object) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.code = f"reachplan.{function}(map_div, {json.dumps(argument)});"

    def render(self, **kwargs: Any) -> str:
        """Nothing: streamlit-folium takes the script, and Folium would only compile it again."""
        return ""


def show_map(
    bounds: Bounds,
    layers: Sequence[Layer],
    *,
    card: Card | None = None,
    on_click: Callable[[Click], None] | None = None,
    on_draw: Callable[[Any], None] | None = None,
    draw: Literal["area", "outline", "line"] = "area",
) -> None:
    """Draw the layers, the first at the bottom.

    With `on_draw`, clicks draw instead. It is given a valid polygon for an "area", the corners as
    they were clicked for an "outline", and a `DrawnLine` for a "line".

    The Folium map holds only what never changes for a region, so that it is not loaded again.
    """
    plan = folium.FeatureGroup()
    view = {
        "layers": [layer.describe(_sent) for layer in sorted(layers, key=_is_text)],
        "card": pack(card and card.describe()),
        "title": pack(next((worded(layer.title) for layer in layers if layer.title), "")),
        "words": pack(_words()),
        "clicks": on_click is not None,
        "drawing": on_draw and ("line" if draw == "line" else "area"),
    }
    plan.add_child(_Call("show", view))

    def hear() -> None:
        event = st.session_state.get(_KEY) or {}
        if on_draw and "corners" in event:
            on_draw(_drawn(event, draw))
        elif on_click and "lon" in event:
            on_click(Click(event["lon"], event["lat"], event["layer"], event["feature"]))

    st_folium(
        _base_map(bounds),
        key=_KEY,
        height=560,  # until the app's style fits it to the window
        use_container_width=True,
        feature_group_to_add=plan,
        returned_objects=[],  # so that panning reruns nothing; map.js reports clicks itself
        on_change=hear,
    )


def _words() -> dict[str, str]:
    """What `assets/map.js` itself has to say."""
    return {
        "zoomIn": say("Zoom in"),
        "zoomOut": say("Zoom out"),
        "fit": say("Show the whole region"),
        "flip": say("Click to hide or show"),
        "close": say("Close"),
        "person": say("1 person"),
        "people": say("{number} people", number="#"),
        "thousands": number_marks()[1],
    }


def _sent(content: bytes) -> str:
    """A large layer is fetched as a file, once, and not sent again with each change of the page."""
    if len(content) <= _MOST_BYTES_IN_PAGE or not runtime.exists():
        return as_base64(content)
    files, slot = runtime.get_instance().media_file_mgr, f"map {hash(content)}"
    # Under most other types, the server would compress it once more for every request.
    return "../.." + files.add(content, "application/zip", slot)


def _drawn(event: dict[str, Any], kind: str) -> Any:
    corners = tuple(map(tuple, event["corners"]))
    if kind == "line":
        return DrawnLine(
            corners, tuple(DrawnEnd(end["dot"], end["pixel"]) for end in event["ends"])
        )
    if kind == "outline":
        return corners
    return shapely.make_valid(shapely.Polygon(corners), method="structure")


def _base_map(bounds: Bounds) -> folium.Map:
    base = folium.Map(tiles=None, control_scale=False, zoom_snap=0.25, max_zoom=19, min_zoom=1)
    base.default_js = [(name, _address(name)) for name in _SCRIPTS]
    base.default_css = [(name, _address(name)) for name in _SHEETS]
    if tiles := os.environ.get("REACHPLAN_TILE_URL", _TILES):
        credit = os.environ.get(
            "REACHPLAN_TILE_CREDIT", say("© {project} contributors", project=_TILE_MAKER)
        )
        # OpenStreetMap's servers want a Referer, also where a proxy tells the page to send none.
        folium.TileLayer(tiles, attr=credit, max_zoom=19, referrer_policy="strict-origin").add_to(
            base
        )
    base.add_child(_Call("start", [round(edge, 4) for edge in bounds]))
    return base


@functools.cache
def _address(name: str) -> str:
    """A component's folder is served beside the map's own frame, under any URL prefix."""
    version = sha256((_ASSETS / name).read_bytes()).hexdigest()[:8]
    return f"../{declare_component('assets', path=_ASSETS).name}/{name}?{version}"


def _is_text(layer: Layer) -> bool:
    return layer.shapes.kind == "names"
