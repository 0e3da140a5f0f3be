"""The paper's flow model: a unit of flow from a source to each covered node, of bounded length."""

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import Instance
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.mip.formulation import Formulation, refuse_if_too_large, tie_projects
from reachplan.solve.mip.linear import binary_model, matrix
from reachplan.solve.purchases import as_purchases, purchase_costs, sites_and_roads


def refuse_large_flow_model(demands: int, sites: int, roads: int) -> None:
    edges, arcs = sites + roads, sites + 2 * roads
    refuse_if_too_large("flow", edges + demands * (1 + arcs), demands * (4 * arcs + edges))


class FlowFormulation(Formulation):
    """Columns: an edge for each site and road, each demand, then each demand's flow on each arc.

    The arcs are the edges as given, from the source for a site, and then the roads in reverse.
    """

    def __init__(self, instance: Instance) -> None:
        self._sites = sites = np.flatnonzero(instance.site_cost >= 0)
        self._demand = demand = np.flatnonzero(instance.demand > 0)
        nodes, roads, count = instance.node_count, instance.road_count, len(demand)
        self._edges = edges = len(sites) + roads
        self._arcs = arcs = edges + roads
        columns = edges + count + count * arcs
        refuse_large_flow_model(count, len(sites), roads)
        self._evaluator = Evaluator(instance)
        self.purchase = as_purchases(instance, sites, np.arange(roads))
        self.cover_column = np.full(nodes, -1)
        self.cover_column[demand] = edges + np.arange(count)

        gain, cost = np.zeros(columns), np.zeros(columns)
        gain[edges : edges + count] = instance.demand[demand]
        cost[:edges] = purchase_costs(instance)[self.purchase]
        model = binary_model(gain, cost, instance.budget)
        model.lower[:edges] = np.append(instance.site_cost[sites], instance.road_cost) == 0
        model = tie_projects(model, instance, len(sites))

        source = nodes
        tail = np.concatenate([np.full(len(sites), source), instance.road_u, instance.road_v])
        head = np.concatenate([sites, instance.road_v, instance.road_u])
        length = np.concatenate([np.zeros(len(sites)), instance.road_length, instance.road_length])
        edge = np.append(np.arange(edges), np.arange(len(sites), edges))
        each = np.arange(count)[:, None]
        covered, flow = edges + each, edges + count + each * arcs + np.arange(arcs)
        balance = each * (nodes + 1)
        conservation = matrix(
            (count * (nodes + 1), columns),
            (balance + tail, flow, 1),
            (balance + head, flow, -1),
            (balance + source, covered, -1),
            (balance + demand[:, None], covered, 1),
        )
        only_if_built = matrix(
            (count * edges, columns),
            (each * edges + edge, flow, 1),
            (each * edges + np.arange(edges), np.arange(edges), -1),
        )
        within_radius = matrix(
            (count, columns), (each, flow, length), (each, covered, -instance.radius)
        )
        self.model = (
            model.with_rows(conservation, 0, 0).with_rows(only_if_built).with_rows(within_radius)
        )

    def point(self, purchases: Ints) -> Floats:
        instance, edges = self._evaluator.instance, self._edges
        routes = self._evaluator.routes(*sites_and_roads(instance, purchases))
        point = self.model.lower.copy()
        point[:edges][np.isin(self.purchase, purchases)] = 1
        flows = point[edges + len(self._demand) :].reshape(len(self._demand), self._arcs)
        for rank, node in enumerate(self._demand):
            if routes.facility[node] < 0:
                continue
            point[edges + rank] = 1
            while (road := routes.last_road[node]) >= 0:
                forward = instance.road_v[road] == node
                flows[rank, road + (len(self._sites) if forward else edges)] = 1
                node = instance.road_u[road] if forward else instance.road_v[road]
            flows[rank, np.searchsorted(self._sites, node)] = 1
        return point
