"""The first release's rule, which stored scenarios keep: the nearest road alone."""

import itertools
from functools import partial

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

from reachplan.building.access.homes import MOST_EXACT_POINTS
from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.edits import RoadEdit, SiteEdit
from reachplan.spatial import snap
from tests.sketch import FIRST_RELEASE, areas, covered, dirt, distances, lon_lat, points, road
from tests.sketch import sketch as sketch_today

sketch = partial(sketch_today, **FIRST_RELEASE)
MAIN_AND_STRAY = [road((0, 0), (9000, 0)), road((1000, 200), (1100, 200))]
LONG_ROAD = [road((0, 0), (20_000, 0))]


def grid_town(rng):
    """Bent roads between the nodes of a grid, a third of them weak."""
    roads = []
    for x, y in itertools.product(range(0, 6000, 1500), repeat=2):
        for end in ((x + 1500, y), (x, y + 1500)):
            bend = tuple(np.mean([(x, y), end], axis=0) + rng.uniform(-300, 300, 2))
            roads.append((dirt if rng.random() < 0.3 else road)((x, y), bend, end))
    return roads


def true_distances(roads, homes, clinic, upgraded):
    """Walk to the nearest place on a road, then follow the roads: by shapely and networkx."""
    lines = np.array([shapely.LineString(corners) for corners, _ in roads])
    spots = shapely.points([*homes, clinic])
    apart = shapely.distance(lines[:, None], spots)
    nearest, walk = apart.argmin(axis=0), apart.min(axis=0)
    along = shapely.line_locate_point(lines[nearest], spots)
    graph = nx.Graph()
    graph.add_nodes_from(range(len(spots)))
    for position, (corners, tags) in enumerate(roads):
        if upgraded or tags["surface"] == "asphalt":
            on = sorted((along[spot], spot) for spot in np.flatnonzero(nearest == position))
            stops = [(0, corners[0]), *on, (lines[position].length, corners[-1])]
            for (here, a), (there, b) in itertools.pairwise(stops):
                graph.add_edge(a, b, weight=there - here)
    found = nx.single_source_dijkstra_path_length(graph, len(homes))
    return np.array([found.get(home, np.inf) for home in range(len(homes))]) + walk[:-1] + walk[-1]


@pytest.mark.parametrize("seed", range(5))
def test_villages_are_as_far_away_as_an_independent_search_finds(seed):
    rng = np.random.default_rng(seed)
    roads, homes, clinic = grid_town(rng), rng.uniform(0, 6000, (60, 2)), (2900.0, 3100.0)
    built = build(sketch(roads, dict.fromkeys(map(tuple, homes), 1), clinics=[clinic]))
    found = distances(built, roads=np.flatnonzero(built.roads.weak))
    assert found == pytest.approx(true_distances(roads, homes, clinic, True), abs=25)
    today = true_distances(roads, homes, clinic, False)
    reached = np.isfinite(today)
    assert distances(built)[reached] == pytest.approx(today[reached], abs=25)


def test_dense_demand_shares_nodes_and_stays_near_the_truth():
    rng = np.random.default_rng(1)
    roads, clinic = grid_town(rng), (2900.0, 3100.0)
    homes = rng.uniform(0, 6000, (2 * MOST_EXACT_POINTS, 2))
    built = build(sketch(roads, dict.fromkeys(map(tuple, homes), 1), clinics=[clinic]))
    assert built.instance.node_count < len(homes) / 3
    found = distances(built, roads=np.flatnonzero(built.roads.weak))
    error = found - true_distances(roads, homes, clinic, True)
    # A diagonal walk saves at most the way to the split. Rounding up adds at most one step.
    assert -190 < np.quantile(error, 0.001) < np.quantile(error, 0.999) < 2 * 190 + 200
    assert 0 < error.mean() < 120
    # What is counted is never less than the straight line to where people join the road.
    demand, joins = built.demand, built.road_node[built.demand.node]
    ends = demand.lon, demand.lat, built.node_lon[joins], built.node_lat[joins]
    routes = Evaluator(built.instance).routes(roads=np.flatnonzero(built.roads.weak), limit=10**9)
    walked = routes.distance[demand.node] - routes.distance[joins]
    assert (walked >= pyproj.Geod(ellps="WGS84").inv(*ends)[2] - 0.1).all()


def test_the_tables_lead_back_from_the_instance_to_the_map():
    rng = np.random.default_rng(2)
    roads = grid_town(rng)
    homes = {tuple(xy): rng.uniform(0, 9) for xy in rng.uniform(-3000, 9000, (200, 2))}
    built = build(sketch(roads, homes, clinics=[(10, 10)], sites=[(10, 10), (4000, 800)]))
    table, instance = built.roads, built.instance
    nodes = np.column_stack([built.node_lon, built.node_lat])
    real = ~table.is_walk  # a walk has no line of its own
    for end, place, node in ((0, table.u, instance.road_u), (-1, table.v, instance.road_v)):
        assert place.tolist() == node.tolist()
        corners = shapely.get_coordinates(shapely.get_point(table.geometry[real], end))
        assert corners == pytest.approx(nodes[node[real]], abs=1e-9)
    metres = [pyproj.Geod(ellps="WGS84").geometry_length(line) for line in table.geometry[real]]
    assert table.km[real] * 1000 == pytest.approx(np.array(metres), abs=0.02)
    assert instance.road_length == pytest.approx(table.km * 1000, abs=1)
    whole = sum(shapely.LineString(corners).length for corners, _ in roads)
    assert table.km[real].sum() * 1000 == pytest.approx(whole, rel=1e-5)
    assert table.cost.tolist() == (instance.road_cost * built.cost_step).tolist()
    assert len(set(built.sites.node)) == 3
    assert built.people_loaded == round(sum(homes.values()))
    assert 0 < built.people_off_network == built.people_loaded - instance.demand.sum()
    assert built.network.demand.sum() == instance.demand.sum()
    assert built.network.road_count == real.sum()


def test_a_village_joins_a_long_road_where_it_lies():
    built = build(sketch(LONG_ROAD, {(9000, 0): 5, (13_500, 0): 3}, clinics=[(8000, 0)]))
    assert distances(built) == pytest.approx([1000, 5500], abs=2)
    assert covered(built) == 5


def test_the_walk_counts_unless_it_is_switched_off():
    scenario = sketch(LONG_ROAD, {(4500, 400): 5}, clinics=[(0, 200)])
    assert distances(build(scenario)) == pytest.approx([5100], abs=3)
    assert covered(build(scenario)) == 0
    assert covered(build(scenario.with_settings(count_walk=False))) == 5


@pytest.mark.parametrize("count_walk", [True, False])
def test_people_beyond_the_longest_walk_stay_in_the_total(count_walk):
    scenario = sketch(
        LONG_ROAD, {(0, 1990): 5, (0, 2010): 3}, clinics=[(0, 0)], count_walk=count_walk
    )
    built = build(scenario)
    assert (built.people_loaded, covered(built), built.people_off_network) == (8, 5, 3)
    assert covered(build(scenario.with_settings(max_walk_m=2500))) == 8


def test_a_clinic_in_a_village_is_reached_without_a_walk_to_the_road_and_back():
    built = build(sketch(LONG_ROAD, {(700, 1500): 5}, radius="500m"))
    assert (covered(built), covered(built, sites=built.sites.node)) == (0, 5)


def test_a_few_steps_up_a_weak_road_do_not_cut_a_clinic_off():
    roads = [road((0, 0), (2000, 0)), dirt((0, 0), (0, 900))]
    near, far = (build(sketch(roads, {(2000, 0): 5}, clinics=[(0, y)])) for y in (80, 300))
    assert distances(near) == pytest.approx([2080], abs=2)
    assert covered(far) == 0
    assert any("only weak roads lead to" in warning for warning in check_data(far).warnings)


def test_minutes_follow_the_speed_of_each_class():
    roads = [
        road((0, 0), (6000, 0), highway="primary_link"),
        road((6000, 0), (9000, 0), highway="track"),
        road((9000, 0), (10_000, 0), highway=""),
    ]
    scenario = sketch(roads, {(10_000, 450): 1}, clinics=[(0, 0)], radius="27min")
    built = build(scenario)
    assert (built.length_unit, built.instance.radius) == ("s", 27 * 60)
    assert distances(built) == pytest.approx([360 + 720 + 144 + 360], abs=3)
    slower = build(scenario.with_settings(speeds_kmh={"track": 10}))
    assert (covered(built), covered(slower)) == (1, 0)
    on_foot = build(scenario.with_settings(travel_mode="walk", walk_kmh=5))
    assert distances(on_foot) == pytest.approx([10_450 * 3.6 / 5], abs=3)


def test_in_minutes_nobody_walks_along_a_sound_road_to_its_split():
    homes = {(x, 0.0): 1 for x in np.linspace(0, 20_000, MOST_EXACT_POINTS + 1)}
    built = build(sketch(LONG_ROAD, homes, clinics=[(0, 0)], radius="30min", split_m=2000))
    assert distances(built) == pytest.approx([x * 0.06 for x, _ in homes], abs=200)


def test_loops_parallel_roads_and_roads_of_no_length_are_kept():
    roads = [
        dirt((0, 0), (1000, 0)),
        road((0, 0), (500, 2000), (1000, 0)),
        road((1000, 0), (2000, 0), (2000, -1000), (1000, -1000), (1000, 0)),
        dirt((0, 0), (0, 0)),
    ]
    built = build(sketch(roads, {(1000, -600): 1}, clinics=[(-50, 0)]))
    assert distances(built) == pytest.approx([50 + 2 * np.hypot(500, 2000) + 600], abs=3)
    assert distances(built, roads=[0]) == pytest.approx([1650], abs=3)
    assert set(built.roads.source) == {-1, 0, 1, 2, 3}


def test_water_does_not_split_a_road_that_is_weak_already():
    built = build(sketch([dirt((0, 0), (900, 0))], {(0, 0): 1}, flood=areas([(300, -9, 400, 9)])))
    assert built.roads.why_weak[built.roads.weak].tolist() == ["surface: dirt"]


def test_a_facility_prefers_the_real_network_to_a_nearer_stray_path():
    built = build(sketch(MAIN_AND_STRAY, {(3000, 0): 7}, clinics=[(1050, 190)]))
    assert distances(built) == pytest.approx([2140], abs=3)
    check = check_data(built)
    assert (check.facilities_past_fragments, check.facilities_on_fragments) == (1, 0)


def test_a_facility_stays_on_a_fragment_when_the_network_is_too_far():
    roads = [road((0, 0), (9000, 0)), road((1000, 900), (1100, 900))]
    built = build(sketch(roads, {(3000, 0): 7, (1000, 950): 2}, clinics=[(1050, 890)]))
    assert covered(built) == 2
    check = check_data(built)
    assert check.facilities_on_fragments == 1
    assert any("on a stray fragment" in warning for warning in check.warnings)


def test_passing_a_fragment_never_puts_anyone_off_the_network():
    built = build(sketch(MAIN_AND_STRAY, {(1050, 190): 7}, max_walk_m=100))
    assert built.people_off_network == 0


def test_a_large_island_is_no_fragment():
    roads = [road((0, 0), (90_000, 0)), road((0, 300), (3000, 300))]
    assert covered(build(sketch(roads, {(100, 0): 7}, clinics=[(0, 290)]))) == 0


def test_a_change_of_cost_radius_or_budget_snaps_nothing_again(monkeypatch):
    demand = points([(100, 50), (7000, 0)], people=[5, 6])
    scenario = sketch([dirt((0, 0), (9000, 0))], demand, clinics=[(0, 0)])
    scenario = scenario.with_edits(SiteEdit("add", *lon_lat(3000, 0)))
    before, snapped = build(scenario), []
    nearest = snap.RoadFinder.nearest

    def counting(finder, lon, lat, **how):
        snapped.append(len(lon))
        return nearest(finder, lon, lat, **how)

    monkeypatch.setattr(snap.RoadFinder, "nearest", counting)
    for change in (
        {"budget": 1e6},
        {"radius": "2km"},
        {"site_cost": 9e4},
        {"road_cost_per_km": 7e3},
    ):
        after = build(scenario.with_settings(**change))
        assert after.instance.fingerprint != before.instance.fingerprint
    assert snapped == []
    build(scenario.with_edits(RoadEdit("cost", *lon_lat(500, 0), 1000)))
    assert max(snapped) == 1  # the places of the edits, and no layer
