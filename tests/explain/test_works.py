"""The list of works, its yearly cuts and its running costs."""

import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.explain.indicators.rural_access import road_access
from reachplan.explain.plan.flattening import flattening
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import summarise
from reachplan.explain.questions.phases import (
    phase_table,
    shortfall,
    spanning_works,
    split_into_phases,
    years_of_works,
)
from reachplan.explain.works.listing import last_money, works_table
from reachplan.explain.works.rests_on import rests_on
from reachplan.explain.works.runner_up import alternative_to
from reachplan.export.tables import Tables
from reachplan.model.curve import Curve
from reachplan.scenario.edits import FloodZone, NewWay, SiteEdit
from reachplan.solve.monitor import Monitor
from reachplan.study.study import Study
from tests.sketch import dirt, lon_lat, outline, points, road, sketch
from tests.valley import QUICK, place, solved_valley

BY_VEHICLE = {"join": "any", "weak_means": "walk", "radius": "15min"}


def solved(scenario):
    solution = Study(build(scenario)).current_solution()
    solution.improve(QUICK, Monitor())
    return solution.summary()


def everything(built):
    parts = built.plan_parts(np.flatnonzero(built.purchases.status == "open"))
    return Outcome(built, Curve(built.instance).evaluator.plan(*parts))


def district(**settings):
    """A highway with a clinic, 4 km of track from it to Konna, and a site at Sendegue."""
    roads = [
        road((0, 0), (3000, 0), name="RN 6"),
        road((3000, 0), (30_000, 0), name="RN 6"),
        *(dirt((3000, y), (3000, y + 1000), highway="tertiary") for y in range(0, 4000, 1000)),
    ]
    homes = {"Konna": (3000, 4000, 900), "Sendegue": (30_000, 0, 500), "Town": (0, 0, 100)}
    where, people = [home[:2] for home in homes.values()], [home[2] for home in homes.values()]
    demand = points(where, name=list(homes), people=people)
    prices = {"site_cost": 100_000, "road_cost_per_km": 10_000, "budget": 200_000, "cost_step": 500}
    return sketch(roads, demand, clinics=[(0, 0)], **BY_VEHICLE | prices | settings)


def test_the_valleys_works_come_in_the_order_worked_out_on_paper():
    outcome = summarise(*solved_valley()).outcome
    table = works_table(outcome)
    assert table[["number", "cost", "people"]].to_numpy().tolist() == [
        ["1", 50, 300], ["2", 100, 400], ["3", 30, 120], ["4", 100, 200], ["5", 40, 50],
    ]  # fmt: skip
    assert table["cost_per_person"].tolist() == pytest.approx([1 / 6, 0.25, 0.25, 0.5, 0.8], 1e-4)
    assert table["district"].tolist() == ["West", "East", "East", "West", "West"]
    assert table["name"][0] == "Hill Road: Hill to Town, 1.0 km"
    assert table["id"].is_unique
    assert str(last_money(outcome)).startswith(
        "The last 40 on the list adds 50 people, at 0.8 each"
    )


@pytest.mark.parametrize(
    "settings",
    [{"priorities": {"West": 9}}, {"capacity": 350, "existing_capacity": 600}, {"budget": 130}],
)
def test_the_works_add_up_with_priorities_capacity_and_what_is_required(settings):
    outcome = summarise(*solved_valley(SiteEdit("require", *place("Mid")), **settings)).outcome
    table = works_table(outcome)
    assert (table["people"].sum(), table["cost"].sum()) == (outcome.totals.gained, outcome.cost)
    assert table["name"][table["required"]].to_dict() == {0: "Mid"}


def test_priorities_set_the_order_and_real_people_are_counted():
    table = works_table(summarise(*solved_valley(priorities={"West": 9})).outcome)
    assert table["people"].tolist() == [300, 200, 50, 400, 120]


def test_a_road_is_one_work_named_by_its_ends():
    work, site = works_table(solved(district()).outcome).to_dict("records")
    assert (work["name"], work["action"], work["people"]) == ("Konna to RN 6, 4.0 km", "pave", 900)
    ends = [work[name] for name in ("lon", "lat", "end_lon", "end_lat")]
    assert ends == pytest.approx([*lon_lat(3000, 4000), *lon_lat(3000, 0)], abs=1e-5)
    assert (site["name"], site["kind"], site["action"]) == ("Sendegue", "new_facility", "build")


def test_what_is_to_be_done_follows_from_why_the_road_is_weak():
    roads = [
        road((0, 0), (6000, 0)),
        road((0, 0), (0, 100), ford="yes"),
        dirt((6000, 0), (6000, 500), ford="yes"),
    ]
    edits = FloodZone(outline(2000, -50, 2300, 50)), NewWay((lon_lat(4000, 0), lon_lat(4000, 700)))
    scenario = sketch(roads, {(0, 0): 1}, clinics=[(0, 0)], candidates_from="none", **BY_VEHICLE)
    table = works_table(everything(build(scenario.with_edits(*edits))))
    assert dict(zip(table["action"], table["to_do"], strict=True)) == {
        "bridge": "Bridge a ford.",
        "pave, bridge": "Pave 0.50 km. Bridge a ford.",
        "raise": "Raise 0.30 km above the water.",
        "build": "Build 0.70 km of new road.",
    }


def test_a_long_road_spans_years_and_the_rest_is_not_yet_funded():
    summary = solved(district())
    phases = split_into_phases(summary, [25_000, 25_000, 20_000])
    years, works = phase_table(phases), Tables(summary, phases).works
    assert years["road_km"].round(1).tolist() == [2, 2, 0]
    assert [works[f"year_{year}"].sum() for year in (1, 2, 3)] == years["cost"].tolist()
    assert (years["cost"].cumsum() <= years["budget_so_far"]).all()
    assert works["not_yet_funded"].tolist() == [0, 100_000]
    assert years_of_works(phases) == ["1, 2", "not yet funded"]
    assert len(spanning_works(phases)) == 1
    assert "Works for 100,000 are not yet funded, and would add 500" in str(shortfall(phases))


def test_running_costs_are_present_values_and_can_change_the_plan():
    running = {"site_running_cost": 10_000, "upkeep_per_km": 1000, "discount_percent": 10}
    annuity = sum(1.1**-year for year in range(1, 6))
    summary = solved(district(horizon=5, **running))
    table = works_table(summary.outcome)
    assert "for 5 years, discounted at 10" in " ".join(map(str, summary.built.assumptions))
    assert table["running_cost"].tolist() == pytest.approx([4000 * annuity, 10_000 * annuity], 0.01)
    rounding = table["building_cost"] - [40_000, 100_000]
    assert ((rounding > -400) & (rounding <= 4 * 500)).all()
    assert works_table(solved(district(horizon=30, **running)).outcome)["action"].tolist() == [
        "pave"
    ]
    assert "running_cost" not in works_table(solved(district()).outcome)


def test_the_village_gets_the_site_and_the_hamlet_is_the_runner_up():
    homes = points(
        [(0, 0), (2000, 0), (4000, 0)], name=["Hamlet", "Village", "Farm"], people=[30, 900, 9]
    )
    roads = [road((0, 0), (2000, 0)), road((2000, 0), (4000, 0)), road((4000, 0), (9000, 0))]
    summary = solved(sketch(roads, homes, budget=250_000, **BY_VEHICLE))
    (site,) = summary.outcome.new_sites
    assert summary.built.sites.name[site] == "Village"
    assert str(alternative_to(summary.outcome, site).fact) == (
        "The runner-up is Hamlet, 2.0 km away. "
        "Choosing it instead would cover as many people, but with longer trips."
    )


def test_the_curve_flattens_where_a_person_gets_much_dearer():
    assert flattening(*solved_valley()).money == 180
    assert flattening(*solved_valley(budget=50)) is None


def test_guesses_that_move_the_figures_are_named_and_others_are_not():
    roads = [road((0, 0), (6000, 0), surface=""), dirt((6000, 0), (6000, 100))]
    scenario = sketch(roads, {(0, 0): 400, (6000, 100): 600}, clinics=[(0, 0)], **BY_VEHICLE)
    untagged, least = rests_on(everything(build(scenario.with_settings(candidates_from="none"))))
    assert (untagged.values["share"], untagged.values["other"]) == (1, 0.4)
    assert least.values["share"] == pytest.approx(1.5, 0.05)
    (guess,) = rests_on(Outcome(build(scenario.with_settings(untagged="weak"))))
    assert (guess.values["share"], guess.values["other"]) == (0.4, 1)
    assert "100% if they are sound, and 0% if" in road_access(Outcome(build(scenario))).text
    tagged = solved(district()).outcome
    assert (rests_on(tagged), "surface tag" in road_access(tagged).text) == ([], False)
