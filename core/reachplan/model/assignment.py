"""Who goes where: of the ways to give the most people a place, the one with the least travel."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from reachplan.model.evaluate import Evaluator, shortest_routes
from reachplan.model.kernel import FAR, Ints, inner_kernel, kernel, new_heap, pop, push

_NONE = -1
_KEY, _FROM, _TO, _LEFT, _RIGHT = range(5)


class Trips(NamedTuple):
    """`people` from node `home` have a place at node `facility`, `distance` away.

    Trips are in order of home, and then of distance. Facilities on one spot, such as a clinic and
    its extension, count as the first of them.
    """

    home: Ints
    facility: Ints
    people: Ints
    distance: Ints


class _Choices(NamedTuple):
    """Arcs `first[h]` up to `first[h + 1]` are the choices of home `h`, nearest first."""

    first: Ints
    home: Ints
    facility: Ints
    distance: Ints


def assign(evaluator: Evaluator, sites: Iterable[int] = (), roads: Iterable[int] = ()) -> Trips:
    """The trips of everyone who is served once these purchases are made."""
    instance = evaluator.instance
    new_sites, new_roads = evaluator.purchases(sites, roads)
    unlimited, places, room = evaluator.open_facilities(new_sites)
    routes = shortest_routes(instance, unlimited, evaluator.usable(new_roads), instance.radius)

    # One last facility never fills. It stands for the nearest that has no limit, or else for
    # having no place, which is further than any chain of moves.
    no_place = (instance.radius + 1) * (len(places) + 2)
    homes = np.flatnonzero(instance.demand > 0)
    last_resort = np.where(instance.demand > 0, np.minimum(routes.distance, no_place), -1)
    arcs: list[tuple[Any, Any, Any]] = [
        (homes, np.full(len(homes), len(places)), last_resort[homes])
    ]
    for number, (nodes, distance) in enumerate(evaluator.catchments.of(places, new_roads)):
        nearer = distance < last_resort[nodes]
        arcs.append((nodes[nearer], np.full(nearer.sum(), number), distance[nearer]))
    node, facility, distance = (np.concatenate(part) for part in zip(*arcs, strict=True))
    order = np.lexsort((distance, node))
    node, facility, distance = node[order], facility[order], distance[order]
    first = np.append(np.searchsorted(node, homes), len(node))
    choices = _Choices(first, np.repeat(np.arange(len(homes)), np.diff(first)), facility, distance)

    shape = (len(homes), len(places) + 1)
    reach = sparse.csr_array((np.ones(len(node), bool), facility, first), shape)
    neighbours = sparse.csr_array(reach.T @ reach)
    neighbours.sort_indices()
    flow = np.zeros(len(node), np.int64)
    flow[first[:-1]] = instance.demand[homes]
    spare = np.append(room, FAR)
    np.subtract.at(spare, facility[first[:-1]], instance.demand[homes])
    if (spare < 0).any():
        pairs = neighbours.indptr.astype(np.int64), neighbours.indices.astype(np.int64)
        _relieve(choices, flow, spare, *pairs)

    made = (flow > 0) & (distance <= instance.radius)
    node, facility = node[made], facility[made]
    to = np.where(facility < len(places), np.append(places, 0)[facility], routes.facility[node])
    return Trips(node, to, flow[made], distance[made])


@kernel
def _relieve(choices: _Choices, flow: Ints, spare: Ints, first_pair: Ints, other: Ints) -> None:
    """Successive shortest paths among facilities, from everyone at their nearest.

    Each pair of facilities has a heap of the moves from one to the other, by added distance.
    """
    count = len(spare)
    root, moves, move_count = np.full(len(other), _NONE), np.empty((len(flow), 5), np.int64), 0
    for home in range(len(choices.first) - 1):
        move_count = _list_moves(
            choices, choices.first[home], first_pair, other, root, moves, move_count
        )
    price, label = np.zeros(count, np.int64), np.full(count, FAR)
    came_by, touched = np.empty(count, np.int64), np.empty(count, np.int64)
    heap = new_heap(len(other) + 1)
    for start in range(count):
        while spare[start] < 0:
            label[start], touched[0], touched_count = 0, start, 1
            size, here = push(heap, 0, 0, start), start
            while True:
                so_far, here, size = pop(heap, size)
                if so_far > label[here]:
                    continue
                if spare[here] > 0:
                    break
                for pair in range(first_pair[here], first_pair[here + 1]):
                    move, there = root[pair], other[pair]
                    while move != _NONE and flow[moves[move, _FROM]] == 0:
                        move = root[pair] = _merge(moves, moves[move, _LEFT], moves[move, _RIGHT])
                    if move == _NONE:
                        continue
                    further = so_far + moves[move, _KEY] + price[there] - price[here]
                    if further < label[there]:
                        if label[there] == FAR:
                            touched[touched_count], touched_count = there, touched_count + 1
                        label[there], came_by[there] = further, move
                        size = push(heap, size, further, there)
            for there in touched[:touched_count]:
                price[there] += max(so_far - label[there], 0)
                label[there] = FAR

            people, there = min(-spare[start], spare[here]), here
            while there != start:
                left = moves[came_by[there], _FROM]
                people, there = min(people, flow[left]), choices.facility[left]
            spare[start] += people
            spare[here] -= people
            while here != start:
                left, joined = moves[came_by[here], _FROM], moves[came_by[here], _TO]
                if flow[joined] == 0 and here != count - 1:
                    if move_count + count > len(moves):
                        moves = _enlarged(moves, count)
                    move_count = _list_moves(
                        choices, joined, first_pair, other, root, moves, move_count
                    )
                flow[left] -= people
                flow[joined] += people
                here = choices.facility[left]


@inner_kernel
def _list_moves(
    choices: _Choices, arc: int, first_pair: Ints, other: Ints, root: Ints, moves: Ints, count: int
) -> int:
    """Add the moves of the people on this arc to their other choices. Returns the new count."""
    home, here = choices.home[arc], choices.facility[arc]
    for to in range(choices.first[home], choices.first[home + 1]):
        if to == arc:
            continue
        pair, last = first_pair[here], first_pair[here + 1] - 1
        while pair < last:
            middle = (pair + last) // 2
            if other[middle] < choices.facility[to]:
                pair = middle + 1
            else:
                last = middle
        moves[count, _KEY] = choices.distance[to] - choices.distance[arc]
        moves[count, _FROM], moves[count, _TO] = arc, to
        moves[count, _LEFT] = moves[count, _RIGHT] = _NONE
        root[pair], count = _merge(moves, root[pair], count), count + 1
    return count


@inner_kernel
def _merge(moves: Ints, one: int, another: int) -> int:
    """Join two skew heaps, and return the root."""
    top = parent = _NONE
    while one != _NONE or another != _NONE:
        if one == _NONE or (another != _NONE and moves[another, _KEY] < moves[one, _KEY]):
            one, another = another, one
        if parent == _NONE:
            top = one
        else:
            moves[parent, _LEFT] = one
        if another == _NONE:
            break
        parent, one = one, moves[one, _RIGHT]
        moves[parent, _RIGHT] = moves[parent, _LEFT]
    return top


@inner_kernel
def _enlarged(moves: Ints, by_at_least: int) -> Ints:
    larger = np.empty((2 * len(moves) + by_at_least, 5), np.int64)
    for move in range(len(moves)):
        for part in range(5):
            larger[move, part] = moves[move, part]
    return larger
