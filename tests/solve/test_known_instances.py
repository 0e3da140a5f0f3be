"""Results against values that were computed independently."""

from dataclasses import replace

import pytest

from reachplan.model.files import instance_to_json, read_instance, result_to_json
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions


def gaps(checker, path, budget=None, **options):
    instance, known = read_instance(path), checker.known_values(path)
    if budget is not None:
        instance, known = (
            replace(instance, budget=budget),
            [row for row in known if row[0] <= budget],
        )
    result = solve(
        instance,
        SolveOptions(time_limit=options.pop("time_limit", 300), only_budget=budget, **options),
    )
    assert result.notes == ()
    return checker.check(
        instance_to_json(instance), result_to_json(result), known, budget is not None
    )


@pytest.mark.parametrize("method", ["auto", "block-dp", "cut-mip", "flow-mip"])
@pytest.mark.slow
def test_the_papers_pitfalls(shared, checker, method):
    paths = [
        path for path in (shared / "instances").glob("edge_*.json") if ".known" not in path.name
    ]
    assert len(paths) >= 7
    for path in paths:
        assert gaps(checker, path, method=method) == (0, 0), path.name


@pytest.mark.parametrize(
    "name", ["tree_160_1", "tree_160_2", "sioux_star_3", "sioux_chain_5", "mixed_free_and_weak"]
)
@pytest.mark.slow
def test_whole_curves_are_proven(shared, checker, name):
    assert gaps(checker, shared / "instances" / f"{name}.json") == (0, 0)


@pytest.mark.slow
def test_one_budget_on_comoros_is_proven(shared, checker):
    assert gaps(checker, shared / "instances/comoros.json", budget=1000)[1] == 0


@pytest.mark.parametrize("name", ["comoros_many_weak", "mopti"])
@pytest.mark.slow
def test_a_short_run_on_a_real_network_says_nothing_untrue(shared, checker, name, monkeypatch):
    monkeypatch.setattr(checker, "MOST_PLANS_EVALUATED", 20)
    path = shared / "instances" / f"{name}.json"
    assert checker.known_values(path)  # the checker raises if a plan or bound contradicts them
    assert 0 <= gaps(checker, path, time_limit=3)[0] < 100
