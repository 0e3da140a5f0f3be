import pytest

from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.questions.target import cost_of_target
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.solve.monitor import Monitor
from reachplan.study.questions.target_search import pursue_target
from tests.valley import BEST, LOADED, QUICK, built_valley, solved_valley

SHARES = [0, 0.3, 0.33, 0.5, 0.6, 0.7, 0.8, 0.9, 0.94]


def cheapest(share):
    return min(cost for cost, covered in BEST.items() if covered >= share * LOADED)


@pytest.mark.parametrize("share", SHARES)
def test_a_proven_curve_gives_the_least_cost(valley, share):
    target = cost_of_target(*valley, share)
    assert target.cost == target.least_budget == cheapest(share)
    assert target.proven


def test_the_answer_is_in_words(valley):
    assert cost_of_target(*valley, 0.8).text.startswith(
        "Covering 80% (1,332 people) costs 220, and no plan does it for less"
    )


def test_an_impossible_target_gets_its_reasons(valley):
    target = cost_of_target(*valley, 0.95)
    assert not target.reachable
    assert "the most is 1,570 (94.3%)" in target.text
    assert "25 people off the network and 70 people more than 2.5 km from every site" in target.text


def test_an_unfinished_run_claims_only_what_it_has_proven():
    built = built_valley()
    curve = Curve(built.instance)
    curve.offer_bound(14, 1100)
    target = cost_of_target(built, curve, 0.8)
    assert (target.cost, target.least_budget, target.proven) == (None, 150, False)
    assert target.text.startswith("No plan found so far")


def test_a_target_past_the_budget_can_be_pursued():
    built, curve = solved_valley(budget=60)
    assert "more than the budget of 60" in cost_of_target(built, curve, 0.9).text
    target = pursue_target(built, curve, 0.9, QUICK, Monitor())
    assert target.cost == target.least_budget == cheapest(0.9)
    assert Outcome(built, target.plan).totals.covered == 1520


@pytest.mark.parametrize("priorities", [{"East": 0.1}, {"East": 5}, {"West": 0}])
def test_under_priorities_the_least_budget_holds_for_real_people(priorities):
    built, curve = solved_valley(priorities=priorities)
    for share in SHARES:
        known = cost_of_target(built, curve, share)
        assert known.least_budget <= cheapest(share) <= (known.cost or 320)
    assert pursue_target(built, curve, 0.7, QUICK, Monitor()).cost == cheapest(0.7)


def test_a_cancelled_pursuit_returns_what_is_known():
    built, monitor = built_valley(), Monitor()
    monitor.cancel()
    assert pursue_target(built, Curve(built.instance), 0.8, QUICK, monitor).cost is None


@pytest.mark.parametrize("share", [-0.1, 80, float("nan")])
def test_a_share_must_be_a_fraction(valley, share):
    with pytest.raises(InputError, match="share"):
        cost_of_target(*valley, share)
