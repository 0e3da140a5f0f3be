"""Time the dashboard in Chromium: drawing the map, and showing another budget's plan.

    python -m benchmarks.browser [--seconds N] [comoros] [malta]
    python -m benchmarks.browser --study SOLVED.reachplan

It needs Chromium, and REACHPLAN_TEST_DATA for the regions. With `--study` it times every page of
a saved study. Map tiles are blocked. Each time runs from the click until the page is at rest and
its map is painted, and includes the server's work.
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

import psutil

from tests.ui import driving

Planner = Any
_MAP = 'document.querySelector(".st-key-map iframe")?.contentDocument?.querySelector("#map_div")'
_MAP_OR_ITS_PLACE = '.st-key-map :is(iframe, [data-testid="stSkeleton"])'
BUDGETS = (0.8, 0.6, 0.4, 0.9, 0.5)  # as shares of the full budget
PAGES = (
    "Network",
    "Scenario",
    "Local knowledge",
    "Plan",
    "Questions",
    "Compare",
    "Export",
    "Start",
)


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
        f"""title => document.querySelector("h1")?.textContent.includes(" · ") == (title != "Start")
            && (title == "Start" || document.querySelector("h1").textContent.startsWith(title))
            && document.querySelector('[data-test-script-state="notRunning"]')
            && (!document.querySelector('{_MAP_OR_ITS_PLACE}') || ({_MAP})?.dataset.drawn > 0)""",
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


def time_pages(saved: Path) -> dict[str, str]:
    """Every page of a solved study, twice round, and then other budgets."""
    times: dict[str, list[float]] = {}
    started = time.perf_counter()
    with driving.serving("--scenario", str(saved)) as server, driving.chromium() as browser:
        times["Opening the study"] = [time.perf_counter() - started]
        started = time.perf_counter()
        planner = driving.Planner(browser, server.url)
        await_drawing(planner, 0)
        times["Loading the app in the browser"] = [time.perf_counter() - started]
        planner.page.get_by_text("Preparing the solver").wait_for(state="detached")
        for page in 2 * PAGES:
            taken = timed(planner, partial(visit, planner, page))
            times.setdefault(f"{page}, first and again", []).append(taken)
        visit(planner, "Plan")
        times["Other budgets"] = [
            timed(planner, partial(choose_budget, planner, share)) for share in BUDGETS[:3]
        ]
        started = time.perf_counter()
        planner.page.locator(".st-key-works").wait_for(state="attached")
        times["The last one's list of works, after its map"] = [time.perf_counter() - started]
        memory = psutil.Process(server.process.pid).memory_info().rss
    rows = {step: "; ".join(f"{s:.1f} s" for s in taken) for step, taken in times.items()}
    return rows | {"The server's memory at the end": f"{memory / 1e9:.2f} GB"}


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the dashboard in Chromium.")
    parser.add_argument("regions", nargs="*", help=f"of {', '.join(REGIONS)} (default: all)")
    parser.add_argument("--seconds", type=int, default=20, help="the time limit of each solve")
    parser.add_argument("--study", type=Path, help="a solved scenario file, in place of regions")
    options = parser.parse_args()
    if options.study:
        rows = time_pages(options.study.resolve())
        print("| Step | Time |\n|---|---|", *(f"| {a} | {b} |" for a, b in rows.items()), sep="\n")
        return 0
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
