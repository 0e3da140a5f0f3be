"""Which stretches of weak road are bought together."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import NO_PROJECT
from reachplan.model.kernel import Flags
from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Floats, Integers
from reachplan.spatial.segments import Segments

LEAST_PRICED_KM = 0.25
_OVERLONG = 1.2  # a stretch is cut once it exceeds the usual length by this factor
_NEAR_JUNCTION = 0.1  # of the usual length: a cut this near to a junction moves there


class ProjectMarks(NamedTuple):
    """From the mark `begin[i]` up to the next, the road belongs to `project[i]`."""

    begin: Floats
    project: Integers

    def at(self, marks: Floats) -> Integers:
        return self.project[np.searchsorted(self.begin, marks, side="right") - 1]


def mark_projects(
    stretches: Segments,
    *,
    for_sale: Flags,
    is_side_street: Flags,
    sort: Integers,
    alone: Flags,
    usual_m: float,
) -> ProjectMarks:
    """Join stretches of one `sort` from one real junction to the next, and cut the long ones.

    A side street that is not for sale makes no junction. The stretches of a road that is `alone`
    are one project, however long.
    """
    found: list[tuple[float, int]] = [
        (begin, NO_PROJECT) for begin in stretches.begin[~for_sale].tolist()
    ]
    _, whole = np.unique(stretches.road[for_sale & alone], return_inverse=True)
    found += zip(stretches.begin[for_sale & alone].tolist(), whole.tolist(), strict=True)
    count = int(whole.max(initial=-1)) + 1
    ends = np.column_stack([stretches.u, stretches.v])
    meeting = np.bincount(ends[for_sale | ~is_side_street].ravel(), minlength=ends.max() + 1)
    begins, metres = stretches.begin.tolist(), (stretches.end - stretches.begin).tolist()
    for chain in _chains(ends, np.flatnonzero(for_sale & ~alone), meeting == 2, sort):
        checkpoint()
        along = [0.0, *accumulate(metres[stretch] for stretch, _ in chain)]
        cuts = _cuts(along, usual_m)
        for (stretch, forward), start, stop in zip(chain, along, along[1:], strict=False):
            first = bisect_right(cuts, start)
            edges = [start, *(cut for cut in cuts if start < cut < stop), stop]
            for part in range(len(edges) - 1):
                offset = edges[part] - start if forward else stop - edges[part + 1]
                found.append((begins[stretch] + offset, count + first + part))
        count += len(cuts) + 1
    begin, project = np.array(found).T
    order = np.lexsort((project, begin))
    return ProjectMarks(begin[order], project[order].astype(np.int64))


def _cuts(along: list[float], usual_m: float) -> list[float]:
    """Where to cut a chain whose junctions lie so many metres along it."""
    length = along[-1]
    parts = max(math.ceil(length / usual_m / _OVERLONG), round(length / usual_m), 1)
    if parts == 1:
        return []
    cuts, junctions = np.arange(1, parts) * length / parts, np.array(along)
    junction = junctions[np.abs(junctions[:, None] - cuts).argmin(axis=0)]
    is_near = np.abs(junction - cuts) <= _NEAR_JUNCTION * usual_m
    return [*map(float, np.where(is_near, junction, cuts))]


def _chains(
    ends: Integers, chosen: Integers, is_passed: Flags, sort: Integers
) -> Iterator[list[tuple[int, bool]]]:
    """Runs of chosen stretches through nodes that are passed, each with its direction."""
    pairs, at_node = ends.tolist(), defaultdict[int, list[int]](list)
    for stretch in chosen.tolist():
        for node in pairs[stretch]:
            if is_passed[node]:
                at_node[node].append(stretch)
    left = set(chosen.tolist())

    def onward(stretch: int, node: int) -> Iterator[tuple[int, bool]]:
        while others := [s for s in at_node[node] if s in left and sort[s] == sort[stretch]]:
            stretch = others[0]
            left.remove(stretch)
            forward = pairs[stretch][0] == node
            yield stretch, forward
            node = pairs[stretch][forward]

    for stretch in chosen.tolist():
        if stretch in left:
            left.remove(stretch)
            u, v = pairs[stretch]
            behind = [(each, not forward) for each, forward in onward(stretch, u)]
            yield [*reversed(behind), (stretch, True), *onward(stretch, v)]
