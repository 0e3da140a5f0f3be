"""Models in PuLP, solved by CBC in a child process that we can end.

Every call that depends on PuLP's version is in this module.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from reachplan.model.facts import say
from reachplan.model.kernel import Floats
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.child import own_limit, run_child, scratch_folder
from reachplan.solve.mip.linear import LinearModel, MilpAnswer, SolverError

_ROW_LETTER = {pulp.LpConstraintEQ: "E", pulp.LpConstraintLE: "L", pulp.LpConstraintGE: "G"}
_LOWER_BOUND = re.compile(r"^Lower bound:\s+(-?\d+\.\d+)\s*$", re.MULTILINE)


def cbc_command() -> list[str]:
    """The command that starts the CBC bundled with PuLP."""
    return [str(pulp.PULP_CBC_CMD.pulp_cbc_path)]


def solve_with_cbc(model: LinearModel, start: Floats | None, deadline: Deadline) -> MilpAnswer:
    """CBC's answer, unchecked. Raises `SolverError` if it crashes or leaves no solution file."""
    problem, variables = _in_pulp(model, deadline)
    with scratch_folder() as folder:
        return _solve_in(folder, problem, variables, model, start, deadline)


def _solve_in(
    folder: Path,
    problem: pulp.LpProblem,
    variables: list[Any],
    model: LinearModel,
    start: Floats | None,
    deadline: Deadline,
) -> MilpAnswer:
    files = pulp.COIN_CMD(msg=False)
    names = {variable.name: variable.name for variable in variables}
    problem.writeMPS(str(folder / "model.mps"))
    options = ["model.mps"]
    if start is not None:
        for variable, value in zip(variables, start.tolist(), strict=True):
            variable.varValue = value
        files.writesol(str(folder / "start.sol"), problem, variables, names, {})
        # Without preprocessing CBC can crash on an infeasible model, which one with a start is not.
        options += ["-mips", "start.sol", "-preprocess", "off"]
    deadline.check()
    seconds = own_limit(deadline)
    options += ["-sec", f"{seconds:.3f}", "-timeMode", "elapsed", "-ratio", "0", "-allow", "0"]
    options += ["-solve", "-solution", "best.sol"]
    clock = Deadline(seconds)
    log = run_child([*cbc_command(), *options], folder, deadline)
    try:
        status, values, *_, found = files.readsol_MPS(
            str(folder / "best.sol"), problem, variables, names, {}
        )
    except (OSError, ValueError, IndexError) as error:
        raise SolverError(say("it left no readable solution")) from error
    point = np.array([values[variable.name] for variable in variables], float)
    # A step that the clock cut short may pass for infeasible, and so prove what is not true.
    if found == pulp.LpSolutionOptimal:
        gain = float(model.gain @ model.rounded(point))
        return MilpAnswer(math.inf if clock.passed else gain, point)
    if status == pulp.LpStatusInfeasible:
        return MilpAnswer(math.inf if clock.passed else -math.inf, None)
    stated = _LOWER_BOUND.search(log)
    bound = 0.001 - float(stated[1]) if stated else math.inf  # the log rounds to three decimals
    whole = found == pulp.LpSolutionIntegerFeasible and model.admits(point)
    return MilpAnswer(bound, point if whole else None)


class _Watched(list[Any]):
    """A list that stops whoever loops over it at the deadline: PuLP, while it writes a model."""

    deadline: Deadline

    def __iter__(self) -> Iterator[Any]:
        for position, element in enumerate(super().__iter__()):
            if position % 1000 == 0:
                self.deadline.check()
            yield element


def _in_pulp(model: LinearModel, deadline: Deadline) -> tuple[pulp.LpProblem, list[Any]]:
    # Always minimise: when maximising, CBC can return a warm start as optimal.
    problem = pulp.LpProblem("reachplan", pulp.LpMinimize)
    variables = _Watched()
    variables.deadline = deadline
    columns = zip(
        model.lower.tolist(), model.upper.tolist(), model.is_integer.tolist(), strict=True
    )
    for column, (lower, upper, integer) in enumerate(columns):
        deadline.check()
        kind = pulp.LpInteger if integer else pulp.LpContinuous
        variables.append(problem.add_variable(f"x{column:07}", lower, upper, kind))
    problem.setObjective(
        pulp.LpAffineExpression(zip(variables, (-model.gain).tolist(), strict=True))
    )
    first, values = model.rows.indptr.tolist(), model.rows.data.tolist()
    members = [variables[column] for column in model.rows.indices.tolist()]
    limits = zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(limits):
        deadline.check()
        terms = list(
            zip(
                members[first[row] : first[row + 1]],
                values[first[row] : first[row + 1]],
                strict=True,
            )
        )
        sides = [(pulp.LpConstraintGE, lower), (pulp.LpConstraintLE, upper)]
        for sense, limit in [(pulp.LpConstraintEQ, upper)] if lower == upper else sides:
            if math.isfinite(limit):
                constraint = pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=limit)
                problem.addConstraint(constraint, f"{_ROW_LETTER[sense]}{row:07}")
    problem.variables = lambda: variables
    return problem, variables
