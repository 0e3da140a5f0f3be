"""What `auto` takes from the dynamic program."""

from reachplan.model.instance import Instance
from reachplan.solve.auto.search_space import Division
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.solver_free import solver_free_pieces, whole_table
from reachplan.solve.dp.tables import Recursion
from reachplan.solve.params import RecursionParams
from reachplan.solve.search.incumbents import Incumbents


def recurse(
    instance: Instance, incumbents: Incumbents, params: RecursionParams, deadline: Deadline
) -> tuple[bool, Division | None]:
    """Whether the recursion has given `incumbents` the best plans, and else how to divide."""
    if (pieces := solver_free_pieces(instance, params.most_steps_in_auto)) is None:
        return False, None
    recursion = Recursion(instance, params.most_labels_in_auto, deadline)
    (_, cost, people), traces = whole_table(recursion, *pieces)
    incumbents.offer(cost, people, [recursion.purchases(trace) for trace in traces.tolist()])
    return True, None
