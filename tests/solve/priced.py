"""The bounds for large instances with capacity, alone, with no exact method to cover for them."""

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.solve.capacity import prices
from reachplan.solve.capacity.facilities import facilities_of
from reachplan.solve.capacity.relaxed import counted_as_full
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions


def bounds_with_capacity(instance, budgets, seed):
    """Each kind of bound by its name, in people served at these budgets."""
    evaluator, facilities, budgets = Evaluator(instance), facilities_of(instance), np.array(budgets)
    rng, homes = np.random.default_rng(seed), prices.homes_in_reach
    reach = prices.reach_of(
        facilities, homes(facilities.spots, evaluator, Deadline()), instance.demand
    )
    descent = prices.opening(reach, None)._replace(prices=rng.random(len(reach.people)))
    at_random = prices.priced_bounds(reach, facilities, descent.prices, budgets)
    budget = int(rng.choice(budgets))
    for _ in range(40):
        descent = prices.descend(reach, facilities, descent, budget, Deadline(0))
    ends, by_places = prices.sum_of_places(evaluator, facilities)
    plain, served_anyway = counted_as_full(evaluator)
    return {
        "random prices": at_random,
        "lowered prices": prices.priced_bounds(reach, facilities, descent.prices, budgets),
        "sum of places": by_places[ends.searchsorted(budgets)],
        "counted as full": served_anyway
        + solve(plain, SolveOptions(workers=1, solver="highs")).curve.bounds_at(budgets),
    }
