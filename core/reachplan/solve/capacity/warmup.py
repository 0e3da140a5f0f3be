"""Compile the kernels that only capacity needs, so that other runs never wait for them."""

import threading
from collections.abc import Callable

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import CAPACITY, SIZES, Instance
from reachplan.solve.capacity.facilities import facilities_of
from reachplan.solve.capacity.site_search import SiteSearch
from reachplan.solve.deadline import Deadline

CAPACITY_FEATURES = frozenset({CAPACITY, SIZES})


def compile_capacity_kernels(instance: Instance, cancelled: Callable[[], bool]) -> None:
    """Return once they are ready, if this instance needs them. A cancel ends the wait."""
    if instance.features & CAPACITY_FEATURES:
        compiler = threading.Thread(target=_exercise, name="reachplan-compile", daemon=True)
        compiler.start()
        while compiler.is_alive() and not cancelled():
            compiler.join(0.05)


def _exercise() -> None:
    nothing, one, deadline = np.zeros(0, np.int64), np.ones(1, np.int64), Deadline()
    roads = dict.fromkeys(("road_u", "road_v", "road_length", "road_cost"), nothing)
    instance = Instance(demand=one, site_cost=one, capacity=one, radius=1, budget=1, **roads)  # type: ignore[arg-type]
    search = SiteSearch(Evaluator(instance), facilities_of(instance), nothing, 1, deadline)
    search.greedy_order(1, deadline.halt)
    search.improve(1, 1, 0, deadline.halt)
