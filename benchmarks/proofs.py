"""Look for false proofs: every method and solver against brute force, at every magnitude.

Each seed gives one small instance with near ties, and one way of solving it. Run it in pieces with
--first and --count, or with --seconds, which prints the seed to go on from.
"""

import argparse
import logging
import random
import sys
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from reachplan.model.instance import Instance
from reachplan.solve.engine import solve
from reachplan.solve.methods import METHODS
from reachplan.solve.options import SolveOptions
from tests import brute_force
from tests.solve.by_areas import bounds_by_areas
from tests.solve.priced import faults_with_capacity
from tests.solve.tuning import AS_IF_LARGE, BY_AREAS, NO_RECURSION, tuned


class Way(NamedTuple):
    """How to solve. All but `whole_curve` ways take one budget: a best plan's cost, or one less."""

    name: str
    options: SolveOptions
    whole_curve: bool = False


class Verdict(NamedTuple):
    """`fault` is empty if nothing untrue was said and no solver failed."""

    fault: str
    proven: bool
    integer_programs: int


def ways(solver: str) -> list[Way]:
    """Small instances are sent down the paths that large ones take, as well as their own."""
    base = SolveOptions(solver=solver, workers=1, time_limit=20)
    to_milp = tuned(NO_RECURSION, branching={"milp_depth": 0})
    return [
        Way("auto", base, whole_curve=True),
        Way("auto without the recursion", replace(base, params=to_milp)),
        Way("auto as on a large instance", replace(base, params=AS_IF_LARGE), whole_curve=True),
        Way("auto by areas", replace(base, params=BY_AREAS), whole_curve=True),
        *(Way(name, replace(base, method=name)) for name in ("block-dp", "cut-mip", "flow-mip")),
    ]


def random_case(seed: int) -> Instance:
    """Blocks, rings, slow ways with and without projects, long projects, or several conditions."""
    kind = random.Random(seed).randrange(10)
    if kind < 3:
        instance = brute_force.random_instance(seed, most_choices=7)
    elif kind == 3:
        instance = brute_force.random_rings(seed)
    elif kind < 6:
        instance = brute_force.random_travel(seed, projects=kind == 4)
    else:
        instance = (brute_force.random_network if kind < 8 else brute_force.random_joint)(seed)
    scaled: Instance = brute_force.at_magnitudes(instance, seed)
    return scaled


def judge(instance: Instance, way: Way, seed: int) -> Verdict:
    """Solve, and hold every plan and bound against all plans that the budget allows."""
    best, options, rng = brute_force.best_plans(instance), way.options, random.Random(-seed)
    if instance.features - METHODS[options.method].handles:
        options = replace(options, method="cut-mip")
    if not way.whole_curve:
        tight = rng.choice(best[1:] or [(instance.budget, 0)])[0] - rng.randrange(2)
        options = replace(options, only_budget=max(tight, 0))
    result = solve(instance, options)
    curve, faults = result.curve, list(result.notes)
    for cost, people in best:
        if curve.bound_at(cost) < people:
            faults.append(f"The bound at {cost} is {curve.bound_at(cost)}, below {people}.")
    for plan in curve.plans:
        if plan.covered != brute_force.coverage(instance, set(plan.sites), set(plan.roads)):
            faults.append(f"The plan of cost {plan.cost} does not cover what it claims.")
    solves = result.statistics.cbc_solves + result.statistics.highs_solves
    return Verdict(" ".join(faults), result.status == "optimal", solves)


def judge_areas(instance: Instance, seed: int) -> tuple[str, int]:
    """The bounds by areas alone, since in a run exact methods soon take over.

    Return any fault, and how many bounds meet a best plan short of the last: only those are sharp.
    """
    best = brute_force.best_plans(instance)
    bounds = bounds_by_areas(instance, [cost for cost, _ in best], seed, passes=2 + seed % 7)
    spare = [bound - people for bound, (_, people) in zip(bounds, best, strict=True)]
    fault = f"The bounds by areas are {bounds}, and the best plans {best}."
    return fault if min(spare) < 0 else "", spare[1:-1].count(0)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proofs", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=50_000, help="the number of instances")
    parser.add_argument("--seconds", type=float, default=float("inf"), help="stop after this long")
    parser.add_argument("--areas-only", action="store_true", help="check only the bounds by areas")
    parser.add_argument("--capacity", action="store_true", help="check instances with capacity")
    given = parser.parse_args(arguments)
    logging.disable()  # a fault is in the result's notes
    every_way, began = [*ways("cbc"), *ways("highs")], time.monotonic()
    counts: Counter[str] = Counter()
    seed = given.first
    while seed < given.first + given.count and time.monotonic() - began < given.seconds:
        if given.capacity:
            if faults := faults_with_capacity(seed):
                print(f"Seed {seed}:", *faults)
            counts.update(instances=1, faults=bool(faults))
            seed += 1
            continue
        instance, way = random_case(seed), every_way[seed % len(every_way)]
        fault, met = judge_areas(instance, seed)
        if fault:
            print(f"Seed {seed}: {fault}")
        counts.update(instances=1, faults=bool(fault), bounds_by_areas_met=met)
        if not given.areas_only:
            fault, proven, programs = judge(instance, way, seed)
            if fault or not proven:
                print(f"Seed {seed}, {way.name}, {way.options.solver}: {fault or 'unproven'}")
            counts.update(proven=proven, faults=bool(fault), integer_programs=programs)
        seed += 1
    print(", ".join(f"{name} {count:d}" for name, count in counts.items()), f"(next seed {seed})")
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
