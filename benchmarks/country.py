"""Plan a country from its files: the time, the gap, the memory, the outputs and the app.

    python -m benchmarks.country [--keep FOLDER] [--seconds N] [--places N] [--app] [SIZE ...]

It needs REACHPLAN_TEST_DATA, whose `tools/make_country.py` makes the files, and for `--app`
Chromium. Each size is measured in a new process, imports included, within 30 minutes by vehicle.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import psutil

FIRST_CURVE_SHARE = 0.8  # of the gain that the search ends with
SAVED = "solved.reachplan"
_MIDDLE = (85.5, 23.6)  # of Jharkhand


class Size(NamedTuple):
    share: float  # of the villages
    budget: int
    seconds: int
    places: int | None = None  # of each facility and site
    region: str = "jharkhand"
    is_stretched: bool = False


SIZES = {
    "tenth": Size(0.1, 20_000_000, 60),
    "whole": Size(1, 200_000_000, 300),
    "ladakh": Size(1, 20_000_000, 60, region="ladakh"),
    "stretched": Size(1, 200_000_000, 300, is_stretched=True),
}
USUAL_SIZES = ("tenth", "whole")


def make_files(size: Size, folder: Path) -> None:
    if (folder / "clinics.gpkg").exists():
        return
    data = Path(os.environ["REACHPLAN_TEST_DATA"])
    region, seed = data / "regions" / size.region, "1"
    if size.is_stretched:
        region, seed = _stretched(region, folder / "points"), "2"
    command = [sys.executable, data / "tools" / "make_country.py", region, folder]
    subprocess.run([*map(str, command), "--share", str(size.share), "--seed", seed], check=True)


def _stretched(region: Path, folder: Path) -> Path:
    """Another state out of this one: turned, 1.4 times as far apart, with three clinics in five."""
    import geopandas as gpd  # not above, where the measured process would import it untimed

    folder.mkdir(parents=True, exist_ok=True)
    for name, share in (("villages", 1), ("facilities", 0.6)):
        points = gpd.read_file(region / f"{name}.zip").cx[-180:180, -90:90]
        points = points.sample(frac=share, random_state=1).sort_index()
        points.geometry = points.scale(1.4, 1.4, origin=_MIDDLE).rotate(90, origin=_MIDDLE)
        points.to_file(shapefile := folder / f"{name}.shp.zip")
        shapefile.replace(folder / f"{name}.zip")
    return folder


def measure(size: Size, folder: Path, save_to: Path | None) -> dict[str, str]:
    started, process, done = time.perf_counter(), psutil.Process(), threading.Event()
    from reachplan.building.builder import build
    from reachplan.read.assemble import make_scenario
    from reachplan.solve.monitor import Monitor
    from reachplan.solve.options import SolveOptions
    from reachplan.study.plan_files import plan_files
    from reachplan.study.study import Study

    peak, covered = [0], dict[float, int]()
    solution = None

    def watch() -> None:
        while not done.wait(0.1):
            peak[0] = max(peak[0], process.memory_info().rss)
            if solution:
                curve, seconds = solution.curve, time.perf_counter() - started
                covered[seconds] = curve.plans[-1].covered
                if len(covered) % 150 == 0:
                    bound = curve.bound_at(curve.instance.budget)
                    print(f"{seconds:.0f} s: {covered[seconds]:,} of {bound:,}", file=sys.stderr)

    def stage_ends(name: str, began: float) -> float:
        rows[name] = f"{time.perf_counter() - began:.1f} s"
        rows[f"{name}: peak memory so far"] = f"{peak[0] / 1e9:.2f} GB"
        print(name, rows[name], f"{peak[0] / 1e9:.2f} GB", file=sys.stderr)
        return time.perf_counter()

    rows: dict[str, str] = {}
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    now = stage_ends("Import", started)
    scenario = make_scenario(
        roads=folder / "roads.osm.pbf",
        demand=folder / "people.tif",
        facilities=folder / "clinics.gpkg",
        radius="30min",
        budget=size.budget,
        existing_capacity=size.places,
        capacity=size.places,
    )
    now = stage_ends("Read", now)
    study = Study(built := build(scenario))
    solution = study.current_solution()
    now = stage_ends("Build", now)
    solution.improve(SolveOptions(time_limit=size.seconds), Monitor())
    now = stage_ends("Search", now)
    solution.drop_search_state()  # as the command `plan` does
    summary = solution.summary()
    with tempfile.TemporaryDirectory() as name:
        plan_files(study, summary).write(Path(name))
        stage_ends("Write every output", now)
        megabytes = {path.name: path.stat().st_size / 1e6 for path in Path(name).iterdir()}
    done.set()
    watcher.join()
    if save_to:
        study.save(save_to)
    today, totals = solution.curve.evaluator.covered_today, summary.outcome.totals
    enough = today + FIRST_CURVE_SHARE * (max(covered.values()) - today)
    first_curve = min(seconds for seconds, people in covered.items() if people >= enough)
    return rows | {
        "People": f"{totals.loaded:,}",
        "Nodes; edges": f"{built.instance.node_count:,}; {built.instance.road_count:,}",
        "From the start to a first curve": f"{first_curve:.1f} s",
        "People gained": f"{totals.gained:,}",
        "Gap of the gain": f"{summary.gap_of_gain:.1%}",
        "All outputs; the report": f"{sum(megabytes.values()):,.0f} MB; "
        f"{megabytes['report.html']:.1f} MB",
    }


def main() -> int:
    parser = argparse.ArgumentParser(description="Plan a country from its files.")
    parser.add_argument("sizes", nargs="*", help=f"of {', '.join(SIZES)} (default: the first two)")
    parser.add_argument("--keep", type=Path, help="a folder in which the inputs are made once")
    parser.add_argument("--seconds", type=int, help="of search (default: 60 and 300)")
    parser.add_argument("--places", type=int, help="a capacity for each facility and site")
    parser.add_argument("--app", action="store_true", help="also time the pages of the dashboard")
    options = parser.parse_args()
    if "REACHPLAN_TEST_DATA" not in os.environ:
        parser.error("set REACHPLAN_TEST_DATA to the folder of real test data")
    for name in options.sizes or USUAL_SIZES:
        size = SIZES[name]._replace(
            seconds=options.seconds or SIZES[name].seconds, places=options.places
        )
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(options.keep or scratch).resolve() / name
            saved = folder / SAVED if options.app else None
            make_files(size, folder)
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
                _print(name, fresh.submit(measure, size, folder, saved).result())
            if saved:
                from benchmarks.browser import time_pages  # only this needs Chromium

                _print(name, time_pages(saved))
    return 0


def _print(name: str, rows: dict[str, str]) -> None:
    print(f"| | {name.title()} |\n|---|---|")
    print(*(f"| {label} | {text} |" for label, text in rows.items()), "", sep="\n", flush=True)


if __name__ == "__main__":
    sys.exit(main())
