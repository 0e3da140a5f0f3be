"""Facilities that fill up, from a planner's figures to the files.

Town (900) and Mid (200) reach the clinic. Mid and Far (400) reach the site at Mid.
"""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import reachplan
from reachplan import InputError
from reachplan.building.builder import build
from reachplan.cli import main
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.why.facilities import catchment
from reachplan.explain.why.journeys import journey
from tests.sketch import lon_lat, points, road, sketch

QUICK = {"time_limit": 30, "workers": 1, "progress": False}
PRICES = {"radius": "2.5km", "budget": 300, "site_cost": 100, "max_walk_m": 100}


def layers(**clinic):
    def frame(places, **columns):
        lon, lat = lon_lat([x for x, _ in places], [y for _, y in places])
        return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=4326)

    ends = frame([(0, 0), (4000, 0)]).geometry
    return {
        "roads": gpd.GeoDataFrame(geometry=[ends[:1].shortest_line(ends[1]).iloc[0]], crs=4326),
        "demand": frame(
            [(-60, 0), (2480, 0), (4000, 0)], name=["Town", "Mid", "Far"], people=[900, 200, 400]
        ),
        "facilities": frame([(0, 0)], name=["Clinic"], **clinic),
        "candidates": frame([(2480, 0)], name=["Mid"]),
    }


def study(clinic=None, **settings):
    return reachplan.plan(**layers(**clinic or {}), **PRICES | settings, **QUICK)


def curve(solved):
    assert solved.status == "optimal"
    return dict(zip(solved.curve["cost"], solved.curve["covered"], strict=True))


def test_capacity_is_off_until_asked_for_and_then_taken_from_the_column():
    plain = study({"capacity": [500]})
    assert (plain.plan(0).covered, plain.plan(0).no_place) == (1100, 0)
    assert any("no facility is set to fill up" in warning for warning in plain.warnings)
    assert "served" not in plain.plan().demand
    today = study({"capacity": [500]}, use_capacity=True).plan(0)
    assert (today.covered, today.no_place, today.uncovered) == (500, 600, 400)


def test_beds_times_a_ratio_and_a_share_of_the_people():
    today = study({"capacity": [3]}, use_capacity=True, people_per_unit=50, need_percent=20).plan(0)
    assert (today.loaded, today.covered, today.no_place) == (300, 150, 70)


def test_one_size_and_one_extension_are_built_at_most():
    sized = study(
        existing_capacity=500, site_sizes="250=60; 700=150", extensions={100: 30, 300: 80}
    )
    assert curve(sized) == {
        0: 500, 30: 600, 60: 750, 80: 800, 90: 850, 140: 1050, 150: 1100, 180: 1200, 230: 1400,
    }  # fmt: skip
    table = sized.plan().facilities.set_index("facility")
    assert table[["status", "people_served", "capacity"]].to_dict("split")["data"] == [
        ["new", 600, 700],
        ["extension", 300, 300],
        ["existing", 500, 500],
    ]
    assert list(table.index) == ["Mid, 700 places", "Clinic, extension of 300 places", "Clinic"]


def test_everyone_is_counted_once_in_every_file(tmp_path):
    plan = study(existing_capacity=500, capacity=300).plan()
    assert (plan.covered, plan.no_place, plan.uncovered) == (800, 700, 0)
    plan.export(tmp_path)
    for name, whole in (("summary", "loaded"), ("curve", "loaded"), ("districts", "people")):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        parts = table[["covered", "no_place", "uncovered", "off_network"]].sum(axis=1)
        assert parts.tolist() == table[whole].tolist()
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    homes = [f["properties"] for f in features if f["properties"]["kind"] == "demand"]
    assert [(each["served"], each["status"]) for each in homes] == [
        (500, "no_place"),
        (200, "covered"),  # the shorter trip is preferred
        (100, "no_place"),
    ]
    assert "within reach but with no place 700" in (tmp_path / "report.html").read_text()


def test_targets_phases_comparisons_and_files_work_with_it(tmp_path):
    sized = study(existing_capacity=500, capacity=700, extensions="300=80")
    assert sized.cost_of(0.7).cost == 100
    assert "100 people with no place" in sized.cost_of(1).text
    assert sized.phases([100, 80], **QUICK)["covered"].tolist() == [1100, 1400]
    assert sized.next_facilities(1, **QUICK)["covered"].tolist() == [500, 1100]
    table = reachplan.compare({"full": sized, "plain": study()})
    assert table["covered"].tolist() == [1400, 1500]
    sized.save(tmp_path / "s.reachplan")
    assert curve(reachplan.open_study(tmp_path / "s.reachplan")) == curve(sized)
    sweep = ["sweep", "--scenario", str(tmp_path / "s.reachplan"), "--budget", "80", "100"]
    assert main([*sweep, "--workers", "1", "--out", str(tmp_path / "t.csv")]) == 0
    rows = pd.read_csv(tmp_path / "t.csv")[["covered", "no_place"]]
    assert rows.to_numpy().tolist() == [[800, 300], [1100, 400]]


def test_what_cannot_handle_it_refuses_by_name():
    with pytest.raises(InputError, match="block-dp cannot handle capacity"):
        study(capacity=700).improve(method="block-dp", **QUICK)
    with pytest.raises(InputError, match="priorities cannot be combined with capacity"):
        study(capacity=700, priorities={"West": 2})
    with pytest.raises(InputError, match="5000=100k"):
        study(site_sizes="small")


def test_a_click_tells_a_lacking_place_from_a_lacking_road():
    clinics = points([(0, 0)], amounts={"capacity": np.array([70.0])})
    scenario = sketch(
        [road((0, 0), (900, 0))], {(500, 0): 100}, facilities=clinics, use_capacity=True
    )
    outcome = Outcome(build(scenario))
    assert "lacks a place for 30 people, not a road" in journey(outcome, 0).text
    assert "serves 70 people, and has 70 places" in catchment(outcome, 0).text
