"""Plans changed by differences, tidied and ranked, against evaluation from nothing."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise, repeat

import numpy as np
import pytest

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator
from reachplan.model.ranking import rank
from reachplan.model.tidying import lean_snapshot, runner_up, tidy_curve
from reachplan.model.trial import TrialPlan, purchases_of
from tests import brute_capacity, brute_force
from tests.brute_force import make_instance


def joined(seed):
    """Two conditions side by side, with weights, shared projects and a hub for each site."""
    rng, one = random.Random(seed), brute_force.random_travel(seed)
    count, radii = one.node_count, (one.radius, rng.randint(2, 12))
    radius, sites = 2 * max(radii) + 1, np.flatnonzero(one.site_cost >= 0).tolist()
    nodes = [(weight * int(people), None) for weight in (3, 7) for people in one.demand]
    nodes += [(0, int(one.site_cost[site])) for site in sites]
    columns = (one.road_u, one.road_v, one.road_length, one.road_cost, one.road_project)
    roads = []
    for copy, own in enumerate(radii):
        for u, v, length, cost, project in zip(*(c.tolist() for c in columns), strict=True):
            roads.append((u + copy * count, v + copy * count, length + copy, cost, project))
        for hub, site in enumerate(sites, 2 * count):
            roads.append((hub, site + copy * count, radius - own, int(rng.random() < 0.2)))
    return make_instance(nodes, roads, radius, 0)


KINDS = {
    "plain": lambda seed: brute_force.with_random_projects(brute_force.random_instance(seed), seed),
    "travel": brute_force.random_travel,
    "capacity": brute_capacity.random_capacity,
    "joint": joined,
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def cases(kind, count):
    for seed in range(count):
        instance = replace(kind(seed), budget=1000)
        evaluator = Evaluator(instance)
        sites = np.flatnonzero(instance.site_cost > 0)
        everything = evaluator.purchases(sites, range(instance.road_count))
        yield random.Random(seed), evaluator, sorted(purchases_of(instance, *everything))


def some(rng, purchases):
    return {each for each in purchases if rng.random() < 0.6}


def counted(evaluator, purchases):
    count = evaluator.instance.node_count
    sites, roads = [p for p in purchases if p < count], [p - count for p in purchases if p >= count]
    return evaluator.plan(sites, roads)


@pytest.mark.parametrize(
    "make", [*KINDS.values(), brute_force.random_network, brute_force.random_joint]
)
def test_a_trial_plan_agrees_with_a_fresh_evaluation_after_any_changes(make):
    for rng, evaluator, purchases in cases(make, 60):
        trial = TrialPlan(evaluator)
        for _ in range(6):
            trial.become(some(rng, purchases))
            other = some(rng, purchases)
            gain = trial.gain(add=other - trial.bought, drop=trial.bought - other)
            plan = counted(evaluator, trial.bought)
            assert trial.as_plan() == plan
            assert gain == counted(evaluator, other).covered - plan.covered
            assert (trial.distance == evaluator.routes(plan.sites, plan.roads).distance).all()
            assert TrialPlan(evaluator, trial.bought, trial.distance).as_plan() == plan
            wanted = counted(evaluator, other)
            assert trial.plan(wanted.sites, wanted.roads) == wanted


@every_kind
def test_no_plan_of_a_tidied_curve_has_an_idle_purchase_and_none_got_worse(kind):
    changed = 0
    for rng, evaluator, purchases in cases(kind, 60):
        curve, budgets = Curve(evaluator.instance), range(80)
        for plan in [counted(evaluator, some(rng, purchases)) for _ in range(5)]:
            curve.offer_plan(plan.sites, plan.roads)
        before, shown = curve.snapshot(), lean_snapshot(curve.snapshot(), 1000).plans[-1]
        tidy_curve(curve, [], lambda: False)
        assert (curve.covered_at(budgets) >= before.covered_at(budgets)).all()
        changed += curve.plans != before.plans
        for plan in (*curve.plans, shown):
            bought = purchases_of(evaluator.instance, plan.sites, plan.roads)
            assert all(counted(evaluator, bought - {p}).covered < plan.covered for p in bought)
    assert changed > 20


@every_kind
def test_tidying_that_is_cut_short_leaves_true_plans_and_none_is_shown_with_idle_purchases(kind):
    left_idle = 0
    for rng, evaluator, purchases in cases(kind, 40):
        curve, everything = Curve(evaluator.instance), counted(evaluator, purchases)
        curve.offer_plan(everything.sites, everything.roads)
        tidy_curve(curve, [1000], chain([False] * rng.randrange(4), repeat(True)).__next__)
        left, shown = curve.plans[-1], lean_snapshot(curve, 1000).plans[-1]
        left_idle += left != shown
        assert all(plan == evaluator.plan(plan.sites, plan.roads) for plan in (left, shown))
        assert (curve.plans[-1], shown.covered) == (shown, everything.covered)
        bought = purchases_of(evaluator.instance, shown.sites, shown.roads)
        assert all(counted(evaluator, bought - {p}).covered < shown.covered for p in bought)
    assert left_idle > 10


@pytest.mark.parametrize("toll", [0, 100])
@pytest.mark.parametrize("places", [-1, 1000])
def test_the_village_wins_over_the_hamlet_beside_it(toll, places):
    nodes = [(20, None), (900, None), (5, None), (0, 4), (0, 4), (0, 4)]
    roads = [(0, 1, 2, 0), (1, 2, 3, 0), *[(site, site - 3, toll, 0) for site in (3, 4, 5)]]
    instance = make_instance(nodes, roads, 5 + toll, 4)
    curve = Curve(replace(instance, capacity=[places] * 6))
    curve.offer_plan([3], [])
    tidy_curve(curve, [4], lambda: False)
    assert (curve.plans[-1].sites, curve.plans[-1].covered) == ((4,), 925)
    assert runner_up(TrialPlan(curve.evaluator, [4]), 4) == (3, 0)


def test_the_runner_up_is_the_best_of_the_sites_nearby():
    nodes = [(10, 1), (50, 1), (30, 1), (7, None), (999, 1)]
    line = make_instance(nodes, [(0, 1, 1, 0), (1, 2, 1, 0), (2, 3, 1, 0), (3, 4, 9, 0)], 1, 1)
    evaluator = Evaluator(line)
    assert runner_up(TrialPlan(evaluator, [1]), 1) == (2, -3)
    assert runner_up(TrialPlan(evaluator, [4]), 4) is None


@every_kind
def test_each_rank_is_the_best_buy_given_those_above_it(kind):
    for rng, evaluator, purchases in cases(kind, 60):
        rng.shuffle(purchases)
        parts = [purchases[:2], *([each] for each in purchases[2:])] if purchases else []
        ranks = rank(TrialPlan(evaluator), parts)
        assert sorted(chain(*ranks)) == list(range(len(parts)))

        def worth(above, added, evaluator=evaluator):
            before, after = counted(evaluator, above), counted(evaluator, [*above, *added])
            return Fraction(after.covered - before.covered, after.cost - before.cost)

        above, worths = [], []
        for number, positions in enumerate(ranks):
            added = [each for at in positions for each in parts[at]]
            worths.append(worth(above, added))
            assert all(worth(above, parts[at]) <= worths[-1] for at in chain(*ranks[number + 1 :]))
            above += added
        assert all(first >= second for first, second in pairwise(worths))


def test_works_that_only_help_together_share_a_rank():
    nodes = [(0, 0), (0, None), (100, None), (12, 3), (40, 2)]
    instance = make_instance(nodes, [(0, 1, 1, 5), (1, 2, 1, 5)], 2, 20)
    assert rank(TrialPlan(Evaluator(instance)), [[3], [4], [5], [6]]) == [[1], [2, 3], [0]]
