"""A region small enough to work out on paper, in metres east and north of its one clinic.

            Hill 300                                Ridge 120
               :                                        :              Lost 25, far from any road
    Clinic --- + ------------- Mid 200 ------------- Far 400           Isle 70 ---- (no site)
      :  Town 500              (site)                (site)
    Marsh 50

Dotted roads are weak, and nobody walks over 100 m to a road.
With a radius of 2.5 km only Town is covered today. The site at Mid or Far
costs 100, the road to Hill 50 (in two parts), that to Marsh 40 and that to Ridge 30.
"""

import geopandas as gpd
import numpy as np
import shapely

from reachplan.building.builder import build
from reachplan.model.curve import Curve
from reachplan.read.assemble import make_scenario
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions
from tests.sketch import lon_lat

IMAGE, TEMPLATE, FORMULA = "<img src=x onerror=alert(1)>", "{% x", "=1+1"
QUICK = SolveOptions(time_limit=20, workers=1)
SETTINGS = {
    "radius": "2.5km",
    "budget": 320,
    "site_cost": 100,
    "road_cost_per_km": 50,
    "cost_step": 10,
    "split_m": 100_000,
    "max_walk_m": 100,
}
FLAGS = [
    *("--radius", "2.5km", "--budget", "320", "--site-cost", "100"),
    *("--road-cost-per-km", "50", "--cost-step", "10", "--split", "100km"),
    *("--max-walk", "100"),
]
VILLAGES = {
    "Town": (1000, 0, 500),
    "Hill": (1000, 980, 300),
    "Marsh": (0, -790, 50),
    "Mid": (4000, 0, 200),
    "Far": (8000, 0, 400),
    "Ridge": (8000, 590, 120),
    "Isle": (20_000, 0, 70),
    "Lost": (12_000, 3000, 25),
}
LOADED, TODAY, MOST = 1665, 500, 1570
# Each budget at which the best coverage rises, and that coverage.
BEST = {
    0: 500, 40: 550, 50: 800, 90: 850, 100: 900, 130: 1020, 150: 1200, 180: 1320, 220: 1370,
    250: 1400, 280: 1520, 320: 1570,
}  # fmt: skip


def row_of(village):
    return list(VILLAGES).index(village)


def place(village):
    return lon_lat(*VILLAGES[village][:2])


def layers(names=None):
    """GeoDataFrames by role. `names` replaces any name of a village, site, road or district."""

    def frame(shapes, **columns):
        placed = shapely.transform(
            list(shapes.values()), lambda xy: np.column_stack(lon_lat(*xy.T.tolist()))
        )
        called = [(names or {}).get(name, name) for name in shapes]
        return gpd.GeoDataFrame({"name": called, **columns}, geometry=placed, crs=4326)

    roads = {
        "Main Road": [(0, 0), (1000, 0), (4000, 0), (8000, 0)],
        "Isle Road": [(20_000, 0), (23_000, 0)],
        "Hill Road": [(1000, 0), (1000, 590)],
        "Upper Lane": [(1000, 590), (1000, 980)],
        "": [(0, 0), (0, -790)],
        "Ridge Road": [(8000, 0), (8000, 590)],
    }
    villages = {name: shapely.Point(x, y) for name, (x, y, _) in VILLAGES.items()}
    west, east = shapely.box(-2000, -2000, 5000, 2000), shapely.box(5000, -2000, 15_000, 4000)
    return {
        "roads": frame(
            {name: shapely.LineString(corners) for name, corners in roads.items()},
            highway=["primary"] * 2 + ["track"] * 4,
            surface=["asphalt"] * 2 + ["dirt"] * 4,
        ),
        "demand": frame(villages, population=[people for *_, people in VILLAGES.values()]),
        "facilities": frame({"Clinic": shapely.Point(0, 0)}),
        "candidates": frame({name: villages[name] for name in ("Mid", "Far")}),
        "districts": frame({"West": west, "East": east}),
    }


def built_valley(*edits, names=None, **settings):
    scenario = make_scenario(**layers(names), name="Valley", **SETTINGS | settings)
    return build(scenario.with_edits(*edits))


def solved_valley(*edits, **settings):
    built = built_valley(*edits, **settings)
    curve = Curve(built.instance)
    assert solve(built.instance, QUICK, curve=curve).status == "optimal"
    return built, curve


def write_valley(folder):
    """Write the layers as files, and return the options of `reachplan plan` that name them."""
    options = []
    for role, layer in layers().items():
        (path := folder / f"{role}.geojson").write_text(layer.to_json(drop_id=True))
        options += [f"--{role}", str(path)]
    return options
