from dataclasses import replace

import numpy as np
import pytest

from reachplan.model.curve import Curve, FalseBoundError
from reachplan.model.evaluate import Evaluator
from reachplan.solve.capacity import undivided
from reachplan.solve.capacity.area_search import Offer, offers_for
from reachplan.solve.capacity.division import divide, excerpt
from reachplan.solve.capacity.facilities import affordable_roads
from reachplan.solve.capacity.rounds import join
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions
from reachplan.solve.purchases import NOTHING, sites_and_roads
from reachplan.solve.resume import ResumeState
from tests.brute_capacity import assert_truthful, best_served, random_capacity, served
from tests.cluster import dask_cluster
from tests.solve.priced import bounds_with_capacity, faults_with_capacity
from tests.solve.tuning import CAPACITY_BY_AREAS

pytestmark = pytest.mark.slow
OPEN_SEED = 1  # its curve needs roads, and the LP for its proof


def some_plan(evaluator, seed):
    instance, rng = evaluator.instance, np.random.default_rng(seed)
    sites, roads = np.flatnonzero(instance.site_cost > 0), affordable_roads(instance)
    return evaluator.plan(*(each[rng.random(len(each)) < 0.5] for each in (sites, roads)))


@pytest.mark.parametrize("batch", range(3))
def test_the_curve_matches_brute_force_at_every_budget(batch):
    for seed in range(10 * batch, 10 * batch + 10):
        instance = random_capacity(seed)
        best = best_served(instance)
        result = solve(instance, SolveOptions(workers=1 + seed % 2, time_limit=60))
        assert_truthful(result.curve, best)
        assert (result.status, result.notes) == ("optimal", ()), seed


def test_the_bounds_for_large_instances_hold_and_each_has_its_use():
    tightest = set()
    for seed in range(30):
        instance = random_capacity(seed)
        best = best_served(instance)
        bounds = bounds_with_capacity(instance, range(len(best)), seed)
        for name, bound in bounds.items():
            assert (bound >= best).all(), (seed, name)
            others = [other for other in bounds.values() if other is not bound]
            if (bound < np.min(others, axis=0)).any():
                tightest.add(name)
    assert tightest >= {"lowered prices", "counted as full"}


def test_nothing_is_untrue_with_conditions_or_at_large_magnitudes():
    assert [faults_with_capacity(seed) for seed in (0, 2, 3, 4, 8, 9)] == 6 * [[]]


def test_areas_share_out_the_people_the_facilities_and_the_plan():
    divided = 0
    for seed in range(40):
        evaluator = Evaluator(instance := random_capacity(seed))
        plan, people = some_plan(evaluator, seed), np.zeros_like(instance.demand)
        areas = divide(plan, None, 3, seed, evaluator)
        divided += len(areas) > 1
        for area in areas:
            np.add.at(people, area.homes, area.people)
            (sites, upgrades), (part, nodes, roads) = area.starts[0], excerpt(instance, area)
            own = set(nodes.searchsorted(sites)), set(np.flatnonzero(np.isin(roads, upgrades)))
            assert served(part, *own) == area.served
        assert (people <= instance.demand).all()
        assert sum(area.served for area in areas) == plan.covered
        facilities = np.concatenate([area.facilities for area in areas])
        assert sorted(facilities) == np.flatnonzero(instance.site_cost >= 0).tolist()
    assert divided > 20


def test_the_offers_of_one_area_are_true_and_mostly_reach_the_best_plan():
    reached = 0
    for seed in range(20):
        evaluator = Evaluator(instance := random_capacity(seed))
        areas = divide(evaluator.plan(), None, 0, seed, evaluator)
        offers = offers_for(areas[0], 0, CAPACITY_BY_AREAS.capacity, seed, evaluator, Deadline())
        for offer in offers:
            plan = evaluator.plan(*sites_and_roads(instance, offer.purchases))
            assert offer.cost == plan.cost
            assert offer.served == served(instance, set(plan.sites), set(plan.roads))
        reached += offers[-1].served == best_served(instance)[-1]
    assert reached >= 10


def test_joining_spends_the_budget_where_it_gains_most():
    def offers(*pairs):
        return [Offer(cost, people, NOTHING) for cost, people in pairs]

    # The first area's second offer only pays together with its third. The last area must be paid.
    areas = [offers((0, 5), (2, 6), (4, 25)), offers((0, 0), (1, 1), (3, 9)), offers((2, 7))]
    joined = join(areas, 8)
    assert (joined.cost.tolist(), joined.served.tolist()) == ([2, 6, 7], [12, 32, 33])
    assert (joined.choice[-1].tolist(), joined.price) == ([2, 1, 0], 3)


def test_runs_by_areas_are_truthful_and_go_on_from_each_other():
    for seed in range(6):
        curve, resume = Curve(instance := random_capacity(seed)), ResumeState()
        for only_budget in (None, instance.budget // 2):
            options = SolveOptions(time_limit=0.15, only_budget=only_budget)
            options = replace(options, workers=1 + seed % 2, params=CAPACITY_BY_AREAS)
            assert solve(instance, options, curve=curve, resume=resume).notes == ()
        assert_truthful(curve, best_served(instance))


def test_a_false_bound_on_a_worker_ends_the_run_and_is_withdrawn(monkeypatch):
    def refuted(*_):
        raise FalseBoundError("Refuted.")

    monkeypatch.setattr(undivided.BoundSearch, "work", refuted)
    instance = random_capacity(OPEN_SEED)
    result = solve(instance, SolveOptions(workers=1))
    assert (result.stop_reason, len(result.notes)) == ("fault", 1)
    assert result.curve.bounds == Curve(instance).bounds


def test_capacity_on_a_cluster():
    instance = random_capacity(OPEN_SEED)
    best = best_served(instance)
    with dask_cluster(workers=1) as cluster:
        options = SolveOptions(workers=2, scheduler=cluster.address, time_limit=200)
        whole = solve(instance, options)
        by_areas = solve(instance, replace(options, time_limit=1.5, params=CAPACITY_BY_AREAS))
    assert (whole.status, whole.notes, by_areas.notes) == ("optimal", (), ())
    assert whole.statistics.lp_solves > 0
    assert_truthful(whole.curve, best)
    assert_truthful(by_areas.curve, best)
