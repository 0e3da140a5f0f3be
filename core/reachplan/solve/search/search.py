"""Turn hints from the bounds into plans for every budget."""

from itertools import pairwise

import numpy as np

from reachplan.model.kernel import Flags, Floats
from reachplan.solve.network import Layout
from reachplan.solve.search.branches import (
    Branches,
    Guide,
    grow_anew,
    prune,
    shortest_branches,
)
from reachplan.solve.search.knapsack import best_choices
from reachplan.solve.search.ledger import Ledger

_MOST_TABLE_CELLS = 30_000_000


class Search:
    """Grows one forest of routes at a time, and offers the ledger its best part for each budget."""

    def __init__(self, layout: Layout, ledger: Ledger, seed: int) -> None:
        self._layout, self._ledger = layout, ledger
        self._random = np.random.default_rng(seed)
        cost = layout.network.cost
        self._unit = float(cost.max(initial=1))
        self._radius = max(layout.instance.radius, 1)
        self._sites = len(layout.network.site_node)

    def follow(self, share: Floats, price: float) -> None:
        """Grow where the bounds point: `share` is how much of each item they leave unpaid."""
        network, random = self._layout.network, self._random
        weight = (
            network.cost * (np.clip(share, 0, 1) + 0.01 * random.random(len(share))) / self._unit
        )
        # A site that is partly paid either leads the way or stays out.
        chosen = share[: self._sites] <= random.random()
        weight[: self._sites] *= np.where(chosen, 0.01, 1)
        typical = network.cost[self._sites :].mean() / self._unit if len(share) > self._sites else 1
        per_length = typical * 10 ** random.uniform(-2, 0.3) / self._radius
        self._harvest(grow_anew(network, Guide(weight, per_length, self._radius // 50)), price / 3)

    def take(self, items: Flags) -> None:
        """Offer these items together, and their best subsets."""
        network = self._layout.network
        branches = shortest_branches(network, items)
        needed = branches.item[1:]
        cost, people = int(network.cost[needed].sum()), int(branches.people.sum())
        self._ledger.offer([cost], [people], [self._layout.purchase[needed]])
        self._harvest(branches, 0.0)

    def _harvest(self, branches: Branches, price: float) -> None:
        cost, ledger = self._layout.network.cost, self._ledger
        branches = prune(branches, cost, price)[0]
        while len(branches.item) * len(ledger.people) > _MOST_TABLE_CELLS:
            price = max(1.3 * price, 1 / cost.sum())
            branches = prune(branches, cost, price)[0]
        choices = best_choices(branches, cost, ledger.step, ledger.people)
        purchase = self._layout.purchase
        plans = [purchase[choices.items[a:b]] for a, b in pairwise(choices.first.tolist())]
        ledger.offer(choices.cost, choices.people, plans)

    def reseed(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
