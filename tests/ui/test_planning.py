"""Capacity, proposals, indicators, the dynamic program and a ministry's own files, in Chromium."""

import re

import pytest
import rasterio

from tests.ui.test_browser import number, open_islands

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser


def test_from_a_capacity_column_to_a_plan_with_an_extension(planner, tmp_path):
    open_islands(planner, tmp_path)
    (tmp_path / "clinics.csv").write_text("name,lon,lat,capacity\nHarbour clinic,3.5,51.5005,60\n")
    planner.upload("facilities_file", tmp_path / "clinics.csv")
    planner.press("Use the capacities")
    planner.go("Scenario")
    planner.sees("60 covered + 40 within reach but with no place")
    expect(planner.map.locator(".legend")).to_contain_text("Within reach, no place")
    planner.enter("Budget", "20k")
    planner.press("Facilities")
    planner.find("summary", "Capacity").click()
    planner.enter("Extensions of a facility", "25=10k")
    planner.solve()
    assert number(planner.metric("People covered")) == 85
    planner.sees("1 extension")
    expect(planner.map.locator(".legend")).to_contain_text("Extension")
    planner.go("Export")
    text = planner.download("facilities.csv", tmp_path).read_text(encoding="utf-8-sig")
    assert "Harbour clinic, extension of 25 places" in text


def test_a_drawn_road_is_built_and_a_named_flood_tells_its_effect(planner, tmp_path):
    open_islands(planner, tmp_path)
    planner.enter("Radius (km)", "30")
    planner.go("Local knowledge")
    planner.press("New road")
    planner.enter("Its name", "Causeway")
    planner.enter("Its cost", "9k")
    for corner in [(3.65, 51.5), (3.72, 51.52), (3.72, 51.52)]:
        planner.click_map(*corner)
    planner.sees("Propose Causeway at a cost of 9,000")
    expect(planner.map.locator(".legend")).to_contain_text("Proposed road or bridge")
    planner.solve()
    planner.go("Export")
    assert "Causeway" in planner.download("road_projects.csv", tmp_path).read_text("utf-8-sig")

    planner.go("Local knowledge")
    planner.press("Draw a flood zone")
    planner.enter("Name of the flood", "Spring tide")
    for corner in [(3.51, 51.49), (3.53, 51.53), (3.53, 51.53)]:
        planner.click_map(*corner)
    planner.sees("you drew closes 3.1 km of road (Coast Road, Dune Track), and cuts nobody")
    planner.sees("Spring tide")


def test_the_indicators_and_the_next_facilities(planner, tmp_path):
    open_islands(planner, tmp_path)
    planner.go("Questions")
    planner.press("Next facilities")
    planner.enter("New facilities", "2")
    planner.press("Find the places")
    planner.sees("1,000 people are covered within 5 km by road")
    planner.press("Travel time")
    planner.button("Find the best plan").click()
    planner.sees("Time to the nearest facility by vehicle in the wet season")
    planner.await_run()
    expect(planner.map.locator(".legend")).to_contain_text("Up to 15 min")
    with rasterio.open(planner.download("GeoTIFF", tmp_path)) as raster:
        assert raster.count == 2
    planner.press("Road access")
    planner.sees("within 2 km of an all-season road")
    planner.press("Bad year")
    corners = "[[[3.79,51.51],[3.81,51.51],[3.81,51.53],[3.79,51.53],[3.79,51.51]]]"
    (tmp_path / "surge.geojson").write_text(f'{{"type":"Polygon","coordinates":{corners}}}')
    planner.upload("flood_maps", tmp_path / "surge.geojson")
    planner.sees("Remove the maps")
    planner.press("Try the plan")
    planner.sees("Facilities that flood: Landsend")


def test_zeeland_opens_on_the_dynamic_program_and_shows_its_blocks_and_tables(planner):
    planner.find(".st-key-example_zeeland-overview button").click()
    planner.find("h1", "Zeeland").wait_for()
    planner.go("Plan")
    expect(planner.page.get_by_role("radio", name="Block-cut DP")).to_be_checked()
    planner.button("Find the best plan").click()
    expect(planner.map.locator(".legend")).to_contain_text("Being solved")
    planner.find(".st-key-progress_tree").wait_for()
    planner.await_run()
    planner.go("Network")
    planner.sees("The block-cut tree dynamic program")
    planner.click_row("weak_points", 0)
    expect(planner.map.locator(".card")).to_contain_text("If it were closed")
    first_cut = "() => ['lon', 'lat'].map(axis => reachplan.layers.get('cuts').shapes[axis][0])"
    planner.map.get_by_title("Show the whole region").click()
    planner.page.wait_for_timeout(600)
    planner.click_map(*planner.map.evaluate(first_cut))
    planner.choose("Radius at it", "One outside reaches it with 6 km left")
    expect(planner.find(".st-key-cut_table")).to_contain_text("covered on its far side")


def test_ladakh_from_its_four_zips_to_a_plan(planner, shared):
    folder = shared / "regions" / "ladakh"
    planner.press("Your files")
    planner.upload("roads_file", folder / "roads.zip")
    planner.sees("Back to Nauru")
    for role, name in (
        ("demand", "villages"),
        ("facilities", "facilities"),
        ("districts", "blocks"),
    ):
        planner.upload(f"{role}_file", folder / f"{name}.zip")
        planner.sees(re.compile(f"in {name}.zip$"))
        planner.settle()
    planner.sees("of 278,462 people")
    planner.press("Keep only Medical")
    planner.press("Join them")
    planner.go("Scenario")
    planner.press("Data check")
    facts = planner.find(".facts")
    assert int(re.search(r"Disconnected parts\s+(\d+)", facts.inner_text())[1]) <= 13
    assert re.search(r"Existing facilities\s+1[34]\d", facts.inner_text())
    planner.button("Find the best plan").click()
    planner.sees(re.compile(r"\d+ new facilities"))
    planner.cut_short()
