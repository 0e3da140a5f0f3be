"""The bounds for large instances with capacity, alone, with no exact method to cover for them."""

from dataclasses import replace

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import LARGEST_NUMBER
from reachplan.solve.capacity import prices
from reachplan.solve.capacity.facilities import facilities_of
from reachplan.solve.capacity.relaxed import counted_as_full
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions
from tests import brute_capacity, brute_force
from tests.solve.tuning import CAPACITY_BY_AREAS


def random_case(seed):
    """Sizes and extensions, with projects, slow ways or several conditions, at any magnitude."""
    if seed % 5 < 3:
        instance = brute_capacity.random_capacity(seed)
    else:
        plain = (brute_force.random_network if seed % 5 == 3 else brute_force.random_joint)(seed)
        instance = brute_capacity.with_capacity(plain, seed, most_twins=1)
    if seed % 2:
        return instance
    large = brute_force.at_magnitudes(instance, seed)
    unit = max(int(large.demand.max()) // max(int(instance.demand.max()), 1), 1)
    places = np.minimum(instance.capacity * unit, LARGEST_NUMBER)
    return replace(large, capacity=np.where(instance.capacity > 0, places, instance.capacity))


def faults_with_capacity(seed):
    """What is untrue of this seed's instance, in each bound alone and in a run by areas."""
    instance = random_case(seed)
    costs, best = np.array(brute_capacity.best_plans(instance)).T
    result = solve(instance, SolveOptions(workers=1, time_limit=0.03, params=CAPACITY_BY_AREAS))
    bounds = bounds_with_capacity(instance, costs, seed) | {"run": result.curve.bounds_at(costs)}
    faults = [
        *result.notes,
        *(f"A bound by {name} is false." for name in bounds if (bounds[name] < best).any()),
    ]
    for plan in result.curve.plans:
        if plan.covered != brute_capacity.served(instance, set(plan.sites), set(plan.roads)):
            faults.append(f"The plan of cost {plan.cost} does not serve what it claims.")
    return faults


def bounds_with_capacity(instance, budgets, seed):
    """Each kind of bound by its name, in people served at these budgets."""
    evaluator, facilities, budgets = Evaluator(instance), facilities_of(instance), np.array(budgets)
    rng, homes = np.random.default_rng(seed), prices.homes_in_reach
    reach = prices.reach_of(facilities, homes(facilities.spots, evaluator, Deadline()), evaluator)
    descent = prices.opening(reach, None)._replace(prices=rng.random(len(reach.people)))
    at_random = prices.priced_bounds(reach, facilities, descent.prices, budgets)
    budget = int(rng.choice(budgets))
    for _ in range(40):
        descent = prices.descend(reach, facilities, descent, budget, Deadline(0))
    ends, by_places = prices.sum_of_places(facilities, evaluator)
    plain, served_anyway = counted_as_full(evaluator)
    return {
        "random prices": at_random,
        "lowered prices": prices.priced_bounds(reach, facilities, descent.prices, budgets),
        "sum of places": by_places[ends.searchsorted(budgets)],
        "counted as full": served_anyway
        + solve(plain, SolveOptions(workers=1, solver="highs")).curve.bounds_at(budgets),
    }
