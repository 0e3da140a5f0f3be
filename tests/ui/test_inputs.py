"""The Start and Scenario pages."""

import json

import pytest
import shapely

from reachplan.scenario.radius import Radius
from reachplan.store.scenario_file import scenario_bytes
from reachplan.ui.frame import PAGES
from tests.osm_region import two_islands
from tests.ui.scripted import VILLAGES, App

pytestmark = pytest.mark.usefixtures("osm")


def polygon_file(*bounds):
    shape = shapely.geometry.mapping(shapely.box(*bounds))
    return json.dumps({"type": "Feature", "properties": {}, "geometry": shape}).encode()


def test_the_app_opens_on_nauru_and_every_page_works_before_a_solve():
    app = App()
    assert app.test.title[0].value == "Nauru"
    assert "illustrative" in app.text
    for page, title in PAGES.items():
        assert app.go(page).test.title[0].value.startswith(title)
        assert app.errors == ""


@pytest.mark.slow
def test_settings_take_effect_and_outlast_the_page():
    app = App.on_islands().go("scenario")
    assert "1,500 people loaded = 100 covered + 1,400 uncovered + 0 off the network" in app.text
    app.enter("Budget", "1,250,000").enter("Currency", "EUR").enter("Cost of a new", "99 000")
    app.enter("Radius", "12").section("Weak roads").set("checkbox", "Roads with a ford", False)
    assert "= 400 covered" in app.text
    app.go("network").go("scenario")
    assert app.find("checkbox", "Roads with a ford").value is False
    assert app.section("Budget").find("text_input", "Budget").value == "1,250,000"
    assert (app.settings.budget, app.settings.site_cost) == (1_250_000, 99_000)

    app.section("Budget").set("selectbox", "People travel", "wet")
    assert app.settings.radius == Radius(30, "min")
    assert "= 400 covered" in app.text
    assert "= 100 covered" in app.set("selectbox", "People travel", "foot").text
    assert app.section("Data check").errors == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [("lots", "not understood"), ("250.000", "250000 or 250."), ("-5", "from 0"), ("", "number")],
)
def test_a_bad_setting_is_refused_and_the_scenario_stays(text, message):
    app = App().go("scenario")
    before, shown = app.workspace.built, app.find("text_input", "Budget").value
    assert message in app.enter("Budget", text).errors
    assert app.workspace.built is before
    assert app.find("text_input", "Budget").value == shown


@pytest.mark.slow
def test_detected_columns_are_shown_and_can_be_changed():
    app = App.on_islands().go("scenario").section("People")
    assert "people from “people”" in app.text
    app.find("selectbox", "People").set_value("guests")
    assert "15 people loaded" in app.press("Read again").text
    assert "300 people loaded" in app.press("Remove").text  # 60 homes of five


@pytest.mark.slow
def test_a_refused_file_changes_nothing_and_can_be_corrected():
    app = App.on_islands().go("scenario").section("People")
    before = app.workspace.built
    app.upload(
        "demand",
        "swapped.csv",
        VILLAGES.replace("lon,lat,people", "lat,lon,x1").replace("guests", "people").encode(),
    )
    assert "swapped.csv" in app.errors
    assert app.workspace.built is before
    app.find("checkbox", "Longitude and latitude are swapped").check()
    assert app.press("Read again").errors == ""
    assert "15 people loaded" in app.text


def test_a_damaged_roads_file_leaves_the_region_open():
    app = App().section("Your files").upload("roads", "broken.osm.pbf", b"\0\1 no roads here")
    assert "broken.osm.pbf" in app.errors
    assert app.workspace.scenario.name == "Nauru"
    assert app.press("Dismiss").errors == ""


@pytest.mark.slow
def test_facilities_candidates_and_a_flood_from_files():
    app = App.on_islands().go("scenario").section("Facilities")
    app.upload("facilities", "clinics.csv", b"name;lat;lon\nFar;51,5205;3,8\n")
    assert "= 500 covered" in app.text
    app.upload("candidates", "sites.csv", b"name,lat,lon,cost\nCheap,51.5,3.65,7000\n")
    sites = app.workspace.built.sites
    assert sites.cost[sites.status == "candidate"].tolist() == [7000]
    app.section("Weak roads").upload(
        "flood", "wet.geojson", polygon_file(3.51, 51.499, 3.53, 51.51)
    )
    roads = app.workspace.built.roads
    assert "Coast Road" in roads.name[roads.weak]


def test_an_area_cuts_the_roads_and_keeps_the_settings():
    app = App.on_islands()
    app.workspace.set(budget=777_000)
    app.upload("area", "east.geojson", polygon_file(3.7, 51.5, 3.82, 51.55)).press("Cut to this")
    assert set(app.workspace.scenario.roads.tags["name"]) == {"Far Track"}
    assert (app.settings.budget, app.workspace.built.people_loaded) == (777_000, 1500)


@pytest.mark.slow
def test_an_area_stays_with_its_region():
    app = App.on_islands()
    app.upload("area", "east.geojson", polygon_file(3.7, 51.5, 3.82, 51.55)).press("Cut to this")
    cut, elsewhere = app.workspace.area, two_islands()
    for node in (each for each in elsewhere.elements if "lon" in each):
        node["lon"] += 10
    app.upload("roads", "elsewhere.osm", elsewhere.xml())
    assert (app.workspace.area, app.workspace.scenario.roads.bounds[0]) == (None, 13.5)

    app.upload("area", "far.geojson", polygon_file(13.7, 51.5, 13.82, 51.55))  # and never used
    app.test.button(key=f"recent_{app.workspace.recent[0].key}").click()
    assert app.run().workspace.area.equals(cut)
    app.press("Clear the area").press("Use the whole file")
    assert "Coast Road" in app.workspace.scenario.roads.tags["name"]
    app.workspace.study.undo()
    assert app.workspace.area.equals(cut)


@pytest.mark.slow
def test_the_zeeland_preset_downloads_and_the_example_can_be_had_back(osm):
    app = App()
    assert "schematic" in app.text
    app.test.button(key="preset_Zeeland").click()
    assert app.run().workspace.scenario.name == "Zeeland"
    assert osm.requests
    assert app.workspace.built.people_loaded == 300
    assert app.press("Back to Nauru").workspace.scenario.name == "Nauru"


@pytest.mark.slow
def test_a_large_area_is_downloaded_only_once_confirmed():
    app = App().section("Download")
    app.find("text_input", "Place").set_value("Wideland")
    app.press("Find the place")
    assert "km²" in app.press("Download").test.warning[0].value
    assert app.workspace.scenario.name == "Nauru"
    assert app.press("Download anyway").workspace.scenario.name == "Wideland"


def test_a_failed_download_suggests_a_file(osm):
    app = App().section("Download").set("radio", "Download by", "Bounding box")
    app.find("text_input", "West").set_value("3.48, 51.48, 3.82, 51.58")
    osm.fault = "remark"
    assert "file" in app.press("Download").errors
    assert app.workspace.scenario.name == "Nauru"
    osm.fault = None
    assert app.press("Download").workspace.built.people_loaded == 300


@pytest.mark.slow
def test_a_saved_scenario_opens_with_its_result():
    first = App.on_islands().solve()
    content = scenario_bytes(first.workspace.built, first.workspace.study.solution.result())
    app = App().section("Saved scenario")
    assert "bad.reachplan" in app.upload("saved", "bad.reachplan", content[:200]).errors
    app.upload("saved", "islands.reachplan", content).go("plan")
    assert app.metric("People covered") == first.metric("People covered") == "1,500"
