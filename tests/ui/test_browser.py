"""A planner's ways through the app, in Chromium with no internet."""

import csv
import re
from collections import Counter

import geopandas as gpd
import pytest

from reachplan.read.examples import load_example
from reachplan.store.scenario_file import open_scenario
from tests.osm_region import two_islands
from tests.ui.driving import Planner, serving, until
from tests.ui.scripted import VILLAGES

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser

IMAGE, TEMPLATE = "<img src=x onerror=alert(1)>", "{% x {{7*7}}"
MARKDOWN = "**b** $x$ [a](b) :red[c] :smile: www.x.org =1+1"


def number(locator):
    return int(re.sub(r"\D", "", locator.inner_text()))


def covered_in(path):
    plan = gpd.read_file(path)
    demand = plan[plan["kind"] == "demand"]
    return plan, int(demand["people"][demand["covered"].astype(bool)].sum())


def open_islands(planner, folder, region=None, villages=VILLAGES):
    (folder / "islands.osm").write_bytes((region or two_islands()).xml())
    (folder / "villages.csv").write_text(villages, encoding="utf-8")
    planner.press("Your files")
    planner.sees("500MB per file")
    planner.upload("roads_file", folder / "islands.osm")
    planner.sees("of 300 people")
    planner.upload("demand_file", folder / "villages.csv")
    planner.sees("of 1,500 people")
    planner.settle()


def test_from_opening_the_app_to_a_plan_in_a_gis(planner, tmp_path):
    page = planner.page
    expect(planner.map.locator(".legend")).to_contain_text("Weak road")
    expect(planner.map.locator(".leaflet-control-scale")).to_contain_text("km")
    planner.button("Find the best plan").click()
    expect(planner.map.locator(".legend")).to_contain_text("New facility")
    planner.cut_short()
    everything = number(planner.metric("Cost"))

    planner.map.get_by_title("Zoom in").click()
    page.wait_for_timeout(500)  # the zoom is animated
    view = planner.pixel(166.93, -0.52)
    planner.click_curve(0.5)
    until(lambda: number(planner.metric("Cost")) < everything)
    planner.settle()
    assert 0 < number(planner.metric("Cost")) < 0.6 * load_example("nauru").settings.budget

    plan = gpd.read_file(planner.download("GeoJSON", tmp_path))
    assert plan["people_served"].sum() == number(planner.metric("People covered"))
    assert plan["cost"].sum() == number(planner.metric("Cost"))
    assert set(plan["kind"]) - {"upgraded_road"} == {"new_facility", "existing_facility"}

    assert planner.pixel(166.93, -0.52) == view
    planner.go("Scenario")
    assert planner.pixel(166.93, -0.52) == pytest.approx(view, abs=1)


def test_comoros_uploaded(shared, planner, tmp_path):
    fetched = Counter()
    planner.page.on("request", lambda request: fetched.update([request.url.rpartition("/")[2]]))
    planner.press("Your files")
    planner.upload("roads_file", shared / "regions/comoros/comores-latest.osm.pbf")
    planner.upload("demand_file", shared / "regions/comoros/com_ppp_2020_UNadj.tif")
    planner.sees("869,595")
    expect(planner.map.locator(".legend")).to_contain_text("Weak road")
    planner.settle()
    planner.go("Plan")
    planner.button("Find the best plan").click()
    expect(planner.map.locator(".legend")).to_contain_text("Upgraded road")
    shapes = planner.map.evaluate("() => [...reachplan.layers.values()].map(l => l.packed.shapes)")
    files = [each.rpartition("/")[2] for each in shapes if each.startswith(".")]
    assert {fetched[each] for each in files} == {1}  # for the maps of both pages
    planner.cut_short()
    on_show = number(planner.metric("People covered"))
    assert planner.download("GeoJSON", tmp_path).stat().st_size < 1_000_000
    planner.go("Export")
    plan, covered = covered_in(planner.download("GeoJSON with people", tmp_path))
    assert covered == on_show
    assert plan["people"].sum() == 869_595
    assert {"new_facility", "upgraded_road"} <= set(plan["kind"])


def test_clicks_explain_the_plan_and_names_stay_text(planner, tmp_path):
    region, page = two_islands(), planner.page
    for element in region.elements:
        names = {"Far Track": TEMPLATE, "Westhaven Clinic": IMAGE}
        if (name := element["tags"].get("name")) in names:
            element["tags"]["name"] = names[name]
    open_islands(planner, tmp_path, region, VILLAGES.replace("Norrum", IMAGE))
    planner.go("Scenario")
    for label, text in {
        "Radius (km)": "6",
        "Budget": "260,000",
        "Currency": "<i>$",
    }.items():
        planner.enter(label, text)
    planner.sees("Prices by road class").click()
    planner.page.wait_for_timeout(600)  # the box slides open
    edit_cell(planner, "road_cost_by_class", 1, 2, "1000")  # tracks
    planner.sees("Name of the study").click()
    planner.enter("Name", MARKDOWN)
    assert planner.find("h1").inner_text().replace("\u2060", "") == f"Scenario · {MARKDOWN}"
    assert page.locator("h1 :is(a, strong, .katex)").count() == 0
    planner.solve()
    expect(planner.find(".xtitle")).to_have_text("Budget (<i>$)")

    card = planner.map.locator(".card")
    planner.click_map(3.76, 51.521)
    expect(card).to_contain_text(f"{TEMPLATE}: 3.70 km upgraded for 3,800 <i>$")
    planner.click_map(3.55, 51.5505)
    expect(card).to_contain_text(f"{IMAGE} (200 people) is not covered")
    planner.settle()
    planner.map.hover(position=planner.pixel(3.5503, 51.5505))
    expect(planner.map.locator(".leaflet-tooltip")).to_contain_text(IMAGE)
    planner.click_map(3.5005, 51.4998)
    expect(card).to_contain_text(f"{IMAGE} (2) exists today")
    planner.press("Facilities")
    planner.click_row("facilities", 0)
    expect(card).to_contain_text("It is the nearest facility in reach for 900 people")

    planner.go("Compare")
    planner.field("Name").fill(IMAGE)
    planner.press("Keep")
    expect(page.locator(".legendtext")).to_have_text([IMAGE])
    planner.go("Network")
    page.locator(".st-key-tree .scatterlayer .trace").last.locator("path").first.click(force=True)
    expect(planner.map.locator(".card")).to_contain_text("Cut point")
    planner.map.get_by_title("Show the whole region").click()
    planner.click_map(3.55, 51.50)
    expect(planner.map.locator(".card")).to_contain_text("rest of the network for 300 people")
    assert all(frame.locator('img[src="x"]').count() == 0 for frame in page.frames)


def edit_cell(planner, table, column, row, text):
    """Type into a table, going to the cell by the keyboard."""
    planner.click_row(table, row)
    for key in [*["ArrowRight"] * column, "Enter"]:
        planner.page.wait_for_timeout(150)
        planner.page.keyboard.press(key)
    planner.page.locator(".gdg-clip-region :is(input, textarea)").fill(text)
    planner.page.wait_for_timeout(150)
    planner.page.keyboard.press("Enter")
    planner.settle()


def test_local_knowledge_by_map_and_table_is_saved_and_served(planner, browser, tmp_path):
    open_islands(planner, tmp_path)
    planner.go("Local knowledge")
    planner.click_map(3.5, 51.5005)  # the middle of a candidate site, under the clinic's marker
    planner.sees("Westhaven Clinic · existing")
    planner.click_map(3.65, 51.5005)
    planner.press("Require")
    planner.click_map(3.76, 51.521)
    planner.press("Mark sound")
    planner.click_map(3.58, 51.508)
    planner.field("Name").fill("Post")
    planner.press("Add a candidate site")
    planner.press("Forbid")
    planner.sees("4. Forbid Post")
    planner.press("Undo")
    planner.press("Draw a flood zone")
    for corner in [(3.51, 51.495), (3.53, 51.51), (3.53, 51.51)]:
        planner.click_map(*corner)
    planner.sees("4. Flood zone")
    planner.press("Sites table")
    edit_cell(planner, "sites_table", 2, 1, "9000")
    planner.sees("5. Set the cost of Westhaven to 9,000")
    planner.press("Roads table")
    planner.enter("Find a road by name or state", "dune")
    edit_cell(planner, "roads_table", 1, 0, "Upgrade forbidden")
    planner.sees("6. Forbid the upgrade of Dune Track")
    planner.solve()
    covered = planner.metric("People covered").inner_text()

    planner.go("Questions")
    planner.press("Districts")
    edit_cell(planner, "priorities", 5, 0, "3")
    planner.sees("out of date")
    planner.press("Solve again")
    planner.await_run()
    planner.go("Export")
    with planner.download("facilities.csv", tmp_path).open(encoding="utf-8-sig") as file:
        assert ("Oosterend", "required") in {
            (row["facility"], row["status"]) for row in csv.DictReader(file)
        }
    assert "Oosterend" in planner.download("Report", tmp_path).read_text(encoding="utf-8")
    saved = planner.download("Save the scenario", tmp_path)
    built = open_scenario(saved).built
    assert list(built.scenario.settings.priorities.values()) == [3]
    weak = set(built.roads.name[built.roads.weak])
    assert ("Coast Road" in weak, "Far Track" in weak) == (True, False)
    assert set(built.closed_roads.name) == {"Dune Track"}

    # A fresh server under a prefix, whose first request is for a page's own address.
    with serving("--scenario", str(saved), "--base-url-path", "team/reach") as server:
        assert server.url.endswith("/team/reach")
        other = Planner(browser, server.url, "plan")
        expect(other.metric("People covered")).to_have_text(covered)
        expect(other.map.locator(".legend")).to_contain_text("New facility")
        other.go("Export")
        assert covered_in(other.download("GeoJSON with people", tmp_path))[1] == 1500
        other.go("Start")
        other.sees("Open another region")
        other.close()


def test_an_area_drawn_on_the_map_is_downloaded(planner, server):
    planner.find(".st-key-example_zeeland-overview button").click()
    planner.sees("316,873")
    planner.press("Download")
    planner.sees("Drawn area or polygon").click()
    planner.sees("Draw on the map").click()
    expect(planner.map.locator(".card")).to_contain_text("Click each corner")
    for corner in [(3.45, 51.46), (3.68, 51.46), (3.68, 51.6), (3.45, 51.6), (3.45, 51.46)]:
        planner.click_map(*corner)
    planner.element("stFormSubmitButton").locator("button:enabled:visible").click()
    planner.sees("of 180 people")  # the 36 homes of the western island
    assert server.osm.requests
