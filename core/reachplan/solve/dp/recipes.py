"""A piece's table with no solver, as a list of operations on tables.

A plan's routes form a forest, so a block's table is the best of those of its spanning trees. The
trees share most of their branches, and the table of each set of nodes under a node is made once.
Sets of nodes and of projects are the bits of an integer.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import or_
from typing import Literal, NamedTuple

from reachplan.model.instance import Instance
from reachplan.solve.dp.pieces import Piece
from reachplan.solve.dp.tables import LabelTable, Recursion, is_shared

_MOST_NODES = 150  # keeps the planning well inside Python's depth of recursion
_MOST_CYCLES = 12
_NOTHING = -1


class Step(NamedTuple):
    """`inputs` are earlier steps. "own" is the table of `node` with all that hangs from it,
    "across" carries a table to `node` over one of `roads`, and "buy" pays for the projects that
    `roads` lead."""

    kind: Literal["own", "across", "join", "best", "buy"]
    inputs: tuple[int, ...] = ()
    node: int = 0
    roads: tuple[int, ...] = ()


Recipe = list[Step]


class _TooManyStepsError(Exception):
    pass


def cycle_count(instance: Instance, piece: Piece) -> int:
    """The links beyond those of a spanning tree. Parallel roads are one link."""
    ends = zip(
        instance.road_u[piece.roads].tolist(), instance.road_v[piece.roads].tolist(), strict=True
    )
    return len({frozenset(pair) for pair in ends}) - len(piece.nodes)


def recipe_for(instance: Instance, piece: Piece, most_steps: int) -> Recipe | None:
    """The steps to a piece's table, unless there are over `most_steps`."""
    if most_steps == 0 or len(piece.nodes) > _MOST_NODES:
        return None
    if piece.is_bridge and not is_shared(instance)[piece.roads].any():
        return [Step("own", (), piece.nodes[0]), Step("across", (0,), piece.top, (*piece.roads,))]
    if cycle_count(instance, piece) > _MOST_CYCLES:
        return None
    try:
        return _Planner(instance, piece, most_steps).plan()
    except _TooManyStepsError:
        return None


def follow(recursion: Recursion, recipe: Recipe, below: Mapping[int, LabelTable]) -> LabelTable:
    """The table at a piece's top, given what hangs below its nodes."""
    uses = Counter(earlier for step in recipe for earlier in step.inputs)
    made: dict[int, LabelTable] = {}
    for number, (kind, inputs, node, roads) in enumerate(recipe):
        tables = [made[earlier] for earlier in inputs]
        if kind == "own":
            table = recursion.at_node(node)
            table = recursion.joined(table, below[node]) if node in below else table
        elif kind == "across":
            table = recursion.across(tables[0], roads, node)
        elif kind == "join":
            table = recursion.joined(*tables)
        elif kind == "buy":
            table = recursion.with_projects(tables[0], roads)
        else:
            table = recursion.best_of(tables)
        made[number] = table
        for earlier in inputs:
            uses[earlier] -= 1
            if not uses[earlier]:
                del made[earlier]
    recursion.deadline.check()
    return table


class _Planner:
    def __init__(self, instance: Instance, piece: Piece, most_steps: int) -> None:
        self._nodes, self._most = [piece.top, *piece.nodes], most_steps
        self._steps: dict[Step, int] = {}
        self._known: dict[tuple[int, int, int], int] = {}
        rank = {node: rank for rank, node in enumerate(self._nodes)}
        shared = instance.lead_road[piece.roads][is_shared(instance)[piece.roads]]
        self._projects: list[int] = sorted(set(shared.tolist()))
        bit = {lead: 1 << rank for rank, lead in enumerate(self._projects)}
        self._neighbours, self._projects_at = [0] * len(rank), [0] * len(rank)
        self._roads: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for road in piece.roads:
            u, v = rank[int(instance.road_u[road])], rank[int(instance.road_v[road])]
            project = bit.get(int(instance.lead_road[road]), 0)
            for here, there in ((u, v), (v, u)):
                self._neighbours[here] |= 1 << there
                self._projects_at[here] |= project
                self._roads[here, there].append((road, project))
        # What only a project ties to the top hangs from it by a link with no road.
        self._all = (1 << len(rank)) - 1
        for part in list(self._parts(self._all))[1:]:
            self._neighbours[0] |= part & -part

    def plan(self) -> Recipe:
        if 2 ** len(self._projects) > self._most:
            raise _TooManyStepsError
        cases = []
        for bought in range(2 ** len(self._projects)):
            table = self._under(0, self._all - 1, bought)
            leads = tuple(self._projects[rank] for rank in _members(bought))
            cases.append(self._step(Step("buy", (table,), roads=leads)) if leads else table)
        self._best(cases)
        return list(self._steps)

    def _under(self, parent: int, nodes: int, bought: int) -> int:
        """The table at `parent` of these nodes, each part of which touches it."""
        if not nodes:
            return _NOTHING
        if bought:
            bought &= reduce(or_, (self._projects_at[node] for node in _members(nodes)))
        if (key := (parent, nodes, bought)) not in self._known:
            first, entries = next(self._parts(nodes)), self._neighbours[parent] & nodes
            if first != nodes:
                halves = (self._under(parent, half, bought) for half in (first, nodes ^ first))
                self._known[key] = self._join(*halves)
            else:
                self._known[key] = self._best(
                    [
                        self._join(
                            self._branch(parent, branch, bought),
                            self._under(parent, nodes ^ branch, bought),
                        )
                        for branch in self._branches(nodes, entries, entries & -entries, 0)
                    ]
                )
        return self._known[key]

    def _branch(self, parent: int, nodes: int, bought: int) -> int:
        """The same, where one link joins them all to `parent`."""
        ways = []
        for child in _members(self._neighbours[parent] & nodes):
            own = self._step(Step("own", (), self._nodes[child]))
            table = self._join(own, self._under(child, nodes ^ (1 << child), bought))
            roads = tuple(road for road, needs in self._roads[parent, child] if not needs & ~bought)
            ways.append(self._step(Step("across", (table,), self._nodes[parent], roads)))
        return self._best(ways)

    def _branches(self, nodes: int, entries: int, inside: int, outside: int) -> Iterator[int]:
        """The connected sets that hold `inside`, avoid `outside`, and leave the rest an entry."""
        for part in list(self._parts(nodes ^ inside)):
            if not part & entries:
                inside |= part
        if inside & outside:
            return
        yield inside
        for node in _members(self._around(inside) & nodes & ~inside & ~outside):
            yield from self._branches(nodes, entries, inside | 1 << node, outside)
            outside |= 1 << node

    def _parts(self, nodes: int) -> Iterator[int]:
        while nodes:
            part = fresh = nodes & -nodes
            while fresh := self._around(fresh) & nodes & ~part:
                part |= fresh
            yield part
            nodes ^= part

    def _around(self, nodes: int) -> int:
        around = 0
        for node in _members(nodes):
            around |= self._neighbours[node]
        return around

    def _join(self, left: int, right: int) -> int:
        return left if right == _NOTHING else self._step(Step("join", (left, right)))

    def _best(self, tables: list[int]) -> int:
        return tables[0] if len(tables) == 1 else self._step(Step("best", tuple(tables)))

    def _step(self, step: Step) -> int:
        if len(self._steps) > self._most:
            raise _TooManyStepsError
        return self._steps.setdefault(step, len(self._steps))


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
