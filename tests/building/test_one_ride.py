"""A walk, one unbroken ride and a walk, in valleys that are worked out on paper.

Seconds a metre: 1.2 over land, 0.8 on foot along a road, 0.06 on a primary road.
"""

import json

import networkx as nx
import numpy as np
import pytest

import reachplan
from reachplan.building.access.legs import Means
from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.cli import main
from reachplan.explain.indicators.travel_times import travel_times
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import summarise
from reachplan.explain.why.journeys import journey
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.edits import FloodZone, NewWay
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.spatial.measure import in_space
from reachplan.study.mending import mend
from reachplan.study.questions.variants import sweep_radius
from reachplan.study.study import Study
from tests.building.test_travel import RIVER, about, lines, placed, random_region
from tests.sketch import areas, covered, dirt, distances, outline, road, sketch

RIDE = {"radius": "120min", "clinics": [(0, 0)]}
MAIN = road((0, 0), (6000, 0))


def built_of(roads, home, *edits, **rest):
    return build(sketch(roads, {home: 10}, **RIDE | rest).with_edits(*edits))


def upgrades(built, west=-np.inf, east=np.inf):
    """The edges of the roads for sale between these metres east."""
    (low, _), (high, _) = placed([(max(west, -9e4), 0), (min(east, 9e4), 0)])
    middle = (built.node_lon[built.roads.u] + built.node_lon[built.roads.v]) / 2
    return built.edges_of((built.roads.cost > 0) & (middle > low) & (middle < high))


def seconds(built, edges=()):
    """By the instance itself, which is what the solver sees."""
    routes, (home,) = Evaluator(built.instance).routes((), edges), built.demand.node
    assert routes.facility[home] >= 0
    assert distances(built, (), edges)[0] == built.travelled(routes.distance[home], home)
    return distances(built, (), edges)[0]


def test_a_paved_island_helps_nobody_until_it_is_joined():
    roads = [MAIN, dirt((6000, 0), (9000, 0))]
    built = built_of(roads, (9000, 0))
    walked = 6000 * 0.06 + 3000 * 0.8
    assert seconds(built) == about(walked)
    assert seconds(built, upgrades(built, 7000)) == about(walked)
    assert seconds(built, upgrades(built, east=7000)) == about(7000 * 0.06 + 2000 * 0.8)
    assert seconds(built, upgrades(built)) == about(9000 * 0.06)
    anywhere = built_of(roads, (9000, 0), vehicles="anywhere")
    assert seconds(anywhere, upgrades(anywhere, 7000)) == about(8000 * 0.06 + 1000 * 0.8)


@pytest.mark.parametrize("tag", ["flood_prone", "seasonal", "ford"])
def test_a_washed_out_stretch_leaves_a_ride_on_only_one_side(tag):
    """Both sound roads are through roads. The traveller rides the longer, and walks the rest."""
    gap = road((5200, 0), (5400, 0), **{tag: "yes"})
    roads = [road((0, 0), (5200, 0)), gap, road((5400, 0), (15_400, 0))]
    built = built_of(roads, (15_400, 0))
    assert seconds(built) == about(10_000 * 0.06 + 200 * 1.2 + 5200 * 0.8)
    assert seconds(built, upgrades(built)) == about(15_400 * 0.06)
    assert built.roads.crossing[built.roads.cost > 0].all()
    twice = built_of(roads, (15_400, 0), vehicles="anywhere")
    assert seconds(twice) == about(15_200 * 0.06 + 200 * 1.2)
    dry = built_of(roads, (15_400, 0), weak_means="slow")
    assert seconds(dry) == about(15_200 * 0.06 + 200 * 0.12)


@pytest.mark.parametrize(
    ("start", "settings", "expected"),
    [
        (200, {}, 200 * 1.2 + 3000 * 0.06),  # four minutes from the clinic
        (300, {}, 300 * 1.2 + 3000 * 0.8),  # six minutes
        (300, {"through_km": 2.9}, 300 * 1.2 + 3000 * 0.06),
        (200, {"vehicle_wait_min": 10}, 200 * 1.2 + 3000 * 0.06 + 600),
        (200, {"vehicle_wait_min": 60}, 200 * 1.2 + 3000 * 0.8),
    ],
)
def test_a_short_road_is_ridden_only_to_the_door(start, settings, expected):
    built = built_of([road((start, 0), (start + 3000, 0))], (start + 3000, 0), **settings)
    assert seconds(built) == about(expected)


def test_a_footbridge_between_the_ride_and_the_clinic_helps():
    river = {"mapped": {"waterways": lines(RIVER, kind="river")}}
    bridge = NewWay(placed([(950, 0), (1050, 0)]), "footbridge")
    roads = [road((0, 0), (-200, 0)), road((1500, 0), (21_500, 0))]
    built = built_of(roads, (21_500, 0), bridge, **river)
    assert covered(built) == 0
    assert seconds(built, upgrades(built)) == about(1400 * 1.2 + 100 * 0.8 + 20_000 * 0.06)


@pytest.mark.parametrize(("kind", "beyond"), [("", 4000 * 0.06), ("foot", 4000 * 0.8)])
def test_a_ride_goes_on_over_a_ferry_that_takes_vehicles(kind, beyond):
    sea = areas([(6010, -30_000, 6990, 30_000)])
    mapped = {"lakes": sea, "ferries": lines([(6000, 0), (7000, 0)], kind=kind)}
    built = built_of([MAIN, road((7000, 0), (11_000, 0))], (11_000, 0), mapped=mapped)
    assert seconds(built) == about(6000 * 0.06 + 15 * 60 + 1000 * 0.72 + beyond)


def test_a_home_shows_its_walk_its_ride_and_its_walk():
    built = built_of([road((0, 600), (6000, 600))], (6000, 1600), vehicle_wait_min=2)
    trip = journey(Outcome(built), 0)
    legs = [(leg.means, leg.length) for leg in trip.legs]
    assert legs == [
        (Means.FOOT, about(1200)),
        (Means.VEHICLE, about(480)),
        (Means.FOOT, about(720)),
    ]
    assert "min on foot, 8 min by vehicle, 12 min on foot)" in trip.text
    ends = np.array([leg.line.coords[-1] for leg in trip.legs])
    assert ends == pytest.approx(np.array(placed([(6000, 600), (0, 600), (0, 0)])), abs=1e-3)


def test_times_beyond_the_radius_still_have_one_ride():
    roads = [road((0, 0), (5200, 0)), dirt((5200, 0), (5400, 0)), road((5400, 0), (15_400, 0))]
    built = built_of(roads, (15_400, 0), radius="10min")
    minutes = (10_000 * 0.06 + 5400 * 0.8) / 60
    assert travel_times(Outcome(built)).at_point[0, 0] == pytest.approx(minutes, rel=0.02)
    trip = journey(Outcome(built), 0)
    assert (trip.reason, trip.distance) == ("too_far", pytest.approx(minutes, rel=0.02))


def test_the_earlier_rule_is_pointed_out_and_one_step_leaves_it():
    roads = [MAIN, dirt((6000, 0), (7000, 0)), road((7000, 0), (11_000, 0))]
    study = Study(built_of(roads, (11_000, 0), radius="30min", vehicles="anywhere"))
    (notice,) = (f for f in check_data(study.built).findings if f.text.kind == "vehicles_anywhere")
    assert covered(study.built) == 10
    mend(study, notice)
    assert covered(study.built) == 0
    assert notice not in check_data(study.built).findings


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_what_must_hold_of_one_ride(seed):
    roads, homes, rules = random_region(seed)
    slack, random = 0.005 * sum(homes.values()), np.random.default_rng(seed)

    def built(roads=roads, edits=(), **changes):
        return build(sketch(roads, homes, **rules | changes).with_edits(*edits))

    usual = built()
    today = covered(usual)
    assert covered(built(travel_mode="walk")) - slack <= today
    assert today <= covered(built(vehicles="anywhere")) + slack
    more = [*rules["clinics"], tuple(random.uniform(0, 6000, 2))]
    assert covered(built(clinics=more)) >= today - slack
    west, south = random.uniform(0, 4000, 2)
    assert covered(built(edits=[FloodZone(outline(west, south, west + 1500, south + 1500))])) <= (
        today + slack
    )

    # Paving gains nobody unless it meets a road that can be ridden today, or the clinic's door.
    table, (clinic,) = usual.roads, usual.sites.node[usual.sites.status == "existing"]
    sound = (table.source >= 0) & ~table.weak
    door = usual.instance.road_v[usual.instance.road_u == clinic]
    joins = np.concatenate([table.u[sound], table.v[sound], usual.graph.place[door]])
    touching = usual.purchases.of_road[np.isin(table.u, joins) | np.isin(table.v, joins)]
    islands = np.setdiff1d(usual.purchases.of_road[table.cost > 0], touching)
    assert len(islands)
    assert covered(usual, *usual.plan_parts(islands)) == today


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_tolls_give_the_same_people_as_a_search_layer_by_layer(seed):
    """The instance prunes its doors and knows no direction. The way finder does neither."""
    roads, homes, rules = random_region(seed)
    built, random = build(sketch(roads, homes, **rules)), np.random.default_rng(seed)
    on_offer = np.flatnonzero(built.purchases.status == "open")
    for share in (0, 0.1, 0.5, 1):
        sites, edges = built.plan_parts(on_offer[random.random(len(on_offer)) < share / 4])
        within = distances(built, sites, edges) <= built.radius
        assert covered(built, sites, edges) == built.demand.people @ within


@pytest.mark.slow
def test_on_nauru_every_project_joins_a_through_road_or_a_facility():
    """Checked on the roads' own graph, which knows nothing of layers or tolls."""
    study = reachplan.plan(example="nauru", radius="6min", time_limit=5, workers=1, progress=False)
    outcome = study._solution.summary().outcome
    built, roads, graph = outcome.built, outcome.built.roads, nx.Graph()
    sound = np.flatnonzero((roads.source >= 0) & ~roads.weak)
    graph.add_weighted_edges_from(zip(roads.u[sound], roads.v[sound], roads.km[sound], strict=True))
    parts = (graph.subgraph(part) for part in nx.connected_components(graph))
    ends = {node for part in parts if part.size("weight") >= 5 for node in part}
    places = in_space(built.node_lon, built.node_lat)
    for site in in_space(built.sites.lon, built.sites.lat)[outcome.open_sites]:
        ends |= {*np.flatnonzero(np.linalg.norm(places - site, axis=1) <= 5 * 60 / 0.8)}
    graph.add_edges_from(zip(roads.u[outcome.upgraded], roads.v[outcome.upgraded], strict=True))
    assert outcome.road_km > 0.5
    for row in outcome.upgraded:
        assert ends & nx.node_connected_component(graph, roads.u[row])


def test_an_instance_file_says_its_toll_so_that_another_radius_is_a_true_one(tmp_path, capsys):
    built = built_of([MAIN], (6000, 0), radius="7min")
    solution = Study(built).current_solution()
    files = solution.handover(solution.summary())
    files.result = solution.result()
    (path := tmp_path / "instance.json").write_bytes(files.content("instance.json"))

    def solve(seconds):
        out = tmp_path / "result.json"
        status = main(["solve", str(path), "--radius", str(seconds), "--out", str(out)])
        return json.loads(out.read_text())["plans"][0]["covered"] if status == 0 else status

    assert (solve(370), solve(350), solve(421)) == (10, 0, 2)
    assert "hold for a radius of up to 420" in capsys.readouterr().err


def test_a_longer_radius_starts_from_the_plan_of_a_shorter_one_on_another_build():
    built = built_of([MAIN, dirt((6000, 0), (9000, 0))], (9000, 0), radius="9.1km", max_walk_m=100)
    curve, no_time = Curve(built.instance), SolveOptions(time_limit=0, workers=1)
    curve.offer_plan((), np.flatnonzero(built.instance.road_cost))
    known = {"9.1 km": summarise(built, curve)}
    longer = sweep_radius(built, ["9.1km", "12min"], no_time, Monitor(), known)["12 min"]
    assert longer.built.instance.road_count != built.instance.road_count
    assert (longer.outcome.totals.covered_today, longer.outcome.totals.covered) == (0, 10)
