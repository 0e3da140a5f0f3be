"""Each method, as the steps that it is made of, and the features that it can handle."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.instance import PROJECTS, Instance
from reachplan.model.techniques import RECURSION
from reachplan.model.trial import TrialPlan
from reachplan.solve.areas.method import report_areas, solve_by_areas, suits_areas
from reachplan.solve.auto.scheduler import Scheduler
from reachplan.solve.block_dp import BlockProgram
from reachplan.solve.capacity.method import solve_with_capacity
from reachplan.solve.capacity.warmup import CAPACITY_FEATURES
from reachplan.solve.context import SolveContext
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.dp.solver_free import publish, solver_free_pieces, whole_table
from reachplan.solve.dp.tables import Recursion, TableTooLargeError
from reachplan.solve.greedy import draw_greedy_curve
from reachplan.solve.mip.assignment import AssignmentFormulation
from reachplan.solve.mip.flow import FlowFormulation
from reachplan.solve.mip.undivided import Undivided
from reachplan.solve.network import map_network
from reachplan.solve.reduce.subproblem import Subproblem, unreduced
from reachplan.solve.search_warmup import uses_local_search

_TOO_LARGE = phrase(
    "The tables of the dynamic program grew too large, so it stopped. Use the method auto."
)


class Method(NamedTuple):
    """`run` improves the context's curve. `handles` names the `Instance.features` it honours."""

    run: Callable[[SolveContext], None]
    handles: frozenset[str] = frozenset()


def auto(context: SolveContext) -> None:
    """Reduce, split into components, and solve each by the cheapest technique that settles it.

    A large instance first gets a greedy curve, and then work by areas if that suits it.
    """
    if context.curve.instance.features & CAPACITY_FEATURES:
        solve_with_capacity(context, auto)
        return
    curve, params, by_areas = context.curve, context.options.params, False
    if uses_local_search(curve.instance, params.search):
        evaluator, by_areas = (
            TrialPlan(curve.evaluator),
            suits_areas(curve.instance, params.areas),
        )
        if len(curve.plans) == 1:
            draw_greedy_curve(context, evaluator)
        if by_areas:
            solve_by_areas(context, evaluator)
    if not (by_areas and (context.is_proven or context.deadline.passed)):
        scheduler = Scheduler(context)
        scheduler.work()
        _close(context, scheduler.master.whole)
    if by_areas:
        report_areas(context)


def tree_dp(context: SolveContext) -> None:
    """The recursion alone, on a forest."""
    try:
        is_forest = _by_recursion(context, unreduced(context.curve.instance), most_steps=1)
    except TableTooLargeError:
        context.monitor.note(say(_TOO_LARGE))
        return
    if not is_forest:
        raise InputError(
            say("The method tree-dp needs a network with no cycles. Use the method auto.")
        )


def block_dp(context: SolveContext) -> None:
    """A first curve from the sweep of multipliers, then the block-cut dynamic program.

    A root block that is too large for one worker is left to the tasks of `auto`, with its tables.
    """
    kept = context.resume.take(context.curve.instance, context.options.method)
    master, only_budget = kept or (None, None)
    if master is None or only_budget != context.options.only_budget:
        first_curve = Scheduler(context, sweep_only=True)
        first_curve.work()
        master = first_curve.master
        BlockProgram(context, master).solve()
    Scheduler(context, master=master).work()
    _close(context, master.whole)


def cut_mip(context: SolveContext) -> None:
    """A first curve from the sweep of multipliers, then the cut model, budget by budget."""
    first_curve = Scheduler(context, sweep_only=True)
    first_curve.work()
    _by_cuts(context, first_curve.master.whole)


def flow_mip(context: SolveContext) -> None:
    """The paper's flow model, with no reduction."""
    instance = context.curve.instance
    Undivided(context, unreduced(instance), FlowFormulation(instance), with_cuts=False).solve()


def tree_mip(context: SolveContext) -> None:
    """The paper's assignment model for trees, with no reduction."""
    instance = context.curve.instance
    formulation = AssignmentFormulation(instance)
    Undivided(context, unreduced(instance), formulation, with_cuts=False).solve()


METHODS = {
    "auto": Method(auto, CAPACITY_FEATURES | {PROJECTS}),
    "tree-dp": Method(tree_dp),
    "block-dp": Method(block_dp, frozenset({PROJECTS})),
    "cut-mip": Method(cut_mip, frozenset({PROJECTS})),
    "flow-mip": Method(flow_mip, frozenset({PROJECTS})),
    "tree-mip": Method(tree_mip, frozenset({PROJECTS})),
}


def require_handled(method: str, instance: Instance) -> None:
    """Raise an `InputError` that names any feature of the instance that the method would ignore."""
    if unhandled := instance.features - METHODS[method].handles:
        able = [name for name, other in METHODS.items() if instance.features <= other.handles]
        remedy = say("Use the method {name}.", name=able[0]) if able else say("No method can.")
        names = [*map(say, sorted(unhandled))]
        raise InputError(
            say(
                "The method {method} cannot handle {names:or}. {remedy}",
                method=method,
                names=names,
                remedy=remedy,
            )
        )


def _close(context: SolveContext, whole: Subproblem) -> None:
    """What the components leave open hangs on costs too fine for the grid, or on a fault."""
    params = context.options.params
    if params.close_undivided and not (context.is_proven or context.deadline.passed):
        with suppress(TableTooLargeError):
            _by_recursion(context, whole, params.recursion.most_steps_in_auto)
        _by_cuts(context, whole)


def _by_recursion(context: SolveContext, subproblem: Subproblem, most_steps: int) -> bool:
    instance = subproblem.instance
    if (pieces := solver_free_pieces(instance, most_steps)) is None:
        return False
    context.monitor.stage = phrase("Solving the tree, from the leaves up")
    recursion = Recursion(instance, context.options.params.recursion.most_labels, context.deadline)
    table = whole_table(recursion, *pieces)
    publish(context, subproblem, recursion, table)
    context.report(
        phrase("Whole network"), junctions=instance.node_count, technique=RECURSION, done=True
    )
    return True


def _by_cuts(context: SolveContext, subproblem: Subproblem) -> None:
    if not (context.is_proven or context.deadline.passed):
        formulation = CutFormulation(map_network(subproblem.instance))
        Undivided(context, subproblem, formulation, with_cuts=True).solve()
