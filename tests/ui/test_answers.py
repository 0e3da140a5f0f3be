"""The pages that show a result, on five villages where each answer can be checked by hand.

A site costs 250,000 and covers its own village alone. The clinic covers 100 people.
"""

import gc
import tracemalloc
from dataclasses import replace

import pytest

from reachplan.model.curve import Curve
from reachplan.model.result import Result
from reachplan.scenario.edits import SiteEdit
from reachplan.solve import engine
from reachplan.study.history import MOST_STEPS
from reachplan.ui.frame import PAGES
from reachplan.ui.views import solving
from reachplan.ui.views.knowledge import Spot
from tests.ui.scripted import SECONDS, App

pytestmark = pytest.mark.usefixtures("osm")


@pytest.fixture
def app():
    app = App.on_islands()
    app.workspace.set(budget=500_000)
    return app.solve()


@pytest.mark.slow
def test_the_slider_shows_each_budgets_plan(app):
    assert (app.metric("People covered"), app.metric("Cost")) == ("1,000", "500,000")
    assert "proven best" in app.text
    assert app.table["Work"].tolist() == ["Landsend", "Veerdam"]
    assert app.section("Facilities").table["Facility"].tolist() == [
        "Landsend",
        "Veerdam",
        "Westhaven Clinic",
    ]
    app.set("slider", "Chosen budget", 499_000)
    assert (app.metric("People covered"), app.metric("Per person gained")) == ("600", "500")
    assert "1,500 people loaded = 600 covered + 900 uncovered + 0 off the network" in app.text
    assert app.go("export").find("slider", "Chosen budget").value == 499_000


@pytest.mark.slow
def test_a_result_is_out_of_date_only_while_its_inputs_differ(app):
    app.go("scenario").enter("Currency", "EUR").go("plan")
    assert app.metric("Cost") == "500,000 EUR"
    app.go("scenario").enter("Cost of a new", "100,000").go("plan")
    assert "out of date. Site cost: 250,000 → 100,000" in app.text
    assert app.metric("People covered") == "1,000"
    app.go("scenario").enter("Cost of a new", "250,000").go("plan")
    assert "out of date" not in app.text
    app.go("scenario").enter("Cost of a new", "100,000").go("plan").finish("Solve again")
    assert app.metric("People covered") == "1,500"


@pytest.mark.slow
def test_advanced_settings_reach_the_solver_and_runs_go_on_from_the_curve(monkeypatch):
    calls = []

    def record(_, settings, curve, **others):
        calls.append((settings, curve))
        return Result(curve, settings.method, "time_limit")

    monkeypatch.setattr(engine, "solve", record)
    app = App.on_islands().go("plan")
    app.set("selectbox", "Method", "block-dp").set("selectbox", "Solver", "highs")
    app.set("selectbox", "Model inside", "flow").set("number_input", "Time limit", 7)
    app.finish("Find the best plan").set("slider", "Chosen budget", 300_000)
    app.finish("Prove this budget").finish("Keep improving").finish("Solve from scratch")
    settings, curves = zip(*calls, strict=True)
    first = settings[0]
    assert (first.method, first.solver, first.block_model, first.time_limit) == (
        "block-dp",
        "highs",
        "flow",
        7,
    )
    assert [each.only_budget for each in settings] == [
        None,
        app.workspace.built.to_budget(300_000),
        None,
        None,
    ]
    assert [curve is curves[0] for curve in curves] == [True, True, True, False]


def test_a_failed_run_shows_the_best_so_far(monkeypatch):
    def fail_late(*arguments, solve=engine.solve, **options):
        solve(*arguments, **options)
        raise ZeroDivisionError("inner detail")

    monkeypatch.setattr(engine, "solve", fail_late)
    app = App.on_islands().solve()
    assert "unexpected fault" in app.errors
    assert "inner detail" not in app.text
    assert app.metric("People covered") == "1,500"


@pytest.mark.slow
def test_a_target_within_the_budget_and_past_it(app):
    app.go("questions").set("number_input", "Share", 40.0)
    assert "(600 people) costs 250,000, and no plan does it for less" in app.text
    assert "more than the budget" in app.set("number_input", "Share", 80.0).text
    assert "(1,200 people) costs 750,000" in app.finish("Find what it takes").text


@pytest.mark.slow
def test_roads_safe_choices_phases_and_districts(app):
    app.go("questions").section("Roads").finish("Compare the three")
    assert "900 with facilities only, and 0 with roads only" in app.text
    safe = app.section("Safe choices").table
    assert dict(zip(safe["Site"], safe["Always from"], strict=True)) == {
        "Landsend": 250_000,
        "Veerdam": 500_000,
    }
    assert "upgrades no road" in app.section("Road projects").text
    app.section("Phases").enter("Yearly budgets", "250,000; 250,000")
    assert app.table["Covered"].tolist() == [600, 1000]
    assert "not understood" in app.enter("Yearly budgets", "soon").errors
    districts = app.section("Districts").table
    assert dict(zip(districts["District"], districts["Left out"], strict=True)) == {
        "West Island": 500,
        "East Island": 0,
    }


@pytest.mark.slow
def test_scenarios_are_compared_and_radii_swept(app):
    app.go("compare").find("text_input", "Name").set_value("Dear")
    app.press("Keep").workspace.set(site_cost=125_000)
    assert "out of date" in app.run().text
    app.finish("Solve the present scenario")
    assert dict(zip(app.table["Scenario"], app.table["Covered"], strict=True)) == {
        "Dear": 1000,
        "Present scenario": 1500,
    }
    assert app.enter("At a budget of", "250,000").table["Covered"].tolist() == [600, 1000]
    assert app.section("Map of what differs").errors == ""
    assert app.press("Open").settings.site_cost == 250_000
    app.section("Other radii").enter("Radii", "10 m; 5 km").finish("Solve each radius")
    assert app.table["Radius"].tolist() == ["10 m", "5 km"]
    assert app.table["Covered"].tolist() == [900, 1000]  # at 10 m the clinic reaches nobody


@pytest.mark.slow
def test_an_own_plan_is_scored_required_and_taken_back(app):
    own = app.go("questions").section("Own plan")
    own.upload("own_plan", "ours.csv", b"name,lon,lat\nOurs,3.5502,51.5505\nAt sea,3.68,51.56\n")
    assert "Your plan costs 250,000 and covers 300 people" in own.text
    assert "reaches 300 more people for the same money" in own.text
    assert own.table["Not matched"].tolist() == ["At sea"]
    assert "All its works are required" in own.finish("Require these works").text
    assert app.go("plan").table["Work"].tolist() == ["Norrum", "Landsend"]
    app.go("questions").press("Remove your plan")
    assert "Your plan costs" not in app.text
    app.workspace.study.undo()
    assert "Your plan costs" in app.run().text


@pytest.mark.slow
def test_required_sites_over_the_budget_are_refused_with_their_sum(app):
    required = [SiteEdit("require", 3.55, 51.5505), SiteEdit("require", 3.65, 51.5005)]
    for edit in required:
        app.workspace.add_edits(edit)
    app.workspace.choices["spot"] = Spot(3.8, 51.5205)
    assert "750,000" in app.go("knowledge").press("Require").errors
    assert app.workspace.scenario.edits == tuple(required)
    assert app.go("plan").finish("Solve again").metric("People covered") == "600"
    assert app.go("knowledge").press("Undo").workspace.scenario.edits == tuple(required[:1])


@pytest.mark.slow
def test_memory_stays_level_over_fifty_solves(app):
    workspace = app.workspace
    workspace.search = replace(workspace.search, time_limit=SECONDS)

    def solve(times):
        for left in range(times, 0, -1):
            workspace.set(site_cost=250_000 + 1000 * left)
            solving.start_solve(workspace)
            assert workspace.run.ended.wait(SECONDS)
            assert workspace.study.solution.summary().proven
        app.run()
        gc.collect()
        curves = sum(type(thing) is Curve for thing in gc.get_objects())
        return curves, tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        (curves, size), (curves_after, size_after) = solve(MOST_STEPS), solve(50)  # Undo's are full
    finally:
        tracemalloc.stop()
    assert curves_after <= curves
    assert size_after - size < 300_000


@pytest.mark.parametrize(
    "settings",
    [
        {"budget": 0, "facility_kind": "none", "candidates_from": "none"},
        {"budget": 7.5, "site_cost": 2.25, "radius": "9min", "priorities": {"East Island": 2.5}},
    ],
    ids=["nothing to buy", "fractions, minutes and priorities"],
)
@pytest.mark.slow
def test_every_view_copes_with_an_unusual_scenario(settings):
    app = App.on_islands()
    app.workspace.set(**settings)
    app.solve()
    for page in PAGES:
        groups = app.go(page).test.segmented_control
        for section in groups[0].options if groups else ():
            assert app.section(section).errors == "", (page, section)
