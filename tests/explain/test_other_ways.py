from dataclasses import replace

import numpy as np
import pytest

from reachplan.explain.plan.other_ways import covered_over
from reachplan.explain.plan.summary import summarise
from reachplan.model.evaluate import Evaluator
from reachplan.scenario.edits import SiteEdit
from tests.valley import place, solved_valley


@pytest.mark.parametrize("settings", [{}, {"capacity": 300}])
def test_other_ways_cover_what_an_instance_with_those_ways_does(settings):
    outcome = summarise(*solved_valley(SiteEdit("require", *place("Mid")), **settings)).outcome
    today, rng, counts = outcome.built.today, np.random.default_rng(0), set()
    assert outcome.can_fill_up == bool(settings)
    for _ in range(20):
        usable = rng.random(today.road_count) < 0.8
        length = today.road_length * rng.integers(1, 7, today.road_count) // 3
        other = Evaluator(replace(today, road_length=np.where(usable, length, today.radius + 1)))
        plan = other.plan(outcome.built.sites.node[outcome.new_sites], range(today.road_count))
        assert covered_over(outcome, usable, length) == plan.covered
        counts.add(plan.covered)
    assert len(counts) > 3
    assert covered_over(outcome, outcome.usable) == outcome.totals.covered
