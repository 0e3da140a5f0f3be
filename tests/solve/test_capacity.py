import pytest

from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions
from tests.brute_capacity import assert_truthful, best_served, random_capacity


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(3))
def test_the_curve_matches_brute_force_at_every_budget(batch):
    for seed in range(10 * batch, 10 * batch + 10):
        instance = random_capacity(seed)
        best = best_served(instance)
        result = solve(instance, SolveOptions(workers=1 + seed % 2, time_limit=60))
        assert_truthful(result.curve, best)
        assert (result.status, result.notes) == ("optimal", ()), seed
