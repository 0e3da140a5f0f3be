import pickle
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from reachplan.model.assignment import assign
from reachplan.model.ceiling import most_coverable
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from reachplan.model.files import instance_from_json, instance_to_json, read_instance
from reachplan.model.instance import CAPACITY, NO_SITE, SIZES, UNLIMITED
from tests.brute_capacity import distances, has_one_size_each, random_capacity, served
from tests.brute_force import make_instance


def two_sizes():
    nodes = [(10, 2), (0, 5), (7, None)]
    plain = make_instance(nodes, [(0, 1, 0, 0), (0, 2, 1, 0)], 1, 9)
    return replace(plain, capacity=[4, 12, UNLIMITED], site_group=[3, 3, -1])


def crowded(seed):
    """Many facilities with overlapping catchments, so that people move in long chains."""
    rng = random.Random(seed)
    nodes = [(rng.randint(0, 9), 0 if rng.random() < 0.25 else None) for _ in range(60)]
    roads = [(n, max(n - rng.randint(1, 4), 0), rng.randint(0, 9), 0) for n in [*range(60)] * 2]
    capacity = [UNLIMITED if rng.random() < 0.03 else rng.randint(0, 35) for _ in nodes]
    return replace(make_instance(nodes, roads, rng.randint(5, 25), 0), capacity=capacity)


def some_plan(instance, seed):
    rng = random.Random(seed)
    sites = [site for site in np.flatnonzero(instance.site_cost > 0) if rng.random() < 0.6]
    return Evaluator(instance).plan(
        sites, [r for r in range(instance.road_count) if rng.random() < 0.5]
    )


def test_people_served_is_the_least_cut():
    for seed in range(150):
        instance = random_capacity(seed)
        plan = some_plan(instance, seed)
        assert has_one_size_each(instance, plan.sites)
        assert plan.covered == served(instance, set(plan.sites), set(plan.roads)), seed


@pytest.mark.parametrize("make", [random_capacity, crowded])
def test_the_most_that_any_budget_covers_is_what_everything_covers(make):
    for seed in range(200):
        evaluator = Evaluator(instance := make(seed))
        sites, roads = np.flatnonzero(instance.site_cost > 0), range(instance.road_count)
        assert most_coverable(evaluator) == evaluator.plan(sites, roads).covered, seed


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_capacity, crowded])
def test_trips_serve_the_most_with_the_least_travel(make):
    for seed in range(60):
        instance = make(seed)
        plan = some_plan(instance, seed)
        reach, graph = distances(instance, plan.sites, plan.roads), nx.DiGraph()
        graph.add_node("places")
        for home, people in enumerate(instance.demand.tolist()):
            graph.add_edge("people", home, capacity=people)
        for facility, lengths in reach.items():
            places = int(instance.capacity[facility])
            graph.add_edge(~facility, "places", capacity=10**6 if places == UNLIMITED else places)
            graph.add_weighted_edges_from((home, ~facility, far) for home, far in lengths.items())
        flow = nx.max_flow_min_cost(graph, "people", "places")

        trips = assign(Evaluator(instance), plan.sites, plan.roads)
        assert trips.people.sum() == plan.covered == sum(flow["people"].values()), seed
        assert trips.people @ trips.distance == nx.cost_of_flow(graph, flow), seed
        assert (np.bincount(trips.home, trips.people, instance.node_count) <= instance.demand).all()
        for home, facility, _, distance in zip(*trips, strict=True):
            assert reach[facility][home] == distance
        for facility in set(trips.facility.tolist()):
            beside = [node for node in reach if instance.spot[node] == instance.spot[facility]]
            places = sum(graph[~node]["places"]["capacity"] for node in beside)
            assert trips.people[trips.facility == facility].sum() <= places


def test_only_the_largest_size_is_built():
    instance = two_sizes()
    plan = Evaluator(instance).plan([0, 1])
    assert (plan.sites, plan.cost, plan.covered) == ((1,), 5, 12)
    assert instance.with_built([0], []).site_cost.tolist() == [0, NO_SITE, NO_SITE]
    assert pickle.loads(pickle.dumps(Curve(instance))).offer_plan([0], []).covered == 4


def test_sizes_lie_on_one_spot():
    with pytest.raises(InputError, match="group 3 are sizes of one site"):
        replace(two_sizes(), road_length=[1, 1])


def test_only_capacity_that_matters_is_a_feature_and_changes_the_format():
    instance = two_sizes()
    plain = instance.without_capacity()
    idle = replace(plain, capacity=[UNLIMITED, UNLIMITED, 5], site_group=[1, 2, 2])
    assert instance.features == {CAPACITY, SIZES}
    assert (idle.features, idle.fingerprint) == (set(), plain.fingerprint)
    assert [instance_to_json(each)["format"] for each in (instance, idle)] == [2, 1]
    assert instance_from_json(instance_to_json(instance)).fingerprint == instance.fingerprint
    assert replace(instance, site_group=[-1, -1, -1]).fingerprint != instance.fingerprint
    assert replace(instance, capacity=[4, 13, -1]).fingerprint != instance.fingerprint


@pytest.mark.parametrize("bad", [-1, 2.5, "9", True, [], 10**13])
@pytest.mark.parametrize("name", ["capacity", "group"])
def test_a_bad_entry_is_named(name, bad):
    document = instance_to_json(two_sizes())
    document["nodes"][1][name] = bad
    with pytest.raises(InputError, match=rf'"{name}" of nodes\[1\]'):
        instance_from_json(document)


@pytest.mark.slow
def test_comoros_today(shared):
    evaluator = Evaluator(read_instance(shared / "instances" / "comoros_capacity.json"))
    assert evaluator.covered_today == assign(evaluator).people.sum() == 264_093
