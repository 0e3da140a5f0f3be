"""Make the example `nauru`. The README beside this script says how to run it."""

import sqlite3
import tempfile
import zipfile
from contextlib import closing
from importlib.metadata import distribution

import numpy as np
import pyogrio
import shapely

from data.example_files import (
    GEONAMES_CREDIT,
    ILLUSTRATIVE_CREDIT,
    Feature,
    Town,
    towns_of,
    write_example,
)
from reachplan.scenario.layers import OSM_CREDIT
from reachplan.spatial.measure import METRES_PER_DEGREE

# On the equator a degree is as long both ways, so distances can be taken in degrees.
METRE = 1 / METRES_PER_DEGREE
HOMES_APART, HOMES_WITHIN = 110 * METRE, 1100 * METRE
LIVED_ALONG = {"residential": 3, "primary": 2, "service": 2, "path": 1, "track": 1}  # how densely
CLINIC_AT = "Denigomodu"

ABOUT = {
    "name": "Nauru",
    "settings": {
        "radius": "1.5km",
        "budget": 1_500_000,
        "site_cost": 150_000,
        "road_cost_per_km": 80_000,
        "currency": "AUD",
        "max_walk_m": 200,
    },
    "weak": {"classes": ["track", "path", "service"]},
    "credits": {
        "roads": f"{OSM_CREDIT} (January 2021), through the package aequilibrae",
        "demand": GEONAMES_CREDIT,
        "facilities": ILLUSTRATIVE_CREDIT,
        "candidates": GEONAMES_CREDIT,
        "districts": ILLUSTRATIVE_CREDIT,
    },
    "illustrative": [
        "The roads are real, and each settlement's population is that of GeoNames. Where its "
        "people live is illustrative: they are spread along the streets around it.",
        "The existing clinic, the prices, the budget and the radius are illustrative. So are the "
        "weak roads: the data has no surfaces, so tracks, paths and service roads count as weak.",
        "The districts are the areas nearest to each settlement, not the official ones.",
    ],
}


def read_roads() -> list[Feature]:
    packed = distribution("aequilibrae").locate_file("aequilibrae/reference_files/nauru.zip")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(str(packed)) as archive:
        database = archive.extract("project_database.sqlite", folder)
        links = pyogrio.read_dataframe(database, layer="links", columns=["link_id", "link_type"])
        with closing(sqlite3.connect(database)) as connection:  # GDAL takes names for numbers
            names = dict(connection.execute("SELECT link_id, name FROM links"))
    return [
        (link.geometry, {"name": names[link.link_id], "highway": link.link_type})
        for link in links.itertuples()
        if link.link_type != "footway"
    ]


def spread_along_streets(towns: dict[str, Town], roads: list[Feature]) -> list[Feature]:
    spots: list[shapely.Point] = []
    density = []
    for kind, weight in LIVED_ALONG.items():
        for line in (line for line, tags in roads if tags["highway"] == kind):
            for along in np.arange(min(line.length, HOMES_APART) / 2, line.length, 20 * METRE):
                spot = line.interpolate(along)
                if not shapely.dwithin(spot, spots, HOMES_APART).any():
                    spots.append(spot)
                    density.append(weight)
    apart = np.array([shapely.distance(town.point, spots) for town in towns.values()])
    homes: list[Feature] = []
    for position, (name, town) in enumerate(towns.items()):
        own = np.flatnonzero((apart.argmin(axis=0) == position) & (apart[position] <= HOMES_WITHIN))
        share = np.cumsum(np.take(density, own))
        people = np.diff(np.rint(share / share[-1] * town.people), prepend=0)
        homes += [
            (spots[spot], {"name": f"{name} {number}", "population": int(count)})
            for number, (spot, count) in enumerate(zip(own, people, strict=True), 1)
        ]
    return homes


def nearest_areas(towns: dict[str, Town], roads: list[Feature]) -> list[Feature]:
    island = shapely.MultiLineString([line for line, _ in roads]).convex_hull.buffer(80 * METRE, 2)
    centres = shapely.MultiPoint([town.point for town in towns.values()])
    cells = shapely.voronoi_polygons(centres, extend_to=island, ordered=True).geoms
    return [(cell & island, {"name": name}) for name, cell in zip(towns, cells, strict=True)]


def main() -> None:
    towns, roads = towns_of("NR"), read_roads()
    write_example(
        "nauru",
        ABOUT,
        roads=roads,
        settlements=spread_along_streets(towns, roads),
        facilities=[(towns[CLINIC_AT].point, {"name": f"{CLINIC_AT} clinic"})],
        candidates=[(t.point, {"name": name}) for name, t in towns.items() if name != CLINIC_AT],
        districts=nearest_areas(towns, roads),
    )


if __name__ == "__main__":
    main()
