"""The directed cut model: a column for each item and each demand, and cuts added as needed."""

import numpy as np
from scipy import sparse

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.cuts.ascent import ascend
from reachplan.solve.cuts.ball import Cuts
from reachplan.solve.cuts.separation import separate
from reachplan.solve.cuts.time_saved import free_way_beside, separate_by_time
from reachplan.solve.mip.formulation import Formulation
from reachplan.solve.mip.linear import binary_model, matrix
from reachplan.solve.mip.prover import is_fractional
from reachplan.solve.network import FREE, MappedNetwork, Network, reach_further
from reachplan.solve.route_tree import essential_items

_LEAST_VIOLATION = 1e-3
_LEAST_TIMED = 0.02  # such cuts are longer, and slow the LP more
_ROOM_FOR_SEEDS = 3_000_000


class CutFormulation(Formulation):
    """Columns: the items, then each demand. A demand counts only if each cut around it is met."""

    def __init__(self, mapped: MappedNetwork, *, weighs_time: bool = False) -> None:
        self._mapped, network = mapped, mapped.network
        self._items = items = len(network.cost)
        people = network.demand.people
        self.purchase, self.covered_anyway = mapped.purchase, mapped.covered_today
        self.cover_column = np.full(mapped.instance.node_count, -1)
        self.cover_column[mapped.demand_origin] = items + np.arange(len(people))
        gain = np.append(np.zeros(items), people).astype(np.float64)
        cost = np.append(network.cost, np.zeros(len(people))).astype(np.float64)
        at_node = np.full(len(network.distance_today), -1)
        on_the_spot = np.flatnonzero(network.demand.limit == mapped.instance.radius)
        at_node[network.demand.node[on_the_spot]] = items + on_the_spot
        self._beside = free_way_beside(network.into) if weighs_time else None
        self._one_way_rows = _one_way_rows(network, mapped.purchase, at_node, len(gain))
        self.model = binary_model(gain, cost, mapped.instance.budget).with_rows(
            _one_way_in_rows(network, at_node, len(gain))
        )

    def point(self, purchases: Ints) -> Floats:
        network = self._mapped.network
        owned = np.zeros(self._items, bool)
        owned[essential_items(network, np.isin(self.purchase, purchases))] = True
        distance = network.distance_today.copy()
        reach_further(network, owned, distance)
        return np.append(owned, distance[network.demand.node] <= network.demand.limit).astype(float)

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        bought, claimed = point[: self._items], point[self._items : len(self.model.gain)]
        cuts = separate(self._mapped.network, bought, claimed, _LEAST_VIOLATION, halt)
        rows = self._rows(cuts)
        if self._beside is not None and is_fractional(bought).any():
            network = self._mapped.network
            timed = separate_by_time(network, self._beside, bought, claimed, _LEAST_TIMED, halt)
            rows = sparse.vstack([rows, self._rows(*timed)], format="csr")
        return rows if rows.shape[0] else None

    def likely_rows(self, multiplier: float, halt: Ints) -> sparse.csr_array:
        ascent = ascend(
            self._mapped.network,
            multiplier * self._mapped.network.cost.astype(np.float64),
            _ROOM_FOR_SEEDS,
            halt,
        )
        return sparse.vstack([self._rows(ascent.cuts), self._one_way_rows], format="csr")

    def _rows(self, cuts: Cuts, weights: Floats | None = None) -> sparse.csr_array:
        count = int(cuts.used[0])
        first = cuts.first[: count + 1]
        members = cuts.items[: first[-1]]
        columns = np.insert(members, first[:-1], self._items + cuts.demand[:count])
        weights = np.ones(len(members)) if weights is None else weights[: len(members)]
        values = np.insert(-weights, first[:-1], 1.0)
        shape = (count, len(self.model.gain))
        return sparse.csr_array((values, columns, first + np.arange(count + 1)), shape)


def _one_way_in_rows(network: Network, at_node: Ints, columns: int) -> sparse.csr_array:
    """Routes form a forest: a node has at most one way in, and is covered if it has one.

    Projects are left out, since one can be bought for the sake of another of its nodes.
    """
    head = np.repeat(np.arange(len(at_node)), np.diff(network.into.first))
    node = np.append(head, np.arange(len(at_node)))
    item = np.append(network.into.item, network.site_item)
    counted = (item != FREE) & (at_node[node] >= 0)
    counted[counted] = ~network.is_shared[item[counted]]
    nodes, row = np.unique(node[counted], return_inverse=True)
    return matrix(
        (len(nodes), columns),
        (row, item[counted], 1),
        (np.arange(len(nodes)), at_node[nodes], -1),
    )


def _one_way_rows(
    network: Network, purchase: Ints, at_node: Ints, columns: int
) -> sparse.csr_array:
    """A road is used in one direction at most, and only if both its ends are covered."""
    weak = network.into.item != FREE
    weak[weak] = ~network.is_shared[network.into.item[weak]]
    order = np.argsort(purchase[network.into.item[weak]], kind="stable")
    item, tail = network.into.item[weak][order], network.into.other[weak][order]
    pair = np.flatnonzero(purchase[item[:-1]] == purchase[item[1:]])
    end, pair = at_node[np.append(tail[pair], tail[pair + 1])], np.tile(pair, 2)
    end, pair = end[end >= 0], pair[end >= 0]
    row = np.arange(len(end))
    return matrix(
        (len(end), columns), (row, item[pair], 1), (row, item[pair + 1], 1), (row, end, -1)
    )
