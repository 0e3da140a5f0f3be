import json
from dataclasses import fields
from pathlib import Path

import pytest

from reachplan.commands.arguments import COMMANDS, make_parser
from reachplan.export.folder import LIST
from reachplan.export.handover import FILES
from reachplan.model.files import read_instance, read_result
from reachplan.scenario.edits import FloodZone, RoadEdit, SiteEdit
from reachplan.scenario.radius import Radius
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.travel_settings import SPEEDS
from reachplan.scenario.weak_rule import WeakRule
from reachplan.store.scenario_file import open_scenario
from tests.export.reading import Page, csv_rows, features, people_by_file
from tests.osm_region import BOUNDS
from tests.sketch import lon_lat
from tests.valley import BEST, layers, place

OUT = Path("the plan")


@pytest.fixture
def scenario_of(reachplan):
    def saved(*options):
        ended = reachplan("plan", *options, "--check", "--save-scenario", "s.reachplan")
        assert ended.status == 0, ended.err
        return open_scenario("s.reachplan").scenario

    return saved


def test_files_become_a_folder_of_results_after_a_data_check(reachplan, valley):
    ended = reachplan("plan", *valley, "--out", OUT)
    assert ended.status == 0
    assert {path.name for path in OUT.iterdir()} == {"instance.json", "result.json", LIST, *FILES}
    assert {int(row["cost"]): int(row["covered"]) for row in csv_rows(OUT / "curve.csv")} == BEST
    assert set(people_by_file(OUT).values()) == {(1665, 1570, 70, 25)}
    assert read_result(OUT / "result.json", read_instance(OUT / "instance.json")).curve.is_proven()
    assert ended.err.index("Most that any budget could cover") < ended.err.index("%|")
    assert "people=population" in ended.err
    assert "proven best" in ended.out


def test_further_questions_are_answered(reachplan, valley):
    more = ["--target", "80%", "--phases", "150", "170", "--variants"]
    ended = reachplan("plan", *valley, *more, "--out", OUT)
    assert "Covering 80% (1,332 people) costs 220" in ended.out
    assert "Roads are worth it" in ended.out
    assert "Phase 1 spends 150 and covers 1,200" in ended.out
    assert "Year by year" in Page(OUT / "report.html").text


@pytest.mark.parametrize("example", ["nauru", "zeeland-overview"])
@pytest.mark.slow
def test_an_example_needs_nothing_else_and_says_what_is_made_up(reachplan, example):
    assert reachplan("plan", "--example", example, "--out", OUT, "--time-limit", 1).status == 0
    assert len(set(people_by_file(OUT).values())) == 1
    assert "illustrative" in Page(OUT / "report.html").text


@pytest.mark.parametrize("where", [["--place", "Zeeland"], ["--bbox", *BOUNDS]])
@pytest.mark.slow
def test_a_place_or_a_box_is_downloaded(reachplan, osm, where):
    assert reachplan("plan", *where, "--out", OUT).status == 0
    assert osm.requests
    assert features(OUT / "plan.geojson", "existing_facility")
    assert "OpenStreetMap contributors" in Page(OUT / "report.html").text


def test_an_area_clips_the_roads(scenario_of, valley_files):
    Path("west.geojson").write_text(layers()["districts"].head(1).to_json())
    roads = scenario_of(*valley_files, "--area", "west.geojson").roads
    assert "Hill Road" in roads.tags["name"]
    assert "Isle Road" not in roads.tags["name"]


def test_every_setting_has_an_option():
    names = {field.name for field in fields(ScenarioSettings) + fields(WeakRule)} - {"weak"}
    assert names <= vars(make_parser(["plan"]).parse_args(["plan"])).keys()


def test_one_message_lists_the_faults_of_all_flags(reachplan, valley):
    flags = ["--site-cost", "250.000", "--radius", "2,500km", "--walk-speed", "99"]
    ended = reachplan("plan", *valley, "--out", OUT, *flags)
    assert ended.status == 2
    assert all(f"{flag}: " in ended.err for flag in flags[::2])


def test_options_reach_the_scenario(scenario_of, valley_files):
    options = (
        "--radius 30min --budget 1.5M --site-cost 20,000 --class-cost track=5k --currency KMF "
        "--speed track=9 primary=70 --travel-mode walk --walk-speed 4 --no-count-walk "
        "--max-walk 1.2km --priority East=2.5 --weak-surfaces mud,Sand --untagged weak "
        "--no-weak-fords --flood-depth 0.5 --bridges-flood --facility-kind schools"
    )
    assert scenario_of(*valley_files, *options.split()).settings == ScenarioSettings(
        radius=Radius(30, "min"),
        budget=1_500_000,
        site_cost=20_000,
        road_cost_by_class={"track": 5000},
        currency="KMF",
        speeds_kmh=SPEEDS | {"track": 9, "primary": 70},
        travel_mode="walk",
        walk_kmh=4,
        count_walk=False,
        max_walk_m=1200,
        priorities={"East": 2.5},
        facility_kind="schools",
        weak=WeakRule(
            ("mud", "sand"), untagged="weak", fords=False, flood_depth_m=0.5, bridges_flood=True
        ),
    )


def test_a_saved_scenario_keeps_what_the_options_do_not_change(scenario_of, valley):
    first = scenario_of(*valley, "--priority", "East=2", "--no-weak-fords")
    second = scenario_of("--scenario", "s.reachplan", "--priority", "West=3", "--untagged", "weak")
    assert second.settings == first.settings.changed(
        priorities={"East": 2, "West": 3}, weak=WeakRule(fords=False, untagged="weak")
    )


def test_edits_are_applied_and_can_be_undone(scenario_of, valley):
    corners = [lon_lat(*at) for at in ((2000, -50), (2100, -50), (2050, 50))]
    edits = scenario_of(
        *valley,
        *("--edit", "add-site", *place("Isle"), "cost=1k", "name=New = post"),
        *("--edit", "forbid-road", *lon_lat(0, -400)),
        *("--edit", "flood-zone", *(degrees for corner in corners for degrees in corner)),
    ).edits
    assert edits == (
        SiteEdit("add", *place("Isle"), 1000, "New = post"),
        RoadEdit("forbid", *lon_lat(0, -400)),
        FloodZone(tuple(corners)),
    )
    assert scenario_of("--scenario", "s.reachplan", "--undo", 2).edits == edits[:1]


@pytest.mark.slow
def test_a_saved_result_is_continued_only_while_it_fits(reachplan, valley):
    reachplan("plan", *valley, "--out", "first", "--save-scenario", "s.reachplan")
    again = ["plan", "--scenario", "s.reachplan", "--out", OUT, "--time-limit", 0]
    reachplan(*again)
    for name in ("instance.json", "curve.csv", "plan.geojson"):
        assert (OUT / name).read_bytes() == Path("first", name).read_bytes()
    reachplan(*again, "--radius", "2km")
    assert json.loads((OUT / "result.json").read_text())["status"] == "time_limit"


def test_reading_options_reach_the_file_that_they_name(reachplan, scenario_of, valley_files):
    villages = layers()["demand"].to_crs(32736)
    rows = [f"{at.x:.0f};{at.y:.0f};1.000;7" for at in villages.geometry]
    Path("v.csv").write_text("\n".join(["a;b;souls;pop", *rows, "?;?;1;1"]))
    columns = ["lon=a", "lat=b", "people=souls"]
    options = [part for column in columns for part in ("--column", column)]
    options += ["--crs", "EPSG:32736", "--decimal", ",", "--skip-bad-rows"]
    inspected = json.loads(reachplan("inspect", *options, "v.csv").out)
    assert inspected["total"] == 8000
    assert inspected["bounds"] == pytest.approx(villages.to_crs(4326).total_bounds, abs=1e-4)
    assert scenario_of(*valley_files[:2], "--demand", "v.csv", *options).demand.people.sum() == 8000

    several = [*valley_files, "--demand", "v.csv"]
    assert "Say which" in reachplan("plan", *several, *options, "--check").err
    named = [f"demand:{part}" if "=" in part or ":" in part else part for part in options]
    assert scenario_of(*several, *named).demand.people.sum() == 8000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--example", "nauru"], "only one of"),
        (["--demand", "missing.csv"], "missing.csv"),
        (["--radius", "5"], "5km, 800m or 30min"),
        (["--budget", "lots"], "not understood"),
        (["--budget", "250.000"], "two ways"),
        (["--speed", "track=900"], "from 1"),
        (["--target", "0.8"], "80%"),
        (["--crs", "flood:EPSG:4326"], "no --flood"),
        (["--column", "demand:height=h"], "The roles are"),
        (["--edit", "move-site", 1, 2], "The actions are"),
        (["--edit", "add-site", "x", 2], "--edit add-site x 2"),
        (["--edit", "require-site", *place("Far"), "--budget", 90], "cost 100"),
        (["--phases", *[90] * 51], "1 to 50 yearly budgets"),
        (["--out", Path(__file__) / "below"], "is not a folder"),
    ],
)
def test_bad_input_is_named_before_solving_and_writes_nothing(reachplan, valley, options, cause):
    ended = reachplan("plan", *valley, "--out", OUT, *options)
    assert ended.status == 2
    assert cause in ended.err
    assert "%|" not in ended.err
    assert not list(Path().iterdir())


def test_a_title_from_an_old_code_page_does_not_stop_the_files(reachplan, valley):
    assert reachplan("plan", *valley, "--name", "Vall\udce9e", "--out", OUT).status == 0
    assert csv_rows(OUT / "summary.csv")[0]["scenario"] == "Vall?e"


def test_an_input_in_the_output_folder_is_not_overwritten(reachplan, valley):
    Path("facilities.csv").write_text(content := "name,lon,lat\nClinic,35,-45\n")
    ended = reachplan("plan", *valley, "--facilities", "facilities.csv", "--out", ".")
    assert (ended.status, Path("facilities.csv").read_text()) == (2, content)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(reachplan, command):
    assert f"usage: reachplan {command}" in reachplan(command, "--help").out


@pytest.mark.slow
def test_comoros_is_counted_alike_in_every_file(reachplan, shared):
    region = shared / "regions" / "comoros"
    files = ["--roads", region / "comores-latest.osm.pbf"]
    files += ["--demand", region / "com_ppp_2020_UNadj.tif"]
    assert reachplan("plan", *files, "--out", OUT, "--time-limit", 3).status == 0
    ((loaded, *parts),) = set(people_by_file(OUT, excel_points=False).values())
    assert loaded == sum(parts) == 869_595
    assert parts[0] == json.loads((OUT / "result.json").read_text())["plans"][-1]["covered"]
