"""Flood maps, whether they hold depths, classes or zones."""

import numpy as np
import pytest

from reachplan.model.errors import InputError
from reachplan.read.layers.inputs import read_flood, read_roads
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.wordings import of_land, of_roads
from tests.read.drawn import box, doubted, frame, grid, line, valley
from tests.sketch import covered, weak_km

ZONES = [box(1000, -50, 1200, 50), box(3000, -50, 3500, 50)]  # 0.2 km, and 0.5 km


def flooded_km(flood, options=None, **settings):
    built = valley(flood=flood, options={"flood": options}, **settings)
    return pytest.approx(weak_km(built), abs=0.05)


@pytest.mark.parametrize(
    "columns",
    [
        {"depth_m": [0.1, 1.2]},
        {"Depth (cm)": [30, 31]},
        {"profondeur": ["0,2", "0,45"]},
        {"max_depth_ft": [0.9, 1.1], "min_depth_ft": [0, 0]},
        {"depth_class": ["0 - 0.3 m", "> 0.3 m"]},
        {"water depth": ["< 20 cm", "0.2-1 m"]},
        {"depth": [0, -9999]},
        {"depth": ["0.1", "#DIV/0!"]},
        {"FLD_ZONE": ["X", "AE"], "ZONE_SUBTY": ["AREA OF MINIMAL FLOOD HAZARD", None]},
    ],
)
def test_only_the_zone_that_is_deep_enough_closes_the_road(columns):
    assert flooded_km(frame(ZONES, **columns)) == 0.5


def test_the_planner_s_depth_holds_for_zones_and_for_the_land():
    flood = frame([box(3000, -9000, 3500, 9000)], depth=[0.5])
    assert flooded_km(flood, flood_depth_m=0.6) == 0
    on_foot = {"flood": flood, "radius": "90min", "travel_mode": "walk"}
    assert [covered(valley(flood_depth_m=m, **on_foot)) for m in (0.4, 0.6)] == [0, 100]


@pytest.mark.parametrize(
    "columns",
    [
        *({"status": [dry, "Flooded"]} for dry in ("Hors zone inondable", "Flood Zone 1", "Cloud")),
        {"gridcode": [0, 1]},
    ],
)
def test_a_zone_that_is_marked_dry_is_doubted_and_can_be_left_out(columns):
    flood = frame(ZONES, **columns)
    (doubt,) = read_flood(flood).report.doubts
    assert flooded_km(flood, ReadOptions().changed(doubt.reread)) == 0.5


def test_depths_that_are_codes_or_too_large_are_doubted():
    assert doubted(read_flood(frame(ZONES, depth_code=[1, 2]))) == ["depth_classes_unused"]
    assert doubted(read_flood(frame(ZONES, depth=[20, 150]))) == [of_land.VERY_DEEP.kind]


def test_a_raster_of_classes_is_doubted_until_its_flooded_value_is_chosen():
    classes = grid("f.tif", lambda x, _: np.select([abs(x - 3000) < 200, x > 5000], [2, 3], 1))
    layer = read_flood(classes)
    assert doubted(layer) == [of_land.DEPTHS_OR_CLASSES.kind]
    assert list(layer.report.values["value"]) == ["1", "2", "3"]
    assert flooded_km(classes, ReadOptions(where=("value=2",)), flood_depth_m=3) == 0.4
    assert not doubted(read_flood(classes, ReadOptions(unit="m")))
    assert not doubted(read_flood(grid("f.tif", lambda x, _: x > 5000)))
    with pytest.raises(InputError, match="as in value=2"):
        read_flood(classes, ReadOptions(where=("class=2",)))


@pytest.mark.parametrize(("ways", "km"), [("7", 0), ("[7, 8, 9]", 0.7)])
def test_a_long_road_is_no_bridge_because_one_of_its_merged_ways_is(ways, km):
    roads = frame([line(0, 6000)], highway=["primary"], bridge=["yes"], osmid=[ways])
    assert flooded_km(frame(ZONES), roads=roads) == km
    assert doubted(read_roads(roads).roads) == [of_roads.MERGED_STRUCTURES.kind] * bool(km)
