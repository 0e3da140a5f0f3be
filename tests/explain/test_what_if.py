"""Variants, phases and comparisons."""

import pytest
import shapely

from reachplan.explain.plan.curves import curve_table
from reachplan.explain.plan.summary import summarise
from reachplan.explain.questions.compare import changed_inputs, comparison_table, differences
from reachplan.explain.questions.phases import phase_table, split_into_phases
from reachplan.explain.questions.variants import variants_verdict
from reachplan.explain.works.order import purchases_in
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.scenario.edits import SiteEdit
from reachplan.scenario.weak_rule import WeakRule
from reachplan.solve.monitor import Monitor
from reachplan.study.questions.variants import solve_variants, sweep_radius
from tests.valley import QUICK, built_valley, place, solved_valley


def cancelled():
    monitor = Monitor()
    monitor.cancel()
    return monitor


def test_each_variant_buys_only_its_own_kind(valley):
    variants = solve_variants(*valley, QUICK, Monitor())
    steps = {
        name: curve_table(valley[0], curve).set_index("cost")["covered"].to_dict()
        for name, curve in variants.items()
    }
    assert steps == {
        "Facilities only": {0: 500, 100: 900, 200: 1100},
        "Roads only": {0: 500, 40: 550, 50: 800, 90: 850},
    }
    verdict = variants_verdict(summarise(*valley), variants)
    assert "1,070 people with facilities and roads together, 600 with facilities only" in verdict
    assert "Roads are worth it" in verdict
    assert "Roads add nothing" in variants_verdict(summarise(*valley, 100), variants)


def test_the_joint_curve_never_lies_below_a_variant():
    built = built_valley()
    curve = Curve(built.instance)
    variants = solve_variants(built, curve, QUICK, Monitor())
    assert curve.covered_at([9, 20]).tolist() == [850, 1100]
    assert "not yet proven" in variants_verdict(summarise(built, curve), variants)


def test_phases_are_nested_affordable_and_end_in_the_plan(valley):
    summary = summarise(*valley)
    phases = split_into_phases(summary, [90, 40, 50, 140])
    bought = [purchase for phase in phases for purchase in phase.purchases]
    assert sorted(bought) == purchases_in(summary.outcome).tolist()
    table = phase_table(phases)
    assert (table["cost"].cumsum() <= [90, 130, 180, 320]).all()
    assert table["best_covered"].tolist() == [850, 1020, 1320, 1570]
    assert table["loss"].tolist() == (table["best_covered"] - table["covered"]).tolist()
    # Hill first, and then saving up for Far and Ridge, is the best order there is.
    assert table["covered"].tolist() == [800, 800, 1320, 1570]


def test_budgets_that_fall_short_build_a_part_of_the_plan(valley):
    phases = split_into_phases(summarise(*valley), [50, 100])
    assert [(phase.covered, phase.loss) for phase in phases] == [(800, 0), (1200, 0)]


def test_what_is_required_is_built_first():
    summary = summarise(*solved_valley(SiteEdit("require", *place("Mid"))))
    assert phase_table(split_into_phases(summary, [100, 220]))["facilities"].tolist() == [
        "Mid",
        "Far",
    ]
    assert [phase.cost for phase in split_into_phases(summary, [60, 260])] == [0, 320]


@pytest.mark.parametrize("yearly", [[], [10, -1], [1] * 51])
def test_senseless_yearly_budgets_are_refused(valley, yearly):
    with pytest.raises(InputError):
        split_into_phases(summarise(*valley), yearly)


def test_a_radius_sweep_solves_each_radius_once_from_short_to_long(valley):
    table = comparison_table(sweep_radius(valley[0], ["5km", "700m", "5000m"], QUICK, Monitor()))
    assert table[["scenario", "covered_today", "covered"]].to_numpy().tolist() == [
        ["700 m", 0, 720],
        ["5 km", 700, 1570],
    ]
    assert list(sweep_radius(valley[0], ["1km", "2km"], QUICK, cancelled())) == ["1 km"]


def test_differences_are_matched_by_place_however_roads_are_split(outcome_at):
    other = summarise(*solved_valley(split_m=100, cost_step=1), 195).outcome
    assert other.totals.covered == 1320
    found = differences(outcome_at(90), other)
    assert sorted(
        found[["only_in", "kind", "name", "people"]].itertuples(index=False, name=None)
    ) == [
        ("first", "demand", "Marsh", 50),
        ("first", "road", "", 0),
        ("second", "demand", "Far", 400),
        ("second", "demand", "Ridge", 120),
        ("second", "facility", "Far", 0),
        *[("second", "road", "Ridge Road", 0)] * (other.built.roads.name == "Ridge Road").sum(),
    ]
    assert shapely.is_valid(found.geometry).all()
    assert differences(other, other).empty


def test_changed_inputs_are_named(valley):
    first = valley[0].scenario
    second = first.with_settings(budget=1000, weak=WeakRule(fords=False), priorities={"East": 2})
    assert changed_inputs(first, first) == []
    assert changed_inputs(first, second.with_edits(SiteEdit("forbid", 35, -45, name="Mid"))) == [
        "Budget: 320 → 1,000",
        "Weak roads, fords: yes → no",
        "Priorities, East: default → 2",
        "Forbid Mid",
    ]
