"""Cuts from Hall's condition: a set of homes gets no more places than its facilities have.

For any set G of homes, the people of G who are within reach, less those of them who have no
place, are at most the sum over the open facilities of min(places, people of G in its reach).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from reachplan.model.admission import admit_all, new_admissions
from reachplan.model.kernel import Flags, Floats, Index, Ints
from reachplan.solve.capacity.facilities import Facilities
from reachplan.solve.mip.linear import matrix

_FLOW_TOTAL = 2.0**44  # a fractional plan's people are scaled to whole numbers with this sum
_ZERO = 1e-7


class Reach(NamedTuple):
    """Groups of homes, and the columns that speak of them.

    Arcs `first[s]` up to `first[s + 1]` join spot `s` to the groups that it could ever reach.
    """

    people: Ints  # by group, as are the next two
    within_reach: Ints  # the column that says so
    no_place: Ints  # the column that counts such people, for this group and others near it
    first: Ints
    group: Index  # by arc, as is the next
    road_open: Index  # the column that says whether the roads allow this trip


class HallCuts:
    """`is_open` has a column for each facility. Rows and `no_place` count in `unit` people."""

    def __init__(
        self, reach: Reach, facilities: Facilities, is_open: Ints, unit: float, columns: int
    ) -> None:
        self._reach, self._facilities, self._is_open = reach, facilities, is_open
        self._unit, self._columns = unit, columns
        shape = (len(facilities.spots), len(reach.people))
        people = reach.people[reach.group].astype(np.float64)
        self._people_in_reach = sparse.csr_array(
            (people, reach.group, reach.first), shape
        ).T.tocsr()

    def violated(self, point: Floats) -> sparse.csr_array | None:
        """A row `<= 0` for each cluster of homes in which this point leaves people waiting."""
        reach, facilities = self._reach, self._facilities
        share = np.clip(point[self._is_open], 0, 1)
        opened = np.flatnonzero(share > _ZERO)
        spans = [slice(reach.first[s], reach.first[s + 1]) for s in facilities.spot[opened]]
        flow = new_admissions([reach.group[span] for span in spans], reach.people)
        road_open = np.concatenate([reach.road_open[:0], *(reach.road_open[s] for s in spans)])
        facility, group = opened[flow.facility], flow.group
        allowed = np.clip(point[road_open], 0, share[facility])

        scale = _FLOW_TOTAL / max(reach.people.sum(), 1)
        claimed = np.minimum(
            point[reach.within_reach], np.bincount(group, allowed, len(flow.waiting))
        )
        flow.waiting[:] = np.floor(scale * reach.people * np.clip(claimed - _ZERO, 0, 1))
        flow.spare[:] = np.ceil(
            scale * (facilities.places * share)[opened].clip(0, reach.people.sum())
        )
        flow = flow._replace(limit=np.ceil(scale * reach.people[group] * allowed).astype(np.int64))
        admit_all(flow)
        if not flow.waiting.any():
            return None
        cluster = self._clusters(
            flow.waiting > 0, group, facility, flow.flow < flow.limit, flow.flow > 0
        )
        by_road = (allowed < share[facility] - _ZERO) & (cluster[group] >= 0)
        return self._rows(cluster, point, group[by_road], facility[by_road], road_open[by_road])

    def _clusters(
        self, waits: Flags, group: Index, facility: Ints, has_room: Flags, is_used: Flags
    ) -> Ints:
        """By group: a number for those on the waiting side of the least cut, and -1 for the rest.

        Clusters share no full facility and no count of people without a place.
        """
        groups = len(waits)
        facility = groups + facility
        source = groups + len(self._is_open)
        waiting = np.flatnonzero(waits)
        residual = _graph(
            source + 1,
            np.concatenate([group[has_room], facility[is_used], np.full(len(waiting), source)]),
            np.concatenate([facility[has_room], group[is_used], waiting]),
        )
        short = np.zeros(source + 1, bool)
        short[breadth_first_order(residual, source, return_predecessors=False)] = True
        members, inside = np.flatnonzero(short[:groups]), short[group] & short[facility]
        links = _graph(
            source + self._columns,
            np.append(group[inside], members),
            np.append(facility[inside], source + self._reach.no_place[members]),
        )
        label = connected_components(links, directed=False)[1]
        cluster = np.full(groups, -1)
        cluster[members] = np.unique(label[members], return_inverse=True)[1]
        return cluster

    def _rows(
        self, cluster: Ints, point: Floats, group: Index, facility: Ints, road_open: Index
    ) -> sparse.csr_array:
        """The last three list the trips that the roads restrict more than the facility does."""
        reach, facilities = self._reach, self._facilities
        members = np.flatnonzero(cluster >= 0)
        row, count = cluster[members], int(cluster.max()) + 1
        in_cluster = matrix((count, len(cluster)), (row, members, 1))
        in_reach = (in_cluster @ self._people_in_reach).toarray()[:, facilities.spot]

        # Such trips are charged to the roads, wherever that makes the facility's term smaller.
        trips, people = (cluster[group], facility), reach.people[group]
        diverted, charged = np.zeros(in_reach.shape), np.zeros(in_reach.shape)
        np.add.at(diverted, trips, people)
        np.add.at(charged, trips, people * point[road_open])
        plain, rest = (
            np.minimum(each, facilities.places) for each in (in_reach, in_reach - diverted)
        )
        to_roads = charged < (plain - rest) * point[self._is_open]
        places, taken = np.where(to_roads, rest, plain), to_roads[trips]
        cut, giver = np.nonzero(places)
        counts, first = np.unique(reach.no_place[members], return_index=True)
        rows = matrix(
            (count, self._columns),
            (row, reach.within_reach[members], reach.people[members]),
            (row[first], counts, -self._unit),
            (cut, self._is_open[giver], -places[cut, giver]),
            (trips[0][taken], road_open[taken], -people[taken]),
        )
        rows.eliminate_zeros()
        rows.data = _rounded_down(rows.data / self._unit)
        return rows


def _graph(size: int, tails: Ints, heads: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(tails)), (tails, heads)), (size, size))


def _rounded_down(values: Floats) -> Floats:
    """The pool of cuts keeps single precision. No column is negative, so less is still true."""
    single = values.astype(np.float32)
    lower = np.where(single > values, np.nextafter(single, np.float32(-np.inf)), single)
    return lower.astype(np.float64)
