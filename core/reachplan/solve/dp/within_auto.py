"""What `auto` takes from the dynamic program."""

from typing import NamedTuple

from reachplan.model.instance import Instance
from reachplan.solve.branching.search_space import Division
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.pieces import Piece
from reachplan.solve.dp.recipes import Recipe, recipe_for
from reachplan.solve.dp.root import RootBlock
from reachplan.solve.dp.solver_free import solver_free_pieces, whole_table
from reachplan.solve.dp.tables import Recursion
from reachplan.solve.dp.tree import TableTree
from reachplan.solve.params import RecursionParams
from reachplan.solve.search.incumbents import Incumbents


class Recursed(NamedTuple):
    """The `nodes` that the recursion has solved: all, or those that hang on a `division`."""

    nodes: int
    division: Division | None = None


def recurse(
    instance: Instance, incumbents: Incumbents, params: RecursionParams, deadline: Deadline
) -> Recursed:
    """Where it solves all nodes, `incumbents` get the best plans."""
    if (pieces := solver_free_pieces(instance, params.most_steps_in_auto)) is None:
        return _hang_tables(instance, params, deadline)
    recursion = Recursion(instance, params.most_labels_in_auto, deadline)
    (_, cost, people), traces = whole_table(recursion, *pieces)
    incumbents.offer(cost, people, [recursion.purchases(trace) for trace in traces.tolist()])
    return Recursed(instance.node_count)


def _hang_tables(instance: Instance, params: RecursionParams, deadline: Deadline) -> Recursed:
    """Turn pendant trees and small blocks into tables, and leave the rest as one block."""
    if instance.road_count > params.most_roads_to_divide:
        return Recursed(0)

    def recipe_of(piece: Piece) -> Recipe | None:
        return recipe_for(instance, piece, params.most_steps_in_auto)

    tree = TableTree(instance, recipe_of, params, params.most_labels_in_auto, deadline)
    for piece in tree.pieces[:-1]:
        tree.recurse(piece)
    inside, hanging = tree.model_pieces(tree.root)
    nodes = instance.node_count - 1 - sum(len(piece.nodes) for piece in inside)
    if not hanging:
        return Recursed(0)
    return Recursed(nodes, RootBlock(tree.block(tree.root)))
