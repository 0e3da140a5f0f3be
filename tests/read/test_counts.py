"""Totals that repeat, zeros that mean unknown, costs in millions, and AccessMod's tables."""

import numpy as np
import pytest

from reachplan.building.checks import input_check
from reachplan.building.demand import known_totals
from reachplan.building.money import capacities
from reachplan.explain.indicators.rural_access import road_access
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from reachplan.read.layers.inputs import read_demand, read_facilities, read_sites
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.scenario.wordings import of_facilities, of_people
from reachplan.store.scenario_file import open_scenario, scenario_bytes
from tests.read.drawn import box, doubted, finding, frame, grid, line, minutes, points, valley
from tests.read.samples import csv, zipped
from tests.sketch import covered

ALL = ReadOptions(sheet="all")
APART = [box(0, 0, 100, 100), box(200, 0, 500, 100), box(600, 0, 700, 100)]


@pytest.mark.parametrize(
    ("columns", "people"),
    [
        ({"name": [*"AAB"], "fid": [1, 2, 3], "Shape_Area": [1, 3, 1]}, [100, 300, 50]),
        ({"ea_code": [7, 7, 8]}, [100, 300, 50]),
        ({"name": [*"AAB"], "ea_code": [6, 7, 8]}, [400, 400, 50]),
        ({"province_code": [1, 1, 1]}, [400, 400, 50]),
        ({}, [400, 400, 50]),
    ],
)
def test_a_total_that_the_parts_of_one_area_repeat_counts_once(columns, people):
    census = frame(APART, population=[400, 400, 50], **columns)
    assert read_demand(census).people == pytest.approx(people)
    assert read_demand(census, ReadOptions(unit="people")).people.sum() == 850


def test_touching_cells_with_one_name_all_count_with_a_doubt():
    cells = frame([box(x, 0, x + 100, 100) for x in (0, 100)], name=["A"] * 2, population=[5, 5])
    layer = read_demand(cells)
    assert (layer.people.sum(), doubted(layer)) == (10, [of_people.TOTAL_MAY_REPEAT.kind])


def village_of(people):
    return lambda x, y: people * (np.hypot(x - 500, y - 500) < 1)


@pytest.mark.parametrize(
    "layers",
    [
        {"f_00": 1, "f_20": 2, "m_00": 3, "m_20": 4},
        {"f_00": 1, "f_20": 2, "m_00": 3, "m_20": 4, "t_00": 4, "t_20": 6, "T_F": 3, "T_M": 7},
        {"f_0": 1, "m_0": 3, "t_0": 4, "t_20": 6},
        {"women": 3, "men": 7, "children_under_five": 2, "general": 10},
        {"female": 3, "male": 7, "total": 10},
    ],
)
def test_groups_by_age_and_sex_are_summed_without_their_totals(layers):
    files = {
        f"abc_{k}_2025.tif": grid("", village_of(n), cell_m=1000).content for k, n in layers.items()
    }
    bands = grid("a.tif", *map(village_of, layers.values()), cell_m=1000, described=list(layers))
    assert [read_demand(each, ALL).people.sum() for each in (zipped(files), bands)] == [10, 10]


def test_a_total_among_unnamed_bands_is_doubted():
    bands = grid("a.tif", *map(village_of, (3, 10, 7)), cell_m=1000)
    (doubt,) = read_demand(bands, ALL).report.doubts
    assert read_demand(bands, ALL.changed(doubt.reread)).people.sum() == 10
    assert not doubted(read_demand(grid("a.tif", *map(village_of, (5, 5, 5)), cell_m=1000), ALL))


def test_a_district_total_of_zero_and_people_in_no_district_are_pointed_out():
    given = {"demand": points([500, 2500, 4500], population=[100, 200, 700])}
    halves = [box(0, -9, 2000, 9), box(2000, -9, 3000, 9)]
    given |= {
        "districts": frame(halves, name=["W", "E"], p=[100, 0]),
        "district_people_column": "p",
    }
    fix = finding(valley(**given), known_totals.TOTAL_IS_ZERO).fix
    mended = valley(**given, **fix)
    assert mended.people_loaded == 1000
    assert not finding(mended, known_totals.TOTAL_IS_ZERO)
    outside = finding(mended, input_check.OUTSIDE_DISTRICTS)
    assert (outside.text.values["people"], outside.is_serious) == (700, True)


def test_an_empty_amenity_drops_a_row_only_if_nothing_says_that_it_is_a_facility():
    def kept(**columns):
        return list(read_facilities(points([1, 500, 900], osm_id=[1, 2, 3], **columns)).row)

    assert kept(amenity=["clinic", "", ""], facility_type=["", "Health post", "Depot"]) == [1, 2]
    assert kept(amenity=["clinic", "pharmacy", ""]) == [1, 3]
    assert kept(amenity=["clinic", "bench", ""]) == [1]
    assert kept(amenity=["clinic", "", ""], highway=["", "crossing", "stop"]) == [1]


@pytest.mark.parametrize("odd", ["not known", "-1"])
def test_a_capacity_column_is_judged_only_when_it_is_used(odd):
    given = {"facilities": points([0, 6000], capacity=["40", odd])}
    assert not finding(valley(**given), of_facilities.CAPACITIES_UNREADABLE)
    used = valley(**given, use_capacity=True, existing_capacity=10)
    assert finding(used, of_facilities.CAPACITIES_UNREADABLE).is_serious
    assert covered(used) == 50


def test_a_capacity_of_zero_is_asked_about():
    given = {"facilities": points([0], capacity=[0]), "use_capacity": True}
    role, reread = finding(built := valley(**given), capacities.CAPACITY_IS_ZERO).reread
    mended = valley(**given, options={role: ReadOptions().changed(reread)})
    assert (covered(built), covered(mended)) == (0, 100)


@pytest.mark.parametrize(
    ("header", "cost"),
    [
        ("Cost (USD millions)", 1.5e6), ("cost_musd", 1.5e6), ("Coût (milliers)", 1500),
        ("Cost ('000)", 1500), ("cost in lakh", 1.5e5), ("cost_2000", 1.5), ("cost (USD)", 1.5),
    ],
)  # fmt: skip
def test_a_header_gives_the_unit_of_its_costs(header, cost):
    assert list(read_sites(points([0], **{header: [1.5]})).cost) == [cost]


@pytest.mark.parametrize(
    ("header", "money", "wording", "cost"),
    [
        ("cost", {"budget": 2e6}, input_check.COSTS_TINY, 4e5),
        ("cost (millions)", {"budget": 2}, input_check.COSTS_BEYOND_BUDGET, 0.4),
    ],
)
def test_costs_in_another_unit_than_the_budget_are_pointed_out(header, money, wording, cost):
    given = {"candidates": points([4000], **{header: [0.4]}), "candidates_from": "file", **money}
    role, reread = finding(valley(**given), wording).reread
    mended = valley(**given, options={role: ReadOptions().changed(reread)})
    assert (list(mended.scenario.candidates.cost), finding(mended, wording)) == ([cost], None)


SPEEDS = """class,label,speed,mode
1.0,Grass,2.0,WALKING
2.0,Lake,0.0,WALKING
3.0,Town,15.0,BICYCLING
"1,001",Main road,90.0,MOTORIZED
1002.0,Feeder,30.0,MOTORIZED
"""


def test_a_table_of_speeds_sets_those_of_roads_and_of_land():
    roads = frame([line(0, 3000), line(3000, 4000)], label=["Main road", "Feeder"])
    given = {"speed_table": csv(SPEEDS), "land_cover": grid("a.tif", lambda *_: 1)}
    given |= {"travel_mode": "drive", "village": (4000, 100)}
    assert minutes(roads, **given) == pytest.approx(2 + 2 + 3, abs=0.1)
    assert minutes(roads, **given, speeds_kmh={"feeder": 60}) == pytest.approx(6, abs=0.1)
    scenario = open_scenario(Upload("a", scenario_bytes(valley(roads, **given)))).scenario
    assert [scenario.settings.land_speeds_kmh[code] for code in "123"] == [2, 0, 10]
    assert doubted(scenario.speed_table) == ["ridden_off_road"]
    assert "feeder" not in scenario.without("speed_table").settings.speeds_kmh


def test_a_table_of_sizes_sets_them_and_says_how_it_priced_them():
    table = "min;max;label;capacity\n0;900;Small;1000\n901;5000;Middle;2000\n5001;9999;Large;4000"
    scenario = valley(size_table=csv(table), site_cost=100_000).scenario
    assert scenario.settings.site_sizes == "1,000=66,000; 2,000=100,000; 4,000=152,000"
    assert doubted(scenario.size_table) == ["sizes_unpriced"]
    priced = valley(size_table=csv("capacity,cost (thousands)\n500,20\n900,30")).scenario
    assert (priced.settings.site_sizes, doubted(priced.size_table)) == (
        "500=20,000; 900=30,000",
        [],
    )
    with pytest.raises(InputError, match="needs the columns class, label, speed and mode"):
        valley(speed_table=csv(table))


def index_of(**given):
    built = valley(**given)
    shares = road_access(Outcome(built, Evaluator(built.instance).plan([], [])))
    return tuple(shares.table.loc[0, ["near_road_today", "people"]]), shares.text


@pytest.mark.parametrize(
    ("tags", "settings", "near"),
    [
        ({"surface": "gravel"}, {}, 100),
        ({"surface": "gravel"}, {"all_season": "sound"}, 0),
        ({"surface": "gravel", "ford": "yes"}, {}, 0),
        ({"surface": "unpaved", "smoothness": "good"}, {}, 100),
        ({"surface": "dirt"}, {"surfaces": ()}, 0),
        ({"surface": "asphalt", "smoothness": "bad"}, {}, 0),
    ],
)
def test_an_all_season_road_is_not_just_one_that_is_not_weak(tags, settings, near):
    roads = frame([line(0, 6000)], **{key: [value] for key, value in tags.items()})
    assert index_of(roads=roads, **settings)[0] == (near, 100)


def test_the_index_takes_no_town_of_smod_as_rural():
    smod = grid("a.tif", lambda x, _: np.select([x < 1000, x < 3000], [30, 21], 12), cell_m=1000)
    homes = points([500, 2500, 4500], population=[1, 10, 100])
    assert index_of(rural=smod, demand=homes)[0] == (100, 100)


def test_the_index_counts_the_people_far_from_every_road():
    def homes(x, y):
        return village_of(100)(x, y) + village_of(300)(x, y - 20_000) + village_of(7)(x, y + 20_000)

    people = grid("a.tif", homes, cell_m=1000, reach_m=40_000)
    counts, text = index_of(demand=people)
    assert (counts, "may be too high" in text) == ((100, 100), True)
    districts = frame([box(-9, -9000, 9000, 30_000), box(-9, -30_000, 9000, -9000)], name=[*"NS"])
    assert index_of(demand=people, districts=districts)[0] == (100, 400)
    assert index_of(demand=people, rural=districts[:1])[0] == (100, 400)


def test_the_attributes_of_a_kml_file_are_read():
    data = '<ExtendedData><Data name="population"><value>120</value></Data></ExtendedData>'
    mark = f"<Placemark>{data}<Point><coordinates>20,1</coordinates></Point></Placemark>"
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{mark}</Document></kml>'
    assert list(read_demand(Upload("a.kml", kml.encode())).people) == [120]
