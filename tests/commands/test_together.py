"""The three ways to one plan for several conditions, from files to files."""

import json
import zipfile
from pathlib import Path

import geopandas as gpd
import pytest
import rasterio
import shapely

import reachplan as api
from reachplan.model.files import read_instance, read_result
from tests.export.reading import Page, csv_rows, features
from tests.sketch import outline
from tests.valley import BEST

OUT = Path("out")
EVERY_QUESTION = [
    *("--each-alone", "--variants", "--target", "60%", "--phases", "150", "170", "--next", "2"),
    *("--travel-times", "--road-access", "--weak-points", "--bad-years"),
]


def flood(name, *boxes):
    shapes = [shapely.Polygon(outline(*box)) for box in boxes]
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(name)
    return name


@pytest.fixture
def run(reachplan):
    def ended_well(*arguments):
        ended = reachplan(*arguments)
        assert ended.status == 0, ended.err
        return ended.out

    return ended_well


def own_plan_in(run, *scenario):
    run("plan", *scenario, "--own-plan", OUT / "plan.geojson", "--out", "alone", "--write", "csv")
    return csv_rows(Path("alone/own_plan.csv"))[0]["covered"]


def assert_all_files_agree():
    (summary,), rows = csv_rows(OUT / "summary.csv"), csv_rows(OUT / "conditions.csv")
    covered, today = int(summary["covered"]), int(summary["covered_today"])
    assert covered == round(sum(float(row["weight"]) * int(row["covered"]) for row in rows))
    assert sum(int(row["people"]) for row in csv_rows(OUT / "works.csv")) == covered - today
    assert sum(int(row["covered"]) for row in csv_rows(OUT / "districts.csv")) == covered
    assert int(csv_rows(OUT / "curve.csv")[-1]["covered"]) == covered
    points = gpd.read_file(OUT / "plan.gpkg", layer="demand")
    assert round(points["people"] @ points["covered"]) == covered
    assert set(points["condition"]) == {row["condition"] for row in rows}
    report = Page(OUT / "report.html").text
    assert f"{covered:,}" in report
    assert all(row["condition"] in report for row in rows)
    assert read_result(OUT / "result.json", read_instance(OUT / "instance.json")).curve.is_proven()
    return rows


def test_floods_by_return_period(run, valley):
    over_road = (2000, -50, 2100, 50)
    small, large = flood("a.gpkg", over_road), flood("b.gpkg", over_road, (-90, -90, 90, 90))
    scenario = [*valley, "--protect-cost", 20]
    floods = ["--floods", f"100={large}", f"20={small}", "--save-scenario", "joint.reachplan"]
    said = run("plan", *scenario, *floods, *EVERY_QUESTION, large, "--out", OUT)
    rows = assert_all_files_agree()
    assert [(row["condition"], row["weight"]) for row in rows] == [
        ("No flood", "0.36"), ("20-year flood", "0.46"), ("100-year flood", "0.18"),
    ]  # fmt: skip
    assert "100-year flood (weight 0.18): 0 people covered today" in said
    alone = [[], ["--flood", small], ["--flood", large]]
    assert [row["covered"] for row in rows] == [own_plan_in(run, *scenario, *f) for f in alone]
    (protected,) = (w for w in csv_rows(OUT / "works.csv") if w["kind"] == "protected_facility")
    assert (protected["cost"], protected["matters_in"]) == ("20", "100-year flood")
    with rasterio.open(OUT / "travel_time.tif") as raster:
        assert raster.count == 6

    saved = api.open_study("joint.reachplan")
    assert saved.plan().conditions["covered"].tolist() == [int(row["covered"]) for row in rows]
    saved.plan().export("again")
    assert csv_rows(Path("again/each_alone.csv")) == csv_rows(OUT / "each_alone.csv")
    stored = zipfile.ZipFile("joint.reachplan").read("scenario.json").decode()
    assert stored.count('"Extract"') == 1

    own = ["--own-plan", OUT / "plan.geojson", "--out", "own"]
    run("plan", "--scenario", "joint.reachplan", *own)
    assert all(row["own_plan"] == row["covered"] for row in csv_rows(Path("own/conditions.csv")))


def test_walkers_and_riders(run, valley):
    scenario = [*valley, "--radius", "10min"]
    said = run("plan", *scenario, "--riders-percent", 30, *EVERY_QUESTION, "--out", OUT)
    rows = assert_all_files_agree()
    assert [(row["condition"], row["weight"]) for row in rows] == [
        ("Walkers", "0.7"), ("Riders", "0.3"),
    ]  # fmt: skip
    assert "for walkers" in said
    modes = [own_plan_in(run, *scenario, "--travel-mode", mode) for mode in ("walk", "drive")]
    assert [row["covered"] for row in rows] == modes
    assert "On foot, coverage goes" in run("plan", *scenario, "--out", "riding")


def test_two_tiers_of_care(run, valley):
    tiers = {
        "clinics": [*valley, "--service", "clinics"],
        "hospitals": [*valley, "--service", "hospitals", "--radius", "5km", "--site-cost", 150],
    }
    for name, scenario in tiers.items():
        run("plan", *scenario, "--check", "--save-scenario", f"{name}.reachplan")
    members = ["clinics.reachplan=2", "hospitals.reachplan"]
    run("together", *members, "--budget", 400, *EVERY_QUESTION, "--out", OUT)
    rows = assert_all_files_agree()
    assert [row["condition"] for row in rows] == [*tiers]
    assert [row["covered"] for row in rows] == [own_plan_in(run, *s) for s in tiers.values()]
    new = features(OUT / "plan.geojson", "new_facility")
    assert {each["facility"].split(", ")[1] for each in new} == {*tiers}
    assert json.loads((OUT / "instance.json").read_text())["format"] == 1


def test_one_scenario_twice_gives_its_own_curve(run, valley):
    run("plan", *valley, "--check", "--save-scenario", "a=b.reachplan")
    run("together", "a=b.reachplan", "a=b.reachplan=3", "--out", OUT)
    assert {int(row["cost"]): int(row["covered"]) for row in csv_rows(OUT / "curve.csv")} == BEST


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--floods", "a.gpkg"], "20=a.gpkg"),
        (["--floods", "often=a.gpkg"], '"often" must be a number'),
        (["--floods", "20=a.gpkg", "20.0=a.gpkg"], "two flood maps for 20 years"),
        (["--floods", "20=a.gpkg", "--flood", "a.gpkg"], "not both"),
        (["--floods", *(f"{years}=a.gpkg" for years in range(30, 43))], "up to 12"),
        (["--floods", "20=a.gpkg", "--capacity", "100"], "Capacity"),
        (["--radius", "10min", "--riders-column", "cars"], '"cars"'),
        (["--each-alone"], "needs several"),
    ],
)
def test_what_cannot_be_planned_is_refused(reachplan, valley, options, named):
    flood("a.gpkg", (2000, -50, 2100, 50))
    ended = reachplan("plan", *valley, *options, "--out", OUT)
    assert (ended.status, named in ended.err, OUT.exists()) == (2, True, False), ended.err


def test_the_same_in_python(valley_files):
    files = dict(zip((flag[2:] for flag in valley_files[::2]), valley_files[1::2], strict=True))
    quiet = {"progress": False, "workers": 1}
    wet = api.plan(**files, radius="10min", budget="400k", time_limit=0, **quiet)
    dry = api.plan(scenario=wet, weak_means="slow", time_limit=0, **quiet)
    joint = api.together({"Wet": wet, "Dry": dry}, weights={"Dry": 3}, budget="300k", **quiet)
    table = joint.plan().conditions
    assert (table["weight"].tolist(), joint.plan().budget) == ([0.25, 0.75], 300_000)
    assert joint.each_alone(**quiet).iloc[0, 3:].tolist() == table["covered"].tolist()
    assert api.compare({"joint": joint})["covered"].tolist() == [joint.plan().covered]
    with pytest.raises(api.InputError, match="Damp"):
        api.together({"Wet": wet}, weights={"Damp": 1})
