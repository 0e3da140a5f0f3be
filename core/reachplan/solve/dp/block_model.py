"""One model for all the states of a block.

Each border condition is a virtual node, joined to its cut point by a free road: a site where
coverage comes in, and demand where it has to go out. A state at the top is a choice of bounds on
those columns, so all states share one LP and one pool of cuts.

A child has a selector column for each label. It also has threshold columns, "the level is at least
this" and "the cost is at least this", since a branching on one selector would settle little.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reachplan.model.evaluate import routes_today
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.solve.branching.propagation import propagate_budget
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.dp.block import Block, ChildTable
from reachplan.solve.dp.labels import APART
from reachplan.solve.mip.flow import FlowFormulation
from reachplan.solve.mip.formulation import Formulation
from reachplan.solve.mip.linear import BUDGET_ROW, LinearModel, binary_model, matrix
from reachplan.solve.mip.relaxation import CutSource
from reachplan.solve.network import map_network


class _ChildColumns(NamedTuple):
    """A child's columns, and the distinct levels (falling) and costs (rising, without 0)."""

    selector: Ints
    level_column: Ints
    level: Ints
    cost_column: Ints
    cost: Ints


class BlockModel:
    """All of a `SearchSpace` but its rounding. `enter` chooses the level at the top."""

    def __init__(self, block: Block, levels: Ints, kind: str) -> None:
        self.block, self.level = block, APART
        self.site_costs = block.whole.site_cost[block.whole.site_cost > 0]
        # The parent is one more neighbour. What the block needs, it offers, and the reverse.
        self._levels = levels[levels != APART]
        borders = [(block.position(block.piece.top), -2 - self._levels)]
        for child in block.children:
            distinct = np.unique(child.labels.level)[::-1]
            borders.append((block.position(child.node), distinct[distinct != APART]))
        self._bordered = bordered = _with_virtual_nodes(block, borders)
        self._network = None
        formulation: Formulation
        if kind == "cut":
            mapped = map_network(bordered)
            formulation, is_real = CutFormulation(mapped), ~self._is_virtual(mapped.purchase)
            self._network = mapped.network._replace(cost=mapped.network.cost * is_real)
        else:
            formulation = FlowFormulation(bordered)
        self.cuts: CutSource = formulation
        self._inner = len(formulation.model.gain)
        self._children, self._width = [], self._inner
        for child in block.children:
            self._children.append(self._allot(child))
        virtual = self._virtual_columns(formulation)
        self._top_column, *child_columns = np.split(
            virtual, np.cumsum([len(level) for _, level in borders[:-1]])
        )
        self._build(formulation, virtual, child_columns)
        self.enter(APART)

    def enter(self, level: int) -> None:
        """From now on, admit the solutions of this level or higher."""
        self.level = level
        self._lower, self._upper = self.model.lower.copy(), self.model.upper.copy()
        column, is_chosen = self._top_column, self._levels == level
        self._upper[column[(column >= 0) & (self._levels < APART) & ~is_chosen]] = 0
        self._lower[column[(column >= 0) & is_chosen]] = 1
        self.is_possible = not (is_chosen & (column == _NEVER) & (self._levels > APART)).any()

    def propagate(self, lower: Floats, upper: Floats, sites: tuple[int, int], budget: int) -> None:
        np.maximum(lower, self._lower, out=lower)
        np.minimum(upper, self._upper, out=upper)
        if self._children:
            column, cost, child = self._thresholds
            given = np.zeros(len(self._children), np.int64)
            np.maximum.at(given, child, cost * (lower[column] > 0))
            budget -= int(given.sum())
            lower[column[cost <= given[child]]] = 1
            upper[column[cost > given[child] + budget]] = 0
            column, cost, child = self._selectors
            upper[column[(cost < given[child]) | (cost > given[child] + budget)]] = 0
        if self._network is not None:
            inner = slice(self._inner)
            any_number = len(self._network.cost)
            propagate_budget(self._network, lower[inner], upper[inner], 0, any_number, budget)

    def bought(self, point: Floats) -> Floats:
        """How much of each purchase of the whole component a point makes."""
        shares: Floats = self._buys @ point
        return shares

    def chosen_rows(self, point: Floats) -> list[int]:
        """For each child, the label that a point leans on most."""
        return [int(point[child.selector].argmax()) for child in self._children]

    def _allot(self, child: ChildTable) -> _ChildColumns:
        level, cost = np.unique(child.labels.level)[::-1], np.unique(child.labels.cost)[1:]
        ends = np.cumsum([len(child.plans), len(level), len(cost)])
        selector, by_level, by_cost = np.split(self._width + np.arange(ends[-1]), ends[:-1])
        self._width += int(ends[-1])
        return _ChildColumns(selector, by_level, level, by_cost, cost)

    def _is_virtual(self, purchase: Ints) -> Flags:
        return (purchase >= self.block.instance.node_count) & (purchase < self._bordered.node_count)

    def _virtual_columns(self, formulation: Formulation) -> Ints:
        """Each virtual node's column, or `_ALWAYS` or `_NEVER`."""
        bordered, real = self._bordered, self.block.instance.node_count
        column = np.where(formulation.cover_column >= 0, formulation.cover_column, _NEVER)
        today = routes_today(bordered).distance <= bordered.radius
        column[today & (column < 0)] = _ALWAYS
        column[bordered.demand == 0] = _NEVER
        sites = np.flatnonzero(self._is_virtual(formulation.purchase))
        column[formulation.purchase[sites]] = sites
        return column[real:]

    def _build(self, formulation: Formulation, virtual: Ints, child_columns: list[Ints]) -> None:
        block, inner, width = self.block, formulation.model, self._width
        gain, cost = np.zeros(width), np.zeros(width)
        gain[: self._inner] = inner.gain
        cost[: self._inner] = inner.rows[[BUDGET_ROW]].toarray()[0]
        gain[virtual[virtual >= 0]] = cost[virtual[virtual >= 0]] = 0
        self.branching_gain = gain.copy()
        own = np.flatnonzero(cost[: len(formulation.purchase)] > 0)
        bought = formulation.purchase[own]
        bought -= (bought >= self._bordered.node_count) * len(virtual)
        buys = [(block.origin[bought], own, 1)]
        for child, columns in zip(block.children, self._children, strict=True):
            gain[columns.selector] = child.labels.people
            cost[columns.cost_column] = np.diff(columns.cost, prepend=0)
            self.branching_gain[columns.level_column] = child.labels.people.max() / len(
                columns.level
            )
            sizes = [len(plan) for plan in child.plans]
            buys.append((np.concatenate(child.plans), np.repeat(columns.selector, sizes), 1))
        self._buys = matrix((block.whole.node_count + block.whole.road_count, width), *buys)
        self.site_counts: Floats = self._buys[: block.whole.node_count].sum(axis=0)

        model, rest = binary_model(gain, cost, block.whole.budget), slice(BUDGET_ROW + 1, None)
        model.lower[: self._inner] = inner.lower
        parts = [_Rows(inner.rows[rest], inner.row_lower[rest], inner.row_upper[rest])]
        for child, columns, borders in zip(
            block.children, self._children, child_columns, strict=True
        ):
            model.lower[columns.level_column[-1]] = 1
            parts += [_threshold_rows(child, columns, width), _border_rows(columns, borders, width)]
        self.model: LinearModel = _with_all(model, parts)
        if self._children:
            self._thresholds = _flat([(each.cost_column, each.cost) for each in self._children])
            pairs = zip(self._children, block.children, strict=True)
            self._selectors = _flat([(each.selector, child.labels.cost) for each, child in pairs])


_NEVER, _ALWAYS = -1, -2  # for virtual demand with no column: whether it is covered


class _Rows(NamedTuple):
    rows: sparse.csr_array
    lower: Floats
    upper: Floats


def _threshold_rows(child: ChildTable, columns: _ChildColumns, width: int) -> _Rows:
    """Each threshold is the one before it, plus the selectors between the two."""
    levels, costs = len(columns.level), len(columns.cost)
    by_level, by_cost = np.arange(levels), levels + np.arange(costs)
    paid = child.labels.cost > 0
    rows = matrix(
        (levels + costs, width),
        (by_level, columns.level_column, 1),
        (by_level[1:], columns.level_column[:-1], -1),
        (np.searchsorted(-columns.level, -child.labels.level), columns.selector, -1),
        (by_cost, columns.cost_column, 1),
        (by_cost[:-1], columns.cost_column[1:], -1),
        (by_cost[columns.cost.searchsorted(child.labels.cost[paid])], columns.selector[paid], -1),
    )
    return _Rows(rows, np.zeros(levels + costs), np.zeros(levels + costs))


def _border_rows(columns: _ChildColumns, virtual: Ints, width: int) -> _Rows:
    """A virtual site is open just if its level is chosen. Virtual demand is covered if a need of
    at least its radius is chosen, and also if such an offer is: else the LP would let a share of
    a child's offer meet a share of its own need."""
    rank = np.flatnonzero(columns.level != APART)
    level, at_least = columns.level[rank], columns.level_column
    kept = (virtual >= 0) | ((virtual == _NEVER) & (level < APART))
    rank, level, virtual = rank[kept], level[kept], virtual[kept]
    row, offers = np.arange(len(rank)), level > APART
    own_offer = np.searchsorted(-columns.level, level + 2, side="right") - 1
    meets = ~offers & (own_offer >= 0) & (virtual >= 0)
    rows = matrix(
        (len(rank), width),
        (row, np.where(offers, at_least[rank], at_least[-1]), 1),
        (row[rank > 0], at_least[rank[rank > 0] - 1], -1),
        (row[meets], at_least[own_offer[meets]], 1),
        (row[virtual >= 0], virtual[virtual >= 0], -1),
    )
    return _Rows(rows, np.where(offers, 0, -np.inf), np.zeros(len(rank)))


def _with_all(model: LinearModel, parts: list[_Rows]) -> LinearModel:
    for part in parts:
        part.rows.resize((part.rows.shape[0], len(model.gain)))
    rows, lower, upper = zip(*parts, strict=True)
    return model.with_rows(
        sparse.vstack(rows, format="csr"), np.concatenate(upper), np.concatenate(lower)
    )


def _flat(by_child: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints, Ints]:
    """Columns, their costs, and the child of each."""
    column, cost = map(np.concatenate, zip(*by_child, strict=True))
    return column, cost, np.repeat(np.arange(len(by_child)), [len(each) for each, _ in by_child])


def _with_virtual_nodes(block: Block, borders: list[tuple[int, Ints]]) -> Instance:
    instance = replace(block.instance, budget=max(block.instance.budget, 1))
    levels = np.concatenate([level for _, level in borders])
    offers = levels >= 0
    # The model charges nothing for these sites. Their costs here only guide its first cuts.
    costs = [np.full(len(borders[0][1]), instance.budget)]
    for child, (_, level) in zip(block.children, borders[1:], strict=True):
        cheapest = np.searchsorted(-child.labels.level, -level)
        costs.append(np.maximum(child.labels.cost[cheapest], 1))
    return instance.extended(
        nodes=len(levels),
        roads=len(levels),
        demand=~offers,
        site_cost=np.where(offers, np.concatenate(costs), NO_SITE),
        road_u=np.repeat([node for node, _ in borders], [len(level) for _, level in borders]),
        road_v=instance.node_count + np.arange(len(levels)),
        road_length=np.where(offers, instance.radius - levels, -2 - levels),
    )
