"""One plan for several conditions: what it takes to build, and how well it is solved."""

import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.measure import measure
from benchmarks.regions import comoros, data_folder, mopti
from benchmarks.targets import Row, on_two_cores
from reachplan.building.builder import build
from reachplan.explain.drafts.scoring import own_plan
from reachplan.explain.plan.carrying import carried
from reachplan.explain.plan.outcome import Outcome
from reachplan.read.assemble import make_scenario
from reachplan.read.layers.drafts import read_draft
from reachplan.scenario.conditions import cases_of, planned_together
from reachplan.scenario.scenario import Member, Scenario
from reachplan.solve.monitor import Monitor
from reachplan.study.solution import Solution
from reachplan.study.study import Study
from reachplan.study.together import with_floods

_QUESTION = {"radius": "30min", "budget": 10_000_000}
_GAPS = {"Comoros, 30% riders": 0.01, "Mopti, 30% riders": 0.05, "Mopti, two tiers": 0.1}
_PER_CONDITION, _SHORT_S, _LONG_S = 1.3, 20, 60
NAMES = ("Miami, three floods", *_GAPS)


def joint_scenario(name: str) -> Scenario:
    if name.startswith("Miami"):
        folder = data_folder() / "regions" / "miami"
        prices: dict[str, Any] = {
            "budget": 1_000_000,
            "site_cost": 100_000,
            "junction_spacing_m": 300,
        }
        dry = make_scenario(roads=folder / "edges.gpkg", radius="800m", **prices)
        return with_floods(dry, [(years, folder / f"RP_{years}.tif") for years in (1, 20, 100)])
    plain = (comoros if name.startswith("Comoros") else mopti)(**_QUESTION)
    if name.endswith("riders"):
        return plain.with_settings(riders_percent=30)
    hospitals = plain.with_settings(service="hospitals", site_cost=2_000_000, radius="60min")
    return planned_together([Member("Clinics", plain), Member("Hospitals", hospitals)])


def conditions() -> Iterator[Row]:
    for name in NAMES:
        yield from building(name)
        yield from against_each_alone(name)
    for name, target in _GAPS.items():
        gap = measure(build(joint_scenario(name)).instance, on_two_cores(_LONG_S)).spare_of_gain
        yield f"{name}: gap of the gain, {_LONG_S} s", f"{target:.0%}", f"{gap:.2%}", gap <= target
    plain = mopti(**_QUESTION)
    thrice = planned_together([Member(name, plain) for name in "ABC"])
    one, three = (
        _solved(each, seconds).summary().outcome.totals.gained
        for each, seconds in ((plain, _SHORT_S), (thrice, 3 * _SHORT_S))
    )
    work = f"Mopti, three equal conditions in {3 * _SHORT_S} s: gain, of one's in {_SHORT_S} s"
    yield work, "99%", f"{three / one:.2%}", three >= 0.99 * one


def building(name: str) -> Iterator[Row]:
    """Each build has a new process. The one condition is the last, which has riders if any has."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (count, *joint), (_, *one) = pool.map(_cost_of_building, [name] * 2, [False, True])
    most = _PER_CONDITION * count
    for what, all_of_them, alone in zip(("processor time", "peak memory"), joint, one, strict=True):
        times = all_of_them / alone
        work = f"{name}: {what} to build {count} conditions, against one"
        yield work, f"{most:.1f} times", f"{times:.1f} times", times <= most


def against_each_alone(name: str, seconds: float = _SHORT_S) -> Iterator[Row]:
    """The single plans come from ordinary studies, which the joint search never sees."""
    scenario = joint_scenario(name)
    solution = _solved(scenario, seconds)
    summary, means, scores = solution.summary(), [], []
    built = summary.built
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plan.geojson")
        file.write_bytes(solution.handover(summary).content("facilities_and_roads.geojson"))
        draft = read_draft(file, near=scenario.roads.bounds)
    for case in cases_of(scenario):
        single = _solved(case.scenario, seconds).summary().outcome
        scores.append(own_plan(single.built, draft).covered)
        plan = solution.curve.evaluator.plan(*built.plan_parts(carried(single, built)))
        means.append(Outcome(built, plan).totals.covered)
    covered, rows = summary.outcome.totals.covered, summary.outcome.by_condition
    told = f"{covered:,} against {_listed(means)}"
    yield (
        f"{name}: mean of the joint plan, and of each single one",
        "no lower",
        told,
        covered >= max(means),
    )
    counts = [each.totals.covered for each in rows]
    told = f"{_listed(counts)} against {_listed(scores)}"
    yield f"{name}: its rows, and its scores as an own plan", "equal", told, counts == scores


def _cost_of_building(name: str, is_alone: bool) -> tuple[int, float, float]:
    scenario = joint_scenario(name)
    cases, began = cases_of(scenario), time.process_time()
    build(cases[-1].scenario if is_alone else scenario)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return len(cases), time.process_time() - began, memory


def _solved(scenario: Scenario, seconds: float) -> Solution:
    solution = Study(build(scenario)).current_solution()
    solution.improve(on_two_cores(seconds), Monitor())
    return solution


def _listed(counts: list[int]) -> str:
    return "; ".join(f"{count:,}" for count in counts)
