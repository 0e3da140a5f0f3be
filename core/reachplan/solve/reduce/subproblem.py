"""Presolve: shrink an instance, and split it into components that share only the budget."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reachplan.model.evaluate import Plan
from reachplan.model.instance import LARGEST_NUMBER, NO_PROJECT, NO_SITE, PROJECTS, Instance
from reachplan.model.kernel import Flags, Index, Ints
from reachplan.solve.purchases import as_purchases, sites_and_roads
from reachplan.solve.reduce.aggregation import aggregate_demand
from reachplan.solve.relevance import find_relevance, fold_dead_ends

# An instance with any other feature is left as it is.
HANDLES = frozenset({PROJECTS})


@dataclass(frozen=True)
class Subproblem:
    """A smaller instance, and the way back to the original.

    Row `r` of `road_origin` marks the original weak roads that make up road `r`.
    """

    instance: Instance
    node_origin: Ints
    road_origin: sparse.csr_array

    def original(self, purchases: Ints) -> tuple[Ints, Ints]:
        """The original sites and roads behind these purchases. A road stands for its project."""
        sites, roads = sites_and_roads(self.instance, purchases)
        first = self.road_origin.indptr
        counts = first[roads + 1] - first[roads]
        slots = np.repeat(first[roads] - np.cumsum(counts) + counts, counts)
        return self.node_origin[sites], self.road_origin.indices[slots + np.arange(len(slots))]

    def within(self, plan: Plan) -> Ints:
        """The purchases here that a plan of the original has made in full."""
        upgraded = np.zeros(self.road_origin.shape[1], bool)
        upgraded[list(plan.roads)] = True
        lacking = self.road_origin @ ~upgraded
        roads = np.flatnonzero((self.instance.road_cost > 0) & ~lacking)
        sites = np.flatnonzero(
            np.isin(self.node_origin, plan.sites) & (self.instance.site_cost > 0)
        )
        return as_purchases(self.instance, sites, roads)


def unreduced(instance: Instance) -> Subproblem:
    """The instance as a subproblem of itself."""
    roads = sparse.csr_array(sparse.diags_array(instance.road_cost > 0, dtype=bool))
    roads.eliminate_zeros()
    return Subproblem(instance, np.arange(instance.node_count), roads)


def reduce(instance: Instance, halt: Ints) -> Subproblem:
    """What remains to be decided. Its curve is the original's, less those covered today."""
    if instance.features - HANDLES:
        return unreduced(instance)
    subproblem = _trim(unreduced(instance))
    if halt[0] or subproblem.instance.demand.sum() > LARGEST_NUMBER:
        return subproblem
    merged = Subproblem(
        aggregate_demand(subproblem.instance, halt), subproblem.node_origin, subproblem.road_origin
    )
    if halt[0]:
        return merged
    joined = _join_chains(_trim(merged))
    # Projects that have become single roads can now be joined with their neighbours.
    return _join_chains(joined) if PROJECTS in instance.features else joined


def split(whole: Subproblem) -> list[Subproblem]:
    """The components that hold demand, largest first. A project never spans two of them."""
    instance = whole.instance
    if instance.features - HANDLES:
        return [whole]
    u, lead = instance.road_u, instance.lead_road
    count, component_of = _components(
        instance.node_count, np.tile(u, 2), np.append(instance.road_v, u[lead])
    )
    nodes, roads = _groups(component_of, count), _groups(component_of[instance.road_u], count)
    components = [
        _select(whole, nodes[index], roads[index])
        for index in np.unique(component_of[instance.demand > 0])
    ]
    return sorted(components, key=lambda subproblem: -subproblem.instance.road_count)


def _trim(subproblem: Subproblem) -> Subproblem:
    """Drop what no useful route takes. A stub to a facility stands in for today's routes."""
    instance = subproblem.instance
    relevant = find_relevance(instance)
    distance_today, u, v = relevant.distance_today, instance.road_u, instance.road_v
    present = relevant.forward | relevant.backward
    needed = relevant.demand | relevant.site | (distance_today <= instance.radius)
    anchor = fold_dead_ends(instance.adjacency, present, present, needed).anchor
    alive = anchor == np.arange(instance.node_count)
    roads = np.flatnonzero(present & alive[u] & alive[v])
    kept = relevant.demand | relevant.site
    kept[u[roads]] = kept[v[roads]] = True

    # Today's distances matter only where a weak road could carry them further.
    weak = roads[instance.road_cost[roads] > 0]
    ends = np.unique(np.concatenate([u[weak], v[weak]]))
    stubs = ends[distance_today[ends] <= relevant.max_useful_distance[ends]]
    stub_nodes = instance.node_count + np.arange(len(stubs))
    trimmed = replace(
        instance,
        demand=np.where(relevant.demand, instance.demand, 0),
        site_cost=np.where(relevant.site, instance.site_cost, NO_SITE),
    ).extended(
        nodes=len(stubs),
        roads=len(stubs),
        site_cost=0,
        road_u=stubs,
        road_v=stub_nodes,
        road_length=distance_today[stubs],
    )
    no_roads = sparse.csr_array((len(stubs), subproblem.road_origin.shape[1]), dtype=bool)
    road_origin = sparse.vstack([subproblem.road_origin, no_roads], format="csr")
    return _select(
        Subproblem(
            trimmed, np.append(subproblem.node_origin, np.full(len(stubs), -1)), road_origin
        ),
        np.append(np.flatnonzero(kept), stub_nodes),
        np.append(roads, instance.road_count + np.arange(len(stubs))),
    )


def _join_chains(subproblem: Subproblem) -> Subproblem:
    """Make one road of each run through nodes that have two roads and nothing else."""
    instance, graph = subproblem.instance, subproblem.instance.adjacency
    passing: Flags = (np.diff(graph.first) == 2) & (instance.demand == 0)
    passing &= instance.site_cost == NO_SITE
    # A project of several roads is joined within itself alone.
    lead = instance.lead_road
    project = np.where(np.bincount(lead, minlength=1)[lead] > 1, lead, NO_PROJECT)
    slots = graph.first[:-1][passing]
    passing[passing] = project[graph.road[slots]] == project[graph.road[slots + 1]]
    slots = graph.first[:-1][passing]
    count, chain_of = _components(instance.road_count, graph.road[slots], graph.road[slots + 1])
    members = sparse.csr_array(
        (np.ones(instance.road_count, np.int64), (chain_of, np.arange(instance.road_count))),
        (count, instance.road_count),
    )
    ends, chains = np.append(instance.road_u, instance.road_v), np.tile(chain_of, 2)
    ends, chains = ends[~passing[ends]], chains[~passing[ends]]
    order = np.argsort(chains, kind="stable")
    u, v, chain = ends[order][::2], ends[order][1::2], chains[order][::2]
    length, cost = members @ instance.road_length, members @ instance.road_cost
    usable = (u != v) & (length[chain] <= instance.radius) & (cost[chain] <= instance.budget)

    # The first road of each chain stands for it. The chains that are dropped keep a cost until
    # the last step, which moves it to what remains of their project.
    first = members.indices[members.indptr[:-1]].astype(np.int64)
    chain_u, chain_v = instance.road_u[first], instance.road_v[first]
    chain_u[chain], chain_v[chain] = u, v
    joined = replace(
        instance.subset(np.arange(instance.node_count), first),
        road_u=chain_u,
        road_v=chain_v,
        road_length=np.minimum(length, instance.radius),
        road_cost=np.minimum(cost, instance.budget),
        road_project=project[first],
    )
    return _select(
        Subproblem(joined, subproblem.node_origin, members @ subproblem.road_origin),
        np.flatnonzero(~passing),
        chain[usable],
    )


def _select(subproblem: Subproblem, nodes: Ints, roads: Ints) -> Subproblem:
    selected = subproblem.instance.subset(nodes, roads)
    return Subproblem(selected, subproblem.node_origin[nodes], subproblem.road_origin[roads])


def _components(count: int, u: Ints | Index, v: Ints | Index) -> tuple[int, Ints]:
    links = sparse.csr_array((np.ones(len(u), bool), (u, v)), (count, count))
    found, labels = connected_components(links, directed=False)
    return int(found), labels.astype(np.int64)


def _groups(labels: Ints, count: int) -> list[Ints]:
    order = np.argsort(labels, kind="stable").astype(np.int64)
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))
