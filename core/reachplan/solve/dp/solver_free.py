"""The dynamic program where it needs no solver: on trees, and on blocks with few spanning trees.

A plan's routes form a forest. So a block's table is the best of those of its spanning trees.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from reachplan.model.instance import Instance
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.pieces import Forest, Link, Piece, block_forest, spanning_trees
from reachplan.solve.dp.tables import EMPTY, LabelTable, Recursion
from reachplan.solve.reduce.subproblem import Subproblem

HANDLES: frozenset[str] = frozenset()  # a project can tie together roads of different subtrees
_LAST_PLANS_SECONDS = 0.5

Trees = list[list[Link]]


def solver_free_pieces(instance: Instance, most_trees: int) -> tuple[Forest, list[Trees]] | None:
    """The forest with each piece's spanning trees, unless a piece has over `most_trees`.

    It is None too if the instance has a feature that the recursion does not handle.
    """
    if instance.features - HANDLES:
        return None
    forest = block_forest(instance)
    if max((len(piece.nodes) for piece in forest.pieces), default=0) > most_trees:
        return None
    all_trees = []
    for piece in forest.pieces:
        if (trees := spanning_trees(instance, piece, most_trees)) is None:
            return None
        all_trees.append(trees)
    return forest, all_trees


def whole_table(recursion: Recursion, forest: Forest, all_trees: list[Trees]) -> LabelTable:
    """The best plans at every budget."""
    below: dict[int, LabelTable] = defaultdict(lambda: EMPTY)
    for piece, trees in zip(forest.pieces, all_trees, strict=True):
        table = piece_table(
            recursion, piece, trees, {node: below.pop(node, EMPTY) for node in piece.nodes}
        )
        below[piece.top] = recursion.joined(below[piece.top], table)
    whole = EMPTY
    for root in forest.roots:
        part = recursion.joined(recursion.at_node(root), below[root])
        whole = recursion.joined(whole, recursion.closed(part))
    return whole


def piece_table(
    recursion: Recursion, piece: Piece, trees: Trees, below: Mapping[int, LabelTable]
) -> LabelTable:
    """The table at a piece's top, given what hangs below each of its nodes."""
    recursion.deadline.check()
    own = {node: recursion.joined(recursion.at_node(node), below[node]) for node in piece.nodes}
    tables = []
    for links in trees:
        gathered = own | {piece.top: EMPTY}
        for child, parent, roads in links:
            arrived = recursion.across(gathered[child], roads, parent)
            gathered[parent] = recursion.joined(gathered[parent], arrived)
        tables.append(gathered[piece.top])
    return tables[0] if len(tables) == 1 else recursion.best_of(tables)


def publish(
    context: SolveContext,
    part: Subproblem,
    recursion: Recursion,
    found: LabelTable,
    ceiling: LabelTable,
) -> None:
    """Offer the curve the closed tables of a part that holds all that remains to be decided."""
    curve = context.curve
    nothing_bought = int(found.labels.people[0])
    outside = curve.evaluator.covered_today - nothing_bought
    ends = np.append(ceiling.labels.cost[1:] - 1, curve.instance.budget)
    curve.offer_bounds(ends, ceiling.labels.people + outside)
    shown = np.searchsorted(found.labels.cost, context.shown_budgets, side="right") - 1
    every = range(len(found.trace) if context.options.only_budget is None else 0)
    last_moment = Deadline(_LAST_PLANS_SECONDS)
    for row in dict.fromkeys([*shown.tolist(), *every]):
        if context.deadline.passed and last_moment.passed:
            return
        curve.offer_plan(*part.original(recursion.purchases(int(found.trace[row]))))
