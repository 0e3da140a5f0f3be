"""A small scenario that uses every part of the file format, and a result for it."""

from dataclasses import replace

import numpy as np
import shapely

from reachplan.building.builder import build
from reachplan.model.curve import Curve
from reachplan.model.result import Result
from reachplan.scenario.edits import FloodZone, RoadEdit, SiteEdit
from reachplan.scenario.layers import DepthGrid, Report
from reachplan.scenario.weak_rule import WeakRule
from tests.sketch import areas, dirt, lon_lat, outline, points, road, sketch


def sample():
    roads = [
        road((0, 0), (1000, 100), (3000, 0), name="Coast Road", state="good"),
        dirt((3000, 0), (6000, 0), name="Chemin d’été"),
        dirt((3000, 0), (3000, 2000), highway="track"),
        road((0, 0), (0, -2000)),
    ]
    homes = points(
        [(500, 200), (2800, 0), (5000, -300), (3000, 2000), (0, -2000), (9000, 9000)],
        name=["Aa", "<b>Bé</b>", "=1+1", "Ðorp", "{% x", "Far"],
        people=[10, 20.5, 40, 80, 160, 319.5],
    )
    depths = np.array([[0, 0.9, np.nan]], np.float32)
    scenario = sketch(
        roads,
        homes,
        clinics=[(0, 0), (0, 9000)],
        sites=[(6000, 0), (3000, 2000)],
        mapped={"places": points([(0, 0)]), "facilities": {"health": points([(9, 9)])}},
        flood=DepthGrid(depths, (*lon_lat(1000, -300), *lon_lat(2500, 300)), Report("depth.tif")),
        districts=areas(
            [(-900, -2500, 2000, 900), (2000, -900, 7000, 2500)], name=["West", "East"]
        ),
        area=shapely.Polygon(outline(-1000, -3000, 8000, 3000)),
        radius="12min",
        budget=900_000,
        currency="€",
        road_cost_by_class={"track": 20_000},
        speeds_kmh={"track": 12},
        weak=WeakRule(column="state", column_values=("bad",)),
        priorities={"East": 1.5},
    ).with_edits(
        SiteEdit("add", *lon_lat(0, -2000), 100_000, "Quay"),
        SiteEdit("require", *lon_lat(0, -2000)),
        RoadEdit("forbid", *lon_lat(3000, 1000)),
        FloodZone(outline(-100, -900, 100, -700), "Marsh"),
    )
    built = build(replace(scenario, illustrative=("All of it is made up.",)))
    curve, instance = Curve(built.instance), built.instance
    curve.offer_plan([], built.edges_of(built.roads.flooded))
    curve.offer_plan(np.flatnonzero(instance.site_cost > 0), np.flatnonzero(instance.road_cost))
    return built, Result(curve, "auto", "time_limit", 1.5, ("A note.",))
