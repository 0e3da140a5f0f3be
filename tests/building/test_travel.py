"""How people travel, against times worked out on paper.

Walkers make 3 km/h over land and 4.5 on a road: 1.2 and 0.8 s a metre. A primary road is 0.06.
"""

import math

import numpy as np
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.why.crossings import likely_crossings
from reachplan.explain.why.journeys import journey
from reachplan.explain.why.projects import road_projects, stranded_warning
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.edits import FloodZone, NewWay
from reachplan.scenario.layers import LineLayer, Report
from reachplan.scenario.terrain import LandCover, ValueGrid
from reachplan.study.mending import mend
from reachplan.study.study import Study
from tests.sketch import (
    FIRST_RELEASE,
    areas,
    covered,
    dirt,
    distances,
    lon_lat,
    outline,
    road,
    sketch,
)

TODAY = {"radius": "60min", "clinics": [(0, 0)]}
ON_FOOT = TODAY | {"travel_mode": "walk"}
STUB = road((0, 0), (-200, 0))
RIVER = [(1000, -30_000), (1000, 0), (1000, 30_000)]


def placed(corners):
    return tuple(lon_lat(x, y) for x, y in corners)


def lines(*shapes, kind=""):
    shapes = [shapely.LineString(placed(corners)) for corners in shapes]
    return LineLayer.of(shapes, Report("lines"), kind=[kind] * len(shapes))


def seconds(roads, home, *edits, **rest):
    (length,) = distances(build(sketch(roads, {home: 10}, **rest).with_edits(*edits)))
    return length


def about(value):
    return pytest.approx(value, rel=0.025, abs=3)


def everything(built):
    return (), np.flatnonzero(built.instance.road_cost)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, 2000 * 0.06 + 1000 * 0.8),
        ({"weak_means": "slow"}, 2000 * 0.06 + 1000 * 0.12),
        ({"weak_means": "slow", "slow_factor": 0.01}, 2000 * 0.06 + 1000 * 0.8),
        ({"weak_means": "closed"}, 2000 * 0.06 + 1000 * 1.2),
        ({"travel_mode": "walk"}, 3000 * 0.8),
    ],
)
def test_a_weak_road_is_walked_slow_or_of_no_use(settings, expected):
    roads = [road((0, 0), (2000, 0)), dirt((2000, 0), (3000, 0))]
    assert seconds(roads, (3000, 0), **TODAY | settings) == about(expected)


def test_people_take_the_road_that_serves_them_and_not_the_nearest():
    roads = [road((0, 0), (5000, 0)), dirt((5000, 700), (9000, 700))]
    assert seconds(roads, (5000, 600), **TODAY) == about(600 * 1.2 + 5000 * 0.06)


def test_a_river_is_crossed_only_at_its_bridge():
    river = {"mapped": {"waterways": lines(RIVER, kind="river")}}
    assert seconds([STUB], (2000, 0), **ON_FOOT) == about(2000 * 1.2)
    assert seconds([STUB], (2000, 0), **ON_FOOT | river) > 10 * 3600
    assert seconds([STUB], (2000, 0), **ON_FOOT | river, water_from="none") == about(2400)
    bridge = road((900, 600), (1100, 600), bridge="yes")
    expected = 2 * math.hypot(900, 600) * 1.2 + 200 * 0.8
    assert seconds([STUB, bridge], (2000, 0), **ON_FOOT | river) == about(expected)


def test_a_home_in_a_lake_moves_to_the_bank():
    lake = {"mapped": {"lakes": areas([(1000, -2000, 4000, 2000)])}}
    assert seconds([STUB], (1200, 0), **ON_FOOT | lake) == about(1000 * 1.2)


def test_a_flood_stops_everyone_until_the_road_is_raised():
    flood, roads = FloodZone(outline(900, -500, 1100, 500)), [road((0, 0), (2000, 0))]
    built = build(sketch(roads, {(2000, 0): 10}, **ON_FOOT).with_edits(flood))
    round_it = (2 * math.hypot(900, 500) + 200) * 1.2
    assert round_it * 0.95 < distances(built)[0] < round_it * 1.04
    assert distances(built, *everything(built))[0] == about(2000 * 0.8)


def test_a_ferry_has_a_speed_and_a_wait():
    sea = areas([(1000, -30_000, 3000, 30_000)])
    mapped = {"lakes": sea, "ferries": lines([(990, 0), (3010, 0)])}
    roads = [road((0, 0), (990, 0)), road((3010, 0), (4000, 0))]
    built = build(sketch(roads, {(4000, 0): 10}, mapped=mapped, ferry_kmh=10, **TODAY))
    assert distances(built)[0] == about(1980 * 0.06 + 15 * 60 + 2020 * 0.36)
    assert "min by ferry" in journey(Outcome(built), 0).text


def grid_of(value):
    """A value for each metre east, over 4 km each way."""
    (west, _), (east, _) = lon_lat(-4000, 0), lon_lat(4000, 0)
    cells = np.tile(value(np.linspace(-3990, 3990, 400)).astype(np.float32), (4, 1))
    return cells, (west, lon_lat(0, -4000)[1], east, lon_lat(0, 4000)[1]), Report("grid.tif")


def test_a_slope_slows_walkers_by_the_mean_of_up_and_down():
    hill = ValueGrid(*grid_of(lambda x: 0.2 * x))
    slowing = (math.exp(3.5 * 0.25) + math.exp(3.5 * 0.15)) / 2 / math.exp(3.5 * 0.05)
    assert seconds([STUB], (1000, 0), elevation=hill, **ON_FOOT) == about(1200 * slowing)
    along = [road((0, 0), (1000, 0))]
    assert seconds(along, (1000, 0), elevation=hill, **ON_FOOT) == about(800 * slowing)
    assert seconds(along, (1000, 0), elevation=hill, **TODAY) == about(60)
    assert seconds([STUB], (0, 1000), elevation=hill, **ON_FOOT) == about(1200)


def test_land_cover_sets_the_speed_and_its_table_can_be_changed():
    cells, *where = grid_of(lambda x: np.where(x < 500, 10, 40))
    trees_then_crops = {"land_cover": LandCover(cells[None], (), *where)} | ON_FOOT
    assert seconds([STUB], (1000, 0), **trees_then_crops) == about(500 * 0.9 + 500 * 1.44)
    slower = {"land_speeds_kmh": {"40": 1, "trees": 2}}
    assert seconds([STUB], (1000, 0), **trees_then_crops | slower) == about(500 * 1.8 + 500 * 3.6)


def test_shares_of_cover_are_averaged_and_open_water_is_a_barrier():
    (half, *where), (water, *_) = grid_of(lambda x: x * 0 + 40), grid_of(lambda x: (x > 1500) * 90)
    cover = LandCover(np.stack([half, half, water]), ("trees", "crops", "water"), *where)
    assert seconds([STUB], (1000, 0), land_cover=cover, **ON_FOOT) == about(1000 * 3.6 / 3.25)
    assert seconds([STUB], (1800, 0), land_cover=cover, **ON_FOOT) == about(1500 * 3.6 / 3.25)


def test_a_class_with_no_speed_is_pointed_out():
    cells, *where = grid_of(lambda x: np.where(x < 500, 1, 2))
    scenario = sketch([STUB], {(9, 0): 1}, land_cover=LandCover(cells[None], (), *where), **ON_FOOT)
    found = check_data(build(scenario.with_settings(land_speeds_kmh={"1": 2}))).warnings
    assert any("have no speed, and are walked at 3 km/h: 2." in text for text in found)


def test_by_distance_nobody_passes_through_another_home():
    roads = [road((0, 0), (1000, 0)), dirt((1000, 0), (4000, 0))]
    people = {(2500, 100): 1, (4000, 100): 10}
    built = build(sketch(roads, people, **TODAY | {"radius": "5km"}))
    assert (covered(built), covered(built, *everything(built))) == (1, 11)


def test_roads_are_bought_in_whole_projects_of_at_least_the_price_of_250_m():
    roads = [STUB, dirt((0, 0), (3000, 0)), dirt((0, 0), (0, 40))]
    street = dirt((0, 0), (0, -500), highway="residential")
    built = build(sketch([*roads, street], {(1100, 5): 1, (0, -500): 1}, cost_step=100, **TODAY))
    instance, for_sale = built.instance, built.instance.road_cost > 0
    prices = instance.upgrade_cost[np.unique(instance.lead_road[for_sale])] * built.cost_step
    assert sorted(prices) == pytest.approx([15_000, 60_000, 60_000, 60_000], abs=200)
    assert "residential" not in built.roads.road_class[built.graph.way[for_sale]]


@pytest.mark.parametrize(
    "rules", [TODAY, TODAY | {"radius": "9km", "max_walk_m": 10}, FIRST_RELEASE | {"radius": "9km"}]
)
def test_a_new_road_joins_the_roads_that_it_meets_and_is_bought_whole(rules):
    roads = [road((0, 0), (3000, 0)), road((0, 2600), (3000, 2600))]
    way = NewWay(placed([(1500, 20), (1500, 2900)]), cost=70_000, name="Link")
    scenario = sketch(roads, {(3000, 2600): 10}, **{"clinics": [(0, 0)]} | rules).with_edits(way)
    built = build(scenario)
    one_piece = built.edges_of(built.roads.is_proposed)[:1]
    plan = Evaluator(built.instance).plan([], one_piece)
    assert built.to_money(plan.cost) == pytest.approx(70_000, abs=built.cost_step)
    in_minutes = built.length_unit == "s"
    expected = 3000 * 0.06 + 2600 * 0.12 if in_minutes else 5600
    assert distances(built, [], one_piece)[0] == about(expected)
    assert distances(built)[0] > 1.5 * expected
    assert road_projects(Outcome(built, plan))[0].name == "Link"
    assert check_data(built).road_km == pytest.approx(6, abs=0.01)


def test_a_likely_crossing_is_where_the_river_parts_people_from_the_clinic():
    river = {"mapped": {"waterways": lines(RIVER, kind="river")}}
    scenario = sketch([STUB], {(2000, 0): 500, (9000, 0): 70}, **ON_FOOT | river)
    (crossing,) = likely_crossings(build(scenario))
    assert crossing.people == 500
    built = build(scenario.with_edits(crossing.bridge))
    plan = Evaluator(built.instance).plan(*everything(built))
    assert (covered(built), plan.covered, built.to_money(plan.cost)) == (0, 500, 120_000)


def test_the_earlier_rules_are_pointed_out_and_one_step_leaves_them():
    roads = [STUB, dirt((0, 0), (900, 0))]
    study = Study(
        build(sketch(roads, {(900, 0): 10}, clinics=[(0, 0)], radius="30min", **FIRST_RELEASE))
    )
    (notice,) = (f for f in check_data(study.built).findings if "first release" in str(f))
    assert covered(study.built) == 0
    mend(study, notice)
    assert covered(study.built) == 10
    assert not any("first release" in text for text in study.warnings)


def random_region(seed):
    """Roads between the points of a jittered grid, and many small homes."""
    random = np.random.default_rng(seed)
    spots = {(i, j): tuple(random.normal((1500 * i, 1500 * j), 300)) for i, j in np.ndindex(5, 5)}
    pairs = [(a, b) for a in spots for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in spots]
    roads = [
        (dirt if random.random() < 0.5 else road)(spots[a], spots[b], highway=kind)
        for a, b in random.permutation(pairs)[:26].tolist()
        for a, b, kind in [(tuple(a), tuple(b), random.choice(["primary", "track", "residential"]))]
    ]
    homes = {tuple(xy): int(random.integers(1, 9)) for xy in random.uniform(-500, 6500, (900, 2))}
    return roads, homes, TODAY | {"clinics": [tuple(random.uniform(0, 6000, 2))], "radius": "25min"}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("mode", ["drive", "walk"])
@pytest.mark.slow
def test_what_must_hold_on_any_region(seed, mode):
    roads, homes, rules = random_region(seed)
    slack = 0.005 * sum(homes.values())

    def built(roads=roads, **changes):
        return build(sketch(roads, homes, **rules | {"travel_mode": mode} | changes))

    growing = [covered(built(roads[:count])) for count in (8, 14, 20, 26)]
    assert (np.diff(growing) >= -slack).all()
    closed, wet, dry = (covered(built(weak_means=each)) for each in ("closed", "walk", "slow"))
    assert closed - slack <= wet <= dry + slack
    if mode == "walk":
        paved = [(corners, tags | {"surface": "asphalt"}) for corners, tags in roads]
        assert abs(covered(built(paved)) - wet) <= slack
        assert not built().instance.road_cost.any()


@pytest.mark.parametrize(
    ("piece", "settings", "stranded"),
    [(0, {}, False), (1, {}, True), (1, {"weak_means": "slow"}, False)],
)
def test_a_project_that_no_vehicle_can_get_to_is_pointed_out(piece, settings, stranded):
    roads = [road((0, 0), (1000, 0)), dirt((1000, 0), (4000, 0))]
    built = build(sketch(roads, {(4000, 0): 10}, vehicles="anywhere", **TODAY | settings))
    chosen = np.flatnonzero(built.instance.road_cost)
    project = np.unique(built.instance.road_project[chosen])[piece]
    plan = Evaluator(built.instance).plan(
        (), chosen[built.instance.road_project[chosen] == project]
    )
    outcome = Outcome(built, plan)
    (bought,) = road_projects(outcome)
    assert ("needs a vehicle" in bought.text) == stranded
    assert stranded_warning(outcome).startswith("Work 1 meets no sound road") == stranded
