"""Time the download of a province from a stand-in for Overpass on loopback.

    python -m benchmarks.download

The download runs in a new process, imports included. The stand-in's own work counts in the time.
"""

import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np
import psutil

WAYS, BUILDINGS, NODES_A_WAY = 60_000, 450_000, 10
BOUNDS = (3.35, 51.2, 4.28, 51.75)  # as large as Zeeland with its waters
TARGET_SECONDS, TARGET_MEGABYTES = 45, 1000


class Loaded(NamedTuple):
    download_seconds: float
    build_seconds: float
    megabytes: float  # the peak of the whole process
    megabytes_to_load: float  # the peak before the build
    ways: int
    buildings: int


def province() -> Any:
    """A lattice of winding roads, with buildings in 300 villages."""
    from tests.osm_region import OsmData

    data, random = OsmData(), np.random.default_rng(0)
    west, south, east, north = BOUNDS
    lon, lat = np.linspace(west, east, 203)[1:-1], np.linspace(south, north, 153)[1:-1]
    for column in range(200):
        for row in range(WAYS // 400):
            start = (lon[column], lat[row])
            for end in ((lon[column + 1], lat[row]), (lon[column], lat[row + 1])):
                path = np.linspace(start, end, NODES_A_WAY)
                path[1:-1] += random.normal(0, 0.0001, (NODES_A_WAY - 2, 2))
                tags = {"highway": "tertiary", "surface": "asphalt", "name": f"Road {row}"}
                data.way(*path.tolist(), **{"highway": "track"} if random.random() < 0.2 else tags)
    villages = random.uniform((west + 0.05, south + 0.05), (east - 0.05, north - 0.05), (300, 2))
    for number, at in enumerate(villages.tolist()):
        clinic = {"amenity": "clinic"} if number % 10 == 0 else {}
        data.node(*at, place="village", name=f"Village {number}", **clinic)
    homes = villages.repeat(BUILDINGS // 300, axis=0) + random.normal(0, 0.004, (BUILDINGS, 2))
    for x, y in homes.tolist():  # only their centres are asked for, so two corners will do
        data.way((x, y), (x + 0.0001, y + 0.0001), building="yes")
    return data


def load(environment: dict[str, str]) -> Loaded:
    os.environ.update(environment)
    started, process, done = time.perf_counter(), psutil.Process(), threading.Event()
    memory = [0]

    def watch() -> None:
        while not done.wait(0.02):
            memory.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    from reachplan.building.builder import build
    from reachplan.read.assemble import make_scenario

    scenario = make_scenario(place=BOUNDS)
    downloaded, to_load = time.perf_counter(), max(memory) / 1e6
    build(scenario)
    done.set()
    seconds = downloaded - started, time.perf_counter() - downloaded
    counts = scenario.roads.report.rows, len(scenario.extract.buildings)
    return Loaded(*seconds, max(memory) / 1e6, to_load, *counts)


def main() -> int:
    from tests.osm_standin import OsmStandIn

    with tempfile.TemporaryDirectory() as cache, OsmStandIn(cache, province()) as server:
        assert server.index  # made before the clock starts, as a real server's is
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            got = pool.submit(load, server.environment).result()
    seconds = got.download_seconds + got.build_seconds
    print(f"{got.ways:,} ways and {got.buildings:,} buildings in {len(server.requests)} queries")
    print(f"download {got.download_seconds:.1f} s, build {got.build_seconds:.1f} s")
    print(f"in all {seconds:.1f} s (target {TARGET_SECONDS})")
    print(f"peak memory {got.megabytes:,.0f} MB (target {TARGET_MEGABYTES:,})")
    print(f"before the build {got.megabytes_to_load:,.0f} MB")
    is_whole = (got.ways, got.buildings) == (WAYS, BUILDINGS)
    return 0 if is_whole and seconds <= TARGET_SECONDS and got.megabytes <= TARGET_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())
