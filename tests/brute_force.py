"""Small awkward instances, and their exact curves by trying every plan in plain Python."""

import itertools
import random
from dataclasses import replace

from reachplan.model.instance import LARGEST_NUMBER, NO_PROJECT, NO_SITE, Instance


def make_instance(nodes, roads, radius, budget):
    """Nodes are (demand, site cost or None), and roads (u, v, length, cost[, project])."""
    u, v, length, cost, project = ([(*road, NO_PROJECT)[i] for road in roads] for i in range(5))
    return Instance(
        demand=[demand for demand, _ in nodes],
        site_cost=[NO_SITE if cost is None else cost for _, cost in nodes],
        road_u=u,
        road_v=v,
        road_length=length,
        road_cost=cost,
        road_project=project,
        radius=radius,
        budget=budget,
    )


def random_instance(seed, *, forest=False, most_choices=10):
    """Cycles and bridges glued at cut points, with islands, parallel roads, loops and zeros."""
    rng = random.Random(seed)
    count, ends = 1, []
    for _ in range(rng.randint(2, 5)):
        if rng.random() < 0.15:
            count += 1
        anchor = count - 1 if rng.random() < 0.5 else rng.randrange(count)
        ring = [anchor, *range(count, count + rng.choice([1, 1, 2, 3, 3, 4]))]
        count += len(ring) - 1
        ends += itertools.pairwise(ring)
        if not forest:
            ends += [(ring[-1], anchor)] * (rng.random() < 0.75)
            ends += [(rng.choice(ring), rng.choice(ring))] * (rng.random() < 0.3)
    site_count = min(rng.randint(1, 4), count)
    sites = rng.sample(range(count), site_count)
    weak = rng.sample(range(len(ends)), min(len(ends), rng.randint(2, most_choices - site_count)))
    nodes = [
        (rng.choice([0, 0, 1, 2, 3, 5, 9]), rng.randint(1, 7) if node in sites else None)
        for node in range(count)
    ]
    if rng.random() < 0.35:
        nodes[rng.randrange(count)] = (rng.randint(0, 3), 0)
    roads = [
        (u, v, rng.choice([0, 1, 1, 2, 2, 3, 4]), rng.randint(1, 4) if road in weak else 0)
        for road, (u, v) in enumerate(ends)
    ]
    return make_instance(nodes, roads, rng.choice([0, 2, 3, 4, 5, 6, 8, 30]), rng.randint(3, 20))


def random_rings(seed):
    """Three rings with people all round, so that no reduction dissolves them."""
    rng = random.Random(seed)
    count, ends = 1, []
    for _ in range(3):
        ring = [rng.randrange(count), *range(count, count + rng.choice([2, 3, 3]))]
        count += len(ring) - 1
        ends += itertools.pairwise([*ring, ring[0]])
    sites, weak = rng.sample(range(count), 3), rng.sample(range(len(ends)), 7)
    nodes = [(rng.randint(1, 9), rng.randint(2, 6) if n in sites else None) for n in range(count)]
    roads = [
        (u, v, rng.choice([0, 1, 1, 2, 3]), rng.randint(1, 4) if road in weak else 0)
        for road, (u, v) in enumerate(ends)
    ]
    return make_instance(nodes, roads, rng.randint(3, 7), rng.randint(6, 16))


def with_random_projects(instance, seed):
    """Roads grouped at random, whether or not they touch, or cost anything."""
    rng = random.Random(seed)
    labels = [NO_PROJECT, 0, 7, 10**12]
    return replace(instance, road_project=[rng.choice(labels) for _ in instance.road_u])


def random_travel(seed, *, projects=True):
    """Weak roads as a slow free edge beside a fast one that costs, with walks across them."""
    rng = random.Random(seed)
    count, roads = 1, []
    for project in range(rng.randint(2, 6) if projects else 3):
        way = [rng.randrange(count), *range(count, count + rng.randint(1, 3 if projects else 2))]
        count = way[-1] + 1
        if projects and rng.random() < 0.3:
            way.append(rng.randrange(count))
        for u, v in itertools.pairwise(way):
            fast = rng.randint(0, 3)
            roads.append((u, v, fast, rng.randint(1, 3), project if projects else NO_PROJECT))
            roads += [(u, v, fast + rng.randint(1, 5), 0)] * (rng.random() < 0.85)
    for _ in range(rng.randint(0, 4)):
        roads.append((rng.randrange(count), rng.randrange(count), rng.randint(2, 9), 0))
    nodes = [(rng.choice([0, 1, 2, 3, 5, 9]), None) for _ in range(count)]
    for cost in [0] * (rng.random() < 0.7) + [rng.randint(3, 9) for _ in range(rng.randint(1, 3))]:
        nodes[rng.randrange(count)] = (rng.randint(0, 3), cost)
    return make_instance(nodes, roads, rng.randint(3, 12), rng.randint(5, 24))


def coverage(instance, sites, roads):
    """People covered, by Bellman and Ford's relaxation."""
    distance = {
        node: 0
        for node, cost in enumerate(instance.site_cost.tolist())
        if cost == 0 or node in sites
    }
    columns = (instance.road_u, instance.road_v, instance.road_length, instance.road_cost)
    arcs = []
    for road, (u, v, length, cost) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        if cost == 0 or road in roads:
            arcs += [(u, v, length), (v, u, length)]
    changed = True
    while changed:
        changed = False
        for u, v, length in arcs:
            if u in distance and distance[u] + length < distance.get(v, instance.radius + 1):
                distance[v], changed = distance[u] + length, True
    demand = instance.demand.tolist()
    return sum(demand[node] for node in distance)


def projects_of(instance):
    """The sets of roads that are bought together."""
    projects = {}
    for road, project in enumerate(instance.road_project.tolist()):
        if instance.road_cost[road] > 0:
            projects.setdefault(~road if project == NO_PROJECT else project, set()).add(road)
    return list(projects.values())


def affordable_plans(instance):
    """Every plan within the budget, as (cost, sites, roads)."""
    items = [(c, {i}, set()) for i, c in enumerate(instance.site_cost.tolist()) if c > 0]
    items += [(int(instance.road_cost[list(r)].sum()), set(), r) for r in projects_of(instance)]
    plans = [(0, set(), set())]
    for price, site, project in items:
        plans += [
            (cost + price, sites | site, roads | project)
            for cost, sites, roads in plans
            if cost + price <= instance.budget
        ]
    return plans


def best_coverage(instance):
    """The most people that can be covered, for each budget from 0 up."""
    best = [0] * (instance.budget + 1)
    for cost, sites, roads in affordable_plans(instance):
        best[cost] = max(best[cost], coverage(instance, sites, roads))
    return list(itertools.accumulate(best, max))


def assert_truthful(curve, best):
    """Every plan is what it claims to be, and no bound cuts off the optimum."""
    instance, projects = curve.instance, projects_of(curve.instance)
    for plan in curve.plans:
        sites, roads = list(plan.sites), list(plan.roads)
        assert plan.covered == coverage(instance, set(sites), set(roads))
        assert plan.cost == instance.site_cost[sites].sum() + instance.road_cost[roads].sum()
        assert all(project <= set(roads) or project.isdisjoint(roads) for project in projects)
    for budget, optimum in enumerate(best):
        assert curve.plan_at(budget).covered <= optimum <= curve.bound_at(budget), budget


def assert_exact(curve, best):
    assert_truthful(curve, best)
    budgets = range(len(best))
    assert curve.covered_at(budgets).tolist() == best
    assert curve.bounds_at(budgets).tolist() == best


def at_magnitudes(instance, seed):
    """Costs, people and lengths each times a power of ten, and then a few units off.

    Sums that were equal become near ties, at any size up to the largest that an instance allows.
    """
    rng = random.Random(seed)

    def scaled(*groups):
        room = (LARGEST_NUMBER - 3) // max(1, *(int(value) for group in groups for value in group))
        unit = rng.choice([1, room, 10 ** rng.randint(1, 12), *[10 ** rng.randint(5, 10)] * 3])
        unit, mixed = max(min(unit, room), 1), rng.random() < 0.2

        def one(value):
            if value <= 0 or unit == 1 or (mixed and rng.random() < 0.3):
                return value
            return max(value * unit + rng.randint(-3, 3), 1)

        return [[one(int(value)) for value in group] for group in groups]

    site_cost, road_cost, (budget,) = scaled(
        instance.site_cost, instance.road_cost, [instance.budget]
    )
    length, (radius,) = scaled(instance.road_length, [instance.radius])
    return replace(
        instance,
        demand=scaled(instance.demand)[0],
        site_cost=site_cost,
        road_cost=road_cost,
        budget=budget,
        road_length=length,
        radius=radius,
    )


def best_plans(instance):
    """The (cost, people) of the plans that no other beats, by rising cost. It needs no grid."""
    steps = []
    for cost, fewer in sorted(
        (c, -coverage(instance, s, r)) for c, s, r in affordable_plans(instance)
    ):
        if not steps or -fewer > steps[-1][1]:
            steps.append((cost, -fewer))
    return steps


def random_network(seed):
    """Long projects that form rings, with homes on footpaths beside them and no slow ways."""
    rng = random.Random(seed)
    junctions = count = rng.randint(3, 5)
    roads = []
    for project in range(rng.randint(3, 6)):
        inner = rng.randint(0, 3)
        way = [project % junctions, *range(count, count + inner), rng.randrange(junctions)]
        count, cost = count + inner, int(rng.random() < 0.85)
        roads += [(u, v, rng.randint(0, 2), cost, project) for u, v in itertools.pairwise(way)]
    for _ in range(rng.randint(2, 8)):
        roads += [
            (rng.randrange(count), count, rng.randint(0, 6), 0) for _ in range(rng.randint(1, 2))
        ]
        count += 1
    nodes = [(rng.choice([0, 0, 1, 3, 9]), None) for _ in range(count)]
    for cost in [0] * rng.randint(0, 2) + [rng.randint(2, 7) for _ in range(rng.randint(1, 3))]:
        nodes[rng.randrange(count)] = (0, cost)
    return make_instance(nodes, roads, rng.randint(4, 12), rng.randint(4, 20))


def random_joint(seed):
    """Copies of one network for several conditions, which share their projects and sites' hubs."""
    rng = random.Random(seed)
    base = (random_network if seed % 2 else random_travel)(seed)
    sites = [(node, cost) for node, cost in enumerate(base.site_cost.tolist()) if cost >= 0]
    columns = (base.road_u, base.road_v, base.road_length, base.road_cost, base.road_project)
    radii = [rng.randint(2, base.radius + 2) for _ in range(rng.randint(2, 3))]
    radius, nodes, roads = 2 * max(radii) + 1, [(0, 2 * cost) for _, cost in sites], []
    for own in radii:
        first, weight = len(nodes), rng.randint(1, 4)
        nodes += [(weight * people, None) for people in base.demand.tolist()]
        for hub, (node, _) in enumerate(sites):
            roads += [(hub, first + node, radius - own, 0)] * (rng.random() < 0.85)
        for u, v, length, cost, project in zip(*(c.tolist() for c in columns), strict=True):
            cost *= rng.random() < 0.8  # a road need not be weak in every condition
            roads.append((first + u, first + v, length + rng.randint(0, 1), cost, project))
    return make_instance(nodes, roads, radius, 2 * base.budget)
