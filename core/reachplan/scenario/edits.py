"""Local knowledge. An edit is tied to a place, so it holds when settings or files change."""

from dataclasses import dataclass
from typing import Literal, get_args

import shapely

from reachplan.model.errors import InputError
from reachplan.scenario.kinds import check_choice, checked_number
from reachplan.scenario.limits import MONEY

# "allow" lifts an earlier "require" or "forbid".
SiteAction = Literal["add", "require", "forbid", "allow", "cost"]
RoadAction = Literal["weak", "sound", "require", "forbid", "allow", "cost"]

EDIT_REACH_M = 50  # an edit applies to the nearest site or road within this distance

_SITE_WORDS = {
    "add": "Add {}", "require": "Require {}", "forbid": "Forbid {}", "allow": "Allow {}",
    "cost": "Set the cost of {}",
}  # fmt: skip
_ROAD_WORDS = {
    "weak": "Mark {} weak", "sound": "Mark {} sound", "require": "Require the upgrade of {}",
    "forbid": "Forbid the upgrade of {}", "allow": "Allow the upgrade of {}",
    "cost": "Set the upgrade cost of {}",
}  # fmt: skip


@dataclass(frozen=True)
class SiteEdit:
    """Requiring a place that has no site adds one. Forbidding an existing facility closes it."""

    action: SiteAction
    lon: float
    lat: float
    cost: float | None = None  # needed for "cost", and optional for "add"
    name: str = ""

    def __post_init__(self) -> None:
        _check(self, get_args(SiteAction))

    def __str__(self) -> str:
        return _describe(self, _SITE_WORDS[self.action], "the site")


@dataclass(frozen=True)
class RoadEdit:
    """Applies to the whole road, from junction to junction, that passes this place."""

    action: RoadAction
    lon: float
    lat: float
    cost: float | None = None  # for "cost": of all the weak parts of that road together
    name: str = ""

    def __post_init__(self) -> None:
        _check(self, get_args(RoadAction))

    def __str__(self) -> str:
        return _describe(self, _ROAD_WORDS[self.action], "the road")


@dataclass(frozen=True)
class FloodZone:
    """A drawn area, as the (lon, lat) corners of its outline. The roads in it are weak."""

    outline: tuple[tuple[float, float], ...]
    name: str = ""

    def __post_init__(self) -> None:
        try:
            corners = tuple((float(lon), float(lat)) for lon, lat in self.outline)
        except (TypeError, ValueError) as error:
            raise InputError("A flood zone needs pairs of longitude and latitude.") from error
        object.__setattr__(self, "outline", corners)
        object.__setattr__(self, "name", str(self.name or ""))
        if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in corners):
            raise InputError("A corner of the flood zone is not a longitude and a latitude.")
        if len(set(corners)) < 3 or self.polygon.area == 0:
            raise InputError("A flood zone needs at least three corners that enclose an area.")

    @property
    def polygon(self) -> shapely.Geometry:
        outline = shapely.Polygon(self.outline)
        return shapely.make_valid(outline, method="structure", keep_collapsed=False)

    def __str__(self) -> str:
        lon, lat = self.outline[0]
        return f"Flood zone {self.name or f'near {lat:.5f}, {lon:.5f}'}"


Edit = SiteEdit | RoadEdit | FloodZone


def road_anchor(line: shapely.Geometry) -> tuple[float, float]:
    """The place at which to edit this road: off its middle, where another may pass over it."""
    point = shapely.line_interpolate_point(line, 0.4142, normalized=True)
    return float(point.x), float(point.y)


def _check(edit: SiteEdit | RoadEdit, actions: tuple[str, ...]) -> None:
    check_choice("edit", edit.action, actions)
    object.__setattr__(edit, "name", str(edit.name or ""))
    _store_number(edit, "lon", "longitude", -180, 180)
    _store_number(edit, "lat", "latitude", -90, 90)
    if edit.cost is not None or edit.action == "cost":
        _store_number(edit, "cost", "cost", 0, MONEY)


def _store_number(edit: object, name: str, noun: str, least: float, most: float) -> None:
    object.__setattr__(edit, name, checked_number(noun, getattr(edit, name), least, most))


def _describe(edit: SiteEdit | RoadEdit, words: str, thing: str) -> str:
    text = words.format(edit.name or f"{thing} at {edit.lat:.5f}, {edit.lon:.5f}")
    if edit.cost is None:
        return text
    return f"{text} {'to' if edit.action == 'cost' else 'at a cost of'} {edit.cost:,.15g}"
