"""Files of a made-up valley, drawn in metres: a road to a clinic at 0, and a village at 4,500."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.read.assemble import make_scenario
from reachplan.scenario.uploads import Upload
from tests.osm_region import OsmData
from tests.sketch import distances

DEGREE_M = 111_319.5  # on the equator, where the valley lies
PAVED = {"highway": "secondary", "surface": "asphalt"}


def at(x, y=0):
    return 20 + x / DEGREE_M, y / DEGREE_M


def line(*corners):
    return shapely.LineString([at(*np.atleast_1d(corner)) for corner in corners])


def box(west, south, east, north):
    return shapely.box(*at(west, south), *at(east, north))


def frame(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def points(places, **columns):
    return frame([shapely.Point(at(*np.atleast_1d(place))) for place in places], **columns)


def grid(name, *values, cell_m=100, described=(), reach_m=6000, **profile):
    """Bands around the valley. Each value is a function of x and y."""
    middles = np.arange(-reach_m, reach_m + 6000, cell_m) + cell_m / 2
    x, y = np.meshgrid(middles, -middles[middles < reach_m])
    west, north = at(-reach_m, reach_m)
    place = rasterio.Affine(cell_m / DEGREE_M, 0, west, 0, -cell_m / DEGREE_M, north)
    size = {"height": len(x), "width": x.shape[1], "count": len(values), "dtype": "float32"}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", crs=4326, transform=place, **size, **profile) as written:
            written.write(np.array([value(x, y) + 0 * x for value in values], "float32"))
            written.descriptions = described or [""] * len(values)
        return Upload(name, file.read())


def mapped(link=None):
    """Roads up to 2,000 and from 4,000, and between them a way with the tags `link`, if any."""
    data = OsmData()
    data.way(at(0), at(2000), **PAVED)
    data.way(at(4000), at(6000), **PAVED)
    if link is not None:
        data.way(*map(at, (2000, 2900, 3000, 3100, 4000)), **link)
    return data


def valley(roads=None, village=4500, **given):
    """Built, with a whole paved road unless `roads` is given."""
    if isinstance(roads, OsmData):
        roads = Upload("valley.osm", roads.xml())
    usual = {
        "roads": frame([line(0, 6000)], highway=["secondary"]) if roads is None else roads,
        "demand": points([village], population=[100]),
        "facilities": points([0]),
        "candidates_from": "none",
    }
    return build(make_scenario(**usual | given))


def minutes(roads=None, **given):
    """From the village to the clinic, on foot unless told otherwise."""
    return distances(valley(roads, **{"radius": "120min", "travel_mode": "walk"} | given))[0] / 60


def finding(built, wording):
    """The one of this kind, or None."""
    found = check_data(built).findings
    return next((each for each in found if getattr(each.text, "kind", "") == wording.kind), None)


def doubted(layer):
    return [doubt.text.kind for doubt in layer.report.doubts]
