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
from reachplan.solve.search.site_swaps import covering_of, swap_sites
from tests.brute_force import assert_exact, best_coverage, coverage, make_instance, random_travel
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


@pytest.mark.slow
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


def sites_only(seed):
    """A ring of 14 villages with one facility, and 8 sites at unequal prices."""
    rng = np.random.default_rng(seed)
    costs = rng.permutation([0, *rng.integers(2, 4, 8).tolist(), *[None] * 5])
    nodes = list(zip(rng.integers(1, 50, 14).tolist(), costs, strict=True))
    roads = [(node, (node + 1) % 14, int(rng.integers(1, 4)), 0) for node in range(14)]
    return make_instance(nodes, roads, radius=3, budget=7)


def test_swaps_keep_to_the_budget_and_mostly_find_the_best():
    halt, reached = Deadline().halt, []
    for seed in range(40):
        instance = sites_only(seed)
        sites, tally = np.flatnonzero(instance.site_cost > 0), np.full(9, seed)
        covering = covering_of(instance, sites, halt)
        chosen = sites[swap_sites(covering, sites == sites[0], 7, 20.0, 100_000, tally, halt)]
        assert instance.site_cost[chosen].sum() <= 7
        reached.append(coverage(instance, set(chosen), set()) == best_coverage(instance)[7])
    assert np.mean(reached) > 0.5


def test_the_search_with_swaps_finds_the_best_at_every_budget(monkeypatch):
    halt, swapped = Deadline().halt, []
    monkeypatch.setattr(
        "reachplan.solve.search.local_search.swap_sites",
        lambda *arguments: swapped.append(1) or swap_sites(*arguments),
    )
    for seed in range(20):
        mapped, incumbents = map_network(sites_only(seed)), Incumbents(8, 1)
        search = LocalSearch(mapped, incumbents, seed, halt)
        for turn in range(40):  # in turn, as a draw can leave one budget almost untried
            search.improve(np.eye(8, dtype=np.int64)[turn % 8], 3000, halt)
        found = incumbents.people + mapped.covered_today
        assert found.tolist() == list(best_coverage(mapped.instance)), seed
    assert swapped
