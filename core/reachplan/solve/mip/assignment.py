"""The paper's model for trees: each covered node is assigned to a facility, along the one path."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator, shortest_routes
from reachplan.model.facts import say
from reachplan.model.instance import Instance
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.mip.formulation import Formulation, refuse_if_too_large, tie_projects
from reachplan.solve.mip.linear import binary_model, matrix
from reachplan.solve.purchases import NOTHING, as_purchases, purchase_costs, sites_and_roads


class AssignmentFormulation(Formulation):
    """Columns: sites, roads, nodes, then each pair of a site and a node within its reach."""

    def __init__(self, instance: Instance) -> None:
        _require_unique_paths(instance)
        sites = np.flatnonzero(instance.site_cost >= 0)
        self._site, self._node, on_path, path_road = _pairs(instance, sites)
        self._evaluator = Evaluator(instance)
        self.purchase = as_purchases(instance, sites, np.arange(instance.road_count))
        bought, nodes, pairs = len(self.purchase), instance.node_count, len(self._site)
        self.cover_column = bought + np.arange(nodes)
        columns = bought + nodes + pairs

        gain, cost = np.zeros(columns), np.zeros(columns)
        gain[self.cover_column] = instance.demand
        cost[:bought] = purchase_costs(instance)[self.purchase]
        model = binary_model(gain, cost, instance.budget)
        model.lower[:bought] = np.append(instance.site_cost[sites], instance.road_cost) == 0
        model = tie_projects(model, instance, len(sites))
        model.is_integer[bought + nodes :] = False

        pair, step = np.arange(pairs), np.arange(len(on_path))
        assigned = bought + nodes + pair
        if_open = matrix(
            (pairs, columns), (pair, assigned, 1), (pair, np.searchsorted(sites, self._site), -1)
        )
        if_built = matrix(
            (len(step), columns), (step, assigned[on_path], 1), (step, len(sites) + path_road, -1)
        )
        covered = matrix(
            (nodes, columns), (self._node, assigned, 1), (np.arange(nodes), self.cover_column, -1)
        )
        serves_itself = np.where(self._site == self._node, 0, -np.inf)
        self.model = (
            model.with_rows(if_open, 0, serves_itself).with_rows(if_built).with_rows(covered, 0, 0)
        )

    def point(self, purchases: Ints) -> Floats:
        routes = self._evaluator.routes(*sites_and_roads(self._evaluator.instance, purchases))
        bought = np.isin(self.purchase, purchases) | (self.model.lower[: len(self.purchase)] > 0)
        assigned = routes.facility[self._node] == self._site
        return np.concatenate([bought, routes.facility >= 0, assigned]).astype(float)


def _require_unique_paths(instance: Instance) -> None:
    joins = instance.road_u != instance.road_v
    ends = (instance.road_u[joins], instance.road_v[joins])
    links = sparse.csr_array((np.ones(joins.sum()), ends), (instance.node_count,) * 2)
    extra = joins.sum() - instance.node_count + connected_components(links, directed=False)[0]
    if extra:
        raise InputError(
            say(
                "The method tree-mip needs a network with no cycles or parallel roads, and "
                "this one has {extra:,}. Use the method auto.",
                extra=extra,
            )
        )


def _pairs(instance: Instance, sites: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The site and node of each pair, and the pair and road of each step of their paths."""
    everything = np.ones(instance.road_count, bool)
    site_of, node_of, step_pair, step_road = [NOTHING], [NOTHING], [NOTHING], [NOTHING]
    pairs = steps = 0
    for site in sites:
        last_road = (
            routes := shortest_routes(instance, np.array([site]), everything, instance.radius)
        ).last_road
        node = np.flatnonzero(routes.facility >= 0)
        pair = pairs + np.arange(len(node))
        site_of.append(np.full(len(node), site))
        node_of.append(node)
        pairs += len(node)
        while (away := last_road[node] >= 0).any():
            pair, node, road = pair[away], node[away], last_road[node[away]]
            step_pair.append(pair)
            step_road.append(road)
            node = instance.road_u[road] + instance.road_v[road] - node
            steps += len(road)
            refuse_if_too_large("assignment", pairs, 4 * pairs + 2 * steps)
    site, node, pair, road = map(np.concatenate, (site_of, node_of, step_pair, step_road))
    return site, node, pair, road
