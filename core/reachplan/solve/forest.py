"""A primal heuristic: turn reduced costs or an LP solution into plans for every budget."""

from itertools import pairwise

import numpy as np

from reachplan.model.kernel import Flags, Floats
from reachplan.solve.network import MappedNetwork
from reachplan.solve.route_tree import (
    Guide,
    RouteTree,
    grow_anew,
    prune,
    shortest_route_tree,
)
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.knapsack import best_choices

_MOST_TABLE_CELLS = 30_000_000


class ForestHeuristic:
    """Grows one forest of routes at a time, and keeps its best sub-forest for each budget."""

    def __init__(self, mapped: MappedNetwork, incumbents: Incumbents, seed: int) -> None:
        self._mapped, self._incumbents = mapped, incumbents
        self._random = np.random.default_rng(seed)
        cost = mapped.network.cost
        self._unit = float(cost.max(initial=1))
        self._radius = max(mapped.instance.radius, 1)
        self._sites = len(mapped.network.site_node)

    def follow(self, share: Floats, multiplier: float) -> None:
        """Grow where the bounds point: `share` is the fraction of each item's cost left unpaid."""
        network, random = self._mapped.network, self._random
        weight = (
            network.cost * (np.clip(share, 0, 1) + 0.01 * random.random(len(share))) / self._unit
        )
        # A site that is partly paid either leads the way or stays out.
        chosen = share[: self._sites] <= random.random()
        weight[: self._sites] *= np.where(chosen, 0.01, 1)
        typical = network.cost[self._sites :].mean() / self._unit if len(share) > self._sites else 1
        per_length = typical * 10 ** random.uniform(-2, 0.3) / self._radius
        self._harvest(
            grow_anew(network, Guide(weight, per_length, self._radius // 50)), multiplier / 3
        )

    def take(self, items: Flags) -> None:
        """Offer these items together, and their best subsets."""
        network = self._mapped.network
        tree = shortest_route_tree(network, items)
        needed = np.unique(tree.item[1:])
        cost, people = int(network.cost[needed].sum()), int(tree.people.sum())
        self._incumbents.offer([cost], [people], [self._mapped.purchase[needed]])
        self._harvest(tree, 0.0)

    def _harvest(self, tree: RouteTree, multiplier: float) -> None:
        cost, incumbents = self._mapped.network.cost, self._incumbents
        tree = prune(tree, cost, multiplier)[0]
        while len(tree.item) * len(incumbents.people) > _MOST_TABLE_CELLS:
            multiplier = max(1.3 * multiplier, 1 / cost.sum())
            tree = prune(tree, cost, multiplier)[0]
        choices = best_choices(tree, cost, incumbents.step, incumbents.people)
        purchase = self._mapped.purchase
        plans = [purchase[choices.items[a:b]] for a, b in pairwise(choices.first.tolist())]
        incumbents.offer(choices.cost, choices.people, plans)

    def reseed(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
