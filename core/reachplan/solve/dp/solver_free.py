"""The dynamic program over a whole network whose pieces all need no solver."""

import numpy as np

from reachplan.model.instance import PROJECTS, Instance
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.pieces import Forest, block_forest
from reachplan.solve.dp.recipes import Recipe, follow, recipe_for
from reachplan.solve.dp.tables import EMPTY, LabelTable, Recursion
from reachplan.solve.reduce.subproblem import Subproblem

HANDLES = frozenset({PROJECTS})
_LAST_PLANS_SECONDS = 0.5


def solver_free_pieces(instance: Instance, most_steps: int) -> tuple[Forest, list[Recipe]] | None:
    """The forest with each piece's recipe, unless one has over `most_steps`.

    It is None too if the instance has a feature that the recursion does not handle.
    """
    if instance.features - HANDLES:
        return None
    forest, recipes = block_forest(instance), {}
    for piece in sorted(forest.pieces, key=lambda piece: -len(piece.roads)):
        if (recipe := recipe_for(instance, piece, most_steps)) is None:
            return None
        recipes[piece] = recipe
    return forest, [recipes[piece] for piece in forest.pieces]


def whole_table(recursion: Recursion, forest: Forest, recipes: list[Recipe]) -> LabelTable:
    """The best plans at every budget."""
    below: dict[int, LabelTable] = {}
    for piece, recipe in zip(forest.pieces, recipes, strict=True):
        hanging = {node: below.pop(node) for node in piece.nodes if node in below}
        table = follow(recursion, recipe, hanging)
        below[piece.top] = recursion.joined(below.get(piece.top, EMPTY), table)
    whole = EMPTY
    for root in forest.roots:
        part = recursion.joined(recursion.at_node(root), below.get(root, EMPTY))
        whole = recursion.joined(whole, recursion.closed(part))
    return whole


def publish(
    context: SolveContext, part: Subproblem, recursion: Recursion, table: LabelTable
) -> None:
    """Offer the curve the closed table of a part that holds all that remains to be decided."""
    curve, (_, cost, people) = context.curve, table.labels
    outside = curve.evaluator.covered_today - int(people[0])
    curve.offer_bounds(np.append(cost[1:] - 1, curve.instance.budget), people + outside)
    shown = np.searchsorted(cost, context.shown_budgets, side="right") - 1
    every = range(len(cost) if context.options.only_budget is None else 0)
    last_moment = Deadline(_LAST_PLANS_SECONDS)
    for row in dict.fromkeys([*shown.tolist(), *every]):
        if context.deadline.passed and last_moment.passed:
            return
        curve.offer_plan(*part.original(recursion.purchases(int(table.trace[row]))))
