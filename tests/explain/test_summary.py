import gc
import weakref

import pytest

from reachplan.explain.plan.curves import curve_steps, curve_table
from reachplan.explain.plan.outcome import Outcome, Totals
from reachplan.explain.plan.summary import is_out_of_date, summarise
from reachplan.explain.text.words import percent, percent_at_most
from reachplan.explain.why.projects import road_projects
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.scenario.edits import RoadEdit, SiteEdit
from tests.brute_force import best_coverage
from tests.sketch import lon_lat
from tests.valley import BEST, LOADED, built_valley, place, solved_valley


def test_a_budget_buys_what_was_worked_out_on_paper(valley):
    summary = summarise(*valley, 189.99)
    outcome = summary.outcome
    assert outcome.totals == Totals(LOADED, 1320, 320, 25, covered_today=500)
    assert (outcome.cost, outcome.site_cost, outcome.road_cost) == (180, 100, 80)
    assert outcome.road_km == pytest.approx(1.57, abs=0.001)
    assert outcome.cost_per_person == 180 / 820
    assert dict(summary.lines())["Covered"] == "1,320 (79.3%)"
    assert summary.guarantee == (
        "This plan is proven best: no plan within this budget can cover more people, "
        "with prices rounded up to steps of 10."
    )


def test_no_money_gains_nobody(valley):
    summary = summarise(*valley, 0)
    assert summary.outcome.cost_per_person is None
    assert summary.outcome.totals == Outcome(valley[0]).totals


def test_the_guarantee_rounds_against_the_plan():
    built = built_valley()
    curve = Curve(built.instance)
    curve.offer_bound(4, 550)
    assert "cover more than 550 people" in summarise(built, curve, 40).guarantee
    plan = solved_valley()[1].plan_at(10)  # 900 people, 400 of them gained
    curve.offer_plan(plan.sites, plan.roads)
    curve.offer_bound(13, 1020)
    summary = summarise(built, curve, 130)
    assert (summary.gap, summary.gap_of_gain) == (120 / 1020, 120 / 520)
    assert summary.guarantee.startswith(
        "The gap of the gain is 23.1%: this plan adds 400 people, "
        "and no plan within this budget can add more than 520,"
    )


@pytest.mark.parametrize(
    ("part", "whole", "text"),
    [(1, 10**9, "0.01%"), (401, 100_000, "0.5%"), (4, 1000, "0.4%"), (91, 100_000, "0.1%")],
)
def test_a_ratio_is_never_rounded_down(part, whole, text):
    assert percent_at_most(part, whole) == text


def test_nearly_all_and_nearly_none_are_not_shown_as_all_and_none():
    assert [percent(s) for s in (0, 1e-6, 0.99999, 1)] == ["0.0%", "0.1%", "99.9%", "100.0%"]


def test_where_nobody_is_covered_the_guarantee_counts_people():
    built = built_valley(SiteEdit("forbid", *lon_lat(0, 0)))
    assert "cover more than 720 people" in summarise(built, Curve(built.instance)).guarantee


def test_priorities_steer_the_plan_while_figures_count_real_people():
    built, curve = solved_valley(priorities={"East": 0.1})
    summary = summarise(built, curve, 150)
    assert summary.outcome.totals.covered == 1000  # Hill and Mid, where Hill and Far are 1,200
    assert "do better on your district priorities" in summary.guarantee
    assert "more people" not in summary.guarantee
    table = curve_table(built, curve).set_index("cost")
    assert table.loc[320, ["covered", "score", "bound"]].tolist() == [1570, 1102, 1102]
    assert curve_steps(built, curve)["found"].iloc[-1] == 1102
    assert "weighted by your district" in summarise(built, Curve(built.instance)).guarantee


def test_required_items_are_part_of_every_plan_and_not_of_today():
    edits = SiteEdit("require", *place("Mid")), RoadEdit("require", *lon_lat(0, -400))
    built, curve = solved_valley(*edits)
    outcome = summarise(built, curve, 140).outcome
    assert (outcome.site_cost, outcome.road_cost) == (100, 40)
    assert (outcome.totals.covered_today, outcome.totals.covered) == (500, 750)
    (project,) = road_projects(outcome)
    assert (project.required, project.lost_without) == (True, 50)
    first = curve_table(built, curve).iloc[0]
    assert first[["cost", "facility_cost", "road_cost", "gained"]].tolist() == [140, 100, 40, 250]
    with pytest.raises(InputError, match="cost 140, which is more than 139"):
        summarise(built, curve, 139)


def test_the_curve_table_agrees_with_brute_force_and_with_each_plan(valley):
    table = curve_table(*valley)
    assert dict(zip(table["cost"], table["covered"], strict=True)) == BEST
    assert set(best_coverage(valley[0].instance)) == set(BEST.values())
    for row in table.to_dict("records"):
        assert (
            row.items() - {("bound", row["covered"])}
            <= summarise(*valley, row["cost"]).figures().items()
        )


def test_the_band_holds_at_every_budget_of_an_unfinished_run():
    built = built_valley()
    curve = Curve(built.instance)
    curve.offer_plan(built.sites.node[built.sites.name == "Far"], [])
    curve.offer_bounds([9, 17], [870, 1300])
    steps = curve_steps(built, curve)
    for budget in range(33):
        step = steps[steps["budget"] <= 10 * budget].iloc[-1]
        assert (step.found, step.bound) == (curve.plan_at(budget).covered, curve.bound_at(budget))


def test_a_result_for_other_inputs_is_out_of_date(valley):
    assert not is_out_of_date(built_valley(), valley[1])
    with pytest.raises(InputError, match="out of date"):
        summarise(built_valley(radius="3km"), valley[1])


@pytest.mark.parametrize("money", [-1, float("nan"), 321])
def test_a_budget_off_the_curve_is_refused(valley, money):
    with pytest.raises(InputError):
        summarise(*valley, money)


def test_what_is_remembered_goes_with_its_scenario():
    built, curve = solved_valley(priorities={"East": 2})
    outcome = summarise(built, curve).outcome
    road_projects(outcome), curve_table(built, curve)
    alive = weakref.ref(built)
    del built, outcome
    gc.collect()
    assert alive() is None
