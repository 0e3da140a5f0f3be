"""Small instances with capacity, and their exact curves by trying every plan with NetworkX."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np

from reachplan.model.instance import ONE_SIZE, UNLIMITED
from tests import brute_force


def with_capacity(instance, seed, *, most_twins=3):
    """Most sites can fill up. Some get further sizes, and some facilities get extensions."""
    rng = random.Random(seed)
    sites = np.flatnonzero(instance.site_cost >= 0).tolist()
    capacity, group = (
        np.full(instance.node_count, UNLIMITED),
        np.full(instance.node_count, ONE_SIZE),
    )
    for site in sites:
        capacity[site] = rng.choice([UNLIMITED, 0, 1, 2, 3, 4, 5, 6, 8, 11, 15])
        group[site] = site
    capacity[sites[0]] = rng.randint(1, 9)
    beside = [rng.choice(sites) for _ in range(rng.randint(0, most_twins))]
    return replace(instance, capacity=capacity, site_group=group).extended(
        nodes=len(beside),
        roads=len(beside),
        site_cost=[rng.randint(1, 8) for _ in beside],
        capacity=[rng.choice([UNLIMITED, 2, 3, 5, 7, 10, 14, 20]) for _ in beside],
        site_group=beside,
        road_u=beside,
        road_v=instance.node_count + np.arange(len(beside)),
    )


def random_capacity(seed):
    """Capacities, sizes and extensions, on weak roads, projects or slow ways beside fast ones."""
    plain = (
        brute_force.random_instance(seed, most_choices=7),
        brute_force.with_random_projects(brute_force.random_rings(seed), seed),
        brute_force.random_travel(seed),
    )[seed % 3]
    return with_capacity(plain, seed)


def distances(instance, sites, roads):
    """For each open facility, its distance to each node within the radius."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(instance.node_count))
    for road, cost in enumerate(instance.road_cost.tolist()):
        if cost == 0 or road in roads:
            ends = int(instance.road_u[road]), int(instance.road_v[road])
            graph.add_edge(*ends, weight=int(instance.road_length[road]))
    return {
        node: nx.single_source_dijkstra_path_length(graph, node, instance.radius)
        for node, cost in enumerate(instance.site_cost.tolist())
        if cost == 0 or node in sites
    }


def served(instance, sites, roads):
    """The least cut, over every set of facilities that might be the full ones."""
    reach = distances(instance, sites, roads)
    limited = [node for node in reach if instance.capacity[node] != UNLIMITED]
    demand, cuts = instance.demand.tolist(), []
    for count in range(len(limited) + 1):
        for full in itertools.combinations(limited, count):
            others = set().union(*(reach[node] for node in reach if node not in full))
            cuts.append(sum(instance.capacity[list(full)]) + sum(demand[node] for node in others))
    return int(min(cuts))


def has_one_size_each(instance, sites):
    groups = [group for group in instance.site_group[list(sites)] if group != ONE_SIZE]
    return len(groups) == len(set(groups))


def best_plans(instance):
    """The (cost, people) of the plans that no other beats, by rising cost."""
    steps = []
    for cost, fewer in sorted(
        (cost, -served(instance, sites, roads))
        for cost, sites, roads in brute_force.affordable_plans(instance)
        if has_one_size_each(instance, sites)
    ):
        if not steps or -fewer > steps[-1][1]:
            steps.append((cost, -fewer))
    return steps


def best_served(instance):
    """The most people that can be served, for each budget from 0 up."""
    best = dict(best_plans(instance))
    return list(itertools.accumulate((best.get(b, 0) for b in range(instance.budget + 1)), max))


def assert_truthful(curve, best):
    instance = curve.instance
    for plan in curve.plans:
        sites, roads = list(plan.sites), list(plan.roads)
        assert has_one_size_each(instance, sites)
        assert plan.covered == served(instance, set(sites), set(roads))
        assert plan.cost == instance.site_cost[sites].sum() + instance.road_cost[roads].sum()
    for budget, optimum in enumerate(best):
        assert curve.plan_at(budget).covered <= optimum <= curve.bound_at(budget), budget
