"""Facilities that fill up: the gaps, and the gain over filling them one after another."""

import csv
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import measure, shared_instance
from benchmarks.regions import comoros, data_folder
from benchmarks.targets import Row, first_curve, on_two_cores
from reachplan.building.builder import build
from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import Instance
from reachplan.read.assemble import make_scenario

# The data gives sizes but no prices. These are made up: a fixed part, and a part for each place.
_PRICE, _PRICE_A_PLACE, _MALAWI_BUDGET = 50_000, 10, 5_000_000


def capacity() -> Iterator[Row]:
    instance, known = shared_instance("comoros_capacity")
    run = measure(instance, on_two_cores(45), known)
    yield first_curve("`comoros_capacity`", run, 5)
    yield "`comoros_capacity`", "mean gap 0.5% in 45 s", run.in_full, run.gap <= 0.5
    scenario = comoros(radius="30min", existing_capacity=12_000, capacity=18_000)
    run = measure(build(scenario).instance, on_two_cores(60))
    yield "Comoros by vehicle, with capacities", "mean gap 3% in 60 s", run.in_full, run.gap <= 3
    instance = malawi()
    run, (today, in_order) = (
        measure(instance, on_two_cores(60, instance.budget)),
        _in_order(instance),
    )
    told = (
        f"{run.covered:,} served ({run}), against {in_order:,}: {run.covered - in_order:+,}. "
        f"Today {Evaluator(instance).covered_today:,} against {today:,}"
    )
    yield (
        "Malawi, with its capacities and sizes",
        "more than by filling in order",
        told,
        run.covered > in_order,
    )


def malawi() -> Instance:
    folder = data_folder() / "regions" / "malawi"
    with (folder / "new_facility_capacity.csv").open(encoding="utf-8") as file:
        sizes = [float(row["capacity"]) for row in csv.DictReader(file)]
    scenario = make_scenario(
        roads=folder / "roads.gpkg",
        demand=folder / "population.tif",
        facilities=folder / "facilities.gpkg",
        land_cover=folder / "land_cover.tif",
        land_speeds_kmh={"1": 6, "2": 4, "3": 2},
        radius="60min",
        junction_spacing_m=5000,
        budget=_MALAWI_BUDGET,
        site_sizes={size: _PRICE + _PRICE_A_PLACE * size for size in sizes},
    )
    return build(scenario).instance


def _in_order(instance: Instance) -> tuple[int, int]:
    """Those served today, and with the budget, if each facility takes the nearest who are left.

    Existing ones fill first, the largest first. Then the site and size that serve the most for
    their price are added, until the money runs out.
    """
    nodes = np.flatnonzero(instance.site_cost >= 0)
    catchments = Evaluator(instance).catchments.of(nodes, nodes[:0])
    near = {
        int(node): found.nodes[np.argsort(found.distance, kind="stable")]
        for node, found in zip(nodes, catchments, strict=True)
    }
    waiting, cost, places = instance.demand.copy(), instance.site_cost, instance.capacity

    def fill(node: int) -> None:
        homes = near[node]
        waiting[homes] -= np.diff(np.cumsum(waiting[homes]).clip(max=places[node]), prepend=0)

    for node in sorted((n for n in near if cost[n] == 0), key=lambda n: -places[n]):
        fill(node)
    everyone, money = int(instance.demand.sum()), instance.budget
    today, left = everyone - int(waiting.sum()), [node for node in near if cost[node] > 0]
    while left := [node for node in left if cost[node] <= money]:
        best = max(left, key=lambda node: min(waiting[near[node]].sum(), places[node]) / cost[node])
        fill(best)
        money -= cost[best]
        left = [node for node in left if instance.spot[node] != instance.spot[best]]
    return today, everyone - int(waiting.sum())
