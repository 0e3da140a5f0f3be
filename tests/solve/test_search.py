"""The local search and the cuts weighted by time, which only large instances get by default."""

import numpy as np
import pytest

from reachplan.solve.cuts import model
from reachplan.solve.deadline import Deadline
from reachplan.solve.engine import solve
from reachplan.solve.network import map_network
from reachplan.solve.options import SolveOptions
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.local_search import LocalSearch
from tests.brute_force import assert_exact, best_coverage, random_travel
from tests.solve.test_projects import case
from tests.solve.tuning import AS_IF_LARGE, tuned


@pytest.mark.slow
def test_auto_with_both_matches_brute_force(monkeypatch):
    separate, weighted = model.separate_by_time, []

    def counting(*arguments):
        found = separate(*arguments)
        weighted.append(int(found.cuts.used[0]))
        return found

    monkeypatch.setattr(model, "separate_by_time", counting)
    params = tuned(AS_IF_LARGE, close_undivided=False)
    for seed in range(300):
        instance = random_travel(seed, projects=seed % 2)
        result = solve(instance, SolveOptions(workers=1 + seed % 2, params=params))
        assert (result.status, result.notes) == ("optimal", ()), seed
        assert_exact(result.curve, best_coverage(instance))
    assert sum(weighted) > 20


def test_the_search_alone_never_claims_too_much_and_finds_the_best_at_most_budgets():
    halt, reached = Deadline().halt, []
    for seed in range(120):
        instance, best = case(seed)
        mapped, cells = map_network(instance), instance.budget + 1
        if len(mapped.network.cost) == 0:
            continue
        incumbents = Incumbents(cells, 1)
        search = LocalSearch(mapped, incumbents, seed, halt)
        for _ in range(20):
            search.improve(np.ones(cells, np.int64), 3000, halt)
        found = incumbents.people + mapped.covered_today
        assert (found <= best).all(), seed
        reached += (found == best).tolist()
    assert np.mean(reached) > 0.9
