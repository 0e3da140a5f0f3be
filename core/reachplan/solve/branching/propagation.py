"""Bound propagation: fix to 0 what no route can reach with the money that is left."""

import numpy as np

from reachplan.model.kernel import FAR, Floats, kernel, new_heap, pop, push
from reachplan.solve.network import FREE, Network


@kernel
def propagate_budget(
    network: Network, lower: Floats, upper: Floats, fewest_sites: int, most_sites: int, budget: int
) -> None:
    """Tighten `upper`, in place, for a search node with these column bounds and numbers of sites.

    The LP cannot see this by itself, since it can buy a small share of a long route.
    """
    first, other, _, items = network.out
    cost, sites = network.cost, len(network.site_node)
    opened, cheapest = 0, FAR
    for item in range(len(cost)):
        if lower[item] > 0:
            budget, opened = budget - cost[item], opened + (item < sites)
        elif item < sites and upper[item] > 0:
            cheapest = min(cheapest, cost[item])
    # Money is set aside for sites still to open. A route from one of them pays for that one.
    owed = cheapest if opened < fewest_sites and cheapest < FAR else 0
    budget -= max(fewest_sites - opened - 1, 0) * owed
    spent = np.full(len(network.distance_today), FAR)
    for start in range(len(spent)):
        if network.distance_today[start] < FAR:
            spent[start] = owed
    for item, start in enumerate(network.site_node):
        if lower[item] > 0:
            spent[start] = min(spent[start], owed)
        elif upper[item] > 0 and opened < most_sites and cost[item] <= budget:
            spent[start] = min(spent[start], cost[item])
        else:
            upper[item] = 0
    heap, size = new_heap(len(other) + len(spent)), 0
    for start in range(len(spent)):
        if spent[start] <= budget:
            size = push(heap, size, spent[start], start)
    affordable = np.zeros(len(cost), np.bool_)
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > spent[node]:
            continue
        for slot in range(first[node], first[node + 1]):
            item, further = items[slot], so_far
            if item != FREE:
                if lower[item] == 0:
                    # The route may have paid for this project already.
                    shared = network.is_shared[item]
                    further = max(further, cost[item]) if shared else further + cost[item]
                if upper[item] == 0 or further > budget:
                    continue
                affordable[item] = True
            if further < spent[other[slot]]:
                spent[other[slot]] = further
                size = push(heap, size, further, other[slot])
    for item in range(sites, len(cost)):
        if not affordable[item]:
            upper[item] = 0
    for demand, at in enumerate(network.demand.node):
        if spent[at] > budget:
            upper[len(cost) + demand] = 0
