"""Models in HiGHS."""

import math

import highspy
import numpy as np

from reachplan.model.kernel import Floats
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import LinearModel, Outcome, SolverError

Status = highspy.HighsModelStatus
# Every column is bounded, so "unbounded or infeasible" can only be the latter.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


def load(model: LinearModel, *, integer: bool) -> highspy.Highs:
    """The model in a quiet solver of one thread, as a minimisation."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    rows = model.rows
    highs.passModel(
        len(model.gain),
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -model.gain,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
        (model.is_integer & integer).astype(np.int32),
    )
    return highs


def solve_with_highs(model: LinearModel, start: Floats | None, deadline: Deadline) -> Outcome:
    highs = load(model, integer=True)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", min(deadline.remaining, 1e9))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def stop_in_time(event: highspy.HighsCallbackEvent) -> None:
        if deadline.passed:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_in_time)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in INFEASIBLE:
        return Outcome(-math.inf, None)
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        raise SolverError(f"it stopped with the status {highs.modelStatusToString(status)}")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    point = np.array(highs.getSolution().col_value) if found else None
    # Until it has solved a first relaxation, the bound that it reports means nothing.
    bounded = (
        status == Status.kOptimal or info.mip_node_count > 0 or info.simplex_iteration_count > 0
    )
    return Outcome(-info.mip_dual_bound if bounded else math.inf, point)
