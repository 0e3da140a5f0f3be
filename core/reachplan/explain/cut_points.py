"""Who depends on one junction?"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from reachplan.explain.names import near_places
from reachplan.explain.outcome import Outcome, points_reached
from reachplan.explain.words import counted
from reachplan.model.evaluate import shortest_routes
from reachplan.model.kernel import Flags


@dataclass(frozen=True, eq=False)
class Dependence:
    """`people` live at `nodes`, the side whose only way to the rest is through the junction."""

    people: int
    lose_access: int
    nodes: Flags
    text: str


def dependence(outcome: Outcome, junction: int) -> Dependence:
    """Close a node of `built.network`. The rest is the side that has the most people."""
    built = outcome.built
    network = built.network
    u, v, count = network.road_u, network.road_v, network.node_count
    at_junction = (u == junction) | (v == junction)
    ends = (u[~at_junction], v[~at_junction])
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), (count, count))
    _, part = sparse.csgraph.connected_components(graph, directed=False)
    sides = np.setdiff1d(part[np.concatenate([u[at_junction], v[at_junction]])], part[junction])
    smallest_first = np.lexsort(
        (np.bincount(part)[sides], np.bincount(part, network.demand)[sides])
    )
    nodes = np.isin(part, sides[smallest_first[:-1]])
    people = int(network.demand @ nodes)

    usable = outcome.usable.copy()
    usable[np.flatnonzero(at_junction)] = False
    facilities = built.sites.node[outcome.open_sites]
    routes = shortest_routes(built.today, facilities, usable, built.instance.radius)
    lost = int(built.demand.people @ (outcome.reached & ~points_reached(built, routes)))
    (near,) = near_places(built, built.node_lon[[junction]], built.node_lat[[junction]])
    text = (
        f"This junction{near} is the only way to the rest of the network for {counted(people)}. "
        f"If its roads were closed, {counted(lost)} now covered would have no facility in reach."
    )
    return Dependence(people, lost, nodes, text)
