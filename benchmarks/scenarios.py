"""Time the way from files to an instance, and see how it grows with the input.

    python -m benchmarks.scenarios [--quick]

It needs REACHPLAN_TEST_DATA. Each region is measured in a new process, imports included.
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
from typing import NamedTuple

import psutil

COPIES = 10
TARGET_SECONDS = {"Comoros": 8.0, "Malta": 15.0}
CHANGE_TARGET_SECONDS = 1
MOST_GROWTH = 1.5 * COPIES


class Measured(NamedTuple):
    imports: float
    reading: float
    building: float
    slowest_change: float
    megabytes: float  # the peak, above what the imports hold
    people: int
    nodes: int

    @property
    def seconds(self) -> float:
        return self.imports + self.reading + self.building


def measure(roads: Path, demand: Path | None) -> Measured:
    started = time.perf_counter()
    from reachplan.build.builder import build
    from reachplan.read.assemble import make_scenario
    from reachplan.scenario.edits import SiteEdit

    imported, process, done = time.perf_counter(), psutil.Process(), threading.Event()
    memory = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            memory.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    scenario = make_scenario(roads=roads, demand=demand)
    read = time.perf_counter()
    built = build(scenario)
    finished = time.perf_counter()
    done.set()

    changes = []
    for changed in (
        scenario.with_settings(budget=8_000_000),
        scenario.with_settings(site_cost=300_000),
        scenario.with_settings(road_cost_per_km=45_000),
        scenario.with_settings(radius="3km"),
        scenario.with_settings(radius="30min"),
        scenario.with_edits(SiteEdit("cost", built.sites.lon[-1], built.sites.lat[-1], 99_000)),
    ):
        before = time.perf_counter()
        build(changed)
        changes.append(time.perf_counter() - before)
    return Measured(
        imports=imported - started,
        reading=read - imported,
        building=finished - read,
        slowest_change=max(changes),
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


def report(name: str, roads: Path, demand: Path | None = None) -> Measured:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
        row = fresh.submit(measure, roads, demand).result()
    print(
        f"| {name} | {row.people:,} | {row.nodes:,} | {row.imports:.1f} s | {row.reading:.1f} s "
        f"| {row.building:.1f} s | {row.seconds:.1f} s | {row.slowest_change:.2f} s "
        f"| {row.megabytes:,.0f} MB |",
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

    print("| Region | People | Nodes | Import | Read | Build | In all | Slowest change | Memory |")
    print("|---" * 9 + "|")
    rows = {
        "Comoros": report("Comoros", roads, demand),
        "Malta": report("Malta", regions / "malta" / "malta-latest.osm.pbf"),
    }
    comoros = rows["Comoros"]
    targets = [(f"{name}, seconds", rows[name].seconds, TARGET_SECONDS[name]) for name in rows]
    targets.append(("A change on Comoros, seconds", comoros.slowest_change, CHANGE_TARGET_SECONDS))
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
