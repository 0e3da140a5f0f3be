import inspect
import re
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import osmnx
import pandas as pd
import pytest
import shapely

import reachplan
from tests.osm_region import two_islands
from tests.sketch import lon_lat
from tests.valley import BEST, SETTINGS, layers, place

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture(scope="module")
def study():
    return reachplan.plan(**layers(), **SETTINGS, progress=False)


def test_the_curve_is_a_data_frame(study):
    assert study.status == "optimal"
    assert study.curve.set_index("cost")["covered"].to_dict() == BEST
    assert study.data_check["People loaded"].startswith("1,665")
    assert (study.cost_of(0.8).cost, study.cost_of(1).least_budget) == (220, None)


@pytest.mark.parametrize("budget", [0, 180])
def test_a_plan_is_geodata_frames_that_agree_with_its_totals(study, budget):
    plan = study.plan(budget)
    assert (plan.cost, plan.covered, plan.gap) == (budget, BEST[budget], 0)
    assert plan.loaded == plan.covered + plan.uncovered + plan.off_network
    for layer in (plan.facilities, plan.roads, plan.projects, plan.demand, plan.districts):
        assert isinstance(layer, gpd.GeoDataFrame)
        assert layer.crs == "EPSG:4326"
    assert plan.facilities["cost"].sum() + plan.roads["cost"].sum() == plan.cost
    assert plan.demand.query("covered")["people"].sum() == plan.covered


def test_a_runner_up_adds_what_a_plan_with_it_in_that_place_would():
    corners = [(0, 0), (1000, 0), (2000, 0), (9000, 0)]
    spots = gpd.GeoSeries([shapely.Point(lon_lat(*each)) for each in corners], crs=4326)
    homes = gpd.GeoDataFrame({"population": [30, 900, 70, 200]}, geometry=spots)
    sites = gpd.GeoDataFrame({"name": ["Mill", "Market", "", "Farm"]}, geometry=spots).drop(2)
    lines = [shapely.LineString([lon_lat(*a), lon_lat(*b)]) for a, b in pairwise(corners)]
    study = reachplan.plan(
        roads=gpd.GeoDataFrame(geometry=lines, crs=4326),
        demand=homes,
        candidates=sites,
        radius="1500m",
        site_cost=10,
        budget=20,
        progress=False,
    )
    table = study.plan().runners_up().set_index("facility")
    assert table["people"].to_dict() == {"Market": -70, "Farm": 0}
    assert table["runner_up"].dropna().to_dict() == {"Market": "Mill"}
    assert "70 people fewer" in table["text"]["Market"]
    assert study.plan(0).runners_up().empty


def test_changing_a_frame_does_not_change_the_plan(study):
    plan = study.plan()
    for name in ("facilities", "roads", "projects", "demand", "districts"):
        before = getattr(plan, name).copy()
        changed = getattr(plan, name)
        changed.iloc[0, 1], changed["more"] = changed.iloc[-1, 1], 1
        pd.testing.assert_frame_equal(getattr(plan, name), before)


def test_an_osmnx_graph_goes_in_as_it_is_or_projected(tmp_path):
    (tmp_path / "region.osm").write_bytes(two_islands().xml())
    graph = osmnx.graph_from_xml(tmp_path / "region.osm", retain_all=True)
    graph.remove_edges_from(
        [edge[:3] for edge in list(graph.edges(keys=True, data="highway")) if not edge[3]]
    )
    people = pd.DataFrame({"lon": [3.50, 3.65], "lat": [51.5, 51.5], "population": [10, 30]})
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy(people["lon"], people["lat"]), crs=4326)
    for roads in (graph, osmnx.project_graph(graph)):
        curve = reachplan.plan(
            roads, demand=people, candidates=sites.to_crs(28992), budget=2, site_cost=1
        ).curve
        assert curve[["cost", "covered"]].to_numpy().tolist() == [[0, 0], [1, 30], [2, 40]]


def test_a_study_can_be_solved_later_and_kept(tmp_path, capsys):
    edits = [reachplan.SiteEdit("forbid", *place("Mid"))]
    study = reachplan.plan(**layers(), **SETTINGS, edits=edits, time_limit=0)
    assert (study.status, study.plan().covered) == ("time_limit", 500)
    study.improve(budget=150)
    assert (study.plan(150).covered, study.plan(150).gap) == (1200, 0)
    assert "%|" in capsys.readouterr().err
    study.improve(progress=False)
    assert (study.plan().covered, capsys.readouterr().err) == (1370, "")
    study.save(path := tmp_path / "a study.reachplan")
    for again in (reachplan.open_study(path), reachplan.plan(scenario=path, time_limit=0)):
        pd.testing.assert_frame_equal(again.curve, study.curve)
    assert len(reachplan.plan(scenario=path, radius="1km", time_limit=0).curve) == 1


@pytest.mark.parametrize(
    "area", [(*lon_lat(-500, -2000), *lon_lat(5000, 2000)), layers()["districts"][:1]]
)
def test_an_area_is_bounds_or_a_layer(area):
    frames = {role: layers()[role] for role in ("roads", "demand")}
    study = reachplan.plan(**frames, area=area, time_limit=0)
    assert study.data_check["Disconnected parts"].startswith("1")


@pytest.mark.parametrize(
    "wrong",
    [
        {"radius": "far"},
        {"budgt": 1},
        {"workers": 0},
        {"example": "nauru"},
        {"demand": 7},
        {"reading": {"people": reachplan.ReadOptions()}},
    ],
)
def test_bad_input_raises_the_public_error(wrong):
    with pytest.raises(reachplan.InputError):
        reachplan.plan(**layers() | wrong)


def test_every_public_name_is_documented():
    manual = (DOCS / "api.md").read_text(encoding="utf-8")
    for name in set(reachplan.__all__) - {"__version__"}:
        assert inspect.getdoc(getattr(reachplan, name))
        assert re.search(rf"`{name}\b", manual), name
    assert not hasattr(reachplan, "make_scenario")


def test_a_target_past_the_budget_is_solved_for():
    study = reachplan.plan(**layers(), **SETTINGS | {"budget": 100}, progress=False)
    assert study.cost_of(0.8).cost is None
    assert study.cost_of(0.8, time_limit=60, progress=False).cost == 220
    assert study.cost_of(0.8).least_budget == 220


def test_phases_and_variants_reach_the_plan_and_its_files(study, tmp_path):
    study = reachplan.plan(scenario=study, time_limit=0)
    assert study.status == "optimal"
    assert study.phases([150, "170"], progress=False)["covered"].tolist() == [1200, 1570]
    assert sorted(study.plan().facilities["phase"].dropna()) == [1, 2]
    variants = study.variants(progress=False)
    best = {name: curve["covered"].iloc[-1] for name, curve in variants.curves.items()}
    assert best == {"Facilities and roads": 1570, "Facilities only": 1100, "Roads only": 850}
    assert "Roads are worth it" in variants.text
    study.plan().export(tmp_path)
    assert "Roads are worth it" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_studies_and_radii_are_compared(study):
    dear = reachplan.plan(scenario=study, site_cost="1k", progress=False)
    table = reachplan.compare({"Cheap": study, "Dear": dear}, budget=150)
    assert table.set_index("scenario")["covered"].to_dict() == {"Cheap": 1200, "Dear": 850}
    assert study.plan().covered == 1570
    assert dear.radii(["2.5km", "1.5km"], progress=False)["covered"].tolist() == [550, 850]
