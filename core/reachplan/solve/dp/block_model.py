"""One model for all the states of a piece.

Each border condition is a virtual node, joined to its cut point by a free road: a site where
coverage comes in, and demand where it has to go out. Selector columns switch them on: one for
each level at the top, and one for each label of each child.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reachplan.model.evaluate import shortest_routes
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.dp.labels import APART, Labels, needing
from reachplan.solve.mip.flow import FlowFormulation
from reachplan.solve.mip.formulation import Formulation
from reachplan.solve.mip.linear import BUDGET_ROW, LinearModel, binary_model, matrix
from reachplan.solve.network import map_network
from reachplan.solve.purchases import as_purchases, purchase_costs, sites_and_roads


class Block(NamedTuple):
    """A piece as an instance of its own, whose `top` has neither people nor a site unless it
    is a root. `below` has the labels of what hangs from its nodes."""

    instance: Instance
    top: int
    levels: Ints
    below: Mapping[int, Labels]


class Choice(NamedTuple):
    """Purchases in the block and a row of each child's labels, and what they come to."""

    level: int
    cost: int
    people: int
    purchases: Ints
    rows: tuple[int, ...]


class BlockModel:
    def __init__(self, block: Block, kind: str) -> None:
        self.block, instance = block, block.instance
        # The parent is one more neighbour. What the block needs, it offers, and the reverse.
        nothing = np.zeros(len(block.levels), np.int64)
        parent = Labels(np.where(block.levels == APART, APART, -2 - block.levels), nothing, nothing)
        groups = [(block.top, parent), *block.below.items()]
        sizes = [len(labels.level) for _, labels in groups]
        self._group_first = np.append(0, np.cumsum(sizes))
        group = np.repeat(np.arange(len(groups)), sizes)
        self._node = np.repeat([node for node, _ in groups], sizes)
        self._options = Labels(
            *map(np.concatenate, zip(*(labels for _, labels in groups), strict=True))
        )
        level = self._options.level
        bordering = np.flatnonzero(level != APART)
        borders, border_of = np.unique(
            np.column_stack([self._node, level])[bordering], axis=0, return_inverse=True
        )
        self._virtual = np.full(len(level), -1)
        self._virtual[bordering] = instance.node_count + border_of
        self._bordered = bordered = _with_virtual_nodes(instance, *borders.T)
        self.formulation: Formulation = (
            CutFormulation(map_network(bordered)) if kind == "cut" else FlowFormulation(bordered)
        )
        self._first_selector = len(self.formulation.model.gain)
        self.model, self.covered_anyway = self._link(group)

    def limits(self, level: int) -> tuple[Floats, Floats]:
        """The limits of the columns in the state with this level at the top."""
        lower = self.model.lower.copy()
        lower[self._first_selector + np.searchsorted(self.block.levels, level)] = 1
        return lower, self.model.upper

    def read(self, point: Floats, level: int) -> Choice | None:
        """What a point really comes to at this level, if it keeps its border conditions."""
        sites, roads = sites_and_roads(self._bordered, self.formulation.purchases(point))
        instance, first = self.block.instance, self._first_selector + self._group_first
        bought = as_purchases(
            instance, sites[sites < instance.node_count], roads[roads < instance.road_count]
        )
        rows = tuple(int(point[start:end].argmax()) for start, end in pairwise(first[1:]))
        return self.evaluate(bought[purchase_costs(instance)[bought] > 0], rows, level)

    def evaluate(self, purchases: Ints, rows: tuple[int, ...], level: int) -> Choice | None:
        """A solution at this level, raised to the highest level at which it covers as many."""
        instance, top, radius = self.block.instance, self.block.top, self.block.instance.radius
        chosen = self._group_first[1:-1] + np.array(rows, np.int64)
        sites, roads = sites_and_roads(instance, purchases)
        usable = self._bordered.road_cost == 0
        usable[roads] = True
        child_level, virtual = self._options.level[chosen], self._virtual[chosen]
        sources = np.concatenate(
            [np.flatnonzero(instance.site_cost == 0), sites, virtual[child_level >= 0]]
        )
        inside = shortest_routes(self._bordered, sources, usable, radius).distance
        from_top = shortest_routes(self._bordered, np.array([top]), usable, radius).distance
        helped = (inside > radius) & (from_top <= needing(level))
        reached, obliged = helped | (inside <= radius), virtual[child_level < APART]
        spare = max(radius - int(inside[top]), APART)
        if not reached[obliged].all() or spare < level:
            return None
        counted = np.append(np.flatnonzero(instance.demand > 0), obliged)
        counted = counted[helped[counted]]
        return Choice(
            level=needing(int(from_top[counted].max())) if len(counted) else spare,
            cost=int(purchase_costs(instance)[purchases].sum() + self._options.cost[chosen].sum()),
            people=int(
                instance.demand @ reached[: instance.node_count]
                + self._options.people[chosen].sum()
            ),
            purchases=purchases,
            rows=rows,
        )

    def point(self, choice: Choice, level: int) -> Floats:
        """A solution as a point of the model, in the state with this level."""
        chosen = self._group_first[:-1] + np.array(
            [np.searchsorted(self.block.levels, level), *choice.rows]
        )
        sites, roads = sites_and_roads(self.block.instance, choice.purchases)
        sites = np.append(sites, self._virtual[chosen[self._options.level[chosen] >= 0]])
        selectors = np.zeros(len(self._node))
        selectors[chosen] = 1
        return np.append(
            self.formulation.point(as_purchases(self._bordered, sites, roads)), selectors
        )

    def _link(self, group: Ints) -> tuple[LinearModel, int]:
        """The formulation's model with the selectors, and the people whom it does not count."""
        instance, bordered, formulation = self.block.instance, self._bordered, self.formulation
        inner, level, virtual = formulation.model, self._options.level, self._virtual
        selector = self._first_selector + np.arange(len(level))
        site_column = np.full(bordered.node_count + bordered.road_count, -1)
        site_column[formulation.purchase] = np.arange(len(formulation.purchase))
        virtual_sites = site_column[instance.node_count : bordered.node_count]
        virtual_demand = formulation.cover_column[instance.node_count :]

        gain = np.append(inner.gain, self._options.people).astype(np.float64)
        cost = np.append(inner.rows[[BUDGET_ROW]].toarray()[0], self._options.cost)
        gain[virtual_demand[virtual_demand >= 0]] = cost[virtual_sites[virtual_sites >= 0]] = 0
        model = binary_model(gain, cost, instance.budget)
        model.lower[: len(inner.gain)] = inner.lower

        # Demand with no column is covered today, or never can be.
        existing = np.flatnonzero(bordered.site_cost == 0)
        routes_today = shortest_routes(bordered, existing, bordered.road_cost == 0, instance.radius)
        no_column = formulation.cover_column < 0
        anyway = (no_column & (routes_today.facility >= 0))[: instance.node_count]
        model.upper[
            selector[(level < APART) & (no_column & (routes_today.facility < 0))[virtual]]
        ] = 0

        column = np.where(level >= 0, site_column[virtual], formulation.cover_column[virtual])
        linked = np.flatnonzero((level != APART) & (column >= 0))
        # A row for each group too, since two neighbours can put the same demand on a cut point.
        key = np.column_stack([column, np.where(level >= 0, -1, group)])[linked]
        _, first, row = np.unique(key, axis=0, return_index=True, return_inverse=True)
        sign = np.where(level[linked] >= 0, 1, -1)
        links = matrix(
            (len(first), len(gain)),
            (row[first], column[linked[first]], sign[first]),
            (row, selector[linked], -sign),
        )
        one_each = matrix((int(group[-1]) + 1, len(gain)), (group, selector, 1))
        rest = slice(BUDGET_ROW + 1, None)
        model = model.with_rows(inner.rows[rest], inner.row_upper[rest], inner.row_lower[rest])
        return model.with_rows(links).with_rows(one_each, 1, 1), int(instance.demand @ anyway)


def _with_virtual_nodes(instance: Instance, nodes: Ints, levels: Ints) -> Instance:
    offers = levels >= 0
    bordered = instance.extended(
        nodes=len(nodes),
        roads=len(nodes),
        demand=~offers,
        site_cost=np.where(offers, 1, NO_SITE),
        road_u=nodes,
        road_v=instance.node_count + np.arange(len(nodes)),
        road_length=np.where(offers, instance.radius - levels, -2 - levels),
    )
    return replace(bordered, budget=max(instance.budget, 1))
