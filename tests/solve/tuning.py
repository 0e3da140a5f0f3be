"""Parameters that send small instances down the paths that large ones take."""

from dataclasses import replace

from reachplan.solve.params import SolverParams


def tuned(base=None, **groups):
    """`tuned(branching={"milp_depth": 0})` changes that value alone."""
    base = base or SolverParams()
    changes = {
        name: replace(getattr(base, name), **values) if isinstance(values, dict) else values
        for name, values in groups.items()
    }
    return replace(base, **changes)


NO_RECURSION = tuned(recursion={"most_steps": 0, "most_steps_in_auto": 0})
# With no last resort, a gap that branch and cut leaves open would show.
ONLY_BRANCH_AND_CUT = tuned(NO_RECURSION, close_undivided=False)
AS_IF_LARGE = tuned(NO_RECURSION, search={"fewest_nodes": 0, "start_seconds": 0, "work": 3000})
BY_AREAS = tuned(
    AS_IF_LARGE,
    areas={"fewest_purchases": 0, "fewest_areas": 2, "largest_core": 1, "turn_seconds": 0.003},
)
CAPACITY_BY_AREAS = tuned(
    areas={"always_from_nodes": 0}, capacity={"area_homes": 3, "turn_seconds": 0.01}
)
