"""Lakes, coasts and rivers, from OpenStreetMap and from files."""

import numpy as np
import pytest
import shapely

from reachplan.building.land.ground import ground_of
from reachplan.read.layers.inputs import read_roads
from reachplan.read.layers.water import read_water
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.scenario.wordings import of_land
from tests.read.drawn import PAVED, at, box, doubted, frame, line, mapped, minutes, valley

LAKE = {"natural": "water"}
OPEN = pytest.approx(73.3, abs=1)  # 2.5 km of road and 2 km of land
RIVER = (3000, -20_000), (3000, 20_000)


def ring(data, *corners, **tags):
    return data.way(*(at(*corner) for corner in corners), **tags)


def square(data, x, y, half, **tags):
    return data.square(*at(x, y), at(0, half)[1], **tags)


def wet(data, *places):
    lakes = read_roads(Upload("a.osm", data.xml())).lakes.polygons
    return [bool(shapely.intersects_xy(lakes, *at(*place)).any()) for place in places]


@pytest.mark.parametrize(
    ("outer", "inner", "relation"), [({}, {}, LAKE), (LAKE, LAKE, LAKE), (LAKE, {}, {})]
)
def test_an_island_is_dry_and_its_pond_wet_however_the_lake_is_tagged(outer, inner, relation):
    data = mapped()
    shore, pond = square(data, 0, 9000, 3000, **outer), square(data, 0, 9000, 200)
    islands = [square(data, 0, 9000, 1000, **inner), square(data, 1500, 9000, 500)]  # they touch
    data.relation({"outer": [shore, pond], "inner": islands}, type="multipolygon", **relation)
    places = (2500, 9000), (600, 9000), (1500, 9000), (0, 9000)
    assert wet(data, *places) == [True, False, False, True]


def test_a_river_whose_ends_the_extract_cut_off_is_closed_from_bank_to_bank():
    data = mapped()
    banks = [ring(data, (x, -9000), (x, 0), (x, 9000)) for x in (2500, 3500)]
    island = square(data, 3000, 5000, 100)
    data.relation({"outer": [*banks, 999], "inner": [island]}, type="multipolygon", **LAKE)
    assert wet(data, (3000, 0), (3000, 5000), (2400, 0)) == [True, False, False]
    assert doubted(valley(data).scenario.roads) == [of_land.LAKES_CLIPPED.kind]


def test_a_cut_shore_round_a_peninsula_drowns_no_road_and_still_stops_walkers():
    data = mapped()
    shore = ring(data, (-20_000, 900), (3000, 900), (3000, -900), (-20_000, -900))
    data.relation({"outer": [shore, 999]}, type="multipolygon", **LAKE)
    assert wet(data, (1000, 100)) == [False]
    assert minutes(data) > 120


@pytest.mark.parametrize("has_mainland_coast", [True, False])
def test_an_island_s_coast_does_not_turn_the_mainland_into_sea(has_mainland_coast):
    data = mapped(PAVED)
    turn = np.linspace(0, 2 * np.pi, 60)
    ring(data, *np.c_[500 * np.cos(turn), 9000 + 500 * np.sin(turn)], natural="coastline")
    if has_mainland_coast:
        ring(data, (7000, 3000), (-1000, 3000), natural="coastline")
    ground = ground_of(valley(data).scenario)
    assert ground.is_dry(ground.frame.to_metres(*np.array([at(3000, 500), at(0, 9000)]).T)).all()


@pytest.mark.parametrize("tags", [{"intermittent": "yes"}, {"seasonal": "wet_season"}])
def test_a_seasonal_river_stops_walkers_only_in_the_wet_season(tags):
    data = mapped()
    ring(data, *RIVER, waterway="river", **tags)
    assert minutes(data, weak_means="slow") == OPEN
    assert minutes(data) > 120


@pytest.mark.parametrize(
    ("columns", "wet_season", "dry_season"),
    [
        ({"class": "river", "subtype": "river"}, True, True),
        ({"FTYPE": "Stream/River"}, True, True),
        ({"class": "stream", "subtype": "stream"}, False, False),
        ({"class": "ditch", "subtype": "canal"}, False, False),
        ({"waterway": "river", "tunnel": "culvert"}, False, False),
        ({"waterway": "canal", "other_tags": '"covered"=>"yes"'}, False, False),
        ({"class": "river", "is_intermittent": True}, True, False),
        ({"class": "river", "is_intermittent": False}, True, True),
        ({"intermitte": "yes"}, True, False),
        ({"HYC_DESCRI": "Non-Perennial/Intermittent/Fluctuating"}, True, False),
    ],
)
def test_a_file_s_columns_say_when_its_water_stops_a_walker(columns, wet_season, dry_season):
    lines = read_water(frame([line(*RIVER)], **{k: [v] for k, v in columns.items()})).lines
    assert (len(lines), (lines.amount("seasonal") != 1).sum()) == (wet_season, dry_season)


def test_wetlands_among_lakes_are_walked_unless_the_planner_says_otherwise():
    shapes = [box(0, 0, 9, 9), box(20, 0, 29, 9), shapely.Point(at(50))]
    water = frame(shapes, fclass=["water", "wetland", "spring"])
    layer = read_water(water)
    assert len(layer.areas) == 1
    chosen = read_water(water, ReadOptions().changed(layer.report.doubts[0].reread))
    assert (len(chosen.areas), doubted(chosen)) == (2, [])
    assert len(read_water(water[1:2]).areas) == 1
