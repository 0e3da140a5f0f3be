"""A maximum flow from homes to facilities that stays one as facilities open and close.

A change is felt only along chains of full facilities, so its cost does not grow with the country.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from reachplan.model.catchments import Index
from reachplan.model.kernel import Ints, inner_lean_kernel, lean_kernel

_NONE = -1


class _Arcs(NamedTuple):
    """From a facility to each node in its reach. Those of one node form a list, along `after`."""

    node: Index
    facility: Index
    after: Index
    flow: Ints


class _Nodes(NamedTuple):
    """An open facility has the arcs from `first` up to `end`. `came_from` is _NONE at rest."""

    first_arc: Index
    waiting: Ints
    first: Ints
    end: Ints
    spare: Ints
    came_from: Index
    queue: Index


class MovingFlow:
    """`served` is the most of these `people`, by node, that the open facilities can take."""

    def __init__(self, people: Ints) -> None:
        count, self.served, self._used = len(people), 0, 0
        self._nodes = _Nodes(
            np.full(count, _NONE, np.int32),
            people.copy(),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
            np.full(count, _NONE, np.int32),
            np.empty(count, np.int32),
        )
        self._arcs = _new_arcs(0)
        self._open: set[int] = set()

    @property
    def open_facilities(self) -> Collection[int]:
        return self._open

    def catchment(self, facility: int) -> Index:
        return self._arcs.node[self._span(facility)]

    def reaching(self, nodes: Ints) -> set[int]:
        """The open facilities that have any of these nodes in their catchment."""
        found, arcs = set[int](), self._nodes.first_arc[nodes]
        while len(arcs := arcs[arcs != _NONE]):
            found.update(self._arcs.facility[arcs].tolist())
            arcs = self._arcs.after[arcs]
        return found

    def open(self, facility: int, places: int, catchment: Index) -> None:
        if self._used + len(catchment) > len(self._arcs.node):
            self._make_room(len(catchment))
        self._append(facility, catchment, 0)
        self._nodes.spare[facility] = places
        self._open.add(facility)
        self.served += _fill(self._arcs, self._nodes, facility)

    def close(self, facility: int) -> None:
        self._open.remove(facility)
        self.served -= _empty(self._arcs, self._nodes, facility)

    def _span(self, facility: int) -> slice:
        return slice(self._nodes.first[facility], self._nodes.end[facility])

    def _append(self, facility: int, catchment: Index, flow: Ints | int) -> None:
        arcs, nodes, first = self._arcs, self._nodes, self._used
        self._used += len(catchment)
        nodes.first[facility], nodes.end[facility] = first, self._used
        own = self._span(facility)
        arcs.node[own], arcs.facility[own], arcs.flow[own] = catchment, facility, flow
        arcs.after[own] = nodes.first_arc[catchment]
        nodes.first_arc[catchment] = np.arange(first, self._used)

    def _make_room(self, more: int) -> None:
        """Leave the arcs of closed facilities behind."""
        old, spans = self._arcs, {each: self._span(each) for each in self._open}
        self._arcs = _new_arcs(2 * (more + sum(each.stop - each.start for each in spans.values())))
        self._nodes.first_arc[:], self._used = _NONE, 0
        for facility, span in spans.items():
            self._append(facility, old.node[span], old.flow[span])


def _new_arcs(count: int) -> _Arcs:
    node, facility, after = (np.empty(count, np.int32) for _ in range(3))
    return _Arcs(node, facility, after, np.empty(count, np.int64))


@lean_kernel
def _fill(arcs: _Arcs, nodes: _Nodes, start: int) -> int:
    """Take those who wait, or take from a full facility, which then does the same.

    One with a spare place has nobody to take, since the flow was at its maximum.
    """
    came_from, queue, admitted = nodes.came_from, nodes.queue, 0
    while nodes.spare[start] > 0:
        came_from[start], queue[0], queued, done = start, start, 1, 0
        last, people = start, 0
        while done < queued and people == 0:
            last, done = queue[done], done + 1
            people = _shift(arcs, nodes, last, _NONE, nodes.spare[start], False)
            for arc in range(nodes.first[last], nodes.first[last] if people else nodes.end[last]):
                other = nodes.first_arc[arcs.node[arc]]
                while other != _NONE:
                    there = arcs.facility[other]
                    if arcs.flow[other] and came_from[there] == _NONE and nodes.spare[there] == 0:
                        came_from[there], queue[queued], queued = last, there, queued + 1
                    other = arcs.after[other]
        for moves in (False, True):
            giver, taker = _NONE, last
            while giver != start and people:
                people = _shift(arcs, nodes, taker, giver, people, moves)
                giver, taker = taker, came_from[taker]
        for seen in range(queued):
            came_from[queue[seen]] = _NONE
        if people == 0:
            break
        nodes.spare[start] -= people
        admitted += people
    return admitted


@lean_kernel
def _empty(arcs: _Arcs, nodes: _Nodes, start: int) -> int:
    """Pass its people on towards spare places, and return those who are left to wait.

    No chain leads to a spare place from a facility that someone waits for.
    """
    came_from, queue, load = nodes.came_from, nodes.queue, 0
    for arc in range(nodes.first[start], nodes.end[start]):
        load += arcs.flow[arc]
    while load:
        came_from[start], queue[0], queued, done, last = start, start, 1, 0, _NONE
        while done < queued and last == _NONE:
            here, done = queue[done], done + 1
            if here != start and _shift(arcs, nodes, here, _NONE, 1, False):
                continue
            for arc in range(nodes.first[here], nodes.end[here]):
                other = nodes.first_arc[arcs.node[arc]] if arcs.flow[arc] else _NONE
                while other != _NONE and last == _NONE:
                    there, other = arcs.facility[other], arcs.after[other]
                    if came_from[there] == _NONE:
                        came_from[there], queue[queued], queued = here, there, queued + 1
                        last = there if nodes.spare[there] else _NONE
        people = 0 if last == _NONE else min(load, nodes.spare[last])
        for moves in (False, True):
            taker = last
            while taker != start and people:
                people = _shift(arcs, nodes, taker, came_from[taker], people, moves)
                taker = came_from[taker]
        for seen in range(queued):
            came_from[queue[seen]] = _NONE
        if people == 0:
            break
        nodes.spare[last] -= people
        load -= people
    for arc in range(nodes.first[start], nodes.end[start]):
        node = arcs.node[arc]
        nodes.waiting[node] += arcs.flow[arc]
        before = nodes.first_arc[node]
        if before == arc:
            nodes.first_arc[node] = arcs.after[arc]
        else:
            while arcs.after[before] != arc:
                before = arcs.after[before]
            arcs.after[before] = arcs.after[arc]
    return load


@inner_lean_kernel
def _shift(arcs: _Arcs, nodes: _Nodes, taker: int, giver: int, most: int, moves: bool) -> int:
    """How many, up to `most`, can go from one facility to another, or with no giver from home."""
    left = most
    for arc in range(nodes.first[taker], nodes.end[taker]):
        node = arcs.node[arc]
        if giver == _NONE:
            people = min(left, nodes.waiting[node])
            nodes.waiting[node] -= people * moves
        else:
            other = nodes.first_arc[node]
            while other != _NONE and arcs.facility[other] != giver:
                other = arcs.after[other]
            if other == _NONE:
                continue
            people = min(left, arcs.flow[other])
            arcs.flow[other] -= people * moves
        arcs.flow[arc] += people * moves
        if (left := left - people) == 0:
            break
    return most - left
