"""Time the way from files to an instance, and see how it grows with the input.

    python -m benchmarks.scenarios [--quick]

It needs REACHPLAN_TEST_DATA. Each region is measured in a new process, imports included, within
30 minutes by vehicle.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import psutil

COPIES = 10
TARGET_SECONDS = {"Comoros": 15.0, "Comoros with terrain": 40.0, "Malta": 15.0}
PRICE_TARGET_SECONDS, RADIUS_TARGET_SECONDS, FILES_TARGET_SECONDS = 1, 5, 6
TARGET_MEGABYTES = 2000
MOST_GROWTH = 12


class Measured(NamedTuple):
    imports: float
    reading: float
    building: float
    price_change: float  # the slowest
    radius_change: float
    files: float  # all of a plan's
    megabytes: float  # the peak, above what the imports hold
    people: int
    nodes: int

    @property
    def seconds(self) -> float:
        return self.imports + self.reading + self.building


def measure(roads: Path, demand: Path | None, others: dict[str, Any]) -> Measured:
    started = time.perf_counter()
    from reachplan.building.builder import build
    from reachplan.read.assemble import make_scenario
    from reachplan.solve.monitor import Monitor
    from reachplan.solve.options import SolveOptions
    from reachplan.study.study import Study

    imported, process, done = time.perf_counter(), psutil.Process(), threading.Event()
    memory = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            memory.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    scenario = make_scenario(roads=roads, demand=demand, radius="30min", **others)
    read = time.perf_counter()
    built = build(scenario)
    finished = time.perf_counter()
    done.set()

    def seconds_for(**change: Any) -> float:
        before = time.perf_counter()
        build(scenario.with_settings(**change))
        return time.perf_counter() - before

    prices = {"budget": 8_000_000, "site_cost": 300_000, "road_cost_per_km": 45_000}
    price_change = max(seconds_for(**{name: money}) for name, money in prices.items())
    radius_change = max(seconds_for(radius=radius) for radius in ("20min", "90min", "5km", "3km"))
    solution = Study(built).current_solution()
    solution.improve(SolveOptions(time_limit=10), Monitor())
    with tempfile.TemporaryDirectory() as folder:
        before = time.perf_counter()
        solution.handover(solution.summary()).write(Path(folder))
        files = time.perf_counter() - before
    return Measured(
        imports=imported - started,
        reading=read - imported,
        building=finished - read,
        price_change=price_change,
        radius_change=radius_change,
        files=files,
        megabytes=(max(memory) - memory[0]) / 1e6,
        people=built.people_loaded,
        nodes=built.instance.node_count,
    )


def side_by_side(roads: Path, demand: Path, folder: Path) -> tuple[Path, Path]:
    """Write `COPIES` of a region, each east of the last, as one extract and one raster."""
    import numpy as np
    import osmium
    import rasterio

    many_roads, many_people = folder / "copies.osm.pbf", folder / "copies.tif"
    with rasterio.open(demand) as raster:
        width = raster.bounds.right - raster.bounds.left
        profile = raster.profile | {"width": raster.width * COPIES, "compress": "deflate"}
        with rasterio.open(many_people, "w", **profile) as copies:
            copies.write(np.tile(raster.read(), COPIES))
    # By way of OPL, a line of text for each object: far quicker than through objects.
    one, many = folder / "one.opl", folder / "many.opl"
    with osmium.SimpleWriter(osmium.io.File(str(one), "opl,add_metadata=false")) as writer:
        osmium.apply(str(roads), writer)
    with one.open(encoding="utf-8") as lines, many.open("w", encoding="utf-8") as text:
        for line in lines:
            text.writelines(_copies(line, width))
    with osmium.SimpleWriter(many_roads) as writer:
        osmium.apply(str(many), writer)
    return many_roads, many_people


def _copies(line: str, width: float) -> Iterator[str]:
    """Each copy adds its own digit to every id."""
    name, tags, parts, *y = line.rstrip("\n").split(" ")
    for copy in range(COPIES):
        if name.startswith("n"):
            own = f"x{float(parts[1:]) + copy * width:.7f} {y[0]}"
        elif name.startswith("w"):
            own = f"{parts.replace(',', f'{copy},')}{copy}"
        else:
            own = parts.replace("@", f"{copy}@")
        yield f"{name}{copy} {tags} {own}\n"


def report(name: str, roads: Path, demand: Path | None = None, **others: Any) -> Measured:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
        row = fresh.submit(measure, roads, demand, others).result()
    print(
        f"| {name} | {row.people:,} | {row.nodes:,} | {row.imports:.1f} s | {row.reading:.1f} s "
        f"| {row.building:.1f} s | {row.seconds:.1f} s | {row.price_change:.2f} s "
        f"| {row.radius_change:.1f} s | {row.files:.1f} s | {row.megabytes:,.0f} MB |",
        flush=True,
    )
    return row


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the way from files to an instance.")
    parser.add_argument("--quick", action="store_true", help="leave out ten times Comoros")
    quick = parser.parse_args().quick
    if "REACHPLAN_TEST_DATA" not in os.environ:
        parser.error("set REACHPLAN_TEST_DATA to the folder of real test data")
    regions = Path(os.environ["REACHPLAN_TEST_DATA"]) / "regions"
    roads = regions / "comoros" / "comores-latest.osm.pbf"
    demand = regions / "comoros" / "com_ppp_2020_UNadj.tif"
    terrain = {
        "elevation": roads.with_name("elevation.tif"),
        "land_cover": roads.with_name("land-cover"),
    }

    print(
        "| Region | People | Nodes | Import | Read | Build | All | Price | Radius | Files | Peak |"
    )
    print("|---" * 11 + "|")
    rows = {
        "Comoros": report("Comoros", roads, demand),
        "Comoros with terrain": report("Comoros with terrain", roads, demand, **terrain),
        "Malta": report("Malta", regions / "malta" / "malta-latest.osm.pbf"),
    }
    comoros = rows["Comoros"]
    targets = [(f"{name}, seconds", rows[name].seconds, TARGET_SECONDS[name]) for name in rows]
    targets += [
        ("A change of price on Comoros, seconds", comoros.price_change, PRICE_TARGET_SECONDS),
        ("A change of radius on Comoros, seconds", comoros.radius_change, RADIUS_TARGET_SECONDS),
        ("All files of Comoros, seconds", comoros.files, FILES_TARGET_SECONDS),
        ("Memory with terrain, MB", rows["Comoros with terrain"].megabytes, TARGET_MEGABYTES),
    ]
    if not quick:
        with tempfile.TemporaryDirectory() as folder:
            large = report(f"{COPIES} × Comoros", *side_by_side(roads, demand, Path(folder)))
        slower = (large.reading + large.building) / (comoros.reading + comoros.building)
        targets.append(("Growth in time", slower, MOST_GROWTH))
        targets.append(("Growth in memory", large.megabytes / comoros.megabytes, MOST_GROWTH))
    print()
    for name, found, target in targets:
        print(f"{name}: {found:.2f} against {target:g}, {'met' if found <= target else 'MISSED'}")
    return int(any(found > target for _, found, target in targets))


if __name__ == "__main__":
    sys.exit(main())
