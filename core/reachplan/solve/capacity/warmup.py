"""Compile the kernels that only capacity needs, so that other runs never wait for them."""

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import CAPACITY, SIZES, Instance
from reachplan.model.trial import TrialPlan
from reachplan.solve.capacity.facilities import facilities_of
from reachplan.solve.capacity.prices import homes_in_reach, priced_bounds, reach_of
from reachplan.solve.capacity.site_search import SiteSearch
from reachplan.solve.deadline import Deadline

CAPACITY_FEATURES = frozenset({CAPACITY, SIZES})


def exercise_capacity() -> None:
    nothing, one, deadline = np.zeros(0, np.int64), np.ones(1, np.int64), Deadline()
    roads = dict.fromkeys(("road_u", "road_v", "road_length", "road_cost"), nothing)
    instance = Instance(demand=one, site_cost=one, capacity=one, radius=1, budget=1, **roads)  # type: ignore[arg-type]
    evaluator, facilities = Evaluator(instance), facilities_of(instance)
    reach = reach_of(facilities, homes_in_reach(facilities.spots, evaluator, deadline), evaluator)
    priced_bounds(reach, facilities, np.ones(1), one)
    TrialPlan(evaluator).gain(add=[0])
    search = SiteSearch(evaluator, facilities, nothing, 1, deadline)
    search.greedy_order(1, deadline.halt)
    search.improve(1, 1, 0, deadline.halt)
