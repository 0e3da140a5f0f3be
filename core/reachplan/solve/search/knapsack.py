"""The tree knapsack: the best subtree of purchases for every budget at once."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Ints, inner_kernel, kernel
from reachplan.solve.route_tree import RouteTree


class Choices(NamedTuple):
    """Plan `i` buys `items[first[i]:first[i + 1]]` for `cost[i]`, and gains `people[i]`."""

    cost: Ints
    people: Ints
    first: Ints
    items: Ints


@kernel
def best_choices(tree: RouteTree, cost: Ints, step: int, to_beat: Ints) -> Choices:
    """The choices that gain more than `to_beat[c]` people with a budget of `c` steps."""
    count = len(tree.parent)
    entry_at, after, depth = _depth_first(tree.parent)
    cells = np.zeros(count, np.int64)
    for place in range(1, count):
        cells[place] = -(-cost[tree.item[entry_at[place]]] // step)
    width = min(len(to_beat), cells.sum() + 1)

    # Row `place` is the best of the entries from there on. Only one row a depth is needed again.
    rows = np.zeros((depth.max() + 3, width), np.int64)
    row_of, depth_of, top = np.arange(len(rows)), np.zeros(len(rows), np.int64), 0
    taken = np.zeros((count, width), np.bool_)
    for place in range(count - 1, 0, -1):
        within = rows[row_of[top]]
        while depth_of[top] > depth[place]:
            top -= 1
        without, row, chosen = rows[row_of[top]], rows[row_of[-1]], taken[place]
        shift, people = min(cells[place], width), tree.people[entry_at[place]]
        for cell in range(shift):
            row[cell] = without[cell]
        row, without, chosen = row[shift:], without[shift:], chosen[shift:]
        for cell in range(width - shift):
            gain = within[cell] + people
            chosen[cell] = gain > without[cell]
            row[cell] = max(gain, without[cell])
        top += depth_of[top] < depth[place]
        row_of[top], row_of[-1], depth_of[top] = row_of[-1], row_of[top], depth[place]
    best = rows[row_of[top]]

    first, found = np.zeros(width + 1, np.int64), 0
    spent, gained = np.zeros(width, np.int64), np.zeros(width, np.int64)
    items, listed_for = np.empty(width * count, np.int64), np.full(len(cost), -1)
    for budget in range(1, width):
        if best[budget] <= max(to_beat[budget], best[budget - 1]):
            continue
        place, left, end = 1, budget, first[found]
        while place < count:
            if not taken[place, left]:
                place = after[place]
                continue
            item = tree.item[entry_at[place]]
            if listed_for[item] != budget:  # two branches can share a road
                listed_for[item], items[end], end = budget, item, end + 1
                spent[found] += cost[item]
            place, left = place + 1, left - cells[place]
        gained[found], first[found + 1], found = best[budget], end, found + 1
    return Choices(spent[:found], gained[:found], first[: found + 1], items[: first[found]].copy())


@inner_kernel
def _depth_first(parent: Ints) -> tuple[Ints, Ints, Ints]:
    """By place in depth-first order: the entry, the place after its subtree, and its depth."""
    count = len(parent)
    size = np.ones(count, np.int64)
    for entry in range(count - 1, 0, -1):
        size[parent[entry]] += size[entry]
    place, next_free = np.zeros(count, np.int64), np.ones(count, np.int64)
    entry_at, after, depth = np.zeros(count, np.int64), size.copy(), np.zeros(count, np.int64)
    for entry in range(1, count):
        above = parent[entry]
        here = place[entry] = next_free[above]
        next_free[above], next_free[entry] = here + size[entry], here + 1
        entry_at[here], after[here], depth[here] = (
            entry,
            here + size[entry],
            depth[place[above]] + 1,
        )
    return entry_at, after, depth
