import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.explain.plan.carrying import carried
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from reachplan.scenario import kinds
from reachplan.scenario.edits import FloodZone, NewWay
from reachplan.scenario.settings import SETTINGS
from tests.building.test_travel import lines
from tests.sketch import (
    FIRST_RELEASE,
    areas,
    dirt,
    lon_lat,
    outline,
    points,
    road,
    sketch,
)

LONG_ROAD = [road((0, 0), (20_000, 0))]


def test_demand_far_from_every_road_is_refused():
    with pytest.raises(InputError, match=r"Nobody in villages.csv .* 50,0\d\d m away"):
        build(sketch(LONG_ROAD, {(0, 50_000): 5}, clinics=[(0, 0)], sites=[(9, 0)]))
    with pytest.raises(InputError, match=r"villages\.csv holds no people"):
        build(sketch(LONG_ROAD, {(0, 0): 0}))


def test_a_change_of_price_wait_or_radius_keeps_the_layout():
    scenario = sketch([dirt((0, 0), (9000, 0))], {(7000, 0): 6}, clinics=[(0, 0)], radius="30min")
    before = build(scenario)
    for change in ({"budget": 1e6}, {"radius": "20min"}, {"vehicle_wait_min": 5}):
        after = build(scenario.with_settings(**change))
        assert after.instance.fingerprint != before.instance.fingerprint
        assert after.node_lon is before.node_lon


def test_what_was_remembered_goes_with_the_scenario():
    scenario = sketch(LONG_ROAD, {(0, 0): 1})
    built = build(scenario)
    assert build(scenario).node_lon is built.node_lon
    held = [
        weakref.ref(part) for part in (built, scenario.roads, scenario.demand, built.demand.lon)
    ]
    del scenario, built
    gc.collect()
    assert [part() for part in held] == [None] * 4


@pytest.mark.parametrize("radius", ["5km", "20min"])
def test_a_purchase_keeps_its_id_whatever_else_changes(radius):
    roads = [road((0, 0), (6000, 0)), dirt((6000, 0), (8000, 900), (9000, 0))]
    scenario = sketch(roads, {(9000, 0): 1}, clinics=[(0, 0)], sites=[(9000, 0)] * 2, radius=radius)
    moved = replace(scenario, demand=points([(6500, 300), (8100, 700)], people=[3, 4]))
    first, other = build(scenario), build(moved.with_settings(budget=1e6, radius="70min"))
    ids = first.purchases.id.tolist()
    assert len(set(ids)) == len(ids) == 1 + 2 + 4
    assert ids == other.purchases.id.tolist()
    assert first.purchases.status.tolist() == ["existing", *["open"] * 6]
    for purchase in range(1, 7):
        plan = Evaluator(first.instance).plan(*first.plan_parts(np.array([purchase])))
        assert first.to_money(plan.cost) == first.purchases.cost[purchase]
        assert carried(Outcome(first, plan), other).tolist() == [purchase]


def test_a_price_of_one_step_is_shared_between_two_layers_and_stays_true():
    flood = areas([(1000, -50, 1100, 50)])
    scenario = sketch(LONG_ROAD, {(5000, 0): 1}, clinics=[(0, 0)], flood=flood, radius="10min")
    built = build(scenario.with_settings(cost_step=20_000))
    plan = Evaluator(built.instance).plan((), np.flatnonzero(built.instance.road_cost))
    assert (len(plan.roads), built.to_money(plan.cost), plan.covered) == (2, 20_000, 1)
    assert built.to_budget(19_999) < plan.cost <= built.to_budget(20_000)


def other_values(declared, value):
    kind = declared.kind
    if isinstance(kind, kinds.Choice):
        return [each for each in kind.labels if each != value]
    if isinstance(kind, kinds.Switch):
        return [not value]
    if isinstance(kind, kinds.Number):
        return [min(max(1.7 * (value or 3) + 1, kind.least), 0.9 * kind.most)]
    if isinstance(kind, kinds.Lookup) and isinstance(kind.entry, kinds.Number):
        return [dict.fromkeys([*value, "primary"], max(kind.entry.least, 2))]
    return [("dirt",)] if isinstance(kind, kinds.Words) else ["7=9"] * isinstance(kind, kinds.Text)


@pytest.mark.parametrize("is_bare", [True, False])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"radius": "20min"},
        {"radius": "20min", "travel_mode": "walk"},
        {"radius": "20min", "vehicles": "anywhere", "weak_means": "slow"},
        {"join": "nearest"},
        {"join": "nearest", "radius": "20min"},
        FIRST_RELEASE,
        FIRST_RELEASE | {"radius": "20min"},
    ],
    ids=str,
)
def test_a_setting_that_does_not_apply_changes_nothing(rules, is_bare):
    roads = [road((0, 0), (6000, 0)), dirt((6000, 0), (8000, 0), ford="yes")]
    roads.append(dirt((0, 0), (0, 900), highway="residential"))
    homes = {(8000, 300): 5, (100, 900): 7, (3000, -200): 9}
    scenario = sketch(roads, homes, clinics=[(0, 0)], sites=[(8000, 0)], **rules)
    if not is_bare:
        bridge = NewWay((lon_lat(2000, 0), lon_lat(2000, -300)), "footbridge")
        river = {"waterways": lines([(-900, -100), (9000, -100)], kind="river")}
        scenario = replace(scenario, extract=replace(scenario.extract, **river))
        scenario = scenario.with_edits(FloodZone(outline(-99, -99, 300, 99)), bridge)
    before = build(scenario)
    idle = {name: each for name, each in SETTINGS.items() if not each.applies(scenario)}
    assert len(idle) > 10
    for name, declared in idle.items():
        for value in other_values(declared, scenario.settings.value(name)):
            changed = scenario.with_settings(**{name: value})
            if not declared.applies(changed):  # a capacity, once given, is in force
                after = build(changed)
                assert after.instance.fingerprint == before.instance.fingerprint, name
                assert after.assumptions == before.assumptions, name
