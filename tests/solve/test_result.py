"""A result says what happened."""

import pytest

from benchmarks.generators.paper import SIOUX, Shape, block_instance, random_tree
from reachplan.model.errors import InputError
from reachplan.model.files import result_from_json, result_to_json
from reachplan.model.result import SolveStatistics
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions
from reachplan.solve.params import BranchingParams
from tests.brute_force import make_instance
from tests.solve.tuning import tuned

KNAPSACK = make_instance([(6, 5), (5, 4), (4, 3), (7, 6)], [], radius=0, budget=12)
TREE = random_tree(30, budget=20, radius=10, seed=1)


def test_a_tree_is_settled_by_the_recursion_with_no_solver():
    result = solve(TREE)
    counts = result.statistics
    assert result.stop_reason == "proven"
    assert {(c.technique, c.settled) for c in counts.components} == {("block-cut recursion", True)}
    assert counts.lp_solves == counts.cbc_solves == counts.highs_solves == 0


def test_a_large_block_takes_lps():
    assert solve(block_instance(Shape([SIOUX], 0), 0.5, 0.1, seed=1)).statistics.lp_solves > 0


@pytest.mark.parametrize(("solver", "expected"), [("cbc", (1, 0)), ("highs", (0, 1))])
def test_each_integer_program_is_counted_for_its_solver(solver, expected):
    options = SolveOptions(method="flow-mip", solver=solver, only_budget=12)
    counts = solve(KNAPSACK, options).statistics
    assert (counts.cbc_solves, counts.highs_solves) == expected


def test_a_method_that_gives_up_with_time_left_says_so():
    options = SolveOptions(method="tree-dp", params=tuned(recursion={"most_labels": 1}))
    result = solve(TREE, options)
    assert (result.status, result.stop_reason) == ("time_limit", "exhausted")
    assert solve(TREE, SolveOptions(time_limit=0)).stop_reason == "time_limit"


def test_reason_and_statistics_are_stored_and_may_be_absent():
    result = solve(KNAPSACK, SolveOptions(method="flow-mip", solver="highs"))
    document = result_to_json(result)
    again = result_from_json(document, KNAPSACK)
    assert (again.stop_reason, again.statistics) == ("proven", result.statistics)
    del document["stop_reason"], document["statistics"]
    old = result_from_json(document | {"status": "time_limit"}, KNAPSACK)
    assert (old.stop_reason, old.statistics) == ("unrecorded", SolveStatistics())


def test_parameters_check_themselves():
    with pytest.raises(InputError, match="plunge_nodes, milp_depth must be 0 or more"):
        BranchingParams(milp_depth=-1, plunge_nodes=-2)
