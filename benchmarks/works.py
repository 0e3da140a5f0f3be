"""From a plan to its list of works, and from a draft to its score."""

import time
from collections.abc import Iterator
from dataclasses import replace

import shapely

from benchmarks.regions import mopti
from benchmarks.targets import Row, on_two_cores
from reachplan.building.builder import build
from reachplan.explain.drafts.matching import draft_of
from reachplan.explain.drafts.scoring import own_plan, scored
from reachplan.explain.works.listing import works_table
from reachplan.explain.works.order import purchases_in
from reachplan.solve.monitor import Monitor
from reachplan.spatial.measure import METRES_PER_DEGREE
from reachplan.study.study import Study

_TARGET_SECONDS, _OFF_M = 2, 30


def works() -> Iterator[Row]:
    built = build(mopti(radius="30min", budget=20_000_000, untagged="minor"))
    solution = Study(built).current_solution()
    solution.improve(on_two_cores(20), Monitor())
    outcome, target = solution.summary().outcome, f"{_TARGET_SECONDS} s"

    began = time.perf_counter()
    count = len(works_table(outcome))
    seconds = time.perf_counter() - began
    work = f"Mopti: ranking and naming {count} works, of {len(purchases_in(outcome))} purchases"
    yield work, target, f"{seconds:.2f} s", seconds <= _TARGET_SECONDS

    exact, north = draft_of(built, purchases_in(outcome)), [0, _OFF_M / METRES_PER_DEGREE]
    moved = shapely.transform(exact.shapes, lambda corners: corners + north)
    draft = replace(exact, wkt=shapely.to_wkt(moved))
    began = time.perf_counter()
    km = float(scored(own_plan(built, draft), solution.curve).table["road_km"][0])
    seconds = time.perf_counter() - began
    work = f"Mopti: scoring that plan as a draft, drawn {_OFF_M} m to the north"
    yield work, target, f"{seconds:.2f} s", seconds <= _TARGET_SECONDS
    told = f"{km:.1f} of {outcome.road_km:.1f} km"
    yield work, "its length within 5%", told, abs(km - outcome.road_km) <= 0.05 * outcome.road_km
