"""A smaller network with the same coverage for every plan, in which shortcuts stand for walks.

Most nodes of a large instance only lead from the roads to the homes. The *core* is the rest: sites,
the places where a route enters a project, and the junctions between those. Each home and each node
of the core gets a free arc from the nearest nodes of the core that lead to it.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from reachplan.model.evaluate import Routes, spread
from reachplan.model.instance import Adjacency
from reachplan.model.kernel import FAR, Flags, Ints, kernel, new_heap, pop, push
from reachplan.model.memory import release_memory
from reachplan.solve.deadline import Deadline
from reachplan.solve.network import (
    FREE,
    NO_ARCS,
    Arcs,
    Demand,
    MappedNetwork,
    Network,
    arcs_at,
    firsts,
)
from reachplan.solve.relevance import fold_dead_ends

_MOST_GROWTH = 4  # shortcuts for each arc that there was
_DEPTH = 2  # nodes of the core that a search passes, to find shortcuts that are needless
_TARGETS_AT_ONCE = 8192

Found = tuple[Ints, Ints, Ints]  # tails, heads and lengths
Map = Callable[[Callable[[Ints], Found], Iterable[Ints]], Iterable[Found]]


def with_shortcuts(
    mapped: MappedNetwork, largest_core: float, deadline: Deadline, each: Map = map
) -> MappedNetwork:
    """The items stay as they are, and demand of no people goes. `each` may work side by side.

    The nodes all stay if the core has over `largest_core` of them.
    """
    deadline.check()
    network = mapped.network
    peopled = network.demand.people > 0
    if not (len(mapped.purchase) and peopled.any()):
        return mapped
    _, node, limit, people = network.demand
    node, count = node[peopled], len(network.site_item)
    demand = Demand(firsts(node, count), node, limit[peopled], people[peopled])
    # The arcs out are a country's largest arrays, and are quickly made again if they are needed.
    network = network._replace(demand=demand, out=NO_ARCS)
    mapped = replace(mapped, network=network, demand_origin=mapped.demand_origin[peopled])

    head = np.repeat(np.arange(count), np.diff(network.into.first))
    into = _paid_on_entry(network, head)
    core = _core(network, into, head)
    deadline.check()
    if core.sum() > largest_core * count:
        return _with_arcs_out(mapped, head)
    useful = np.where(core, network.max_useful_distance, -1)
    np.maximum.at(useful, node, demand.limit)
    targets = np.flatnonzero(core | (useful >= 0))
    search = partial(
        shortcuts_to,
        into,
        core,
        network.least_distance,
        np.minimum(useful, network.distance_today - 1),
        deadline.halt,
    )
    weak = into.item != FREE
    found, arcs = [(into.other[weak], head[weak], into.length[weak])], 0
    for part in each(search, np.array_split(targets, len(targets) // _TARGETS_AT_ONCE + 1)):
        deadline.check()
        found.append(part)
        if (arcs := arcs + len(part[0])) > _MOST_GROWTH * len(head):
            return _with_arcs_out(mapped, head)
    number = np.full(count, -1)
    number[targets] = np.arange(len(targets))
    item = np.append(into.item[weak], np.full(arcs, FREE))
    network = network._replace(
        into=NO_ARCS,
        demand=demand._replace(first=firsts(number[node], len(targets)), node=number[node]),
        distance_today=network.distance_today[targets],
        least_distance=network.least_distance[targets],
        max_useful_distance=useful[targets],
        site_item=network.site_item[targets],
        site_node=number[network.site_node],
    )
    # The old arcs go before the new ones come, for the same reason.
    mapped = replace(mapped, network=network)
    del into, head, search
    tail, head, length = (np.concatenate(column) for column in zip(*found, strict=True))
    del found
    release_memory()
    tail, head = number[tail], number[head]
    into = arcs_at(len(targets), head, tail, length, item)
    out = arcs_at(len(targets), tail, head, length, item)
    return replace(mapped, network=network._replace(into=into, out=out))


def _with_arcs_out(mapped: MappedNetwork, head: Ints) -> MappedNetwork:
    network, into = mapped.network, mapped.network.into
    out = arcs_at(len(network.site_item), into.other, head, into.length, into.item)
    return replace(mapped, network=network._replace(out=out))


def _paid_on_entry(network: Network, head: Ints) -> Arcs:
    """The arcs into each node. Those between two nodes inside their own project become free.

    A node is inside a project if no route can start there or get there without it.
    """
    into = network.into
    entered = np.flatnonzero(np.diff(into.first))
    inside = np.full(len(network.site_item), FREE)
    least = np.minimum.reduceat(into.item, into.first[entered])
    inside[entered] = np.where(
        least == np.maximum.reduceat(into.item, into.first[entered]), least, FREE
    )
    starts = (network.site_item != FREE) | (network.distance_today <= network.max_useful_distance)
    inside[starts] = FREE
    within = (inside[into.other] == into.item) & (inside[head] == into.item)
    return into._replace(item=np.where(within, FREE, into.item))


def _core(network: Network, into: Arcs, head: Ints) -> Flags:
    """Any set with the sites and the ends of the weak arcs would do. Junctions keep it sparse."""
    count, weak = len(network.site_item), into.item != FREE
    core: Flags = network.site_item != FREE
    core[head[weak]] = core[into.other[weak]] = True
    # A node is upstream if a route from it can still take a weak arc in time.
    every, tails = np.ones(1, bool), np.unique(into.other[weak])
    latest = int(network.max_useful_distance.max(initial=0))
    back = Routes(*np.full((3, count), FAR))
    back.distance[tails] = latest - network.max_useful_distance[tails]
    spread(
        _as_one_road(into.first, into.other, into.length),
        every,
        latest,
        back,
        tails,
    )
    upstream = back.distance + network.least_distance <= latest
    u, v = (end[upstream[head] & upstream[into.other]] for end in (into.other, head))
    u, v = np.divmod(np.unique(np.append(u * count + v, v * count + u)), count)
    roads = _as_one_road(firsts(u, count), v, np.zeros_like(v))
    stays = fold_dead_ends(roads, every, every, core).anchor == np.arange(count)
    core |= np.bincount(u[stays[u] & stays[v]], minlength=count) > 2
    return core


def _as_one_road(first: Ints, other: Ints, length: Ints) -> Adjacency:
    return Adjacency(first, other.astype(np.int32), np.zeros(len(other), np.int32), length)


@kernel
def shortcuts_to(
    into: Arcs, core: Flags, least_distance: Ints, arrive_by: Ints, halt: Ints, targets: Ints
) -> Found:
    """Search back from each target over free arcs, until every way has met the core."""
    first, other, length, items = into
    distance, passed = np.full(len(core), FAR), np.zeros(len(core), np.int64)
    seen, heap = np.empty(len(core), np.int64), new_heap(len(other) + 1)
    found, count = np.empty(3 * len(targets) + 3, np.int64), 0
    for target in targets:
        if halt[0]:
            break
        distance[target], passed[target], seen[0] = 0, 0, target
        size, reached, limit = push(heap, 0, 0, target), 1, arrive_by[target]
        while size:
            so_far, node, size = pop(heap, size)
            if so_far > distance[node]:
                continue
            depth = passed[node]
            if core[node] and node != target:
                if depth == 0:
                    if count + 3 > len(found):
                        found = np.concatenate((found, found))
                    found[count], found[count + 1], found[count + 2] = node, target, so_far
                    count += 3
                # Nodes no distance apart could otherwise each leave a shortcut to the other.
                depth += so_far > 0
            if depth > _DEPTH:
                continue
            for slot in range(first[node], first[node + 1]):
                tail, further = other[slot], so_far + length[slot]
                is_better = further < distance[tail] and items[slot] == FREE
                if is_better and further + least_distance[tail] <= limit:
                    if distance[tail] == FAR:
                        seen[reached], reached = tail, reached + 1
                    distance[tail], passed[tail] = further, depth
                    size = push(heap, size, further, tail)
        for node in seen[:reached]:
            distance[node] = FAR
    return found[0:count:3].copy(), found[1:count:3].copy(), found[2:count:3].copy()
