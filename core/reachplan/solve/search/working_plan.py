"""A plan under change: its distances follow each purchase and sale, and changes can be undone."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import (
    FAR,
    Flags,
    Heap,
    Ints,
    inner_lean_kernel,
    lean_kernel,
    pop,
    push,
)
from reachplan.solve.cuts.time_saved import free_way_beside
from reachplan.solve.network import FREE, Arcs, Demand, MappedNetwork

# The entries of `WorkingPlan.tally`.
COST, PEOPLE, OWNED, TOUCHED, WORK, STAMP, RANDOM, _FLIPPED, _KEPT_PEOPLE = range(9)
NO_TAIL = -1


class PurchaseGraph(NamedTuple):
    """A `Network` whose items are whole purchases: both directions of a road are one item.

    `arcs` lists each item's arcs, with `item` holding their heads and `other` their tails. A site
    has one, of no length, from `NO_TAIL`. `beside` is, by slot of `out`, the length of the free
    arc with the same ends, or `FAR`. Sites are the first `sites` items.
    """

    out: Arcs
    into: Arcs
    arcs: Arcs
    demand: Demand
    beside: Ints
    distance_today: Ints
    max_useful_distance: Ints
    site_item: Ints
    cost: Ints
    sites: int


class WorkingPlan(NamedTuple):
    """`items[:tally[OWNED]]` are bought. `touched[:tally[TOUCHED]]` have changed their distance.

    `kept_distance` is a touched node's distance at the last `keep`, and -1 for the others.
    """

    distance: Ints
    owned: Flags
    items: Ints
    position: Ints  # of an owned item in `items`
    touched: Ints
    kept_distance: Ints
    flipped: Ints  # the items bought or sold since the last `keep`
    was_owned: Ints  # by item: 1 or 0 for those, and -1 for the others
    tally: Ints
    heap: Heap
    queue: Ints  # working space, by node
    seen: Ints
    trial: Ints


def purchase_graph(mapped: MappedNetwork) -> tuple[PurchaseGraph, Ints]:
    """The graph, and the purchase that each of its items stands for, in rising order."""
    network = mapped.network
    purchase, first, merged = np.unique(mapped.purchase, return_index=True, return_inverse=True)
    merged = np.append(merged, FREE)  # so that FREE, as an index, stays itself
    narrow = merged.astype(np.int32)  # there is one for each arc of a country
    out, into = (arcs._replace(item=narrow[arcs.item]) for arcs in (network.out, network.into))
    nodes, sites = len(network.site_item), len(network.site_node)
    tail, weak = np.repeat(np.arange(nodes), np.diff(out.first)), out.item != FREE

    item = np.append(np.arange(sites), out.item[weak])
    order = np.argsort(item, kind="stable")
    arcs = Arcs(
        np.searchsorted(item[order], np.arange(len(purchase) + 1)),
        np.append(np.full(sites, NO_TAIL), tail[weak])[order],
        np.append(np.zeros(sites, np.int64), out.length[weak])[order],
        np.append(network.site_node, out.other[weak])[order],
    )
    graph = PurchaseGraph(
        out,
        into,
        arcs,
        network.demand,
        free_way_beside(out),
        network.distance_today,
        network.max_useful_distance,
        network.site_item,
        network.cost[first],
        sites,
    )
    return graph, purchase


def empty_plan(graph: PurchaseGraph, seed: int) -> WorkingPlan:
    """The plan that buys nothing."""
    nodes, items = len(graph.site_item), len(graph.cost)
    room = 2 * len(graph.out.other) + 2 * nodes + 1
    tally = np.zeros(9, np.int64)
    tally[RANDOM] = np.random.default_rng(seed).integers(2**62)
    return WorkingPlan(
        distance=graph.distance_today.copy(),
        owned=np.zeros(items, bool),
        items=np.zeros(items, np.int64),
        position=np.zeros(items, np.int64),
        touched=np.zeros(nodes, np.int64),
        kept_distance=np.full(nodes, -1),
        flipped=np.zeros(items, np.int64),
        was_owned=np.full(items, -1),
        tally=tally,
        heap=Heap(np.empty(room, np.int64), np.empty(room, np.int64)),
        queue=np.zeros(nodes, np.int64),
        seen=np.zeros(nodes, np.int64),
        trial=np.zeros(nodes, np.int64),
    )


@inner_lean_kernel
def chance(tally: Ints) -> float:
    """A random number from 0 up to 1. numba's own generator takes seconds to compile."""
    tally[RANDOM] = tally[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((tally[RANDOM] >> 24) & 0xFFFFFFFFFF) / 2.0**40


@lean_kernel
def change(graph: PurchaseGraph, plan: WorkingPlan, items: Ints, buy: bool) -> None:
    """Buy or sell these items, and mend only the distances that this changes."""
    first, other, length, arc_item = graph.out
    distance, owned, tally, heap = plan.distance, plan.owned, plan.tally, plan.heap
    queue, seen, kept_distance, touched = plan.queue, plan.seen, plan.kept_distance, plan.touched
    demand_first, _, limit, people = graph.demand
    useful, today, arcs, into = (
        graph.max_useful_distance,
        graph.distance_today,
        graph.arcs,
        graph.into,
    )
    tally[STAMP] += 1
    stamp, count, size = tally[STAMP], 0, 0
    for item in items:
        if owned[item] == buy:
            continue
        if plan.was_owned[item] < 0:
            plan.was_owned[item], plan.flipped[tally[_FLIPPED]] = not buy, item
            tally[_FLIPPED] += 1
        _flip(plan, item, graph.cost[item])
        for arc in range(arcs.first[item], arcs.first[item + 1]):
            tail, head = arcs.other[arc], arcs.item[arc]
            arrival = 0 if tail == NO_TAIL else distance[tail] + arcs.length[arc]
            if buy and arrival < distance[head] and arrival <= useful[head]:
                size = push(heap, size, arrival, head)
            elif not buy and arrival == distance[head] < today[head] and seen[head] != stamp:
                seen[head], queue[count], count = stamp, head, count + 1

    # After a sale, every node that a shortest route reached through it starts again from today.
    done = 0
    while done < count:
        node, done = queue[done], done + 1
        for slot in range(first[node], first[node + 1]):
            there = other[slot]
            on_route = distance[node] + length[slot] == distance[there] < today[there]
            if on_route and seen[there] != stamp and (arc_item[slot] < 0 or owned[arc_item[slot]]):
                seen[there], queue[count], count = stamp, there, count + 1
    for rank in range(count):
        node = queue[rank]
        if kept_distance[node] < 0:
            kept_distance[node], touched[tally[TOUCHED]] = distance[node], node
            tally[TOUCHED] += 1
        for index in range(demand_first[node], demand_first[node + 1]):
            if distance[node] <= limit[index] < today[node]:
                tally[PEOPLE] -= people[index]
        distance[node] = today[node]
    for rank in range(count):
        node = queue[rank]
        arrival = 0 if graph.site_item[node] != FREE and owned[graph.site_item[node]] else FAR
        for slot in range(into.first[node], into.first[node + 1]):
            if into.item[slot] == FREE or owned[into.item[slot]]:
                arrival = min(arrival, distance[into.other[slot]] + into.length[slot])
        tally[WORK] += into.first[node + 1] - into.first[node]
        if arrival < distance[node] and arrival <= useful[node]:
            size = push(heap, size, arrival, node)

    while size:
        so_far, node, size = pop(heap, size)
        if so_far >= distance[node]:
            continue
        if kept_distance[node] < 0:
            kept_distance[node], touched[tally[TOUCHED]] = distance[node], node
            tally[TOUCHED] += 1
        for index in range(demand_first[node], demand_first[node + 1]):
            if so_far <= limit[index] < distance[node]:
                tally[PEOPLE] += people[index]
        distance[node] = so_far
        tally[WORK] += 10 + first[node + 1] - first[node]
        for slot in range(first[node], first[node + 1]):
            there, further = other[slot], so_far + length[slot]
            is_better = further < distance[there] and further <= useful[there]
            if not (is_better and (arc_item[slot] == FREE or owned[arc_item[slot]])):
                continue
            if first[there + 1] > first[there]:
                size = push(heap, size, further, there)
                continue
            # Most nodes lead nowhere, so they need not wait their turn.
            if kept_distance[there] < 0:
                kept_distance[there], touched[tally[TOUCHED]] = distance[there], there
                tally[TOUCHED] += 1
            for index in range(demand_first[there], demand_first[there + 1]):
                if further <= limit[index] < distance[there]:
                    tally[PEOPLE] += people[index]
            distance[there] = further


@lean_kernel
def conclude(plan: WorkingPlan, cost: Ints, keep: bool) -> None:
    """Keep all changes since the last call, or undo them."""
    tally, kept_distance, distance = plan.tally, plan.kept_distance, plan.distance
    for rank in range(tally[TOUCHED]):
        node = plan.touched[rank]
        if not keep:
            distance[node] = kept_distance[node]
        kept_distance[node] = -1
    for rank in range(tally[_FLIPPED]):
        item = plan.flipped[rank]
        if not keep and plan.owned[item] != plan.was_owned[item]:
            _flip(plan, item, cost[item])
        plan.was_owned[item] = -1
    tally[PEOPLE] = tally[_KEPT_PEOPLE] = tally[PEOPLE if keep else _KEPT_PEOPLE]
    tally[TOUCHED] = tally[_FLIPPED] = 0


@inner_lean_kernel
def _flip(plan: WorkingPlan, item: int, cost: int) -> None:
    tally, items, position = plan.tally, plan.items, plan.position
    if plan.owned[item]:
        last = items[tally[OWNED] - 1]
        items[position[item]], position[last] = last, position[item]
    else:
        items[tally[OWNED]], position[item] = item, tally[OWNED]
    sign = -1 if plan.owned[item] else 1
    plan.owned[item] = sign > 0
    tally[OWNED] += sign
    tally[COST] += sign * cost


@lean_kernel
def site_gains(graph: PurchaseGraph, plan: WorkingPlan, sites: Ints, gains: Ints) -> None:
    """Set `gains[site]` to the people whom each of these sites would add. The plan stays."""
    first, other, length, arc_item = graph.out
    demand_first, _, limit, people = graph.demand
    distance, owned, tally, heap = plan.distance, plan.owned, plan.tally, plan.heap
    seen, trial, useful = plan.seen, plan.trial, graph.max_useful_distance
    for site in sites:
        tally[STAMP] += 1
        stamp, start, gained, work = tally[STAMP], graph.arcs.item[site], 0, 0
        seen[start], trial[start], size = stamp, 0, push(heap, 0, 0, start)
        for index in range(demand_first[start], demand_first[start + 1]):
            if limit[index] < distance[start]:
                gained += people[index]
        while size:
            so_far, node, size = pop(heap, size)
            if so_far > trial[node]:
                continue
            work += 10 + first[node + 1] - first[node]
            for slot in range(first[node], first[node + 1]):
                there, further = other[slot], so_far + length[slot]
                if further >= distance[there] or further > useful[there]:
                    continue
                before = trial[there] if seen[there] == stamp else distance[there]
                if further < before and (arc_item[slot] == FREE or owned[arc_item[slot]]):
                    seen[there], trial[there] = stamp, further
                    for index in range(demand_first[there], demand_first[there + 1]):
                        if further <= limit[index] < before:
                            gained += people[index]
                    if first[there + 1] > first[there]:
                        size = push(heap, size, further, there)
        gains[site] = gained
        tally[WORK] += work
