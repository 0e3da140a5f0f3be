"""The further questions, on one straight road whose far part is dirt.

Clinic ===== Near 100 ===== : : : : : Far 300 (7 km)        Remote 50, 3 km off the road
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import reachplan
from reachplan.building.builder import build
from reachplan.cli import main
from reachplan.explain.indicators.bad_years import bad_years, flood_effect
from reachplan.explain.indicators.rural_access import road_access
from reachplan.explain.indicators.travel_times import travel_times
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.why.cut_points import dependence, weak_points
from reachplan.export.time_raster import geotiff_bytes
from reachplan.model.evaluate import Evaluator
from reachplan.read.assemble import make_scenario
from reachplan.scenario.edits import FloodZone
from reachplan.solve.monitor import Monitor
from reachplan.spatial.flood import wet_stretches
from reachplan.spatial.measure import reference_of
from reachplan.study.questions.cut_table import table_at
from reachplan.study.questions.next_sites import begin_next_sites, improve_next_sites
from tests import valley
from tests.sketch import areas, dirt, lon_lat, outline, road, sketch
from tests.valley import QUICK, built_valley

ROADS = [road((0, 0), (3000, 0), name="Main"), dirt((3000, 0), (7000, 0), name="Track")]
HOMES = {(1000, 0): 100, (7000, 0): 300, (0, 3000): 50}
RULES = {"join": "any", "weak_means": "walk", "radius": "20min", "clinics": [(0, 0)]}


def paved(**changes):
    built = build(sketch(ROADS, HOMES, **RULES | changes))
    plan = Evaluator(built.instance).plan([], np.flatnonzero(built.instance.road_cost))
    return Outcome(built, plan)


@pytest.mark.parametrize("radius", ["20min", "8km"])
def test_travel_times_whatever_the_radius_is_in(radius):
    times = travel_times(paved(radius=radius))
    expected = np.array([[1, 3 + 4000 / 75, 60], [1, 7, 60]])
    assert times.at_point == pytest.approx(expected, rel=0.02)
    (row,) = times.table.to_dict("records")
    assert (row["share_30_today"], row["share_30"], row["share_120"]) == (100 / 450, 400 / 450, 1)
    assert row["mean_minutes"] == pytest.approx((100 + 2100 + 3000) / 450, abs=0.2)
    assert times.curve.loc[10, ["people_today", "people"]].tolist() == [100, 400]


def test_the_raster_of_times_has_today_and_the_plan():
    with rasterio.MemoryFile(geotiff_bytes(travel_times(paved()))) as file, file.open() as raster:
        beside, far_away = raster.sample([lon_lat(7000, 500), lon_lat(5000, 4500)])
        assert "by vehicle in the wet season" in raster.descriptions[0]
    cutting_the_corner = 500 * (1.2**2 - 0.8**2) ** 0.5 / 60
    assert beside == pytest.approx([56.3 + cutting_the_corner, 7 + 10], abs=1.5)
    assert list(far_away) == [-1, -1]


def test_access_to_an_all_season_road_and_its_rural_index():
    (row,) = road_access(paved()).table.to_dict("records")
    assert (row["people"], row["near_road_today"], row["near_road"]) == (450, 100, 400)
    rural = road_access(paved(rural=areas([(-500, 2000, 500, 4000), (6000, -500, 8000, 500)])))
    assert "Rural Access Index: of 350 rural people, 0.0%" in rural.text
    assert rural.table.at[0, "near_road"] == 300
    districts = areas(
        [(6000, -500, 8000, 500)], name=["East"], cells={"Type": np.array(["Rural"], object)}
    )
    by_column = road_access(paved(districts=districts, rural_column="type")).table
    assert by_column[["district", "people"]].to_numpy().tolist() == [
        ["Whole area", 300],
        ["East", 300],
    ]


def test_a_bad_year_names_what_fails():
    floods = {
        "track": areas([(4400, -9000, 4600, 9000)]),
        "clinic": areas([(-200, -200, 200, 200)]),
        "elsewhere": areas([(4400, 5000, 4600, 6000)]),
    }
    table = bad_years(paved(), floods).set_index("case")
    assert table[["covered_without_plan", "covered"]].to_dict("split")["data"] == [
        [100, 400], [100, 400], [400, 400], [100, 100], [0, 0], [100, 400],
    ]  # fmt: skip
    assert table.loc["Flood: track", ["failed_projects", "failed_roads"]].tolist() == [
        "R1 Track",
        "Track",
    ]
    assert table.at["Flood: track", "flooded_km"] == pytest.approx(0.2, abs=0.045)
    assert table.at["Flood: clinic", "failed_facilities"] == "Facility"


def test_a_road_that_the_plan_raises_holds_in_its_flood():
    flood = areas([(1900, -9000, 2100, 9000)])
    table = bad_years(paved(flood=flood), {"again": replace(flood)}).set_index("case")
    assert table.loc["Flood: again", ["covered", "failed_projects"]].tolist() == [400, ""]


def test_a_drawn_flood_says_what_it_closed_and_whom_it_cut_off():
    zone = FloodZone(outline(400, -9000, 600, 9000), "April")
    scenario = sketch(ROADS, HOMES, **RULES)
    a, b, c, d = outline(400, -9000, 600, 3000)
    crossing_itself, beside = FloodZone((a, b, d, c)), FloodZone(outline(700, -9000, 800, 9000))
    for zones, said in [([zone], "cuts"), ([crossing_itself], "cuts"), ([zone, beside], "cut")]:
        text = str(flood_effect(build(scenario.with_edits(*zones))))
        assert f"m of road (Main), and {said} 100 people off" in text


def test_the_next_facilities_need_no_prices():
    quick = {"workers": 1, "progress": False}
    study = reachplan.plan(
        **valley.layers(), **valley.SETTINGS | {"budget": 0}, time_limit=0, **quick
    )
    table = study.next_facilities(3, **quick)
    assert table["covered"].tolist() == table["bound"].tolist() == [500, 900, 1100, 1100]
    assert table["facilities"].tolist()[:3] == ["", "Far", "Mid; Far"]


@pytest.mark.slow
def test_the_command_line_asks_all_of_them(tmp_path, capsys):
    flood = gpd.GeoSeries([shapely.Polygon(outline(3900, -99, 4100, 99))], crs=4326)
    flood.to_file(tmp_path / "flood.gpkg")
    questions = ["--next", "2", "--travel-times", "--road-access", "--weak-points", "--bad-years"]
    arguments = [*valley.write_valley(tmp_path), *valley.FLAGS, *questions, tmp_path / "flood.gpkg"]
    assert main(["plan", *map(str, arguments), "--out", str(tmp_path / "out")]) == 0
    said = capsys.readouterr().out
    assert "With 2 more facilities" in said
    assert "Facilities that flood: Mid" in said
    names = {"travel_time.tif", "travel_time.csv", "road_access.csv", "next_facilities.csv"}
    assert names <= {path.name for path in (tmp_path / "out").iterdir()}
    assert {"Travel time", "Road access", "Bad years"} <= set(
        pd.read_excel(tmp_path / "out" / "plan.xlsx", sheet_name=None)
    )


def test_cut_points_are_ranked_by_those_who_would_lose_access_and_have_tables():
    roads = [road((0, 0), (1000, 0)), road((1000, 0), (2000, 0)), dirt((2000, 0), (3000, 0))]
    homes = {(0, 0): 900, (2000, 0): 40, (3000, 0): 7}
    built = build(
        sketch(roads, homes, clinics=[(0, 0)], sites=[(3000, 0)], radius="3km", max_walk_m=100)
    )
    assert set(weak_points(built)["lose_access"]) == {40}
    assert "for 47 people. If it were closed, 40 people" in dependence(Outcome(built), 1).text
    assert "That is fewer, since" in dependence(Outcome(built), 1).text

    def table(spare):
        found = table_at(built, 1, spare, valley.QUICK, Monitor())
        return dict(zip(found["cost"].round(-4), found["covered"], strict=True))

    assert table(None) == {0: 0, 250_000: 7, 310_000: 47}
    assert table(1500) == {0: 40, 250_000: 47}
    assert table(2100) == {0: 40, 60_000: 47}


@pytest.mark.parametrize("years", [1, 20, 100])
def test_the_wet_roads_of_miami_are_those_that_ra2ce_found(shared, years):
    folder = shared / "regions" / "miami"
    scenario = make_scenario(roads=folder / "edges.gpkg", flood=folder / f"RP_{years}.tif")
    roads, reference = scenario.roads, reference_of(scenario.roads)
    begin, end = wet_stretches(roads, scenario.flood, 0.3)
    ours = np.bincount(reference.road_at(begin), end - begin, len(roads)) > 0
    depth, share = (
        pd.to_numeric(pd.Series(roads.tags[f"RP{years}_{name}"]), errors="coerce").fillna(0)
        for name in ("me", "fr")
    )
    assert (depth > 0.3).sum() > 10
    assert ours[depth > 0.3].mean() >= 0.95  # a mean above the limit needs a cell above it
    assert ours[share == 0].mean() <= 0.02


def test_the_next_facilities_are_counted_as_they_are_listed():
    found = begin_next_sites(built_valley(), 10)
    assert "With 0 more facilities" in found.text(10)
    assert "no use has been found yet" in found.text(10)
    improve_next_sites(found, QUICK, Monitor())
    assert len(found.outcome(10).new_sites) == 2
    assert "With 2 more facilities" in found.text(10)
    assert "You asked for 10, but no further site" in found.text(10)
    assert "You asked" not in found.text(2)
