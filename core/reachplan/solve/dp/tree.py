"""The block-cut tree of one component, and the tables that have been filled on it."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from reachplan.model.instance import Instance
from reachplan.model.kernel import Ints
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.dp.block import Block, ChildTable
from reachplan.solve.dp.pieces import Piece, block_forest, rooted_centrally
from reachplan.solve.dp.recipes import Recipe, follow
from reachplan.solve.dp.tables import EMPTY, LabelTable, Recursion, TableTooLargeError
from reachplan.solve.params import RecursionParams
from reachplan.solve.purchases import purchase_costs


class TableTree:
    """`pieces` come leaves first, and the last is the root, which takes in its top node.

    A piece either gets a table that is exact, or stays open. An open piece is solved as part of the
    nearest block above it that has a model, so no error is ever passed up the tree.
    """

    def __init__(
        self,
        instance: Instance,
        recipe_of: Callable[[Piece], Recipe | None],
        params: RecursionParams,
        most_labels: int,
        deadline: Deadline,
    ) -> None:
        self.instance, self._params, self._most_labels = instance, params, most_labels
        forest = block_forest(instance)
        self.pieces = rooted_centrally(forest) or [Piece(forest.roots[0], [], [])]
        self.root = root = self.pieces[-1]
        self.recipes = {piece: recipe_of(piece) if piece.nodes else [] for piece in self.pieces}
        self._recursion = Recursion(instance, most_labels, deadline)
        self._tables: dict[Piece, LabelTable] = {}
        self._by_solver: dict[Piece, ChildTable] = {}
        holder = {node: piece for piece in self.pieces for node in piece.nodes}
        self.parent = {piece: holder.get(piece.top, root) for piece in self.pieces[:-1]}
        self.children: dict[Piece, list[Piece]] = defaultdict(list)
        is_for_sale = (purchase_costs(instance) > 0).tolist()
        self._purchases = {
            piece: sum(is_for_sale[node] for node in piece.nodes)
            + sum(is_for_sale[instance.node_count + road] for road in piece.roads)
            for piece in self.pieces
        }
        for piece, above in self.parent.items():
            self.children[above].append(piece)
            self._purchases[above] += self._purchases[piece]
        self._is_under_model = {root: False}
        for piece, above in reversed(self.parent.items()):
            self._is_under_model[piece] = self._is_under_model[above] or self.recipes[above] is None

    def recurse(self, piece: Piece) -> bool:
        """Fill a piece's table with no solver, and say whether that could be done."""
        recipe, recursion = self.recipes[piece], self._recursion
        if recipe is None or any(child not in self._tables for child in self.children[piece]):
            return False
        # A table that no model could take is not worth finishing.
        is_limited = self._is_under_model[piece]
        recursion.most_labels = (
            self._params.most_hanging_labels if is_limited else self._most_labels
        )
        try:
            below: dict[int, LabelTable] = defaultdict(lambda: EMPTY)
            for child in self.children[piece]:
                below[child.top] = recursion.joined(below[child.top], self._tables[child])
            table = follow(recursion, recipe, below) if recipe else EMPTY
            if piece is self.root:
                own = recursion.joined(recursion.at_node(piece.top), below[piece.top])
                table = recursion.closed(recursion.joined(own, table))
        except (TableTooLargeError, OutOfTimeError):
            return False
        self._tables[piece] = table
        for child in self.children[piece]:
            if not self._could_hang(child):
                del self._tables[child]
        return True

    def accept(self, piece: Piece, table: ChildTable) -> None:
        """Take the table that a solver has filled."""
        self._by_solver[piece] = table
        self._tables[piece] = LabelTable(table.labels, self._recursion.traces(table.plans))

    def table(self, piece: Piece) -> ChildTable:
        """The table of a piece that has one."""
        table = self._tables[piece]
        return self._by_solver.get(piece) or ChildTable(
            piece.top, table.labels, self._recursion.plans(table)
        )

    def model_pieces(self, piece: Piece) -> tuple[list[Piece], list[Piece]]:
        """The pieces that a model of this one takes in, itself first, and those that hang on it."""
        inside, hanging = [piece], list[Piece]()
        for each in inside:
            for child in self.children[each]:
                (hanging if self._could_hang(child) else inside).append(child)
        return inside, hanging

    def block(self, piece: Piece) -> Block:
        """A piece, with the open ones below it, as one block."""
        inside, hanging = self.model_pieces(piece)
        instance, subtree = self.instance, [piece]
        for each in subtree:
            subtree += self.children[each]
        return Block(
            whole=instance,
            piece=Piece(
                piece.top,
                [node for each in inside for node in each.nodes],
                sorted(road for each in inside for road in each.roads),
            ),
            children=[self.table(child) for child in hanging],
            is_root=piece is self.root,
            outside_nodes=_all_but(instance.node_count, [n for p in subtree for n in p.nodes]),
            outside_roads=_all_but(instance.road_count, [r for p in subtree for r in p.roads]),
            least_distance=self._recursion.least_distance,
        )

    def _could_hang(self, piece: Piece) -> bool:
        """Whether its table makes a better model than its own sites and roads would."""
        return piece in self._by_solver or (
            piece in self._tables
            and len(self._tables[piece].trace) <= self._params.most_hanging_labels
            and self._purchases[piece] >= self._params.fewest_hanging_purchases
        )


def _all_but(count: int, taken: list[int]) -> Ints:
    return np.delete(np.arange(count), np.array(taken, np.int64))
