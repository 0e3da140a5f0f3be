"""The solver on real travel, on many sites, and by the dynamic program alone."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from benchmarks.generators.paper import Shape, block_instance
from benchmarks.measure import measure, measure_alone, shared_instance
from benchmarks.regions import comoros, data_folder, mopti
from benchmarks.targets import Row, first_curve, on_two_cores
from reachplan.building.builder import build
from reachplan.model.instance import NO_SITE, Instance
from reachplan.read.examples import load_example

_EARTH_M = 6_378_100  # as in the source of the optima


def travel() -> Iterator[Row]:
    for name, gap in (("comoros_wet", 0.3), ("comoros_wet_minor", 4), ("comoros_dry_minor", None)):
        instance, known = shared_instance(name)
        run = measure(instance, on_two_cores(20), known)
        ahead = [found - best for found, (_, best, _) in zip(run.at_known, known, strict=True)]
        told = ", ".join(f"{people:+,}" for people in ahead) + " people"
        yield f"`{name}`", "as good as each known plan in 20 s", told, min(ahead) >= 0
        if gap:
            run = measure(instance, on_two_cores(60), known)
            yield f"`{name}`", f"mean gap {gap}% in 60 s", run.in_full, run.gap <= gap


def projects() -> Iterator[Row]:
    for name, scenario, gap in (
        ("Comoros", comoros(radius="30min"), 0.3),
        ("Comoros, minor roads weak", comoros(radius="30min", untagged="minor"), 2),
        ("Mopti", mopti(radius="30min"), 2),
    ):
        run = measure(build(scenario).instance, on_two_cores(60))
        work = f"{name}, from files, 30 minutes by vehicle"
        yield first_curve(work, run, 5)
        yield work, f"mean gap {gap}% in 60 s", run.in_full, run.gap <= gap


def covering() -> Iterator[Row]:
    short, folder = [], data_folder() / "covering"
    with (folder / "optima.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    for case in cases:
        points = np.loadtxt(folder / f"{case['city']}.csv", delimiter=",", skiprows=1)
        instance = replace(_covering(points, float(case["radius_m"])), budget=int(case["sites"]))
        run = measure(instance, on_two_cores(15, instance.budget))
        short.append(100 * (1 - run.covered / int(case["optimum"])))
    within = sum(each <= 0.3 for each in short)
    told = f"{within} are; median {np.median(short):.2f}%, worst {max(short):.2f}%"
    yield (
        f"{len(cases)} covering cases",
        "within 0.3% of the optimum in 15 s",
        told,
        max(short) <= 0.3,
    )


def _covering(points: np.ndarray, radius_m: float) -> Instance:
    """Every point is a site and has people."""
    north, east, count = np.radians(points[:, 0]), np.radians(points[:, 1]), len(points)
    axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    tree = KDTree(np.column_stack(axes))
    chord = 2 * np.sin(radius_m / _EARTH_M / 2)
    pairs = tree.sparse_distance_matrix(tree, chord, output_type="ndarray")
    return Instance(
        demand=np.append(np.zeros(count), points[:, 2]).astype(np.int64),
        site_cost=np.repeat([1, NO_SITE], count),
        road_u=pairs["i"],
        road_v=count + pairs["j"],
        road_length=np.ones(len(pairs), np.int64),
        road_cost=np.zeros(len(pairs), np.int64),
        radius=1,
        budget=1,
    )


def dynamic_program(seed: int) -> Iterator[Row]:
    cases = [
        ("The Zeeland example", build(load_example("zeeland-overview")).instance, 20),
        ("40 rings of 4 nodes", block_instance(Shape([(4, 4)] * 40, 39), 0.5, 0.05, seed), 5),
        ("12 blocks of 8 nodes", block_instance(Shape([(8, 12)] * 12, 11), 0.5, 0.03, seed), 5),
    ]
    if "REACHPLAN_TEST_DATA" in os.environ:
        names = ("sioux_star_3", "sioux_chain_5", "sioux_star_7")
        cases += [(f"`{name}`", shared_instance(name)[0], 60) for name in names]
    for name, instance, seconds in cases:
        run = measure_alone(instance, on_two_cores(90, method="block-dp"))
        met = run.proven and run.seconds <= seconds
        yield f"{name}, by `block-dp`", f"proven in {seconds} s", str(run), met


def first_start() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "reachplan", "plan", "--example", "nauru", "--out", folder]
        began, empty_cache = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
        subprocess.run(command, env=empty_cache, check=True, capture_output=True)
        seconds = time.perf_counter() - began
    yield "Nauru's plan and files, with nothing compiled", "30 s", f"{seconds:.0f} s", seconds <= 30
