import numpy as np
import pytest

from reachplan.building.access.homes import MOST_EXACT_POINTS
from reachplan.building.builder import build
from reachplan.explain.plan.summary import summarise
from reachplan.model.errors import InputError
from reachplan.solve.engine import solve
from tests.sketch import FIRST_RELEASE, covered, dirt, points, road, sketch
from tests.valley import QUICK

TRACK = [dirt((0, 0), (9990, 0), highway="track")]
HOMES = {(x, 5.0): 1 for x in np.linspace(0, 9990, MOST_EXACT_POINTS + 1)}


def test_the_step_is_a_round_number_near_a_5000th_of_the_budget():
    built = build(sketch(TRACK, {(9990, 0): 1}))
    assert (built.cost_step, built.instance.budget) == (1000, 5000)
    assert built.roads.cost.sum() == 600_000
    assert built.sites.cost.tolist() == [250_000]


@pytest.mark.parametrize("budget", [1e6, 5e6, 5e7, 1e10])
@pytest.mark.parametrize("per_km", [60_000, 37_300, 9_999])
def test_under_the_first_rule_splitting_adds_next_to_nothing_and_no_segment_is_underpriced(
    budget, per_km
):
    built = build(sketch(TRACK, HOMES, budget=budget, road_cost_per_km=per_km, **FIRST_RELEASE))
    weak = built.roads.weak
    assert weak.sum() == 40
    assert (built.roads.cost[weak] >= built.roads.km[weak] * per_km - 1e-6).all()
    assert built.roads.cost.sum() == pytest.approx(9.99 * per_km, rel=0.02)
    assert built.roads.cost.sum() == pytest.approx(9.99 * per_km * (1 + built.rounding_share))


def test_prices_by_class_and_by_site():
    roads = [dirt((0, 0), (999, 0), highway="track"), dirt((999, 0), (1998, 0))]
    sites = points([(0, 0), (1998, 0)], cost=[70_000, np.nan])
    scenario = sketch(roads, {(0, 0): 1}, candidates=sites, road_cost_by_class={"Track": 20_000})
    built = build(scenario)
    assert built.roads.cost[built.roads.weak].tolist() == [20_000, 60_000]
    assert built.sites.cost.tolist() == [70_000, 250_000]


@pytest.mark.parametrize(
    ("budget", "site_cost", "sites"),
    [(0.3, 0.1, 3), (999_999, 333_333, 3), (123_456, 123_456, 1), (4e14, 1e14, 4), (0, 100, 0)],
)
def test_a_budget_buys_as_many_sites_as_it_would_unrounded(budget, site_cost, sites):
    built = build(sketch([road((0, 0), (99, 0))], {(0, 0): 1}, budget=budget, site_cost=site_cost))
    steps = built.instance.site_cost.max()
    assert built.instance.budget // steps == sites
    assert built.to_money(steps) >= site_cost
    assert built.to_money(built.instance.budget) <= budget
    assert built.to_budget(built.to_money(steps)) == steps


def test_a_chosen_step_is_kept_and_one_too_fine_is_refused():
    scenario = sketch(TRACK, {(9990, 0): 1}, budget=1_070_000, cost_step=100_000)
    built = build(scenario)
    assert (built.instance.budget, built.sites.cost[0]) == (10, 300_000)
    with pytest.raises(InputError, match=r"cost step is too fine .* at least 0.8494"):
        build(scenario.with_settings(cost_step=0.01))


def test_what_costs_nothing_is_in_every_plan_and_not_in_today():
    built = build(sketch(TRACK, {(3000, 0): 4}, sites=[(0, 0)], site_cost=0, road_cost_per_km=0))
    assert (covered(built), built.committed) == (4, 0)
    assert built.sites.status.tolist() == ["required"]
    assert not (built.today.site_cost == 0).any()


@pytest.mark.parametrize("radius", ["5km", "30min"])
@pytest.mark.parametrize("budget", [1e8, 1e11, 1e15])
def test_a_vast_budget_leaves_the_prices_as_they_are(budget, radius):
    scenario = sketch(TRACK, {(9990, 0): 1}, site_cost=251_300, radius=radius)
    enough, vast = (build(scenario.with_settings(budget=each)) for each in (851_000, budget))
    assert vast.cost_step == enough.cost_step == 200
    assert vast.purchases.cost.tolist() == enough.purchases.cost.tolist()
    summary = summarise(vast, solve(vast.instance, QUICK).curve)
    assert (summary.budget, summary.outcome.cost, summary.proven) == (budget, 251_400, True)
