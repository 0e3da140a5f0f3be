from dataclasses import replace

import pytest

from reachplan.read.assemble import make_scenario
from reachplan.scenario.uploads import Upload
from reachplan.solve.monitor import Monitor
from reachplan.study.given_file import GivenFile
from reachplan.study.naming import region_name
from reachplan.study.opening import Request, open_study
from reachplan.study.solution import Solution
from reachplan.study.study import Study
from tests.osm_region import two_islands
from tests.valley import QUICK, solved_valley

ISLANDS = two_islands().xml()


def valley(**settings):
    built, curve = solved_valley(**settings)
    return Study(built, Solution(built, curve))


def test_steps_go_from_plan_to_plan_and_stop_at_the_ends():
    solution, costs = valley().solution, []
    for plans in (-1, -2, 1, -50, 1, 50):
        solution.step(plans)
        costs.append(solution.money)
    assert costs == [280, 220, 250, 0, 40, 320]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"budget": 100},
        {"budget": 100, "priorities": {"West": 50}},
        {"priorities": {"West": 50}},
    ],
)
def test_the_plan_for_a_target_becomes_the_plan_on_show(settings):
    study = valley(**settings)
    study.solution.pursue_target(0.79, QUICK, Monitor())
    study.use_target(0.79)
    outcome = study.solution.summary().outcome
    assert (study.is_solved, outcome.cost, outcome.totals.covered) == (True, 180, 1320)
    assert study.scenario.settings.budget == max(settings.get("budget", 320), 180)


def test_other_roads_of_the_region_keep_the_files_and_settings():
    study = open_study(Request(start={"example": "zeeland-overview"}))
    study = study.with_roads(GivenFile((Upload("export.osm", ISLANDS),)))
    assert study.scenario.layers == {}  # the example's are illustrative
    people = Upload("people.csv", b"lon,lat,pop\n3.5,51.5,8\n")
    study.use_file("demand", GivenFile((people,)))
    study.set(budget="77k")
    study.change(lambda scenario: replace(scenario, name="Mine"))
    newer = study.with_roads(GivenFile((Upload("newer.osm", ISLANDS),)))
    assert newer.scenario.roads.report.source == "newer.osm"
    assert (newer.built.people_loaded, newer.scenario.settings.budget) == (8, 77_000)
    assert (newer.scenario.name, study.scenario.roads.report.source) == ("Mine", "export.osm")


@pytest.mark.parametrize(
    ("file", "area", "name"),
    [
        ("two_islands-latest.osm", None, "Two Islands"),
        ("export (2).osm", None, "Westhaven"),
        ("two_islands-latest.osm", (3.48, 51.48, 3.68, 51.58), "West Island"),
    ],
)
def test_a_study_is_named_after_its_region(file, area, name):
    assert region_name(make_scenario(roads=Upload(file, ISLANDS), area=area)).startswith(name)
