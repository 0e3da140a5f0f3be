"""The greedy curve and the work by areas, which only large instances get by default."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.generators.country import road_network
from reachplan.explain.text.stop_reason import what_ran
from reachplan.model.curve import Curve
from reachplan.model.techniques import AREAS
from reachplan.solve.areas import method, work
from reachplan.solve.areas.shortcuts import with_shortcuts
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.solve.network import map_network, reach_further
from reachplan.solve.options import SolveOptions
from reachplan.solve.purchases import sites_and_roads
from reachplan.solve.resume import ResumeState
from tests.brute_force import (
    assert_exact,
    assert_truthful,
    best_coverage,
    coverage,
    make_instance,
    random_joint,
    random_network,
    random_travel,
)
from tests.cluster import dask_cluster
from tests.solve.by_areas import bounds_by_areas
from tests.solve.tuning import BY_AREAS, tuned

pytestmark = pytest.mark.slow
ONLY_AREAS = tuned(BY_AREAS, areas={"always_from_nodes": 0})


def case(seed):
    return (random_network, random_joint, random_travel)[seed % 3](seed)


@pytest.mark.parametrize(("largest_core", "seeds"), [(1, range(300)), (0, range(300, 400))])
def test_a_network_covers_whom_the_instance_covers_with_shortcuts_or_none(largest_core, seeds):
    nodes_saved = 0
    for seed in seeds:
        instance, rng = case(seed), np.random.default_rng(seed)
        whole = map_network(instance)
        mapped = with_shortcuts(whole, largest_core, Deadline())
        network, purchases = mapped.network, np.unique(mapped.purchase)
        nodes_saved += len(whole.network.site_item) - len(network.site_item)
        for share in (0.3, 0.6, 1):
            bought = purchases[rng.random(len(purchases)) < share]
            sites, roads = sites_and_roads(instance, bought)
            distance = network.distance_today.copy()
            reach_further(network, np.isin(mapped.purchase, bought), distance)
            gained = network.demand.people @ (distance[network.demand.node] <= network.demand.limit)
            truth = coverage(instance, set(sites), set(instance.whole_projects(roads)))
            assert mapped.covered_today + gained == truth, seed
    assert nodes_saved > 200 if largest_core else nodes_saved == 0


def test_bounds_hold_and_some_meet_the_best_plan():
    met = []
    for seed in range(120):
        instance = case(seed)
        best = np.array(best_coverage(instance))
        bounds = np.array(bounds_by_areas(instance, range(instance.budget + 1), seed))
        assert (bounds >= best).all(), seed
        met += (bounds == best)[(best[0] < best) & (best < best[-1])].tolist()
    assert np.mean(met) > 0.05  # a check of bounds that are far too high could never fail


def test_half_a_project_does_not_carry_a_half_each_way():
    # Each village is covered by its own site, or by the other's over the project between them.
    nodes = [(100, 10), (0, None), (100, 10)]
    instance = make_instance(nodes, [(0, 1, 1, 1, 0), (1, 2, 1, 1, 0)], radius=2, budget=11)
    # Halves of all three cost 11, and would cover all 200. With lanes the LP gives 200 * 11 / 12.
    assert bounds_by_areas(instance, [11], seed=0, passes=30) == [183]


def test_auto_by_areas_and_then_exactly_matches_brute_force():
    techniques = set()
    for seed in range(15):
        instance = case(seed)
        result = solve(instance, SolveOptions(workers=1 + seed % 2, params=BY_AREAS))
        assert (result.status, result.notes) == ("optimal", ()), seed
        assert_exact(result.curve, best_coverage(instance))
        techniques |= {each.technique for each in result.statistics.components}
    assert AREAS in techniques


def test_a_plan_comes_before_the_reduction_and_a_cancel_does_not_wait_for_it(monkeypatch):
    instance, monitor, released = road_network(600, seed=1), Monitor(), threading.Event()
    instance, waited = replace(instance, radius=1500), []

    def stuck(*_):
        monitor.cancel()
        waited.append(released.wait(60))

    monkeypatch.setattr(method, "divide", stuck)
    result = solve(instance, SolveOptions(params=ONLY_AREAS, time_limit=1000), monitor=monitor)
    assert (result.status, waited) == ("cancelled", [])
    released.set()
    evaluator, sites = result.curve.evaluator, np.flatnonzero(instance.site_cost > 0)
    assert result.curve.plans[1].covered == max(evaluator.plan([site]).covered for site in sites)
    assert result.curve.plans[-1].covered == evaluator.plan(sites).covered


def test_a_later_run_goes_on_with_the_same_areas(monkeypatch):
    instance, divide, divisions = random_joint(5), method.divide, []
    monkeypatch.setattr(method, "divide", lambda *given: divisions.append(1) or divide(*given))
    curve, resume, best = Curve(instance), ResumeState(), best_coverage(instance)
    for only_budget in (None, None, instance.budget // 2):
        options = SolveOptions(params=ONLY_AREAS, time_limit=0.4, only_budget=only_budget)
        assert solve(instance, options, curve=curve, resume=resume).notes == ()
        assert_truthful(curve, best)
    assert len(divisions) == 1


@pytest.mark.parametrize(("deaths", "reason"), [(2, "proven"), (1000, "fault")])
def test_a_turn_whose_worker_dies_is_run_again(deaths, reason, monkeypatch):
    instance, renew, left = random_joint(5), work.renew, iter(range(deaths))

    def dying(*given):
        if next(left, None) is not None:
            raise MemoryError("no room")
        return renew(*given)

    monkeypatch.setattr(work, "renew", dying)
    result = solve(instance, SolveOptions(workers=2, params=BY_AREAS))
    assert result.stop_reason == reason
    assert result.notes[0] == "A worker failed (MemoryError: no room). Its work was started again."
    assert_truthful(result.curve, best_coverage(instance))


def test_areas_on_a_cluster():
    instance = random_joint(5)
    with dask_cluster(workers=1) as cluster:
        options = SolveOptions(workers=2, scheduler=cluster.address, time_limit=200)
        result = solve(instance, replace(options, params=BY_AREAS))
    assert result.notes == ()
    assert "area by area" in what_ran(result)
    assert_exact(result.curve, best_coverage(instance))
