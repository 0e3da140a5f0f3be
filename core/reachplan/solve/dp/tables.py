"""The recursion at nodes and along roads, with the traces that lead back to plans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags, Ints, kernel
from reachplan.model.memo import remembered
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.labels import APART, Labels, combine, needing, undominated
from reachplan.solve.relevance import find_relevance


class TableTooLargeError(Exception):
    """A table has outgrown its limit."""


class LabelTable(NamedTuple):
    """Labels, each with a trace: 0 buys nothing, `~p` the purchase `p`, and others are joins."""

    labels: Labels
    trace: Ints

    def select(self, rows: Ints) -> "LabelTable":
        level, cost, people = self.labels
        return LabelTable(Labels(level[rows], cost[rows], people[rows]), self.trace[rows])


def table_of(rows: Sequence[Sequence[int]]) -> LabelTable:
    """From rows of (level, cost, people, trace), in the order given."""
    level, cost, people, trace = np.array(rows, np.int64).reshape(-1, 4).T.copy()
    return LabelTable(Labels(level, cost, people), trace)


EMPTY = table_of([(APART, 0, 0, 0)])


@remembered
def is_shared(instance: Instance) -> Flags:
    """For each road, whether it is bought together with others."""
    shared: Flags = np.bincount(instance.lead_road, minlength=1)[instance.lead_road] > 1
    return shared


class Recursion:
    """Builds the tables of one instance. No table may have over `most_labels`."""

    def __init__(
        self,
        instance: Instance,
        most_labels: int,
        deadline: Deadline,
        least_distance: Ints | None = None,
    ) -> None:
        self.instance, self.most_labels, self.deadline = instance, most_labels, deadline
        if least_distance is None:
            least_distance = find_relevance(instance).least_distance
        self.least_distance = least_distance
        self._road_cost = np.where(is_shared(instance), 0, instance.road_cost)
        self._joins, self._join_count = np.zeros((1024, 2), np.int64), 1

    def at_node(self, node: int) -> LabelTable:
        """The node by itself."""
        instance = self.instance
        people, cost = int(instance.demand[node]), int(instance.site_cost[node])
        rows = []
        if 0 <= cost <= instance.budget:
            rows.append((instance.radius, cost, people, ~node if cost else 0))
        if cost != 0:
            rows.append((APART, 0, 0, 0))
            if people:
                rows.append((needing(0), 0, people, 0))
        return EMPTY if rows == [(APART, 0, 0, 0)] else table_of(rows)

    def joined(self, left: LabelTable, right: LabelTable) -> LabelTable:
        """Two tables at the same node, as one."""
        if left is EMPTY or right is EMPTY:
            return right if left is EMPTY else left
        pairs = combine(
            left.labels, right.labels, self.instance.budget, self.most_labels, self.deadline.halt
        )
        self.deadline.check()
        if len(pairs) > self.most_labels:
            raise TableTooLargeError
        cost, people, from_left, from_right, level = pairs.T.copy()
        return LabelTable(
            Labels(level, cost, people), self.join(left.trace[from_left], right.trace[from_right])
        )

    def across(self, table: LabelTable, roads: Sequence[int], parent: int) -> LabelTable:
        """A node's table as seen from its parent, over at most one of these roads.

        The roads of a project are free here: `with_projects` pays for them.
        """
        instance, (level, cost, people) = self.instance, table.labels
        alone = np.flatnonzero(level >= APART)
        ways = [(np.full(len(alone), APART), cost[alone], alone, np.zeros(len(alone), np.int64))]
        neediest = needing(instance.radius - int(self.least_distance[parent]))
        for road in roads:
            upgrade_cost, beyond = self._road_cost[road], level - instance.road_length[road]
            rows = np.flatnonzero((beyond >= 0) | ((level < APART) & (beyond >= neediest)))
            bought = np.full(len(rows), ~(instance.node_count + road) if upgrade_cost else 0)
            ways.append((beyond[rows], cost[rows] + upgrade_cost, rows, bought))
        level, cost, rows, bought = map(np.concatenate, zip(*ways, strict=True))
        kept = self._best(Labels(level, cost, people[rows]))
        rows = rows[kept]
        return LabelTable(
            Labels(level[kept], cost[kept], people[rows]),
            self.join(table.trace[rows], bought[kept]),
        )

    def with_projects(self, table: LabelTable, leads: Sequence[int]) -> LabelTable:
        """The table once the projects of these lead roads are paid for."""
        instance, (level, cost, people) = self.instance, table.labels
        roads = np.array(leads, np.int64)
        paid = np.full(len(cost), self.traces([instance.node_count + roads])[0])
        cost = cost + instance.upgrade_cost[roads].sum()
        dearer = LabelTable(Labels(level, cost, people), self.join(table.trace, paid))
        return dearer.select(np.flatnonzero(cost <= instance.budget))

    def best_of(self, tables: Sequence[LabelTable]) -> LabelTable:
        """The labels of these tables, in any order, that none of the others dominates."""
        labels = Labels(*map(np.concatenate, zip(*(table.labels for table in tables), strict=True)))
        trace = np.concatenate([table.trace for table in tables])
        return LabelTable(labels, trace).select(self._best(labels))

    def closed(self, table: LabelTable) -> LabelTable:
        """The table of a whole part: nothing comes in, and nothing goes out."""
        alone = table.select(np.flatnonzero(table.labels.level >= APART))
        alone.labels.level[:] = APART
        return self.best_of([alone])

    def join(self, left: Ints, right: Ints) -> Ints:
        """Traces that buy what both of these buy."""
        both = np.flatnonzero((left != 0) & (right != 0))
        trace = left + right
        trace[both] = self._record(left[both], right[both])
        return trace

    def traces(self, plans: Sequence[Ints]) -> Ints:
        """For each of these plans, a trace that buys it."""
        sizes = np.array([len(plan) for plan in plans])
        ends = np.cumsum(sizes)
        earlier = self._join_count - 1 + np.arange(ends[-1])
        earlier[(ends - sizes)[sizes > 0]] = 0
        last = self._join_count - 1 + ends
        self._record(earlier, ~np.concatenate(plans))
        return np.where(sizes > 0, last, 0)

    def plans(self, table: LabelTable) -> list[Ints]:
        """The purchases behind each label."""
        return [self.purchases(trace) for trace in table.trace.tolist()]

    def purchases(self, trace: int) -> Ints:
        return _unwind(self._joins, trace, self.instance.node_count + self.instance.road_count)

    def _record(self, left: Ints, right: Ints) -> Ints:
        start, end = self._join_count, self._join_count + len(left)
        if end > len(self._joins):
            self._joins = np.resize(self._joins, (2 * end, 2))
        self._joins[start:end, 0], self._joins[start:end, 1] = left, right
        self._join_count = end
        return np.arange(start, end)

    def _best(self, labels: Labels) -> Ints:
        level, cost, people = labels
        order = np.lexsort((-people, cost, -level))
        return order[
            undominated(Labels(level[order], cost[order], people[order]), self.instance.budget)
        ]


@kernel
def _unwind(joins: Ints, trace: int, most: int) -> Ints:
    purchases, count = np.empty(most, np.int64), 0
    waiting, size = np.empty(most + 2, np.int64), 1
    waiting[0] = trace
    while size:
        size -= 1
        trace = waiting[size]
        if trace < 0:
            purchases[count], count = ~trace, count + 1
        elif trace > 0:
            waiting[size], waiting[size + 1], size = joins[trace, 0], joins[trace, 1], size + 2
    return purchases[:count].copy()
