"""Roads, paths, water, places, facilities, districts and buildings for a place or an area.

The replies are written to an OpenStreetMap file and read as any other, so that one set of rules
holds. OSMnx's graph is not built: it needs several Python objects for each bend of each road.
"""

import os
import tempfile
import time
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.osm import mutable

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.download.places import (
    PRESETS,
    OsmPlace,
    choose_place,
    is_id,
    namesakes_warning,
    search_places,
)
from reachplan.read.download.session import Clock, Element, Progress, Session
from reachplan.read.download.tiles import fetch_tiles, query_for, square_km, tiles_of
from reachplan.read.download.troubles import failure
from reachplan.read.files.formats import Format
from reachplan.read.files.sources import DataFile
from reachplan.read.osm.features import DISTRICT_LEVELS
from reachplan.read.roads.osm_file import read_osm
from reachplan.read.vocabulary.crs import checked_area
from reachplan.read.vocabulary.tags import FACILITY_TAGS, NOT_HOMES, PLACES
from reachplan.read.vocabulary.ways import LAKE_TAGS, LINE_TAGS
from reachplan.scenario import limits
from reachplan.scenario.layers import Extract, Floats, PointLayer, ReadOptions
from reachplan.scenario.scenario import Scenario

__all__ = ["PRESETS", "LargeAreaError", "download", "size_warning"]

LARGE_KM2 = 10_000
_KINDS = ("node", "way", "relation")
_FERRIES = {"route": LINE_TAGS["route"]}


class LargeAreaError(InputError):
    """The area can be downloaded, but only once the user has been warned."""


def size_warning(area: Any) -> str | None:
    """What to tell the user before downloading a polygon or a bounding box, if it is large."""
    size = square_km(checked_area(area))
    if size <= LARGE_KM2:
        return None
    return say(
        "This area spans {size:,.0f} km². Downloading it may take many minutes, or fail. "
        "An .osm.pbf file from download.geofabrik.de is faster.",
        size=size,
    )


def download(
    where: Any,
    *,
    buildings: bool = True,
    options: ReadOptions | None = None,
    progress: Progress | None = None,
    allow_large: bool = False,
    clock: Clock = time,
) -> Scenario:
    """`where` is a place or its name or id, a polygon, or (west, south, east, north)."""
    doubt = None
    if isinstance(where, str):
        matches = search_places(where, progress=progress, clock=clock)
        place = choose_place(where, matches)
        where, doubt = place, None if is_id(where) else namesakes_warning(place, matches)
    is_named = isinstance(where, OsmPlace)
    area = where.area if is_named else checked_area(where)
    session = Session(progress, clock)
    if is_named:
        session.tell(str(doubt or say("The place is {place}.", place=str(where))))
    remedy = say("Use an .osm.pbf file instead.")
    source = where.name if is_named else "the area"
    limits.refuse_above(
        limits.DOWNLOAD_KM2, square_km(area), phrase("km²"), say("The download"), remedy
    )
    if not allow_large and (warning := size_warning(area)):
        raise LargeAreaError(warning)

    name, how = f"OpenStreetMap for {source}", options or ReadOptions()
    try:
        extract = _extract(session, name, area, how, buildings=buildings)
    except (LookupError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise failure(say("the server's data was damaged")) from error
    report = replace(extract.roads.report, format="download").warn(*[doubt] if doubt else [])
    extract = replace(extract, roads=replace(extract.roads, report=report))
    return Scenario(where.short_name if is_named else "Downloaded area", extract, area=area)


def _extract(
    session: Session, name: str, area: Any, options: ReadOptions, *, buildings: bool
) -> Extract:
    tiles = tiles_of(area)
    roads = fetch_tiles(session, say("Downloading roads"), tiles, _roads_query)
    if (first := next(roads, None)) is None:
        for tile in tiles:
            session.cache.forget(query_for(tile, _roads_query))
        raise failure(say("the reply was empty, so OpenStreetMap may have no roads in this area"))
    features = fetch_tiles(
        session, say("Downloading places, facilities and water"), tiles, _features_query
    )
    with tempfile.TemporaryDirectory(
        prefix="reachplan-", dir=_plain_folder(), ignore_cleanup_errors=True
    ) as folder:
        path = Path(folder, "download.osm.pbf")
        _write_osm(path, chain([first], roads, features))
        homes = fetch_tiles(
            session, say("Downloading buildings"), tiles if buildings else [], _homes_query
        )
        lon, lat = _centres(homes).T
        session.tell(say("Joining the roads…"))
        extract = read_osm(DataFile(name, path, Format.OSM_PBF), options, area)
    inside = shapely.intersects_xy(area, lon, lat)
    report = replace(extract.buildings.report, rows=int(inside.sum()))
    return replace(extract, buildings=PointLayer.of(lon[inside], lat[inside], report))


def _plain_folder() -> str | None:
    """On Windows libosmium cannot write below a name with accents, as a user's folder may have."""
    folders = (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"))
    return next(
        (each for each in folders if each and each.isascii() and os.access(each, os.W_OK)), None
    )


def _roads_query(tile: str) -> str:
    return f'(way["highway"]["area"!~"yes"]{tile};>;);out;'


def _features_query(tile: str) -> str:
    # Level 3 is often a whole country, whose border is a large download.
    districts = {"admin_level": DISTRICT_LEVELS[1:]}
    wanted: dict[str, list[Mapping[str, Iterable[str]]]] = {
        "node": [{"place": PLACES}, *FACILITY_TAGS.values()],
        "way": [{"place": PLACES}, *FACILITY_TAGS.values(), districts, LAKE_TAGS, LINE_TAGS],
        "relation": [{"place": PLACES}, *FACILITY_TAGS.values(), districts, LAKE_TAGS, _FERRIES],
    }
    found = (f"{kind}{test}{tile};" for kind, tags in wanted.items() for test in _filters(tags))
    return f"({''.join(found)});(._;>;);out;"


def _homes_query(tile: str) -> str:
    """Only the centres: with every corner, buildings would be ten times as much."""
    homes = f'["building"]["building"!~"^({"|".join(sorted(NOT_HOMES))})$"]{tile};'
    return f"node{homes}out skel;(way{homes}relation{homes});out ids center;"


def _filters(tables: Iterable[Mapping[str, Iterable[str]]]) -> list[str]:
    values: defaultdict[str, set[str]] = defaultdict(set)
    for table in tables:
        for key, wanted in table.items():
            values[key].update(wanted)
    return [f'["{key}"~"^({"|".join(sorted(wanted))})$"]' for key, wanted in values.items()]


def _write_osm(path: Path, elements: Iterable[Element]) -> None:
    """Each element once, and by id, so that the file does not depend on how tiles were cut."""
    bare_nodes: set[int] = set()
    kept: dict[str, dict[int, Element]] = {kind: {} for kind in _KINDS}
    with osmium.SimpleWriter(str(path)) as writer:
        for element in elements:
            if element["type"] != "node" or element.get("tags"):
                kept[element["type"]][element["id"]] = element
            elif element["id"] not in bare_nodes:  # most of all, and their order is no matter
                bare_nodes.add(element["id"])
                at = (element["lon"], element["lat"])
                writer.add_node(mutable.Node(id=element["id"], location=at))
        for id_, node in sorted(kept["node"].items()):
            at = (node["lon"], node["lat"])
            writer.add_node(mutable.Node(id=id_, location=at, tags=node["tags"]))
        for id_, way in sorted(kept["way"].items()):
            writer.add_way(mutable.Way(id=id_, nodes=way["nodes"], tags=way.get("tags", {})))
        for id_, relation in sorted(kept["relation"].items()):
            members = [(m["type"][0], m["ref"], m.get("role", "")) for m in relation["members"]]
            tags = relation.get("tags", {})
            writer.add_relation(mutable.Relation(id=id_, members=members, tags=tags))


def _centres(elements: Iterable[Element]) -> Floats:
    """The longitude and latitude of each, once."""
    keys, positions = array("q"), array("d")
    for element in elements:
        centre = element.get("center", element)
        if "lon" in centre:
            keys.append(element["id"] * len(_KINDS) + _KINDS.index(element["type"]))
            positions.extend((centre["lon"], centre["lat"]))
    return np.reshape(positions, (-1, 2))[np.unique(keys, return_index=True)[1]]
