"""Plain maximal covering, against PySAL spopt."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pulp
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from benchmarks.measure import measure, shared_instance
from benchmarks.targets import Row, on_two_cores
from reachplan.model.instance import Instance

FACILITIES = 20


def against_spopt() -> Iterator[Row]:
    comoros, _ = shared_instance("comoros")
    instance = replace(
        comoros,
        road_cost=np.zeros_like(comoros.road_cost),
        site_cost=np.minimum(comoros.site_cost, 1),
        budget=FACILITIES,
    )
    ours = measure(instance, on_two_cores(60, FACILITIES))
    covered, seconds = _with_spopt(instance)
    yield (
        f"`comoros` with no weak roads, {FACILITIES} new facilities",
        "the optimum of spopt's MCLP on CBC, 10 times faster",
        f"{ours.covered:,} in {ours.seconds:.2f} s against {covered:,} in {seconds:.1f} s",
        ours.proven and ours.covered == covered and seconds >= 10 * ours.seconds,
    )


def _with_spopt(instance: Instance) -> tuple[int, float]:
    from spopt.locate import MCLP

    began = time.perf_counter()
    sites, demand = np.flatnonzero(instance.site_cost >= 0), np.flatnonzero(instance.demand > 0)
    # A sparse matrix adds up parallel roads, so only the shortest goes in.
    order = np.argsort(instance.road_length)
    ends = np.sort(np.column_stack([instance.road_u, instance.road_v])[order], axis=1)
    ends, first = np.unique(ends, axis=0, return_index=True)
    roads = sparse.csr_array(
        (instance.road_length[order][first], ends.T), (instance.node_count,) * 2
    )
    distance = dijkstra(roads, directed=False, indices=sites, limit=instance.radius + 1)[
        :, demand
    ].T
    existing = instance.site_cost[sites] == 0
    model = MCLP.from_cost_matrix(
        np.minimum(distance, instance.radius + 1),
        instance.demand[demand],
        instance.radius,
        p_facilities=FACILITIES + int(existing.sum()),
        predefined_facilities_arr=existing.astype(int),
    ).solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    return round(model.problem.objective.value()), time.perf_counter() - began
