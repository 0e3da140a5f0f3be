"""A maximum flow from homes to facilities that stays one as facilities open and close.

A change is felt only along chains of full facilities, so its cost does not grow with the country.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import FAR, Index, Ints, inner_lean_kernel, lean_kernel

_NONE = -1
_FULLEST = 0.75  # the share of the room for arcs that may be in use once the gaps are closed


class _Arcs(NamedTuple):
    """From a facility to each node in its reach.

    Those of one node form a list, along `before` and `after`. Those that carry its people form a
    much shorter one, along `next_used`.
    """

    node: Index
    facility: Index
    before: Index
    after: Index
    next_used: Index
    flow: Ints


class _Nodes(NamedTuple):
    """An open facility has the arcs from `first` up to `end`. `came_from` is _NONE at rest.

    `seen` is the number of the last search that came to a node, and FAR where nobody lives.
    """

    first_arc: Index
    first_used: Index
    waiting: Ints
    seen: Ints
    first: Ints
    end: Ints
    spare: Ints
    came_from: Index
    queue: Index
    searches: Ints


class MovingFlow:
    """`served` is the most of these `people`, by node, that the open facilities can take."""

    def __init__(self, people: Ints) -> None:
        self._people, self.served, self._used = people, 0, 0
        self._ghost = len(people)  # holds those who are out of a facility's reach, until they move
        count = len(people) + 1
        self._nodes = _Nodes(
            first_arc=np.full(count, _NONE, np.int32),
            first_used=np.full(count, _NONE, np.int32),
            waiting=people.copy(),
            seen=np.where(people > 0, 0, FAR),
            first=np.empty(count, np.int64),
            end=np.empty(count, np.int64),
            spare=np.zeros(count, np.int64),
            came_from=np.full(count, _NONE, np.int32),
            queue=np.empty(count, np.int32),
            searches=np.zeros(1, np.int64),
        )
        self._arcs, self._held = _new_arcs(0), np.full(count, _NONE)
        self._open: set[int] = set()

    @property
    def open_facilities(self) -> Collection[int]:
        return self._open

    def catchment(self, facility: int) -> Index:
        return self._arcs.node[self._span(facility)].copy()  # the arcs may move

    def reaching(self, nodes: Ints) -> set[int]:
        """The open facilities that have any of these nodes in their catchment."""
        found, arcs = set[int](), self._nodes.first_arc[nodes]
        while len(arcs := arcs[arcs != _NONE]):
            found.update(self._arcs.facility[arcs].tolist())
            arcs = self._arcs.after[arcs]
        return found

    def open(self, facility: int, places: int, catchment: Index) -> None:
        self._make_room(len(catchment))
        self._append(facility, catchment, np.zeros(len(catchment), np.int64))
        self._nodes.spare[facility] = places
        self._open.add(facility)
        self.served += _fill(self._arcs, self._nodes, facility)

    def close(self, facility: int) -> None:
        self._open.discard(facility)
        self._shed(facility, int(self._arcs.flow[self._span(facility)].sum()))
        _unlink(self._arcs, self._nodes, facility)

    def reshape(self, facility: int, catchment: Index) -> None:
        """Give an open facility another catchment. Those who are in both keep their places."""
        self._make_room(len(catchment) + len(old := self.catchment(facility)))
        held, spare = self._held, self._nodes.spare
        held[old] = self._arcs.flow[self._span(facility)]
        kept, held[catchment] = held[catchment], _NONE
        lost = old[held[old] != _NONE]
        homeless, held[lost] = held[lost], _NONE
        if len(lost) == 0 and len(catchment) == len(old):
            return
        _unlink(self._arcs, self._nodes, facility)
        self._append(facility, catchment, kept.clip(0))
        self._append(self._ghost, lost, homeless)
        # It first takes too many, since others may be able to take over some of its people.
        on_credit = int(self._people[catchment[kept == _NONE]].sum())
        spare[facility] += homeless.sum() + on_credit
        self.served += _fill(self._arcs, self._nodes, facility)
        owed = max(on_credit - int(spare[facility]), 0)
        spare[facility] += owed - on_credit
        self._shed(facility, owed)
        self.close(self._ghost)

    def _shed(self, facility: int, people: int) -> None:
        self.served -= _shed(self._arcs, self._nodes, facility, people)

    def _span(self, facility: int) -> slice:
        return slice(self._nodes.first[facility], self._nodes.end[facility])

    def _append(self, facility: int, catchment: Index, flow: Ints) -> None:
        self._nodes.first[facility], self._used = self._used, self._used + len(catchment)
        self._nodes.end[facility] = self._used
        _link(self._arcs, self._nodes, facility, catchment, flow)

    def _make_room(self, more: int) -> None:
        """Close the gaps between the arcs in use, if there is no room for `more`.

        That is done in place while it leaves enough, since a country's arcs take half a gigabyte.
        """
        if self._used + more <= len(self._arcs.node):
            return
        old, spans = self._arcs, [(self._span(each), each) for each in self._open]
        needed = more + sum(span.stop - span.start for span, _ in spans)
        if needed > _FULLEST * len(old.node):
            self._arcs = _new_arcs(round(needed / _FULLEST**2))
        self._nodes.first_arc[:], self._nodes.first_used[:], self._used = _NONE, _NONE, 0
        for span, facility in sorted(spans, key=lambda each: each[0].start):
            self._append(facility, old.node[span].copy(), old.flow[span].copy())


def _new_arcs(count: int) -> _Arcs:
    node, facility, before, after, next_used = (np.empty(count, np.int32) for _ in range(5))
    return _Arcs(node, facility, before, after, next_used, np.empty(count, np.int64))


@lean_kernel
def _fill(arcs: _Arcs, nodes: _Nodes, start: int) -> int:
    """Take those who wait, or take from a full facility, which then does the same.

    One with a spare place has nobody to take, since the flow was at its maximum.
    """
    came_from, queue, spare, admitted, before = nodes.came_from, nodes.queue, nodes.spare, 0, -1
    while spare[start] and admitted > before:
        came_from[start], queue[0], queued, done, before = start, start, 1, 0, admitted
        nodes.searches[0] += 1
        while done < queued and spare[start]:
            here, done, people = queue[done], done + 1, 0
            for arc in range(nodes.first[here], nodes.end[here]):
                node = arcs.node[arc]
                if nodes.seen[node] >= nodes.searches[0]:
                    continue
                nodes.seen[node], other = nodes.searches[0], nodes.first_used[node]
                people += nodes.waiting[node]
                while other != _NONE:
                    there = arcs.facility[other]
                    if came_from[there] == _NONE and spare[there] == 0:
                        came_from[there], queue[queued], queued = here, there, queued + 1
                    other = arcs.next_used[other]
            people = wanted = min(people, spare[start])
            for moves in (False, True):
                giver, taker = _NONE, here
                while giver != start and people:
                    people = _shift(arcs, nodes, taker, giver, people, moves)
                    giver, taker = taker, came_from[taker]
            spare[start], admitted = spare[start] - people, admitted + people
            if people < wanted:  # a link of the chain is used up
                break
        for seen in range(queued):
            came_from[queue[seen]] = _NONE
    return admitted


@lean_kernel
def _shed(arcs: _Arcs, nodes: _Nodes, start: int, load: int) -> int:
    """Pass so many of its people on towards spare places, and return those who are left to wait.

    No chain leads to a spare place from a facility that someone waits for.
    """
    came_from, queue, spare, before = nodes.came_from, nodes.queue, nodes.spare, load + 1
    while 0 < load < before:
        came_from[start], queue[0], queued, done, before = start, start, 1, 0, load
        nodes.searches[0] += 1
        while done < queued and load:
            here, done = queue[done], done + 1
            if here != start and spare[here]:
                people = min(load, spare[here])
                for moves in (False, True):
                    taker = here
                    while taker != start and people:
                        people = _shift(arcs, nodes, taker, came_from[taker], people, moves)
                        taker = came_from[taker]
                spare[here], load = spare[here] - people, load - people
            elif here == start or not (load < before or _shift(arcs, nodes, here, _NONE, 1, False)):
                for arc in range(nodes.first[here], nodes.end[here]):
                    node = arcs.node[arc]
                    if arcs.flow[arc] == 0 or nodes.seen[node] >= nodes.searches[0]:
                        continue
                    nodes.seen[node], other = nodes.searches[0], nodes.first_arc[node]
                    while other != _NONE:
                        there, other = arcs.facility[other], arcs.after[other]
                        if came_from[there] == _NONE:
                            came_from[there], queue[queued], queued = here, there, queued + 1
        for seen in range(queued):
            came_from[queue[seen]] = _NONE
    left = load
    for arc in range(nodes.first[start], nodes.end[start] if load else 0):
        people = min(left, arcs.flow[arc])
        if people:
            _carry(arcs, nodes, arc, -people)
            nodes.waiting[arcs.node[arc]] += people
            left -= people
    return load


@inner_lean_kernel
def _shift(arcs: _Arcs, nodes: _Nodes, taker: int, giver: int, most: int, moves: bool) -> int:
    """How many, up to `most`, can go from one facility to another, or with no giver from home."""
    left = most
    for arc in range(nodes.first[taker], nodes.end[taker]):
        node, other = arcs.node[arc], _NONE
        if giver == _NONE:
            people = min(left, nodes.waiting[node])
        else:
            other = nodes.first_used[node]
            while other != _NONE and arcs.facility[other] != giver:
                other = arcs.next_used[other]
            people = 0 if other == _NONE else min(left, arcs.flow[other])
        if moves and people:
            _carry(arcs, nodes, arc, people)
            if giver == _NONE:
                nodes.waiting[node] -= people
            else:
                _carry(arcs, nodes, other, -people)
        if (left := left - people) == 0:
            break
    return most - left


@inner_lean_kernel
def _carry(arcs: _Arcs, nodes: _Nodes, arc: int, more: int) -> None:
    node = arcs.node[arc]
    if arcs.flow[arc] == 0:
        arcs.next_used[arc], nodes.first_used[node] = nodes.first_used[node], arc
    arcs.flow[arc] += more
    if arcs.flow[arc] == 0:
        before = nodes.first_used[node]
        if before == arc:
            nodes.first_used[node] = arcs.next_used[arc]
        else:
            while arcs.next_used[before] != arc:
                before = arcs.next_used[before]
            arcs.next_used[before] = arcs.next_used[arc]


@lean_kernel
def _link(arcs: _Arcs, nodes: _Nodes, facility: int, catchment: Index, flow: Ints) -> None:
    for rank, node in enumerate(catchment):
        arc, after = nodes.first[facility] + rank, nodes.first_arc[node]
        arcs.node[arc], arcs.facility[arc], arcs.flow[arc] = node, facility, 0
        arcs.before[arc], arcs.after[arc], nodes.first_arc[node] = _NONE, after, arc
        if after != _NONE:
            arcs.before[after] = arc
        if flow[rank]:
            _carry(arcs, nodes, arc, flow[rank])


@lean_kernel
def _unlink(arcs: _Arcs, nodes: _Nodes, facility: int) -> None:
    for arc in range(nodes.first[facility], nodes.end[facility]):
        if arcs.flow[arc]:
            _carry(arcs, nodes, arc, -arcs.flow[arc])
        before, after = arcs.before[arc], arcs.after[arc]
        if before == _NONE:
            nodes.first_arc[arcs.node[arc]] = after
        else:
            arcs.after[before] = after
        if after != _NONE:
            arcs.before[after] = before
