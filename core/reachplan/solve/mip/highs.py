"""MILPs on HiGHS. It cannot be stopped in a long LP, so a large model gets a child process."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from reachplan.model.facts import say
from reachplan.model.kernel import Floats
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip import highs_script
from reachplan.solve.mip.child import own_limit, run_child, scratch_folder
from reachplan.solve.mip.linear import LinearModel, MilpAnswer, SolverError
from reachplan.solve.params import MilpParams

_START_SECONDS = 0.3


def as_arrays(model: LinearModel) -> dict[str, Any]:
    """The model as plain arrays, which a child process can load."""
    rows = model.rows
    plain = {name: value for name, value in vars(model).items() if value is not rows}
    return plain | {"first": rows.indptr, "columns": rows.indices, "values": rows.data}


def solve_with_highs(
    model: LinearModel,
    start: Floats | None,
    deadline: Deadline,
    params: MilpParams,
    *,
    presolve: bool = True,
) -> MilpAnswer:
    """HiGHS's answer, unchecked. Raises `SolverError` on a status that proves nothing."""
    question: dict[str, Any] = as_arrays(model) | {"start": np.zeros(0) if start is None else start}
    question["presolve"] = presolve
    if model.rows.nnz <= params.most_coefficients_in_process:
        question["seconds"] = deadline.remaining
        return _as_answer(highs_script.solve(question, lambda: deadline.passed))
    with scratch_folder() as folder:
        question["seconds"] = max(own_limit(deadline) - _START_SECONDS, 0)
        np.savez(folder / highs_script.QUESTION, **question)
        run_child([sys.executable, "-P", highs_script.__file__], folder, deadline)
        with np.load(folder / highs_script.ANSWER) as answer:
            return _as_answer(answer)


def _as_answer(answer: Mapping[str, Any]) -> MilpAnswer:
    if fault := str(answer["fault"]):
        raise SolverError(say("it stopped with the status {fault}", fault=fault))
    return MilpAnswer(float(answer["bound"]), answer["point"] if len(answer["point"]) else None)
