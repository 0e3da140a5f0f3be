"""Shrink an instance, and split it into parts that share nothing but the budget."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reachplan.model.evaluate import Plan
from reachplan.model.instance import LARGEST_NUMBER, NO_SITE, Instance
from reachplan.model.kernel import Flags, Ints
from reachplan.solve.purchases import as_purchases, sites_and_roads
from reachplan.solve.reduce.fates import merge_fates
from reachplan.solve.reduce.useful import find_useful, fold_dead_ends


@dataclass(frozen=True)
class Part:
    """A smaller instance, and the way back to the original.

    Row `r` of `road_origin` marks the original weak roads that make up road `r`.
    """

    instance: Instance
    node_origin: Ints
    road_origin: sparse.csr_array

    def original(self, purchases: Ints) -> tuple[Ints, Ints]:
        """The original sites and roads behind these purchases."""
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


def unreduced(instance: Instance) -> Part:
    roads = sparse.csr_array(sparse.diags_array(instance.road_cost > 0, dtype=bool))
    roads.eliminate_zeros()
    return Part(instance, np.arange(instance.node_count), roads)


def reduce(instance: Instance, halt: Ints) -> Part:
    """What remains to be decided. Its curve is the original's, less those covered today."""
    part = _trim(unreduced(instance))
    if halt[0] or part.instance.demand.sum() > LARGEST_NUMBER:
        return part
    merged = Part(merge_fates(part.instance, halt), part.node_origin, part.road_origin)
    return merged if halt[0] else _join_chains(_trim(merged))


def split(whole: Part) -> list[Part]:
    """The connected parts that hold demand, largest first."""
    instance = whole.instance
    count, part_of = _components(instance.node_count, instance.road_u, instance.road_v)
    nodes, roads = _groups(part_of, count), _groups(part_of[instance.road_u], count)
    parts = [
        _select(whole, nodes[index], roads[index])
        for index in np.unique(part_of[instance.demand > 0])
    ]
    return sorted(parts, key=lambda part: -part.instance.road_count)


def _trim(part: Part) -> Part:
    """Drop what no useful route takes. A stub to a facility stands in for today's routes."""
    instance = part.instance
    useful = find_useful(instance)
    today, u, v = useful.today.distance, instance.road_u, instance.road_v
    present = useful.forward | useful.backward
    needed = useful.demand | useful.site | (today <= instance.radius)
    anchor = fold_dead_ends(instance.adjacency, present, present, needed).anchor
    alive = anchor == np.arange(instance.node_count)
    roads = np.flatnonzero(present & alive[u] & alive[v])
    kept = useful.demand | useful.site
    kept[u[roads]] = kept[v[roads]] = True

    # Today's distances matter only where a weak road could carry them further.
    weak = roads[instance.road_cost[roads] > 0]
    ends = np.unique(np.concatenate([u[weak], v[weak]]))
    stubs = ends[today[ends] <= useful.want[ends]]
    stub_nodes = instance.node_count + np.arange(len(stubs))
    none = np.zeros(len(stubs), np.int64)
    trimmed = Instance(
        demand=np.append(np.where(useful.demand, instance.demand, 0), none),
        site_cost=np.append(np.where(useful.site, instance.site_cost, NO_SITE), none),
        road_u=np.append(u, stubs),
        road_v=np.append(v, stub_nodes),
        road_length=np.append(instance.road_length, today[stubs]),
        road_cost=np.append(instance.road_cost, none),
        radius=instance.radius,
        budget=instance.budget,
    )
    no_roads = sparse.csr_array((len(stubs), part.road_origin.shape[1]), dtype=bool)
    road_origin = sparse.vstack([part.road_origin, no_roads], format="csr")
    return _select(
        Part(trimmed, np.append(part.node_origin, none - 1), road_origin),
        np.append(np.flatnonzero(kept), stub_nodes),
        np.append(roads, instance.road_count + np.arange(len(stubs))),
    )


def _join_chains(part: Part) -> Part:
    """Make one road of each run through nodes that have two roads and nothing else."""
    instance, graph = part.instance, part.instance.adjacency
    passing: Flags = (np.diff(graph.first) == 2) & (instance.demand == 0)
    passing &= instance.site_cost == NO_SITE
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
    length, cost = (members @ instance.road_length)[chain], (members @ instance.road_cost)[chain]
    usable = (u != v) & (length <= instance.radius) & (cost <= instance.budget)
    joined = Instance(
        instance.demand,
        instance.site_cost,
        u[usable],
        v[usable],
        length[usable],
        cost[usable],
        radius=instance.radius,
        budget=instance.budget,
    )
    road_origin = members[chain[usable]] @ part.road_origin
    return _select(
        Part(joined, part.node_origin, road_origin),
        np.flatnonzero(~passing),
        np.arange(joined.road_count),
    )


def _select(part: Part, nodes: Ints, roads: Ints) -> Part:
    selected = select(part.instance, nodes, roads)
    return Part(selected, part.node_origin[nodes], part.road_origin[roads])


def select(instance: Instance, nodes: Ints, roads: Ints) -> Instance:
    """The instance on these nodes, in rising order, and these roads between them."""
    return Instance(
        demand=instance.demand[nodes],
        site_cost=instance.site_cost[nodes],
        road_u=np.searchsorted(nodes, instance.road_u[roads]).astype(np.int64),
        road_v=np.searchsorted(nodes, instance.road_v[roads]).astype(np.int64),
        road_length=instance.road_length[roads],
        road_cost=instance.road_cost[roads],
        radius=instance.radius,
        budget=instance.budget,
    )


def _components(count: int, u: Ints, v: Ints) -> tuple[int, Ints]:
    links = sparse.csr_array((np.ones(len(u), bool), (u, v)), (count, count))
    found, labels = connected_components(links, directed=False)
    return int(found), labels.astype(np.int64)


def _groups(labels: Ints, count: int) -> list[Ints]:
    order = np.argsort(labels, kind="stable").astype(np.int64)
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))
