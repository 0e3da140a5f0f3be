"""One plan for several conditions, against plans that are scored in each condition by itself."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.explain.plan.carrying import tried_in
from reachplan.explain.plan.conditions import condition_table, headline_notes, on_foot
from reachplan.explain.plan.curves import curve_table
from reachplan.explain.plan.hedging import hedging_table
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.why.facilities import catchment
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.conditions import cases_of, flood_weights, planned_together, rounded
from reachplan.scenario.edits import RoadEdit, SiteEdit
from reachplan.scenario.scenario import Member
from reachplan.solve.monitor import Monitor
from reachplan.study.study import Study
from tests.sketch import ORIGIN, areas, dirt, lon_lat, points, road, sketch
from tests.valley import QUICK

APART = 2000
MONEY = {"budget": 400, "site_cost": 100, "road_cost_per_km": 40, "cost_step": 1}
_FLAT = pyproj.Proj(proj="aeqd", lon_0=ORIGIN[0], lat_0=ORIGIN[1])


def solved(scenario):
    solution = Study(build(scenario)).current_solution()
    solution.improve(QUICK, Monitor())
    assert solution.curve.is_proven()
    return solution


def together(*scenarios, weights=None):
    weights = weights or [1] * len(scenarios)
    return planned_together([Member("one", s, w) for s, w in zip(scenarios, weights, strict=True)])


def every_plan(built):
    """Each set of purchases within the budget, with its cost."""
    purchases = built.purchases
    on_sale = np.flatnonzero(purchases.status == "open")
    for size in range(len(on_sale) + 1):
        for chosen in map(np.array, combinations(on_sale, size)):
            chosen = chosen.astype(int)
            if (cost := purchases.cost[chosen].sum()) <= built.scenario.settings.budget:
                yield chosen, cost


def assert_curve_is(solution, scores):
    """`scores` are pairs of a cost and the exact mean of the people covered."""
    built, curve = solution.built, solution.curve
    for money in range(int(built.scenario.settings.budget) + 1):
        best, budget = max(mean for cost, mean in scores if cost <= money), built.to_budget(money)
        assert Fraction(curve.plan_at(budget).covered, built.people_scale) == best
        assert Fraction(curve.bound_at(budget), built.people_scale) >= best


class Valley:
    """Junctions on a grid, with floods over roads and sites. It can be scored with no build."""

    def __init__(self, seed):
        dice = random.Random(seed)
        places = list(product((0, APART, 2 * APART), (0, APART)))
        pairs = [
            (a, b) for a, b in combinations(places, 2) if np.abs(np.subtract(a, b)).sum() == APART
        ]
        self.roads = {pair: dice.random() < 0.25 for pair in dice.sample(pairs, 6)}
        places = sorted({end for pair in self.roads for end in pair})
        self.clinic, *self.sites = dice.sample(places, 3)
        wet = dice.choice([self.clinic, self.sites[0]])
        self.people = {each: dice.randint(1, 99) for each in places if each != wet}
        middles = [tuple(np.mean(pair, axis=0)) for pair in dice.sample(list(self.roads), 2)]
        self.floods = {"20": middles[:1], "100": [*middles, wet]}
        self.radius = dice.choice([3000, 5000])

    def boxes(self, years):
        return [(x - 200, y - 200, x + 200, y + 200) for x, y in self.floods.get(years, [])]

    def scenario(self):
        roads = [(dirt if is_weak else road)(*pair) for pair, is_weak in self.roads.items()]
        plain = sketch(
            roads, self.people, clinics=[self.clinic], sites=self.sites, max_walk_m=100,
            radius=f"{self.radius}m", protect_cost=30, project_m=4000, **MONEY | {"budget": 200},
        )  # fmt: skip
        return replace(plain, floods={years: areas(self.boxes(years)) for years in self.floods})

    def covered(self, years, upgraded, bought_sites):
        """`bought_sites` are pairs of a place and whether it is protected."""
        water = shapely.union_all([shapely.box(*box) for box in self.boxes(years)])
        graph = nx.Graph()
        graph.add_nodes_from([*self.people, self.clinic, *self.sites])
        for pair, is_weak in self.roads.items():
            line = shapely.LineString(pair)
            if (line if is_weak else line & water).difference(upgraded).length < 5:
                graph.add_edge(*pair)
        sources = {
            place
            for place, is_protected in [(self.clinic, False), *bought_sites]
            if is_protected or not water.contains(shapely.Point(place))
        }
        hops = self.radius // APART
        near = {at for each in sources for at in nx.ego_graph(graph, each, hops)}
        return sum(people for place, people in self.people.items() if place in near)


def in_metres(shapes):
    return shapely.transform(shapes, lambda xy: np.column_stack(_FLAT(*xy.T)))


@pytest.mark.parametrize("seed", range(8))
def test_floods_by_return_period_agree_with_a_count_on_paper(seed):
    valley = Valley(seed)
    solution = solved(valley.scenario())
    built, scores = solution.built, []
    places = [
        tuple(map(round, xy)) for xy in zip(*_FLAT(built.sites.lon, built.sites.lat), strict=True)
    ]
    lines = shapely.buffer(in_metres(built.roads.geometry), 1)
    for chosen, cost in every_plan(built):
        sites, rows = built.purchases.rows(chosen)
        bought = [(places[at], built.sites.protected[at]) for at in sites]
        upgraded = shapely.union_all(lines[rows])
        counts = [valley.covered(years, upgraded, bought) for years in ("", "20", "100")]
        scores.append((cost, Fraction(int(np.dot([36, 46, 18], counts)), 100)))
        outcome = Outcome(built, solution.curve.evaluator.plan(*built.plan_parts(chosen)))
        assert [each.totals.covered for each in outcome.by_condition] == counts
    assert len({mean for _, mean in scores}) > 2
    assert_curve_is(solution, scores)


@pytest.mark.parametrize("seed", range(4))
def test_who_loses_a_facility_of_a_joint_plan_is_whom_the_plan_misses_without_it(seed):
    built = build(Valley(seed).scenario())
    evaluator, losses = Evaluator(built.instance), set()
    for chosen, _ in every_plan(built):
        outcome = Outcome(built, plan := evaluator.plan(*built.plan_parts(chosen)))
        for site in outcome.new_sites:
            rest = evaluator.plan(set(plan.sites) - {built.sites.node[site]}, plan.roads)
            losses.add(lost := built.in_people(plan.covered - rest.covered))
            assert catchment(outcome, site).lost_without == lost
    assert len(losses) > 1


def far_valley(seed, **settings):
    """A sound road with dirt tracks off it, long enough for riding to matter."""
    dice = random.Random(seed)
    ends = [(x, dice.choice([-1, 1]) * dice.randint(15, 35) * 100) for x in (2000, 6000, 9000)]
    stops = [0, 2000, 6000, 9000]
    roads = [road((a, 0), (b, 0)) for a, b in zip(stops, stops[1:], strict=False)]  # noqa: RUF007
    roads += [dirt((x, 0), (x, y)) for x, y in ends]
    people = {place: dice.randint(1, 99) for place in [*ends, (2000, 0), (9000, 0), (5000, 900)]}
    given = {"radius": "30min", "project_m": 4000, "road_cost_per_km": 20, "budget": 250}
    sites = dice.sample([*ends, (9000, 0)], 2)
    return sketch(roads, people, clinics=[(0, 0)], sites=sites, **MONEY | given | settings)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["riders", "seasons", "radii"])
def test_travel_in_minutes_agrees_with_each_condition_built_by_itself(seed, kind):
    plain = far_valley(seed)
    joint, weights = {
        "riders": (plain.with_settings(riders_percent=30), [7, 3]),
        "seasons": (
            together(plain, plain.with_settings(weak_means="slow"), weights=[2, 1]),
            [2, 1],
        ),
        "radii": (together(plain, plain.with_settings(radius="4km")), [1, 1]),
    }[kind]
    solution = solved(joint)
    built, scores = solution.built, []
    for chosen, cost in every_plan(built):
        outcome = Outcome(built, solution.curve.evaluator.plan(*built.plan_parts(chosen)))
        counts = [tried_in(outcome, case.scenario).totals.covered for case in cases_of(joint)]
        assert condition_table(outcome)["covered"].tolist() == counts
        scores.append((cost, Fraction(int(np.dot(weights, counts)), sum(weights))))
    assert_curve_is(solution, scores)


def three_villages(west, middle, east):
    roads = [road((0, 0), (9000, 0)), road((9000, 0), (18000, 0))]
    people = {(0, 0): west, (9000, 0): middle, (18000, 0): east}
    return sketch(roads, people, sites=list(people), radius="1km", **MONEY | {"budget": 100})


def test_the_best_plan_for_all_may_be_best_for_none():
    solution = solved(together(three_villages(100, 80, 10), three_villages(10, 80, 100)))
    solution.solve_each_alone(QUICK, Monitor())
    table = hedging_table(solution.summary(), solution.each_alone)
    assert table.iloc[:, 1:].to_numpy().tolist() == [
        [100, 80, 80, 80],
        [100, 55, 100, 10],
        [100, 55, 10, 100],
    ]


@pytest.mark.parametrize("copies", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_equal_conditions_give_the_plain_curve(seed, copies):
    def curve(scenario):
        solution = solved(scenario)
        return curve_table(solution.built, solution.curve)[["cost", "covered", "bound"]]

    plain = far_valley(seed)
    assert curve(together(*[plain] * copies)).equals(curve(plain))


@pytest.mark.parametrize(("protect_cost", "covered"), [(None, 10), (20, 100)])
def test_a_site_that_every_flood_drowns_is_closed_or_protected(protect_cost, covered):
    people, water = {(400, 0): 100, (9000, 0): 10}, areas([(-50, -50, 50, 50)])
    sites, money = [(0, 0), (9000, 0)], MONEY | {"budget": 150, "protect_cost": protect_cost}
    dry = sketch([road((0, 0), (9000, 0))], people, sites=sites, radius="1km", **money)
    solution = solved(replace(dry, floods={"1": water, "20": water}))
    assert solution.summary().outcome.totals.covered == covered


def test_two_services_share_roads_and_not_sites():
    roads = [dirt((0, 0), (1000, 0))]
    clinics = sketch(roads, {(1000, 0): 60}, sites=[(0, 0)], radius="2km", max_walk_m=100, **MONEY)
    hospitals = clinics.with_settings(service="hospitals", site_cost=150)
    solution = solved(together(clinics, hospitals))
    curve = curve_table(solution.built, solution.curve)
    assert curve[["cost", "covered"]].to_numpy().tolist() == [[0, 0], [140, 30], [290, 60]]


def test_riders_by_district_are_summed_home_by_home():
    districts = areas(
        [(-100, -100, 5000, 100), (5000, -100, 9100, 100)],
        name=["West", "East"],
        cells={"cars": np.array(["10 %", "60"], object)},
    )
    people = {(0, 0): 1000, (4000, 0): 100, (9000, 0): 10}
    given = {"clinics": [(0, 0)], "districts": districts, "riders_column": "cars"}
    built = build(sketch([road((0, 0), (9000, 0))], people, radius="30min", **given))
    assert Outcome(built).totals.covered == 1000 + 10 + 6
    assert condition_table(Outcome(built))["covered"].tolist() == [1000, 1110]


@pytest.mark.parametrize("vehicles", ["joined", "anywhere"])
@pytest.mark.parametrize("seed", range(3))
def test_where_all_ride_the_headline_has_the_figure_on_foot(seed, vehicles):
    scenario = far_valley(seed, vehicles=vehicles)
    outcome = solved(scenario).summary().outcome
    walking = build(scenario.with_settings(travel_mode="walk"))
    sites = walking.sites.node[outcome.new_sites]
    counted = Evaluator(walking.instance)
    assert on_foot(outcome) == (counted.covered_today, counted.plan(sites, ()).covered)
    assert [each.kind for each in headline_notes(outcome)] == ["on_foot_too"]


def test_what_is_required_is_paid_for_once():
    plain = far_valley(0)
    site = plain.candidates.lon[0], plain.candidates.lat[0]
    edits = SiteEdit("require", *site), RoadEdit("require", *lon_lat(*_on_a_track(plain)))
    alone = build(plain.with_edits(*edits))
    joint = build(plain.with_settings(riders_percent=50).with_edits(*edits))
    assert joint.committed == alone.committed > 100


def _on_a_track(scenario):
    return shapely.get_coordinates(in_metres(scenario.roads.lines[-1]).centroid)[0]


@pytest.mark.parametrize(
    ("periods", "horizon", "hundredths"),
    [
        ([1, 20, 100], 20, [0, 36, 46, 18]),
        ([20, 100], 20, [36, 46, 18]),
        ([100], 1, [99, 1]),
        ([10_000], 1, [99, 1]),
    ],
)
def test_flood_weights(periods, horizon, hundredths):
    assert [100 * weight for weight in flood_weights(periods, horizon)] == hundredths


def test_weights_add_up_to_one():
    dice = random.Random(0)
    for _ in range(200):
        weights = rounded([dice.random() ** 6 for _ in range(dice.randint(1, 12))])
        assert sum(weights) == 1
        assert min(weights) > 0


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda s: far_valley(1), "other roads"),
        (lambda s: s.with_settings(currency="XOF"), "XOF"),
        (lambda s: s.with_settings(road_cost_per_km=21), "21"),
        (lambda s: s.with_settings(site_cost=101), "costs 100 in .* and 101"),
        (lambda s: s.with_settings(use_capacity=True, capacity=50), "Capacity"),
        (lambda s: s.with_settings(join="nearest", weak_means="closed"), "first release"),
        (lambda s: s.with_edits(RoadEdit("forbid", *lon_lat(*_on_a_track(s)))), "this edit"),
        (
            lambda s: s.with_edits(SiteEdit("forbid", s.candidates.lon[0], s.candidates.lat[0])),
            "forbidden in",
        ),
    ],
)
def test_scenarios_that_cannot_share_a_plan_are_refused_with_the_difference(change, named):
    plain = far_valley(0)
    with pytest.raises(InputError, match=named):
        build(together(plain, change(plain)))


def test_twelve_conditions_are_taken_and_thirteen_are_not():
    plain = three_villages(1, 2, 3)
    assert len(build(together(*[plain] * 12)).conditions) == 12
    with pytest.raises(InputError, match="13 conditions"):
        build(together(*[plain] * 13))


def test_a_change_to_the_joint_study_holds_in_each_scenario():
    plain = replace(three_villages(1, 2, 3), facilities=points([(0, 0)]))
    joint = together(plain, plain.with_settings(radius="10km"))
    assert condition_table(Outcome(build(joint)))["covered"].tolist() == [1, 3]
    wider = joint.with_settings(radius="20km")
    assert condition_table(Outcome(build(wider)))["covered"].tolist() == [6, 6]
