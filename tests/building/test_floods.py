"""A flooded clinic, worked out on paper.

Clinic (in the water) ==== + ------- Village 100 ------- Site (dry)
"""

import json
from dataclasses import replace

import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.explain.indicators.bad_years import bad_years
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.edits import SiteEdit
from reachplan.solve.monitor import Monitor
from reachplan.study.mending import mend
from reachplan.study.study import Study
from tests.sketch import areas, covered, dirt, lon_lat, points, road, sketch
from tests.valley import QUICK

FLOOD = areas([(-500, -500, 500, 500)])
CLINIC = lon_lat(0, 0)
RAISING = 500 * 60  # the 500 m of road under water


def valley(*edits, **rest):
    given = {"clinics": [(0, 0)], "sites": [(9000, 0)], "flood": FLOOD, "radius": "30min"}
    prices = {"budget": 400_000, "cost_step": 1000}
    scenario = sketch([road((0, 0), (9000, 0))], {(4000, 0): 100}, **given | prices | rest)
    return build(scenario.with_edits(*edits))


def solved(built):
    solution = Study(built).current_solution()
    solution.improve(QUICK, Monitor())
    return solution


def cheapest_cover(built):
    return solved(built).summary().outcome.cost


def kinds(built):
    return [finding.text.kind for finding in check_data(built).findings]


@pytest.mark.parametrize("radius", ["30min", "6km"])
def test_no_road_is_raised_to_a_drowned_clinic(radius):
    built = valley(radius=radius)
    assert (covered(built), cheapest_cover(built)) == (0, 250_000)
    assert "flooded_facilities" in kinds(built)


def test_a_raised_clinic_needs_only_its_road():
    by_click = valley(SiteEdit("raise", *CLINIC))
    by_column = valley(facilities=points([(0, 0)], amounts={"raised": np.ones(1)}))
    for built in (by_click, by_column):
        assert cheapest_cover(built) == pytest.approx(RAISING, abs=2000)
        assert "flooded_facilities" not in kinds(built)


def test_protection_is_a_purchase_like_any_other():
    assert cheapest_cover(valley(protect_cost=240_000)) == 250_000
    solution = solved(valley(protect_cost=100_000))
    summary = solution.summary()
    assert summary.outcome.cost == pytest.approx(100_000 + RAISING, abs=2000)
    assert summary.figures()["new_facilities"] == 0
    features = json.loads(solution.handover(summary).content("plan.geojson"))["features"]
    by_kind = {each["properties"]["kind"]: each["properties"] for each in features}
    assert "new_facility" not in by_kind
    assert by_kind["existing_facility"]["protected"] is True
    assert by_kind["existing_facility"]["cost"] == 100_000
    assert by_kind["upgraded_road"]["crossing"] is True


def test_requiring_a_flooded_clinic_pays_for_its_protection():
    built = valley(SiteEdit("require", *CLINIC), protect_cost=100_000)
    assert (built.committed, Outcome(built).totals.covered) == (100_000, 0)


def test_a_site_in_the_water_is_closed_or_dearer():
    wet_site = {"clinics": (), "sites": [(0, 0)]}
    assert list(valley(**wet_site).sites.status) == ["flooded"]
    assert list(valley(**wet_site, protect_cost=50_000).sites.cost) == [300_000]
    required = valley(SiteEdit("require", *CLINIC), **wet_site)
    assert (required.committed, "flooded_required_sites" in kinds(required)) == (0, True)


def test_a_protected_clinic_keeps_the_places_of_an_existing_one():
    built = valley(protect_cost=1000, sites=(), candidates_from="none", existing_capacity=60)
    assert solved(built).summary().outcome.totals.covered == 60


def test_a_scenario_that_leaves_them_open_says_so_and_offers_to_switch():
    study = Study(valley(floods_close_sites=False))
    (notice,) = (f for f in check_data(study.built).findings if f.text.kind == "open_in_water")
    assert cheapest_cover(study.built) == pytest.approx(RAISING, abs=2000)
    mend(study, notice)
    assert cheapest_cover(study.built) == 250_000


@pytest.mark.parametrize("protect_cost", [None, 100_000])
def test_the_flood_that_was_planned_for_is_no_surprise(protect_cost):
    outcome = solved(valley(protect_cost=protect_cost)).summary().outcome
    row = bad_years(outcome, {"same": replace(FLOOD)}).iloc[-1]
    assert (row["covered_without_plan"], row["covered"]) == (0, 100)
    assert bool(row["failed_facilities"]) == (protect_cost is None)


def test_paving_keeps_no_flood_off_whatever_the_reason_is_called():
    roads = [road((0, 0), (6000, 0)), dirt((6000, 0), (9000, 0), floodplain="yes")]
    scenario = sketch(roads, {(9000, 0): 100}, clinics=[(0, 0)], radius="15min")
    built = build(scenario.with_settings(column="floodplain"))
    plan = Evaluator(built.instance).plan((), np.flatnonzero(built.instance.road_cost))
    table = bad_years(Outcome(built, plan), {"wide": areas([(7000, -9000, 7500, 9000)])})
    assert table["covered"].iloc[[0, -1]].tolist() == [100, 0]
