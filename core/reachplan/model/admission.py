"""The most people that can be given a place: a maximum flow from groups of homes to facilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reachplan.model.catchments import NO_GROUP, group_alike
from reachplan.model.kernel import FAR, Flags, Index, Ints, kernel

UNREACHED = -1
END_OF_LIST = -1
_UNLISTED = -2


class Admissions(NamedTuple):
    """A flow. Arcs `first[f]` up to `first[f + 1]` join facility `f` to the groups in its reach.

    `limit` caps each arc, and is empty where none is capped. The arcs that carry a group's people
    form a linked list, from `first_used` along `next_used`, which may hold emptied arcs too.
    """

    first: Ints
    group: Index
    facility: Index
    limit: Ints
    flow: Ints
    waiting: Ints  # by group: people with no place
    spare: Ints  # by facility: places left
    first_used: Index
    next_used: Index
    level: Ints  # by facility: its depth in the last search, or UNREACHED
    searched: Flags  # by group: whether the last search came to it


def new_admissions(groups_in_reach: Sequence[Index], people: Ints) -> Admissions:
    """Everyone waits, and no facility has a place yet."""
    counts = np.array([len(groups) for groups in groups_in_reach], np.int64)
    arcs = int(counts.sum())
    return Admissions(
        first=np.append(0, np.cumsum(counts)),
        group=np.concatenate([np.zeros(0, np.int32), *groups_in_reach], dtype=np.int32),
        facility=np.repeat(np.arange(len(counts), dtype=np.int32), counts),
        limit=np.zeros(0, np.int64),
        flow=np.zeros(arcs, np.int64),
        waiting=people.copy(),
        spare=np.zeros(len(counts), np.int64),
        first_used=np.full(len(people), END_OF_LIST, np.int32),
        next_used=np.full(arcs, _UNLISTED, np.int32),
        level=np.full(len(counts), UNREACHED, np.int64),
        searched=np.zeros(len(people), bool),
    )


def grouped_admissions(catchments: Sequence[Index], people: Ints, group: Ints) -> Admissions:
    """Admissions for these catchments and these people by node, merged as `group` says."""
    homes = np.flatnonzero(group != NO_GROUP)
    merged = np.zeros(int(group.max(initial=NO_GROUP)) + 1, np.int64)
    np.add.at(merged, group[homes], people[homes])
    delegate = np.zeros(len(merged), np.int64)
    delegate[group[homes]] = homes
    speaks_for = np.full(len(group), NO_GROUP, np.int32)
    speaks_for[delegate] = np.arange(len(merged))
    in_reach = (speaks_for[nodes] for nodes in catchments)
    return new_admissions([groups[groups != NO_GROUP] for groups in in_reach], merged)


def admissions_for(catchments: Sequence[Index], people: Ints) -> Admissions:
    """Admissions in which the homes that reach the same facilities are one group."""
    group = group_alike(catchments, np.where(people > 0, 0, NO_GROUP))
    return grouped_admissions(catchments, people, group)


def clear(admissions: Admissions, people: Ints, places: Ints) -> None:
    """Start again, with these people by group and these places by facility."""
    admissions.flow[:], admissions.waiting[:], admissions.spare[:] = 0, people, places
    admissions.first_used[:], admissions.next_used[:] = END_OF_LIST, _UNLISTED


def admit_all(admissions: Admissions) -> int:
    """Complete the flow, and return how many more were admitted.

    Afterwards `level` marks the facilities that have a place left or could free one, and
    `searched` the groups in their reach.
    """
    count = len(admissions.spare)
    return admit(admissions, np.arange(count, dtype=np.int64), np.zeros(count, bool))


@kernel
def admit(admissions: Admissions, starts: Ints, barred: Flags) -> int:
    """Fill the spare places of `starts` by Dinic's algorithm, moving nobody out of `barred`.

    A facility takes people who wait, or people from another facility, which then does the same.
    So the load of every other facility stays as it is.
    """
    first, group, facility, limit, flow, waiting, spare, first_used, next_used, level, searched = (
        admissions
    )
    count, capped, admitted = len(spare), len(limit) > 0, 0
    queue, cursor = np.empty(count, np.int64), np.empty(count, np.int64)
    taken_from = np.empty(count, np.int64)
    while True:
        level[:], searched[:] = UNREACHED, False
        queued, done, wanted, found = 0, 0, 0, 0
        for here in starts:
            if spare[here] > 0:
                level[here], queue[queued], queued = 0, here, queued + 1
                wanted = min(wanted + spare[here], FAR)
        while done < queued and found < wanted:
            here, done = queue[done], done + 1
            for arc in range(first[here], first[here + 1]):
                home = group[arc]
                if searched[home] or (capped and flow[arc] == limit[arc]):
                    continue
                searched[home] = True
                found += waiting[home]
                used, before = first_used[home], END_OF_LIST
                while used != END_OF_LIST:
                    after, there = next_used[used], facility[used]
                    if flow[used] == 0:
                        next_used[used] = _UNLISTED
                        if before == END_OF_LIST:
                            first_used[home] = after
                        else:
                            next_used[before] = after
                    else:
                        before = used
                        if level[there] == UNREACHED and not barred[there]:
                            level[there], queue[queued], queued = level[here] + 1, there, queued + 1
                    used = after
        if found == 0:
            return admitted

        for here in queue[:queued]:
            cursor[here] = first[here]
        path = queue
        for start in starts:
            depth, path[0] = 0, start
            while depth >= 0 and spare[start] > 0:
                here = path[depth]
                arc = cursor[here]
                if arc == first[here + 1]:
                    level[here], depth = UNREACHED, depth - 1
                    continue
                home = group[arc]
                if capped and flow[arc] == limit[arc]:
                    cursor[here] += 1
                    continue
                if waiting[home] == 0:
                    used = first_used[home]
                    while used != END_OF_LIST and (
                        flow[used] == 0 or level[facility[used]] != depth + 1
                    ):
                        used = next_used[used]
                    if used == END_OF_LIST:
                        cursor[here] += 1
                    else:
                        taken_from[depth], path[depth + 1] = used, facility[used]
                        depth += 1
                    continue
                people = min(waiting[home], spare[start])
                for step in range(depth + 1):
                    arc = cursor[path[step]]
                    if capped:
                        people = min(people, limit[arc] - flow[arc])
                    if step < depth:
                        people = min(people, flow[taken_from[step]])
                for step in range(depth + 1):
                    arc = cursor[path[step]]
                    flow[arc] += people
                    if next_used[arc] == _UNLISTED:
                        next_used[arc], first_used[group[arc]] = first_used[group[arc]], arc
                    if step < depth:
                        flow[taken_from[step]] -= people
                waiting[home] -= people
                spare[start] -= people
                admitted, depth = admitted + people, 0
