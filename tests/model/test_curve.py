import pytest

from reachplan.model.curve import Curve, FalseBoundError
from tests.brute_force import make_instance


@pytest.fixture
def curve():
    return Curve(make_instance([(1, 0), (6, 5), (5, 4), (4, 3), (9, 99)], [], radius=0, budget=10))


def test_a_new_curve_is_already_true(curve):
    assert [(plan.cost, plan.covered) for plan in curve.plans] == [(0, 1)]
    assert curve.bounds == [(2, 1), (10, 16)]


def test_plans_rise_strictly_whatever_the_order(curve):
    for sites in ([1, 2, 3], [1], [1, 3], [3], [2, 3], [2], [3]):
        curve.offer_plan(sites, [])
    assert [(p.cost, p.covered) for p in curve.plans] == [
        (0, 1),
        (3, 5),
        (4, 6),
        (5, 7),
        (7, 10),
        (8, 11),
    ]
    assert curve.plan_at(6).sites == (1,)


def test_a_bound_holds_for_lower_budgets_too(curve):
    curve.offer_plan([3], [])
    curve.offer_bounds([8, 4, 6], [11, 12, 10])
    assert curve.bounds == [(2, 1), (6, 10), (8, 11), (10, 16)]
    assert curve.gap_at(4) == 0.5
    assert curve.open_budgets().tolist() == [10]
    assert curve.is_proven(2)
    assert not curve.is_proven()


def test_a_bound_below_a_plan_is_refused(curve):
    curve.offer_plan([1], [])
    with pytest.raises(FalseBoundError):
        curve.offer_bounds([4, 7], [6, 6])
    assert curve.bound_at(4) == 16


def test_a_snapshot_stands_still(curve):
    before = curve.snapshot()
    curve.offer_plan([1], [])
    assert (len(before.plans), len(curve.plans)) == (1, 2)
    assert before.revision < curve.revision
