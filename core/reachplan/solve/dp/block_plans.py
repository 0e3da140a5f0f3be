"""The best solutions found so far for a block and all below it, at every level and budget."""

import time
from collections import defaultdict

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from reachplan.model.evaluate import shortest_routes
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.block import Block, ChildTable
from reachplan.solve.dp.labels import APART, needing
from reachplan.solve.dp.tables import EMPTY, LabelTable, Recursion, is_shared, table_of
from reachplan.solve.purchases import purchase_costs, sites_and_roads

_MOST_KEPT_LABELS = 500_000


class BlockPlans:
    """`table` holds real solutions. Purchases go by their positions in the whole component."""

    def __init__(self, block: Block, most_labels: int, deadline: Deadline) -> None:
        self._block, self.table = block, EMPTY
        self._recursion = recursion = Recursion(
            block.whole, most_labels, deadline, block.least_distance
        )
        self._children = [
            LabelTable(child.labels, recursion.traces(child.plans)) for child in block.children
        ]
        self._own = {node: recursion.at_node(node) for node in block.nodes.tolist()}
        if not block.is_root:
            self._own[block.piece.top] = EMPTY
        for child, table in zip(block.children, self._children, strict=True):
            self._own[child.node] = recursion.joined(self._own[child.node], table)
        self._branches: dict[object, LabelTable] = {}
        self._costs = purchase_costs(block.instance)
        self.tree_seconds = 0.0

    def people(self, level: int, budgets: Ints) -> Ints:
        """For each budget, the most people at this level or higher, or -1."""
        levels, cost, people = self.table.labels
        best = np.full(len(budgets) + 1, -1)
        fitting = levels >= level
        np.maximum.at(best, budgets.searchsorted(cost[fitting]), people[fitting])
        return np.maximum.accumulate(best[:-1])

    def finished(self) -> ChildTable:
        """The table as the block's parent takes it."""
        return ChildTable(
            self._block.piece.top, self.table.labels, self._recursion.plans(self.table)
        )

    def take(self, bought: Floats, rows: list[int], level: int) -> None:
        """Keep these purchases and labels, at the highest level at which they cover as many.

        Nothing is kept if they break a border condition.
        """
        block = self._block
        instance, radius = block.instance, block.instance.radius
        purchases = np.flatnonzero(bought[block.origin] > 0.5)
        sites, roads = sites_and_roads(instance, purchases)
        usable = instance.road_cost == 0
        usable[instance.whole_projects(roads)] = True

        def distances(sources: ArrayLike) -> Ints:
            return shortest_routes(instance, np.asarray(sources, np.int64), usable, radius).distance

        inside = distances(np.append(np.flatnonzero(instance.site_cost == 0), sites))
        # People and children's needs alike: a node, and how far beyond it coverage must reach.
        node = np.flatnonzero(instance.demand > 0)
        beyond, homes = np.zeros(len(node), np.int64), len(node)
        cost, people, plans = int(self._costs[purchases].sum()), 0, [block.origin[purchases]]
        for child, row in zip(block.children, rows, strict=True):
            at, (there, its_cost, its_people) = block.position(child.node), child.labels
            cost, people = cost + int(its_cost[row]), people + int(its_people[row])
            plans.append(child.plans[row])
            if there[row] > APART:
                inside = np.minimum(inside, distances([at]) + radius - there[row])
            elif there[row] < APART:
                node, beyond = np.append(node, at), np.append(beyond, needing(there[row]))
        top = block.position(block.piece.top)
        from_top, by_inside = distances([top])[node] + beyond, inside[node] + beyond <= radius
        helped = ~by_inside & (from_top <= needing(level))
        reached = by_inside | helped
        if not reached[homes:].all():
            return
        people += int(instance.demand[node[:homes]] @ reached[:homes])
        spare = max(radius - int(inside[top]), APART)
        level = needing(int(from_top[helped].max())) if helped.any() else spare
        (trace,) = self._recursion.traces([np.concatenate(plans)])
        self._keep(table_of([(level, cost, people, trace)]))

    def grow(self, bought: Floats) -> None:
        """Keep the best solutions within the spanning tree of the roads that are bought most."""
        began, block, recursion = time.monotonic(), self._block, self._recursion
        instance, whole = block.instance, block.whole
        roads = np.array(block.piece.roads, np.int64)
        share = np.where(
            instance.road_cost > 0, bought[whole.node_count + whole.lead_road[roads]], 1
        )
        shared = is_shared(instance)
        allowed = np.flatnonzero(~shared | (share > 0.5))
        links: dict[tuple[int, int], list[int]] = defaultdict(list)
        graph = nx.Graph()
        # The last of parallel roads to be added gives the link its weight.
        order = np.lexsort((instance.road_length, instance.road_cost, -share.round(3)))
        for rank, road in reversed(list(enumerate(roads[order[np.isin(order, allowed)]].tolist()))):
            u, v = sorted((int(whole.road_u[road]), int(whole.road_v[road])))
            links[u, v].append(road)
            graph.add_edge(u, v, weight=rank)
        top = block.piece.top
        graph.add_edges_from(
            (top, n, {"weight": len(roads)})
            for n in block.piece.nodes
            if not graph.has_edge(top, n)
        )
        gathered: dict[int, tuple[object, LabelTable]] = {
            n: (n, own) for n, own in self._own.items()
        }
        tree = nx.minimum_spanning_tree(graph)
        for parent, child in reversed(list(nx.bfs_edges(tree, top, sort_neighbors=sorted))):
            (below, table), (beside, so_far) = gathered[child], gathered[parent]
            ways = tuple(sorted(links[min(parent, child), max(parent, child)]))
            if (key := (beside, below, ways)) not in self._branches:
                self._branches[key] = recursion.joined(
                    so_far, recursion.across(table, ways, parent)
                )
            gathered[parent] = key, self._branches[key]
        projects = np.unique(whole.lead_road[roads[shared & (share > 0.5)]]).tolist()
        self._keep(recursion.with_projects(gathered[top][1], projects))
        if sum(len(table.trace) for table in self._branches.values()) > _MOST_KEPT_LABELS:
            self._branches.clear()
        self.tree_seconds += time.monotonic() - began

    def _keep(self, table: LabelTable) -> None:
        table = self._recursion.closed(table) if self._block.is_root else table
        self.table = self._recursion.best_of([self.table, table])
