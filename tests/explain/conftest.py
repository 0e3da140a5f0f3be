import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import summarise
from reachplan.model.evaluate import Evaluator
from reachplan.read.examples import load_example
from tests.valley import solved_valley


@pytest.fixture(scope="session")
def valley():
    return solved_valley()


@pytest.fixture(scope="session")
def outcome_at(valley):
    return lambda money: summarise(*valley, money).outcome


@pytest.fixture(scope="session", params=[1, 2])
def haphazard(request):
    """A random plan on real roads, with loops, rival facilities and upgrades of no use."""
    built, rng = build(load_example("nauru")), np.random.default_rng(request.param)
    sites = rng.choice(np.flatnonzero(built.instance.site_cost > 0), 7, replace=False)
    roads = rng.choice(np.flatnonzero(built.instance.road_cost), 450, replace=False)
    return Outcome(built, Evaluator(built.instance).plan(sites, roads))
