"""Find a cut around one home that a fractional plan hardly buys, by using up the plan's routes.

Flow is sent along routes within the radius, and each item carries at most the share of it that is
bought. Once no route is left, the items that stop the last search are a cut: whatever the shares
were, a plan that covers the home buys one of them.
"""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import FAR, Floats, Heap, Ints, inner_lean_kernel, pop, push
from reachplan.solve.network import FREE, Network

NO_CUT = -1
_EMPTY = 1e-9
_TRICKLE = 1e-5


class Blocking(NamedTuple):
    """Working space. The items on a route are a linked list of *steps*, from its far end."""

    distance: Ints
    last_step: Ints  # by node
    nodes: Ints
    step_item: Ints
    step_before: Ints
    step_checked: Ints  # the roads used up when the steps to here last had room
    border_slot: Ints
    border_distance: Ints
    used: Floats  # by item; all 0 between calls
    loaded: Ints
    mark: Ints  # by item
    stamp: Ints
    cut: Ints
    heap: Heap


def blocking_space(network: Network, items: int) -> Blocking:
    nodes, arcs = len(network.site_item), 2 * len(network.into.other) + 2
    return Blocking(
        distance=np.full(nodes, FAR),
        last_step=np.empty(nodes, np.int64),
        nodes=np.empty(nodes, np.int64),
        step_item=np.empty(arcs, np.int64),
        step_before=np.empty(arcs, np.int64),
        step_checked=np.empty(arcs, np.int64),
        border_slot=np.empty(arcs, np.int64),
        border_distance=np.empty(arcs, np.int64),
        used=np.zeros(items),
        loaded=np.empty(items, np.int64),
        mark=np.zeros(items, np.int64),
        stamp=np.zeros(1, np.int64),
        cut=np.empty(items, np.int64),
        heap=Heap(np.empty(arcs, np.int64), np.empty(arcs, np.int64)),
    )


@inner_lean_kernel
def blocking_cut(
    network: Network, project: Ints, space: Blocking, share: Floats, demand: int, enough: float
) -> int:
    """Return the size of `space.cut`, or `NO_CUT` once `enough` has arrived, which is below 1.

    `share` may lie outside 0 to 1. A lane of a project that is bought in part always carries a
    trickle, so the cut spares it unless a facility lies behind it.
    """
    first, other, length, items = network.into
    least, today, site_item = network.least_distance, network.distance_today, network.site_item
    distance, last_step, nodes, step_item, step_before, step_checked = space[:6]
    border_slot, border_distance, used, loaded, mark, stamp, cut, heap = space[6:]
    home, limit = network.demand.node[demand], network.demand.limit[demand]
    arrived, loaded_count, used_up, sites, members = 0.0, 0, 1, 0, 0
    while used_up and arrived < enough:
        distance[home], last_step[home], nodes[0] = 0, 0, home
        size, reached, steps = push(heap, 0, 0, home), 1, 1
        used_up = borders = members = 0
        while size and arrived < enough:
            so_far, popped, size = pop(heap, size)
            node = np.uint64(popped)
            if so_far > distance[node]:
                continue
            step = last = last_step[node]
            while step and step_checked[step] < used_up:
                if _room(share[step_item[step]], used[step_item[step]]) <= _EMPTY:
                    break
                step = step_before[step]
            if step and step_checked[step] < used_up:
                continue
            step_checked[last] = used_up
            site, is_served = site_item[node], so_far + today[node] <= limit
            offered = 1.0 if is_served else 0.0
            if site != FREE and not is_served:
                cut[members], members = site, members + 1
                offered = min(share[site], 1.0) - used[site]
            if offered > _EMPTY:
                room, step = 1.0, last
                while step:
                    item, step = step_item[step], step_before[step]
                    room = min(room, _room(share[item], used[item]))
                amount = max(min(offered, room), _EMPTY)
                arrived, item, step = arrived + amount, FREE if is_served else site, last
                stamp[0] += 1
                while item != FREE or step:
                    if item != FREE and mark[item] != stamp[0]:
                        if used[item] == 0:
                            loaded[loaded_count], loaded_count = item, loaded_count + 1
                        used[item], mark[item] = used[item] + amount, stamp[0]
                    item, step = (step_item[step], step_before[step]) if step else (FREE, 0)
                if is_served or room - amount <= _EMPTY:
                    used_up += 1
                    continue
            for slot in range(np.uint64(first[node]), np.uint64(first[node + np.uint64(1)])):
                tail, further = np.uint64(other[slot]), so_far + length[slot]
                if further >= distance[tail] or further + least[tail] > limit:
                    continue
                item, step = items[slot], last
                if item != FREE:
                    whole = project[item]
                    room = min(_room(share[item], used[item]), share[whole] - used[whole])
                    if room <= _EMPTY:
                        border_slot[borders], border_distance[borders] = slot, further
                        borders += 1
                        continue
                    step_item[steps], step_before[steps] = item, step
                    step, steps = steps, steps + 1
                    if whole != item:
                        step_item[steps], step_before[steps] = whole, step
                        step, steps = steps, steps + 1
                    step_checked[steps - 1 - (whole != item)] = step_checked[step] = used_up
                if distance[tail] == FAR:
                    nodes[reached], reached = tail, reached + 1
                distance[tail], last_step[tail] = further, step
                size = push(heap, size, further, other[slot])
        sites = members
        stamp[0] += 1
        for rank in range(0 if used_up else borders):
            item, tail = items[border_slot[rank]], np.uint64(other[border_slot[rank]])
            if border_distance[rank] < distance[tail] and mark[item] != stamp[0]:
                mark[item], cut[members], members = stamp[0], item, members + 1
        for rank in range(reached):
            distance[nodes[rank]] = FAR
    for rank in range(loaded_count):
        used[loaded[rank]] = 0.0
    return _merge_lanes(project, space, share, sites, members) if arrived < enough else NO_CUT


@inner_lean_kernel
def _room(share: float, used: float) -> float:
    return max(min(share, 1.0), _TRICKLE) - used


@inner_lean_kernel
def _merge_lanes(project: Ints, space: Blocking, share: Floats, start: int, end: int) -> int:
    """Let a project stand for its lanes in the cut, where that is bought less. Return the size."""
    cut, held, mark, stamp = space.cut, space.used, space.mark, space.stamp
    for rank in range(start, end):
        item = cut[rank]
        held[project[item]] += 3.0 if project[item] == item else max(share[item], 0.0) + 1e-3
    stamp[0] += 1
    size = start
    for rank in range(start, end):
        item, whole = cut[rank], project[cut[rank]]
        if held[whole] > max(share[whole], 0.0) + 1.5e-3:
            item = whole
        if mark[item] != stamp[0]:
            mark[item], cut[size], size = stamp[0], item, size + 1
    for rank in range(start, size):
        held[project[cut[rank]]] = 0.0
    return size
