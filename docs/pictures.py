"""Take the pictures of the guide, from the built-in examples: `python -m docs.pictures`."""

from pathlib import Path
from typing import Any

from tests.ui import driving

FOLDER = Path(__file__).parent / "images"
# The position of a layer's first feature of some class.
FIND = """(_, [name, wanted]) => {
    const { shapes, classes } = reachplan.layers.get(name), i = classes.indexOf(wanted);
    return [shapes.lon[i], shapes.lat[i]];
}"""


def take(planner: Any, name: str) -> None:
    planner.page.mouse.move(1100, 25)
    planner.page.wait_for_timeout(1500)
    planner.page.screenshot(path=FOLDER / f"{name}.png")


def click_first(planner: Any, layer: str, style: int) -> None:
    planner.click_map(*planner.map.evaluate(FIND, [layer, style]))


def main() -> None:
    with driving.serving() as server, driving.chromium() as browser:
        planner = driving.Planner(browser, server.url)
        planner.page.get_by_text("Preparing the solver").wait_for(state="detached")
        planner.go("Scenario")
        take(planner, "scenario")
        planner.solve()
        planner.click_curve(0.7)
        planner.settle()
        take(planner, "plan")

        planner.go("Start")
        planner.page.locator(".st-key-example_zeeland-overview button").click()
        planner.page.locator("h1", has_text="Zeeland").wait_for()
        planner.go("Network")
        planner.click_map(*planner.map.evaluate(FIND, ["cuts", 1]))
        take(planner, "network")
        planner.go("Plan")
        planner.solve()
        planner.go("Questions")
        planner.press("Roads")
        planner.press("Compare the three")
        planner.await_run()
        take(planner, "questions")

        planner.go("Compare")
        planner.field("Name").fill("As it is")
        planner.press("Keep")
        planner.go("Local knowledge")
        planner.press("Draw a flood zone")
        for corner in [(3.72, 51.56), (3.95, 51.54), (3.9, 51.44), (3.76, 51.47), (3.76, 51.47)]:
            planner.click_map(*corner)
        planner.press("Click the map")
        click_first(planner, "sites", 0)
        planner.press("Require")
        take(planner, "knowledge")


if __name__ == "__main__":
    main()
