"""Finding a place by its name, and telling it from its namesakes."""

import math
import re
import time
from dataclasses import dataclass
from typing import Any

import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say
from reachplan.read.download.session import Clock, Element, Progress, Session
from reachplan.read.download.tiles import square_km
from reachplan.read.download.troubles import failure
from reachplan.read.vocabulary.crs import checked_area
from reachplan.read.vocabulary.problems import quoted
from reachplan.read.vocabulary.tags import as_text
from reachplan.scenario.wordings import of_files
from reachplan.spatial.measure import METRES_PER_DEGREE

PRESETS = {"Zeeland": "Zeeland, Netherlands"}
MOST_MATCHES = 10
AROUND_POINT_KM = 20  # to each side of a place that has no outline
_ID = re.compile(r"(?:https?://(?:www\.)?openstreetmap\.org/)?(node|way|relation)/(\d+)(?:#.*)?")
# Outlines are simplified to about 10 m, which makes those of countries far smaller to fetch.
_DETAILS: dict[str, int | str] = {
    "format": "json", "addressdetails": 1, "polygon_geojson": 1, "polygon_threshold": "0.0001",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class OsmPlace:
    """A match for a name. Its `id`, such as "relation/1234", can be given in place of the name."""

    id: str
    name: str  # in full, with the districts that it lies in
    kind: str
    country: str
    area: Any  # its outline, or else a square around it
    has_outline: bool
    is_inhabited: bool  # a settlement or a unit of government: no park, lake, road or shop

    @property
    def short_name(self) -> str:
        return self.name.split(",")[0]

    @property
    def square_km(self) -> float:
        return square_km(self.area)

    def __str__(self) -> str:
        km2 = self.square_km
        size = say("{km2:,.0f} km²", km2=km2) if km2 >= 10 else say("{km2:,.2f} km²", km2=km2)
        around = say("no outline, so {km} km to each side", km=AROUND_POINT_KM)
        name = self.name if self.country in self.name else f"{self.name}, {self.country}"
        return say(
            "{name} ({kind}, {extent})",
            name=name,
            kind=self.kind,
            extent=size if self.has_outline else around,
        )


def search_places(
    name: str, *, progress: Progress | None = None, clock: Clock = time
) -> list[OsmPlace]:
    """The places of this name, in the server's order, or the one place that has this id."""
    query = " ".join(name.split())
    query = PRESETS.get(query.title(), query)
    if not query:
        raise InputError(say("Give the name of a place, such as a province or a district."))
    session, step = Session(progress, clock), say("Looking up {query}", query=query)
    if known := _ID.fullmatch(query):
        found = session.places(step, "lookup", osm_ids=known[1][0].upper() + known[2], **_DETAILS)
    else:
        found = session.places(step, "search", q=query, limit=MOST_MATCHES, **_DETAILS)
    if not found:
        raise InputError(
            say(
                "No place called {query} was found. Check its spelling, add its country, or "
                "use a bounding box or a file instead.",
                query=quoted(query),
            )
        )
    try:
        return [_place(match) for match in found]
    except (LookupError, TypeError, ValueError, AttributeError, shapely.GEOSException) as error:
        raise failure(say("the list of places was damaged")) from error


def likeliest(matches: list[OsmPlace]) -> OsmPlace:
    """The first inhabited place. If that is a point, a district of its name that holds it."""
    first = next((place for place in matches if place.is_inhabited), matches[0])
    if first.has_outline:
        return first
    holding = (p for p in matches if p.is_inhabited and p.has_outline)
    return next((p for p in holding if p.area.contains(first.area.centroid)), first)


def choose_place(name: str, matches: list[OsmPlace]) -> OsmPlace:
    """The place to take when nobody is there to choose. A doubtful match is refused."""
    place = likeliest(matches)
    # The server's own first match must be this place, or lie there.
    is_plain = place.has_outline and place.area.intersects(matches[0].area)
    if is_plain or is_id(name):
        return place
    if not place.has_outline:
        doubt = say(
            "The likeliest place called {name} has no outline in OpenStreetMap.", name=quoted(name)
        )
    else:
        doubt = say(
            "The best known place called {name} is no settlement or district.", name=quoted(name)
        )
    choices = "".join(f"\n  {each.id}: {each}" for each in matches)
    raise InputError(
        say(
            "{doubt} Name the district around it, use a bounding box, or give one of "
            "these ids as the place:{choices}",
            doubt=doubt,
            choices=choices,
        )
    )


def namesakes_warning(place: OsmPlace, matches: list[OsmPlace]) -> Fact | None:
    """What to say if a name could well have meant another place than this."""
    if not place.is_inhabited:
        return of_files.PLACE_UNINHABITED(place=str(place))
    others = [p for p in matches if p.is_inhabited and not p.area.intersects(place.area)]
    if not others:
        return None
    namesakes = [of_files.PLACE_BY_ID(id=other.id, place=str(other)) for other in others]
    return of_files.PLACE_HAS_NAMESAKES(place=str(place), others=namesakes)


def is_id(name: str) -> bool:
    return _ID.fullmatch(name.strip()) is not None


def _place(match: Element) -> OsmPlace:
    shape = shapely.geometry.shape(match["geojson"]) if "geojson" in match else None
    has_outline = shape is not None and shape.area > 0
    group, value = match.get("class", "place"), match.get("type", "place")
    name = as_text(match["display_name"])
    is_inhabited = value == "administrative" or (group == "place" and value not in ("sea", "ocean"))
    kind = match.get("addresstype", "district") if value == "administrative" else value
    return OsmPlace(
        id=f"{match.get('osm_type', 'place')}/{match.get('osm_id', '')}",
        name=name,
        kind=as_text(group if kind == "yes" else kind).replace("_", " "),
        country=as_text(match.get("address", {}).get("country", "")),
        area=checked_area(shape if has_outline else _around(match)),
        has_outline=has_outline,
        is_inhabited=is_inhabited,
    )


def _around(match: Element) -> Any:
    lon, lat = float(match["lon"]), float(match["lat"])
    up = AROUND_POINT_KM * 1000 / METRES_PER_DEGREE
    across = up / max(math.cos(math.radians(lat)), 0.01)
    square = shapely.box(lon - across, lat - up, lon + across, lat + up)
    return shapely.clip_by_rect(square, -180, -90, 180, 90)
