"""Each method, as the steps that it is made of."""

from collections.abc import Callable
from contextlib import suppress

from reachplan.model.errors import InputError
from reachplan.solve.auto.schedule import Schedule
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.dp.program import BlockProgram
from reachplan.solve.dp.solver_free import (
    MOST_LABELS,
    MOST_SPANNING_TREES,
    publish,
    solver_free_pieces,
    whole_table,
)
from reachplan.solve.dp.tables import Recursion, TableTooLargeError
from reachplan.solve.mip.assignment import AssignmentFormulation
from reachplan.solve.mip.flow import FlowFormulation
from reachplan.solve.mip.undivided import Undivided
from reachplan.solve.monitor import PieceProgress
from reachplan.solve.network import lay_out
from reachplan.solve.reduce.parts import Part, unreduced
from reachplan.solve.run import Run

_TOO_LARGE = "The tables of the dynamic program grew too large, so it stopped. Use the method auto."


def auto(run: Run) -> None:
    schedule = Schedule(run)
    schedule.work()
    # What is still open now hangs on prices too fine for the grid, or on a fault.
    whole = schedule.board.whole
    if not (run.is_proven or run.deadline.passed):
        with suppress(TableTooLargeError):
            _by_recursion(run, whole, MOST_SPANNING_TREES)
    _by_cuts(run, whole)


def tree_dp(run: Run) -> None:
    try:
        is_forest = _by_recursion(run, unreduced(run.curve.instance), most_trees=1)
    except TableTooLargeError:
        run.monitor.note(_TOO_LARGE)
        return
    if not is_forest:
        raise InputError("The method tree-dp needs a network with no cycles. Use the method auto.")


def block_dp(run: Run) -> None:
    first_curve = Schedule(run, prices_only=True)
    program = BlockProgram(run, first_curve.board.whole)
    first_curve.work()
    try:
        program.solve()
    except TableTooLargeError:
        run.monitor.note(_TOO_LARGE)
    except InputError as refusal:  # a block's model grew too large with its children's tables
        run.monitor.note(str(refusal))


def cut_mip(run: Run) -> None:
    first_curve = Schedule(run, prices_only=True)
    first_curve.work()
    _by_cuts(run, first_curve.board.whole)


def flow_mip(run: Run) -> None:
    instance = run.curve.instance
    Undivided(run, unreduced(instance), FlowFormulation(instance), with_cuts=False).solve()


def tree_mip(run: Run) -> None:
    instance = run.curve.instance
    Undivided(run, unreduced(instance), AssignmentFormulation(instance), with_cuts=False).solve()


METHODS: dict[str, Callable[[Run], None]] = {
    "auto": auto,
    "tree-dp": tree_dp,
    "block-dp": block_dp,
    "cut-mip": cut_mip,
    "flow-mip": flow_mip,
    "tree-mip": tree_mip,
}


def _by_recursion(run: Run, part: Part, most_trees: int) -> bool:
    if (pieces := solver_free_pieces(part.instance, most_trees)) is None:
        return False
    run.monitor.stage = "Solving the tree, from the leaves up"
    recursion = Recursion(part.instance, MOST_LABELS, run.deadline)
    table = whole_table(recursion, *pieces)
    publish(run, part, recursion, table, table)
    run.monitor.report(
        PieceProgress("Whole network", part.instance.node_count, "block-cut recursion", True)
    )
    return True


def _by_cuts(run: Run, part: Part) -> None:
    if not (run.is_proven or run.deadline.passed):
        Undivided(run, part, CutFormulation(lay_out(part.instance)), with_cuts=True).solve()
