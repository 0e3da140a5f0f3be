"""The ordinary cut model, as one block of columns in a larger model."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import Floats, Index, Ints
from reachplan.solve.capacity.facilities import Facilities
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.network import map_network
from reachplan.solve.reduce.aggregation import demand_delegates

NO_COLUMN = -1


class CoverLayer:
    """Says who is within reach of some set of facilities. Its columns begin at `start`.

    Its purchases are copies, which say what its routes use. `copied` has the original of each: a
    site by its spot's node, or a project by its lead road, counted after the nodes. `nodes` are
    the original nodes, and `column` says that each is within reach, unless that is never in doubt.
    """

    def __init__(
        self, whole: Instance, part: Instance, nodes: Ints, roads: Ints, start: int, halt: Ints
    ) -> None:
        delegate, demand = demand_delegates(part, halt), np.zeros_like(part.demand)
        np.add.at(demand, delegate, part.demand)
        self.cuts = cuts = CutFormulation(map_network(replace(part, demand=demand)))
        self.nodes, self.start, self.end = nodes, start, start + len(cuts.model.gain)
        column = np.where(part.demand > 0, cuts.cover_column[delegate], NO_COLUMN)
        self.column = np.where(column == NO_COLUMN, NO_COLUMN, start + column)
        original = np.append(whole.spot[nodes], whole.node_count + whole.lead_road[roads])
        self.copied = original[cuts.purchase]

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        own = point[self.start : self.end]
        if not own[len(self.copied) :].any():
            return None
        rows = self.cuts.violated(own, halt)
        return None if rows is None else self.placed(rows, len(point))

    def placed(self, rows: sparse.csr_array, columns: int) -> sparse.csr_array:
        """Its own rows, as rows of the larger model."""
        shifted = (rows.data, rows.indices + self.start, rows.indptr)
        return sparse.csr_array(shifted, (rows.shape[0], columns))


def any_facility_layer(
    instance: Instance, facilities: Facilities, start: int, halt: Ints
) -> CoverLayer:
    """Within reach of anything that is open. Each spot is one site, at its least cost."""
    least = np.full(len(facilities.spots), instance.budget)
    np.minimum.at(least, facilities.spot, facilities.cost)
    site_cost = np.full(instance.node_count, NO_SITE)
    site_cost[facilities.spots] = least
    site_cost[(instance.site_cost == 0) & (instance.capacity != 0)] = 0
    part = replace(instance.without_capacity(), site_cost=site_cost)
    nodes, roads = np.arange(instance.node_count), np.arange(instance.road_count)
    return CoverLayer(instance, part, nodes, roads, start, halt)


def one_spot_layer(
    plain: Instance, spot: int, catchment: Index, start: int, halt: Ints
) -> CoverLayer:
    """Within reach of one spot, whose catchment with every road upgraded is given."""
    inside = np.zeros(plain.node_count, bool)
    inside[catchment] = True
    nodes = np.flatnonzero(inside)
    roads = np.flatnonzero(inside[plain.road_u] & inside[plain.road_v])
    part = replace(plain.subset(nodes, roads), site_cost=np.where(nodes == spot, 0, NO_SITE))
    return CoverLayer(plain, part, nodes, roads, start, halt)
