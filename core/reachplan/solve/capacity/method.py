"""`auto` with capacity: a greedy curve, and then several kinds of work in turns on the workers."""

import time

import numpy as np

from reachplan.model.facts import phrase
from reachplan.model.instance import Instance
from reachplan.model.techniques import AREAS
from reachplan.solve.capacity.facilities import Facilities, facilities_of
from reachplan.solve.capacity.relaxed import Run
from reachplan.solve.capacity.rounds import ByAreas
from reachplan.solve.capacity.site_search import SiteSearch
from reachplan.solve.capacity.undivided import AsAWhole
from reachplan.solve.context import SolveContext, coarse_to_fine
from reachplan.solve.deadline import in_time
from reachplan.solve.params import SolverParams
from reachplan.solve.purchases import NOTHING
from reachplan.solve.turns import Rota

_TECHNIQUE = "capacity"
_SHARE_OF_TIME = 0.4  # for measuring sites. Those that it does not get to are left out


def solve_with_capacity(context: SolveContext, run_plain: Run) -> None:
    """Improve the curve. `run_plain` is the method for instances without capacity."""
    curve, instance = context.curve, context.curve.instance
    context.monitor.stage = phrase("Drawing a first curve")
    _report(context, done=False)
    work, rota = context.resume.take(instance, _TECHNIQUE) or (None, Rota())
    if work is None:
        facilities = facilities_of(instance)
        _draw_greedy_curve(context, facilities)
        kind = ByAreas if _is_large(instance, context.options.params) else AsAWhole
        work = kind(context, facilities, run_plain)
    context.monitor.stage = phrase("Improving plans and proofs")
    work.begin(context)
    rota.work(context, curve.evaluator, lambda: work.claims(context), lambda _: work.publish(curve))
    _report(context, done=context.is_proven)
    if not curve.is_proven():
        context.resume.keep(instance, _TECHNIQUE, (work, rota))


def _is_large(instance: Instance, params: SolverParams) -> bool:
    return instance.node_count >= params.areas.always_from_nodes


def _report(context: SolveContext, *, done: bool) -> None:
    instance = context.curve.instance
    by_areas = _is_large(instance, context.options.params)
    technique = AREAS if by_areas else phrase("branch and cut with capacity")
    context.report(
        phrase("Whole network"), junctions=instance.node_count, technique=technique, done=done
    )


def _draw_greedy_curve(context: SolveContext, facilities: Facilities) -> None:
    """The greedy order of sites on today's roads, cut off at some budgets."""
    curve, deadline, params = context.curve, context.deadline, context.options.params.capacity
    evaluator, began = curve.evaluator, time.monotonic()
    measuring = deadline.within(_SHARE_OF_TIME * deadline.remaining)
    most = params.most_catchment_nodes
    search = SiteSearch(evaluator, facilities, NOTHING, most, deadline, measuring)
    order = search.greedy_order(int(context.shown_budgets[0]), deadline.halt)
    curve.keep(in_time(deadline, evaluator.plan, order))
    if context.options.only_budget is None:
        soon = deadline.within(max(params.turn_seconds, (time.monotonic() - began) / 2))
        for count in coarse_to_fine(np.arange(1, len(order))):
            if soon.passed:
                break
            curve.keep(in_time(deadline, evaluator.plan, order[:count]))
