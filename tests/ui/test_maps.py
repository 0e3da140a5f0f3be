"""Clicking and drawing on the maps, over tiles, in a real browser."""

import io

import pytest
from PIL import Image, ImageColor

from reachplan.export import colours
from reachplan.read.examples import load_example
from tests.ui.driving import serving
from tests.ui.tiles import tile_server

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser

NO_REFERRER = """addEventListener("DOMContentLoaded", () => document.head.append(
    Object.assign(document.createElement("meta"), {name: "referrer", content: "no-referrer"})
))"""


@pytest.fixture(scope="module")
def tiles():
    with tile_server() as served:
        yield served


@pytest.fixture(scope="module")
def server(tiles):
    with serving(environment={"REACHPLAN_TILE_URL": tiles[0]}) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


@pytest.fixture(scope="module")
def towns():
    people = load_example("zeeland-overview").demand
    return dict(zip(people.name, zip(people.lon, people.lat, strict=True), strict=True))


def open_zeeland(planner):
    planner.find(".st-key-example_zeeland-overview button").click()
    planner.sees("316,873")


def click_beside(planner, place, right, down):
    at = planner.pixel(*place)
    planner.map.click(position={"x": at["x"] + right, "y": at["y"] + down})
    planner.settle()


def colour_at(planner, place):
    at = planner.pixel(*place)
    picture = Image.open(io.BytesIO(planner.map.screenshot())).convert("RGB")
    return picture.getpixel((at["x"] + 1, at["y"] + 1))  # within the map's border


def between(one, other):
    return [(a + b) / 2 for a, b in zip(one, other, strict=True)]


def test_a_road_and_a_flood_are_drawn_over_tiles_and_explained(planner, tiles, towns):
    borssele, terneuzen = towns["Borssele"], towns["Terneuzen"]
    # As behind a proxy that forbids the Referer, without which OpenStreetMap refuses tiles.
    planner.context.add_init_script(NO_REFERRER)
    tiles[1].clear()
    planner.visit()
    open_zeeland(planner)
    planner.go("Local knowledge")
    planner.press("New road")
    for click in [(borssele, -5, 7), (terneuzen, 7, -8), (terneuzen, 7, -8)]:  # over 900 m off
        click_beside(planner, *click)
    planner.sees("Its end at Borssele joins Driewegen – Borssele.")
    planner.sees("Its end at Terneuzen joins Braakman – Terneuzen.")
    for corner in [towns["Westkapelle"], (3.3, 51.46), (3.3, 51.46)]:
        planner.click_map(*corner)
    expect(planner.element("stAlert")).to_contain_text("joins no road. The nearest is")

    planner.press("Draw a flood zone")
    crossing_itself = [(3.30, 51.60), (3.42, 51.68), (3.30, 51.68), (3.42, 51.60)]
    for corner in [*crossing_itself, crossing_itself[-1]]:
        planner.click_map(*corner)
    planner.sees("Your edits (3)")
    planner.press("Click the map")
    planner.click_map(*between(borssele, terneuzen))
    planner.sees("11.7 km")
    planner.press("Require")
    planner.button("Leave it to the search").wait_for()

    planner.button("Find the best plan").click()
    planner.metric("People covered").wait_for()
    planner.cut_short()
    sea, flooded = (3.46, 51.66), (3.36, 51.67)
    expect(planner.map.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    planner.settle()  # they fade in
    assert colour_at(planner, sea) == pytest.approx((123, 124, 124), abs=3)  # black, made pale
    assert colour_at(planner, flooded)[2] > colour_at(planner, flooded)[0] + 20
    bought = colour_at(planner, between(borssele, terneuzen))
    assert bought == pytest.approx(ImageColor.getrgb(colours.BOUGHT), abs=25)
    assert {referer for _, referer in tiles[1]} == {f"{planner.url}/"}
    assert planner.outside == set()

    card = planner.map.locator(".card")
    planner.click_map(*between(borssele, terneuzen))
    expect(card).to_contain_text("Road work")
    planner.click_map(*between(towns["Westkapelle"], (3.3, 51.46)))
    expect(card).to_contain_text("It brings nobody within reach")
    expect(card).to_contain_text("joins no road")
    planner.click_map(*borssele)  # where that road ends
    expect(card).to_contain_text("Route to a facility")

    # With the village in the corner that cards start in.
    at = planner.pixel(*borssele)
    width = planner.map.bounding_box()["width"]
    move = [at["x"] - width + 120, at["y"] - 40]
    card.get_by_role("button", name="Close").click()
    expect(card).to_contain_text("to ask why")
    planner.map.evaluate(f"() => {{ map.panBy({move}, {{animate: false}}) }}")
    planner.click_map(*borssele)
    expect(card).to_contain_text("Route to a facility")
    assert card.evaluate("card => card.getBoundingClientRect().right") < width - 130
    planner.map.press("Escape")
    expect(card).to_contain_text("to ask why")
    card.get_by_role("button", name="Close").click()
    expect(card).to_be_hidden()
