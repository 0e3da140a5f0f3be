"""Time the dashboard in Chromium: drawing the map, and showing another budget's plan.

    python -m benchmarks.browser [--seconds N] [comoros] [malta]

It needs REACHPLAN_TEST_DATA and Chromium. Map tiles are blocked. Each time runs from the click
until the map is painted, and includes the server's work.
"""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tests.ui import driving

Planner = Any
_MAP = 'document.querySelector(".st-key-map iframe")?.contentDocument?.querySelector("#map_div")'
BUDGETS = (0.8, 0.6, 0.4, 0.9, 0.5)  # as shares of the full budget


class Region(NamedTuple):
    roads: str
    demand: str | None
    minutes: int  # by vehicle; few enough that each budget has a plan of its own
    drawing_target: float
    budget_target: float


REGIONS = {
    "comoros": Region(
        "comoros/comores-latest.osm.pbf", "comoros/com_ppp_2020_UNadj.tif", 30, 2, 0.7
    ),
    "malta": Region("malta/malta-latest.osm.pbf", None, 4, 6, 2),
}


def visit(planner: Planner, title: str) -> None:
    """Each page has a map frame of its own, if any, so its first drawing is a whole one."""
    planner.page.evaluate(f"delete ({_MAP})?.dataset.drawn")
    planner.page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
    planner.page.wait_for_function(
        f"""title => document.querySelector("h1")?.textContent.startsWith(title)
            && document.querySelector('[data-test-script-state="notRunning"]')
            && (!document.querySelector(".st-key-map") || ({_MAP})?.dataset.drawn > 0)""",
        arg=title,
        polling=20,
    )


def choose_budget(planner: Planner, share: float) -> None:
    drawn = int(planner.map.get_attribute("data-drawn"))
    planner.click_curve(share)
    await_drawing(planner, drawn)


def await_drawing(planner: Planner, drawn: int) -> None:
    # Playwright's own waits poll too seldom for timing.
    is_drawn = f"drawn => ({_MAP})?.dataset.drawn > drawn"
    planner.page.wait_for_function(is_drawn, arg=drawn, polling=20)


def timed(planner: Planner, action: Callable[[], None]) -> float:
    planner.settle()
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def measure(planner: Planner, region: Region, folder: Path, seconds: int) -> dict[str, list[float]]:
    planner.press("Your files")
    planner.upload("roads_file", folder / region.roads)
    planner.sees("Back to Nauru")
    if region.demand:
        planner.upload("demand_file", folder / region.demand)
        planner.sees("GeoTIFF")
    else:
        # Places would be a light load, and give one plan for most budgets.
        planner.go("Scenario")
        planner.press("People")
        planner.choose("Count people from", "OpenStreetMap buildings")
    planner.settle()
    planner.go("Start")
    planner.choose("People travel", "By vehicle, wet season")
    planner.enter("Radius (minutes)", str(region.minutes))
    pages = ["Network", "Scenario", "Plan"]
    drawing = [timed(planner, partial(visit, planner, page)) for page in pages]
    planner.limit_time(seconds)
    planner.button("Find the best plan").click()
    planner.metric("People covered").wait_for()
    solving = []
    for page in pages[:2]:
        taken = timed(planner, partial(visit, planner, page))
        if planner.button("Cancel").count():  # else the solve was over
            solving.append(taken)
    planner.await_run()
    drawing.append(timed(planner, partial(visit, planner, "Plan")))
    budgets = [timed(planner, partial(choose_budget, planner, share)) for share in BUDGETS]
    return {"The map draws": drawing, "Another budget": budgets, "A page during a solve": solving}


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the dashboard in Chromium.")
    parser.add_argument("regions", nargs="*", help=f"of {', '.join(REGIONS)} (default: all)")
    parser.add_argument("--seconds", type=int, default=20, help="the time limit of each solve")
    options = parser.parse_args()
    if not (data := os.environ.get("REACHPLAN_TEST_DATA")):
        parser.error("REACHPLAN_TEST_DATA must name the folder of real regions")
    missed = False
    print("| Region | Step | Median | Slowest | Target |\n|---|---|---|---|---|")
    for name in options.regions or REGIONS:
        region = REGIONS[name]
        with driving.serving() as server, driving.chromium() as browser:
            planner = driving.Planner(browser, server.url)
            planner.page.get_by_text("Preparing the solver").wait_for(state="detached")
            times = measure(planner, region, Path(data).resolve() / "regions", options.seconds)
        targets = (region.drawing_target, region.budget_target, None)
        for (step, taken), target in zip(times.items(), targets, strict=True):
            if not taken:
                continue
            missed |= target is not None and max(taken) > target
            figures = f"{statistics.median(taken):.2f} s | {max(taken):.2f} s"
            print(f"| {name.title()} | {step} | {figures} | {f'{target} s' if target else ''} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
