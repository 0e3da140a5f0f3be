"""Local knowledge. An edit is tied to a place, so it holds when settings or files change."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, get_args

import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, Wording, phrase, say, wording
from reachplan.scenario.kinds import check_choice, checked_number
from reachplan.scenario.limits import MONEY

# "allow" lifts an earlier "require" or "forbid".
SiteAction = Literal["add", "require", "forbid", "allow", "cost", "raise"]
RoadAction = Literal["weak", "sound", "require", "forbid", "allow", "cost"]

FURTHEST_LON = 190  # a region across the 180th meridian runs on past it
EDIT_REACH_M = 50  # an edit applies to the nearest site or road within this distance

_SITE_WORDS = {
    "add": wording("edit_site_add", "Add {what}"),
    "require": wording("edit_site_require", "Require {what}"),
    "forbid": wording("edit_site_forbid", "Forbid {what}"),
    "allow": wording("edit_site_allow", "Allow {what}"),
    "cost": wording("edit_site_cost", "Set the cost of {what} to {cost:,.15g}"),
    "raise": wording("edit_site_raise", "Mark {what} as raised above floods"),
}
_REQUIRE_WORKS = wording(
    "edit_required_works",
    "Require a work of your own plan",
    "Require {count:,} works of your own plan",
)
_ROAD_WORDS = {
    "weak": wording("edit_road_weak", "Mark {what} weak"),
    "sound": wording("edit_road_sound", "Mark {what} sound"),
    "require": wording("edit_road_require", "Require the upgrade of {what}"),
    "forbid": wording("edit_road_forbid", "Forbid the upgrade of {what}"),
    "allow": wording("edit_road_allow", "Allow the upgrade of {what}"),
    "cost": wording("edit_road_cost", "Set the upgrade cost of {what} to {cost:,.15g}"),
}
_SITE_AT = wording("the_site_at", "the site at {lat}, {lon}")
_ROAD_AT = wording("the_road_at", "the road at {lat}, {lon}")
_PRICED = wording("edit_priced", "{edit} at a cost of {cost:,.15g}")
_NAMED_ZONE = wording("edit_flood_zone", "Flood zone {name}")
_ZONE_NEAR = wording("edit_flood_zone_near", "Flood zone near {lat}, {lon}")
_PROPOSE = wording("edit_propose", "Propose {name}")
_PROPOSE_FROM = {
    "road": wording("edit_propose_road", "Propose a road from {lat}, {lon}"),
    "footbridge": wording("edit_propose_bridge", "Propose a footbridge from {lat}, {lon}"),
}


class _Worded(ABC):
    @property
    @abstractmethod
    def fact(self) -> Fact:
        """What the edit does."""

    def __str__(self) -> str:
        return str(self.fact)


@dataclass(frozen=True)
class SiteEdit(_Worded):
    """Requiring a place that has no site adds one. Forbidding an existing facility closes it.

    "raise" says that floods do not reach it. Requiring a flooded facility pays for its protection.
    """

    action: SiteAction
    lon: float
    lat: float
    cost: float | None = None  # needed for "cost", and optional for "add"
    name: str = ""

    def __post_init__(self) -> None:
        _check(self, get_args(SiteAction))

    @property
    def fact(self) -> Fact:
        return _describe(self, _SITE_WORDS[self.action], _SITE_AT)


@dataclass(frozen=True)
class RoadEdit(_Worded):
    """Applies to the whole road, from junction to junction, that passes this place."""

    action: RoadAction
    lon: float
    lat: float
    cost: float | None = None  # for "cost": of all the weak parts of that road together
    name: str = ""

    def __post_init__(self) -> None:
        _check(self, get_args(RoadAction))

    @property
    def fact(self) -> Fact:
        return _describe(self, _ROAD_WORDS[self.action], _ROAD_AT)


@dataclass(frozen=True)
class FloodZone(_Worded):
    """A drawn area, as the (lon, lat) corners of its outline. The roads in it are weak."""

    outline: tuple[tuple[float, float], ...]
    name: str = ""

    def __post_init__(self) -> None:
        _store_corners(self, "outline")
        if len(set(self.outline)) < 3 or self.polygon.area == 0:
            raise InputError(say("A flood zone needs at least three corners that enclose an area."))

    @property
    def polygon(self) -> shapely.Geometry:
        outline = shapely.Polygon(self.outline)
        return shapely.make_valid(outline, method="structure", keep_collapsed=False)

    @property
    def fact(self) -> Fact:
        return _NAMED_ZONE(name=self.name) if self.name else _at(_ZONE_NEAR, *self.outline[0])


@dataclass(frozen=True)
class NewWay(_Worded):
    """A road or a footbridge that a plan may build, as the (lon, lat) points along it."""

    line: tuple[tuple[float, float], ...]
    kind: Literal["road", "footbridge"] = "road"
    cost: float | None = None  # the usual price if left out
    name: str = ""

    def __post_init__(self) -> None:
        check_choice(phrase("kind of proposal"), self.kind, ("road", "footbridge"))
        _store_corners(self, "line")
        if len(set(self.line)) < 2:
            raise InputError(say("A new road or footbridge needs at least two different points."))
        if self.cost is not None:
            _store_number(self, "cost", phrase("cost"), 0, MONEY)

    @property
    def fact(self) -> Fact:
        unnamed = _at(_PROPOSE_FROM[self.kind], *self.line[0])
        text = _PROPOSE(name=self.name) if self.name else unnamed
        return text if self.cost is None else _PRICED(edit=text, cost=self.cost)


@dataclass(frozen=True)
class RequiredWorks(_Worded):
    """Requires each road project that lies mostly on these lines, and no more of its road.

    `sizes` are the ids of further sizes of sites, and of extensions, that are required with them.
    """

    lines: tuple[tuple[tuple[float, float], ...], ...]
    sizes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "lines", tuple(NewWay(line).line for line in self.lines))

    @property
    def fact(self) -> Fact:
        return _REQUIRE_WORKS(count=len(self.lines) + len(self.sizes))


Edit = SiteEdit | RoadEdit | FloodZone | NewWay | RequiredWorks


def road_anchor(line: shapely.Geometry) -> tuple[float, float]:
    """The place at which to edit this road: off its middle, where another may pass over it."""
    point = shapely.line_interpolate_point(line, 0.4142, normalized=True)
    return float(point.x), float(point.y)


def _check(edit: SiteEdit | RoadEdit, actions: tuple[str, ...]) -> None:
    check_choice(phrase("edit"), edit.action, actions)
    object.__setattr__(edit, "name", str(edit.name or ""))
    _store_number(edit, "lon", phrase("longitude"), -FURTHEST_LON, FURTHEST_LON)
    _store_number(edit, "lat", phrase("latitude"), -90, 90)
    if edit.cost is not None or edit.action == "cost":
        _store_number(edit, "cost", phrase("cost"), 0, MONEY)


def _store_corners(edit: FloodZone | NewWay, name: str) -> None:
    try:
        corners = tuple((float(lon), float(lat)) for lon, lat in getattr(edit, name))
    except (TypeError, ValueError) as error:
        raise InputError(say("A drawn shape needs pairs of longitude and latitude.")) from error
    if not all(abs(lon) <= FURTHEST_LON and abs(lat) <= 90 for lon, lat in corners):
        raise InputError(say("A corner of the shape is not a longitude and a latitude."))
    object.__setattr__(edit, name, corners)
    object.__setattr__(edit, "name", str(edit.name or ""))


def _store_number(edit: object, name: str, noun: str, least: float, most: float) -> None:
    object.__setattr__(edit, name, checked_number(noun, getattr(edit, name), least, most))


def _at(words: Wording, lon: float, lat: float) -> Fact:
    """Coordinates keep their decimal point in every language."""
    return words(lat=f"{lat:.5f}", lon=f"{lon:.5f}")


def _describe(edit: SiteEdit | RoadEdit, words: Wording, unnamed: Wording) -> Fact:
    what = edit.name or _at(unnamed, edit.lon, edit.lat)
    if edit.action == "cost":
        return words(what=what, cost=edit.cost)
    return words(what=what) if edit.cost is None else _PRICED(edit=words(what=what), cost=edit.cost)
