"""Choosing a place and waiting for the server, in a real browser."""

import pytest

pytestmark = pytest.mark.browser


def find(planner, name):
    planner.press("Download")
    planner.field("Place").fill(name)
    planner.press("Find the place")
    planner.sees("Which one do you mean?")


def press_download(planner):
    planner.element("stFormSubmitButton", "Download").get_by_text("Download").click()


def shows(planner, lon, lat):
    return planner.map.evaluate(f"() => map.getBounds().contains([{lat}, {lon}])")


def test_a_namesake_is_seen_on_the_map_and_chosen(planner):
    find(planner, "Eiland")
    planner.map.get_by_text("Eiland, Netherlands (county").wait_for()
    assert shows(planner, 3.5, 51.5)
    planner.sees("Eiland, Belgium").click()
    planner.map.get_by_text("Eiland, Belgium (county").wait_for()
    assert shows(planner, 3.8, 51.5)
    assert not shows(planner, 3.5, 51.5)
    press_download(planner)
    planner.find("h1", "Eiland").wait_for()
    planner.sees("of 120 people")  # the 24 homes of the eastern island
    credit = planner.map.get_by_role("link", name="OpenStreetMap")
    assert credit.get_attribute("href") == "https://www.openstreetmap.org/copyright"


def test_the_wait_for_a_full_server_is_shown_and_can_be_stopped(planner, server):
    find(planner, "Veerdam")
    server.osm.faults, asked = [429], len(server.osm.requests)
    planner.sees("Veerdam, Netherlands (village").click()
    planner.settle()
    press_download(planner)
    planner.sees("the server is busy (HTTP 429). Trying again in 35 s")
    planner.press("Stop")
    planner.button("Stop").wait_for(state="detached")
    assert (len(server.osm.requests), server.osm.is_blocked) == (asked + 1, False)
