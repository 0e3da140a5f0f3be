"""Tables of labels, and the two compiled operations on them.

A label is a way to spend `cost` below a node and cover `people` there. Its `level` is the signed
radius at the node: `s >= 0` offers a facility with `s` to spare, `APART` neither offers nor needs
one, and `needing(r)` counts on a facility outside that has `r` to spare. Higher is better.
"""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Ints, inner_kernel, kernel

APART = -1


class Labels(NamedTuple):
    """Sorted by falling level, then by rising cost."""

    level: Ints
    cost: Ints
    people: Ints


def needing(radius: int) -> int:
    """The level that needs this radius. It is its own inverse."""
    return -2 - radius


# A staircase is an array of rows (cost, people, left label, right label), rising in both.
_COST, _PEOPLE, _LEFT, _RIGHT = range(4)
_OLD = -1


@inner_kernel
def _overlay(
    stairs: Ints, size: int, other: Ints, shift: Ints, side: int, budget: int, into: Ints
) -> int:
    """Write the upper envelope of `stairs` and of `other` added to the row `shift`."""
    here = there = count = 0
    best, extra_cost, extra_people = -1, shift[_COST], shift[_PEOPLE]
    others = len(other)
    while others and other[others - 1, _COST] + extra_cost > budget:
        others -= 1
    while there < others:
        cost, people = other[there, _COST] + extra_cost, other[there, _PEOPLE] + extra_people
        while here < size and (
            stairs[here, _COST] < cost
            or (stairs[here, _COST] == cost and stairs[here, _PEOPLE] >= people)
        ):
            if stairs[here, _PEOPLE] > best:
                for field in range(4):
                    into[count, field] = stairs[here, field]
                best, count = stairs[here, _PEOPLE], count + 1
            here += 1
        if people > best:
            into[count, _COST], into[count, _PEOPLE] = cost, people
            into[count, side], into[count, _LEFT + _RIGHT - side] = (
                shift[_LEFT],
                other[there, _LEFT],
            )
            best, count = people, count + 1
        there += 1
    for rest in range(here, size):
        if stairs[rest, _PEOPLE] > best:
            for field in range(4):
                into[count, field] = stairs[rest, field]
            count += 1
    return count


@inner_kernel
def _with_room(rows: Ints, used: int, needed: int) -> Ints:
    if needed <= len(rows):
        return rows
    larger = np.empty((2 * needed, rows.shape[1]), np.int64)
    for row in range(used):
        for field in range(rows.shape[1]):
            larger[row, field] = rows[row, field]
    return larger


class _Levels(NamedTuple):
    """Level `i` has the rows `own[first[i]:first[i + 1]]`, and likewise the staircase `above`
    of all labels of that level or higher."""

    level: Ints
    first: Ints
    own: Ints
    above_first: Ints
    above: Ints


@inner_kernel
def _by_level(labels: Labels, budget: int) -> _Levels:
    count = len(labels.level)
    own = np.zeros((count, 4), np.int64)
    level, first, levels = np.empty(count, np.int64), np.empty(count + 1, np.int64), 0
    for row in range(count):
        own[row, _COST], own[row, _PEOPLE], own[row, _LEFT] = (
            labels.cost[row],
            labels.people[row],
            row,
        )
        if row == 0 or labels.level[row] != labels.level[row - 1]:
            level[levels], first[levels], levels = labels.level[row], row, levels + 1
    first[levels] = count
    above, above_first = np.empty((count, 4), np.int64), np.zeros(levels + 1, np.int64)
    nothing = np.zeros(4, np.int64)
    for rank in range(levels):
        start, end = above_first[max(rank - 1, 0)], above_first[rank]
        rows = own[first[rank] : first[rank + 1]]
        above = _with_room(above, end, 2 * end - start + len(rows))
        size = _overlay(above[start:], end - start, rows, nothing, _RIGHT, budget, above[end:])
        above_first[rank + 1] = end + size
    return _Levels(level[:levels], first, own, above_first, above)


@kernel
def undominated(labels: Labels, budget: int) -> Ints:
    """Of labels sorted by falling level, rising cost and falling people, those worth keeping."""
    levels = _by_level(labels, budget)
    kept, count = np.empty(len(labels.level), np.int64), 0
    for rank in range(len(levels.level)):
        for row in range(levels.above_first[rank], levels.above_first[rank + 1]):
            if levels.above[row, _LEFT] >= levels.first[rank]:
                kept[count], count = levels.above[row, _LEFT], count + 1
    return kept[:count]


@kernel
def combine(left: Labels, right: Labels, budget: int, most: int, halt: Ints) -> Ints:
    """The best pairs of labels at one node, as rows (cost, people, left, right, level).

    It stops early at a halt, or once it has over `most` rows.
    """
    sides = (_by_level(left, budget), _by_level(right, budget))
    stairs, spare, size = np.empty((64, 4), np.int64), np.empty((64, 4), np.int64), 0
    pairs, count = np.empty((64, 5), np.int64), 0
    done = np.zeros(2, np.int64)
    lowest = -(2**62)
    while count <= most:
        level = lowest
        for side in range(2):
            if done[side] < len(sides[side].level):
                level = max(level, sides[side].level[done[side]])
        if level == lowest:
            break
        # An offer meets any need up to itself. A need is joined by anything that needs no more.
        least = min(level, -2 - level)
        for side in range(2):
            mine, theirs, rank = sides[side], sides[1 - side], done[side]
            if rank == len(mine.level) or mine.level[rank] != level:
                continue
            done[side] += 1
            fitting = len(theirs.level) - int(np.searchsorted(theirs.level[::-1], least))
            few = mine.own[mine.first[rank] : mine.first[rank + 1]]
            many = theirs.above[
                theirs.above_first[max(fitting - 1, 0)] : theirs.above_first[fitting]
            ]
            field = _LEFT + side
            if len(few) > len(many):
                few, many, field = many, few, _RIGHT - side
            for row in range(len(few)):
                if halt[0] or size > most:
                    break
                spare = _with_room(spare, 0, size + len(many))
                size = _overlay(stairs, size, many, few[row], field, budget, spare)
                stairs, spare = spare, stairs
        pairs = _with_room(pairs, count, count + size)
        for row in range(size):
            if stairs[row, _LEFT] != _OLD:
                for field in range(4):
                    pairs[count, field] = stairs[row, field]
                pairs[count, 4], stairs[row, _LEFT], count = level, _OLD, count + 1
    return pairs[:count]
