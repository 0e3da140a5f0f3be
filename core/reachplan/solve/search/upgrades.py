"""Choose all the road upgrades of a region at once, by dynamic programming on a tree of routes.

A route often gains nobody until several of its roads are upgraded, so buying one road at a time
stalls. Here routes are grown as if weak roads were partly upgraded. On that tree, the best set of
upgrades follows from one table for each node: the profit below it, by its distance from a facility.
The distances are rounded, so the choice is only a proposal, which the caller evaluates.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reachplan.model.kernel import (
    FAR,
    Ints,
    inner_lean_kernel,
    pop,
    push,
)
from reachplan.solve.network import FREE
from reachplan.solve.search.working_plan import STAMP, WORK, PurchaseGraph, WorkingPlan, chance

_LEVELS = 64  # distances in a node's table. The last stands for "too far to matter".
_MOST_NODES = 12_000
_ROOT = -1
# The columns of `RouteSpace.tree`.
_NODE, _PARENT, _ITEM, _FAST, _SLOW, _LEAST, _LIKELY, _LOW, _ALIVE, _LEVEL, _BOUGHT = range(11)


class RouteSpace(NamedTuple):
    """Working space. `toll` is, by slot, the most that not owning an arc's item adds to its length.

    A node is in the region if its `region` is the present stamp. `profit` has two rows a node: the
    second is for when the project by which it is reached has been bought already.
    """

    toll: Ints
    region: Ints
    via: Ints
    tree: Ints
    profit: NDArray[np.float32]
    chosen: Ints
    branches: Ints  # by item; all 0 between calls


def tolls(graph: PurchaseGraph, least_distance: Ints) -> Ints:
    """A weak arc's toll is the time that it saves or, with no way beside it, goes by its cost."""
    # The time that a route has to spare, which the radius overstates where it includes tolls.
    out, spare = graph.out, (graph.max_useful_distance - least_distance).max(initial=0)
    cost = graph.cost / np.maximum(np.diff(graph.arcs.first) // 2, 1)
    typical = cost[graph.sites :].mean() if len(cost) > graph.sites else 1
    weak, toll = np.flatnonzero(out.item != FREE), np.zeros(len(out.item), np.int64)
    by_cost = np.minimum(cost[out.item[weak]] / typical / 8, 1) * spare
    saved = np.maximum(graph.beside[weak] - out.length[weak], 0)
    toll[weak] = np.where(graph.beside[weak] < FAR, saved, by_cost)
    return toll


def route_space(graph: PurchaseGraph, toll: Ints) -> RouteSpace:
    nodes = len(graph.site_item)
    rows = min(nodes, _MOST_NODES)
    return RouteSpace(
        toll,
        np.zeros(nodes, np.int64),
        np.zeros((nodes, 3), np.int64),
        np.zeros((rows, 11), np.int64),
        np.zeros((2 * rows, _LEVELS), np.float32),
        np.zeros(rows, np.int64),
        np.zeros(len(graph.cost), np.int64),
    )


@inner_lean_kernel
def grow_routes(
    graph: PurchaseGraph, plan: WorkingPlan, space: RouteSpace, region: Ints, caution: float
) -> int:
    """List the nodes that upgrades in the region could bring nearer, parents first. Count them.

    A weak arc counts its upgraded length plus about `caution` times its toll. For one that has just
    been sold that is less, so that the plan's own routes tend to be among those found.
    """
    first, other, length, arc_item = graph.out
    distance, owned, tally, heap = plan.distance, plan.owned, plan.tally, plan.heap
    seen, key, via, tree = plan.seen, plan.trial, space.via, space.tree
    useful, was_owned, in_region = graph.max_useful_distance, plan.was_owned, space.region
    tally[STAMP] += 1
    stamp, size, count, loyalty = tally[STAMP], 0, 0, chance(tally) ** 2
    for node in region:
        in_region[node] = stamp
        if distance[node] <= useful[node]:
            seen[node], key[node], via[node, 0] = stamp, distance[node], _ROOT
            size = push(heap, size, distance[node], node)
    while size and count < len(tree):
        so_far, node, size = pop(heap, size)
        if so_far > key[node]:
            continue
        parent, slot = via[node, 0], via[node, 1]
        item, fast, slow, least, likely = FREE, 0, 0, so_far, so_far
        if parent != _ROOT:
            item, fast, slow = arc_item[slot], length[slot], length[slot]
            if item != FREE and owned[item]:
                item = FREE
            if item != FREE:
                slow = graph.beside[slot]
            expected = fast if slow == FAR or (item != FREE and was_owned[item] > 0) else slow
            least, likely = tree[parent, _LEAST] + fast, tree[parent, _LIKELY] + expected
            if item == FREE:  # the project before it may go on beyond
                item = tree[parent, _ITEM]
        tree[count, _NODE], tree[count, _PARENT], tree[count, _ITEM] = node, parent, item
        tree[count, _FAST], tree[count, _SLOW], tree[count, _ALIVE] = fast, slow, 0
        tree[count, _LEAST], tree[count, _LIKELY] = least, likely
        tally[WORK] += 15 + first[node + 1] - first[node]
        for slot in range(first[node], first[node + 1]):
            there, further, item = other[slot], so_far + length[slot], arc_item[slot]
            if least + length[slot] > useful[there]:
                continue
            if item != FREE and not owned[item]:
                if in_region[node] != stamp:
                    continue
                share = min(caution * (0.7 + 0.6 * chance(tally)), 0.97)
                further += int(space.toll[slot] * share * (loyalty if was_owned[item] > 0 else 1))
            if further < (key[there] if seen[there] == stamp else distance[there]):
                seen[there], key[there], via[there, 0], via[there, 1] = stamp, further, count, slot
                size = push(heap, size, further, there)
        count += 1
    return count


@inner_lean_kernel
def best_upgrades(
    graph: PurchaseGraph, plan: WorkingPlan, space: RouteSpace, count: int, multiplier: float
) -> int:
    """Choose the items on the tree that gain most people, less `multiplier` times their cost.

    They go to `space.chosen`. Return their number. A project that several branches enter is paid
    for once, but the tables cannot know how many will use it. So they share its cost to a degree
    that each call draws anew.
    """
    demand_first, _, limit, people = graph.demand
    tree, profit, distance, cost = space.tree, space.profit, plan.distance, graph.cost
    span, last, branches = 1, _LEVELS - 1, space.branches
    sharing = min(max(2 * chance(plan.tally) - 0.5, 0.0), 1.0)
    for at in range(count - 1, -1, -1):
        node, least = tree[at, _NODE], tree[at, _LEAST]
        for index in range(demand_first[node], demand_first[node + 1]):
            if least <= limit[index] < distance[node]:
                tree[at, _ALIVE], span = 1, max(span, limit[index] - least)
        if tree[at, _ALIVE] and tree[at, _PARENT] != _ROOT:
            tree[tree[at, _PARENT], _ALIVE] = 1
    width = span // (last - 2) + 1

    # Level k at a node is the distance low + k * width. The likely distance falls on a level.
    for at in range(count):
        if tree[at, _ALIVE]:
            node, least, parent = tree[at, _NODE], tree[at, _LEAST], tree[at, _PARENT]
            low = tree[at, _LOW] = least - (least - tree[at, _LIKELY]) % width
            if parent != _ROOT:
                item = tree[at, _ITEM]
                if item != FREE and item != tree[parent, _ITEM]:
                    branches[item] += 1
                for way in range(_FAST, _SLOW + 1):
                    later = tree[parent, _LOW] + tree[at, way] - low
                    tree[at, way] = max(min((later + 3 * width // 4) // width, last), 0)
            # The node is never further away than it is now.
            tree[at, _LEVEL] = min((distance[node] - low + width - 1) // width, last)
            for level in range(_LEVELS):
                profit[2 * at, level] = 0
            for index in range(demand_first[node], demand_first[node + 1]):
                if least <= limit[index] < distance[node]:
                    for level in range(min((limit[index] - low) // width + 1, last)):
                        profit[2 * at, level] += people[index]
            for level in range(_LEVELS):
                profit[2 * at + 1, level] = profit[2 * at, level]
            plan.tally[WORK] += 30

    for at in range(count - 1, -1, -1):
        parent, item = tree[at, _PARENT], tree[at, _ITEM]
        if not tree[at, _ALIVE] or parent == _ROOT:
            continue
        fast, slow, top = tree[at, _FAST], tree[at, _SLOW], tree[at, _LEVEL]
        goes_on, charge = item != FREE and item == tree[parent, _ITEM], np.float32(0)
        if item != FREE and not goes_on:
            charge = np.float32(multiplier * cost[item] / (1 + sharing * (branches[item] - 1)))
        for level in range(_LEVELS):
            without = profit[2 * at, min(level + slow, top)]
            upgraded = profit[2 * at + 1, min(level + fast, top)]
            best = max(without, upgraded - charge)
            profit[2 * parent, level] += without if goes_on else best
            profit[2 * parent + 1, level] += upgraded if goes_on else best

    chosen = 0
    for at in range(count):
        parent, item, tree[at, _BOUGHT] = tree[at, _PARENT], tree[at, _ITEM], 0
        if not tree[at, _ALIVE] or parent == _ROOT:
            continue
        fast = min(tree[parent, _LEVEL] + tree[at, _FAST], tree[at, _LEVEL])
        slow = min(tree[parent, _LEVEL] + tree[at, _SLOW], tree[at, _LEVEL])
        if item != FREE and item == tree[parent, _ITEM]:
            tree[at, _BOUGHT] = tree[parent, _BOUGHT]
        elif item != FREE and (
            profit[2 * at + 1, fast] - profit[2 * at, slow]
            > multiplier * cost[item] / (1 + sharing * (branches[item] - 1))
        ):
            tree[at, _BOUGHT], space.chosen[chosen], chosen = 1, item, chosen + 1
        tree[at, _LEVEL] = fast if tree[at, _BOUGHT] else slow
    for at in range(count):
        branches[tree[at, _ITEM]] = 0
    return chosen
