"""Several conditions in the app, on five villages of 100 to 500 people.

A site costs 250,000 and covers its own village alone. The clinic covers the smallest.
"""

import json

import numpy as np
import pytest
import shapely

from reachplan.scenario.uploads import Upload
from reachplan.study.flood_maps import period_in_name
from reachplan.study.study import Study
from reachplan.ui.frame import PAGES
from reachplan.ui.maps.conditions import plan_in, scenario_in
from reachplan.ui.maps.layers import HIDDEN
from reachplan.ui.maps.picks import _explain
from reachplan.ui.server.workspace import Pick
from reachplan.ui.views.knowledge import Spot
from tests.ui.scripted import App

pytestmark = pytest.mark.usefixtures("osm")

LANDSEND, CLINIC = (3.79, 51.51, 3.81, 51.53), (3.495, 51.495, 3.505, 51.505)


def flood(*boxes):
    shapes = [shapely.geometry.mapping(shapely.box(*box)) for box in boxes]
    features = [{"type": "Feature", "properties": {}, "geometry": each} for each in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


@pytest.fixture
def app():
    app = App.on_islands()
    app.workspace.set(budget=500_000)
    return app


def names(app):
    return [str(each.name) for each in app.workspace.built.conditions]


def give_period(app, name, years):
    (box,) = (each for each in app.test.text_input if each.key.endswith(name))
    box.set_value(years)
    next(b for b in app.test.button if b.form_id == box.form_id).click()
    return app.run()


def legend(layers, name):
    (layer,) = (each for each in layers if each.name == name)
    return sorted(layer.styles[at].label for at in np.asarray(layer.classes) if at != HIDDEN)


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("RP_20.tif", "20"), ("floodMapGL_rp100y.tif", "100"), ("FD_1in250.tif", "250"),
        ("inunriver_historical_1980_rp00050.tif", "50"), ("2020 10-year.zip", "10"),
        ("HQ100.shp", "100"), ("crue_2.33ans.gpkg", "2.33"), ("flood_2024.tif", None),
        ("sharp20.tif", None), ("rp0.tif", None), ("T38KPG.tif", None),
    ],
)  # fmt: skip
def test_a_name_gives_the_period_only_where_it_says_so(name, years):
    assert period_in_name(name) == years


@pytest.mark.slow
def test_flood_maps_are_added_corrected_and_undone(app):
    app.go("scenario").section("Weak roads").upload("flood", "old.geojson", flood(LANDSEND))
    app.upload("floods", "RP_100.geojson", flood(LANDSEND, CLINIC))
    assert "First give the flood map old.geojson a return period" in app.text
    assert names(give_period(app, "old.geojson", "10")) == ["No flood", "10-year flood"]
    assert "for 10 years already" in give_period(app, "RP_100.geojson", "10").errors
    give_period(app, "RP_100.geojson", "100").enter("Return period", "20")
    assert names(app) == ["No flood", "20-year flood", "100-year flood"]
    assert "The 20-year flood counts for 46%" in app.text
    assert {*app.workspace.study.files} >= {"flood of 20 years", "flood of 100 years"}
    assert names(app.press("Undo"))[1] == "10-year flood"
    assert names(app.press("Redo"))[1] == "20-year flood"
    app.test.button("drop_flood of 100 years").click()
    assert names(app.run()) == ["No flood", "20-year flood"]

    app.press("Undo").solve()
    assert app.table["Today"].tolist() == [100, 100, 0]
    assert app.table["With the plan"].tolist() == [800, 800, 700]
    assert app.metric("People covered") == "782"
    outcome = app.workspace.study.solution.summary().outcome
    assert "Existing facility" in legend(plan_in(outcome, 1), "sites")
    assert "Serves only in other conditions" in legend(plan_in(outcome, 2), "sites")
    flooded = [
        legend(scenario_in(outcome.built, n), "sites").count("In flood water") for n in (0, 1, 2)
    ]
    assert flooded[0] == 0 < flooded[1] < flooded[2]
    assert len(legend(plan_in(outcome, 2), "people")) == 5
    cards = [_explain(outcome, Pick("point", 0), condition)[0] for condition in (0, 2)]
    assert [card.title for card in cards] == ["Route to a facility", "Why not covered"]
    assert cards[1].lines[0].startswith("100-year flood: Westhaven (100 people)")

    clinic = int(np.flatnonzero(outcome.built.sites.stands)[0])
    dry, wet = (_explain(outcome, Pick("site", clinic), n)[0].lines[0] for n in (0, 2))
    assert "No flood: it is the nearest for 100 people" in dry
    assert wet.endswith("exists today. 100-year flood: it does not serve in this condition.")

    app.go("questions").section("Each condition").finish("Solve each alone")
    assert "No flood: a plan for this alone would cover 200 more people here" in app.text
    for question in app.test.segmented_control[0].options:
        assert not app.section(question).errors
    assert not any(app.go(page).errors for page in PAGES)

    sites = outcome.built.sites
    app.workspace.choices["spot"] = Spot(sites.lon[clinic], sites.lat[clinic])
    assert "100-year flood: The flood closes it" in app.go("knowledge").text
    app.enter("Cost of protecting", "5,000").press("Require its protection")
    assert app.workspace.built.committed == 5000
    assert app.press("Leave it to the search").workspace.built.committed == 0


@pytest.mark.slow
def test_the_way_of_travel_agrees_with_the_share_of_riders(app):
    assert "On foot it is" in app.set("selectbox", "People travel", "wet").text
    app.go("scenario").section("Travel").enter("People who can get a vehicle", "30")
    assert names(app) == ["Walkers", "Riders"]
    assert "of walkers" in app.text
    assert app.section("Budget").find("selectbox", "People travel").value == "both_walk"
    assert len(names(app.set("selectbox", "People travel", "both_slow"))) == 2
    assert names(app.set("selectbox", "People travel", "foot")) == []
    app.press("Undo").solve()
    assert "for walkers" in app.text
    assert app.table["Weight"].tolist() == [0.7, 0.3]


@pytest.mark.slow
def test_kept_scenarios_are_planned_together(app):
    app.workspace.keep("Near")
    app.workspace.set(site_cost=400_000)
    app.workspace.keep("Far")
    app.go("compare").section("Plan together")
    app.set("checkbox", "Near", True).set("checkbox", "Far", True).enter("Weight", "3")
    app.enter("One budget", "650k").press("Plan them together")
    assert 'costs 250,000 in "Near" and 400,000 in "Far"' in app.errors
    assert not app.workspace.scenario.together
    app.enter("Service of Far", "hospitals").finish("Plan them together").go("plan")
    assert app.table["With the plan"].tolist() == [1000, 100]
    assert app.metric("People covered") == "775"
    assert app.test.dataframe[1].value["Matters in"].tolist() == ["Near", "Near"]
    assert "Near (75%), Far (25%)" in app.go("scenario").text
    app.go("compare").press("Plan them together")
    assert len([each for each in app.workspace.recent if "Near" in each.name]) == 0
    reopened = Study.open(Upload("joint.reachplan", app.workspace.study.to_bytes()))
    assert reopened.solution.summary().outcome.totals.covered == 775
