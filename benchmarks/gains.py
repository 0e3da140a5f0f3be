"""The gap of the gain where roads matter, and with a second worker."""

import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.conditions import joint_scenario
from benchmarks.country import SIZES, make_files
from benchmarks.measure import Measured, measure
from benchmarks.regions import mopti
from benchmarks.targets import Row, on_two_cores
from reachplan.building.builder import build
from reachplan.read.assemble import make_scenario

_SAME_GAPS = (15, 12, 10)  # percent of the gain


def gains() -> Iterator[Row]:
    for work, scenario, gap in (
        ("Mopti, minor roads weak, 20M", mopti(radius="30min", untagged="minor", budget=20e6), 3),
        ("Mopti, clinics and hospitals, 10M", joint_scenario("Mopti, two tiers"), 10),
    ):
        run = measure(build(scenario).instance, on_two_cores(60))
        yield work, f"gap of the gain {gap}% in 60 s", run.in_full, 100 * run.spare_of_gain <= gap


def second_worker() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        make_files(SIZES["tenth"], folder := Path(name))
        scenario = make_scenario(
            roads=folder / "roads.osm.pbf",
            demand=folder / "people.tif",
            facilities=folder / "clinics.gpkg",
            radius="30min",
            budget=SIZES["tenth"].budget,
        )
        instance = build(scenario).instance
    # In turns, so that a slow spell of the machine falls on both alike.
    runs = [
        measure(instance, replace(on_two_cores(180), workers=n), enough_of_gain=min(_SAME_GAPS))
        for n in (1, 2) * 2
    ]
    for gap in _SAME_GAPS:
        seconds = [_seconds_to(gap, run) for run in runs]
        one, two = statistics.mean(seconds[::2]), statistics.mean(seconds[1::2])
        yield (
            f"Two workers against one: a tenth of the country, to {gap}% of the gain",
            "1.7 times as fast",
            f"{one / two:.2f} times ({', '.join(f'{each:.1f}' for each in seconds)} s, in turns)",
            one / two >= 1.7,
        )


def _seconds_to(gap: float, run: Measured) -> float:
    return min((when for when, left in run.of_gain if left <= gap), default=float("nan"))
