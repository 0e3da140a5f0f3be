"""Problems without capacity, handed to the ordinary solver for a while."""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reachplan.model.admission import UNREACHED, admissions_for, admit_all
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.instance import NO_SITE, Instance
from reachplan.solve.capacity.facilities import people_in_need
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.monitor import Monitor
from reachplan.solve.resume import ResumeState
from reachplan.solve.worklog import WorkLog

Run = Callable[[SolveContext], None]


class PlainSolve:
    """The ordinary method on an instance of its own, with one worker, a turn at a time."""

    def __init__(self, run: Run, instance: Instance) -> None:
        self._run, self._resume = run, ResumeState()
        self.curve = Curve(instance)

    def work(self, outer: SolveContext, deadline: Deadline, only_budget: int | None) -> None:
        # Turns are too short for areas to pay, unless the network is too large for anything else.
        areas = replace(outer.options.params.areas, fewest_purchases=sys.maxsize)
        params = replace(outer.options.params, close_undivided=False, areas=areas)
        options = replace(outer.options, workers=1, only_budget=only_budget, params=params)
        inner = SolveContext(self.curve, options, Monitor(), deadline, outer.executor, self._resume)
        try:
            self._run(inner)
        finally:
            done, log = inner.statistics, WorkLog(notes=set(inner.monitor.notes))
            log.solves.update(lp=done.lp_solves, cbc=done.cbc_solves, highs=done.highs_solves)
            outer.collect(log)


def roads_to_spare_places(evaluator: Evaluator, plan: Plan, budget: int) -> Instance:
    """Which further roads would bring people to a facility that has a place, or could free one?

    In this instance only such facilities exist, and only roads are for sale. It does not know
    how many places they have left, so its plans are suggestions.
    """
    instance = evaluator.instance
    sites, roads = evaluator.purchases(plan.sites, plan.roads)
    unlimited, limited, places = evaluator.open_facilities(sites)
    catchments = [each.nodes for each in evaluator.catchments.of(limited, roads)]
    people = people_in_need(evaluator, roads)
    for catchment in evaluator.catchments.of(np.intersect1d(unlimited, sites), roads):
        people[catchment.nodes] = 0
    admissions = admissions_for(catchments, people)
    admissions.spare[:] = places
    admit_all(admissions)
    site_cost = np.full(instance.node_count, NO_SITE)
    site_cost[unlimited] = site_cost[limited[admissions.level != UNREACHED]] = 0
    plain = instance.without_capacity().with_built([], roads.tolist())
    return replace(plain, site_cost=site_cost, budget=budget)
