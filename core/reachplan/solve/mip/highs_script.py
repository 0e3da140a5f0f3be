"""The calls into HiGHS. Run as a script, it solves the model in its folder.

It imports nothing of ours, so that a child process starts quickly.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

Status = highspy.HighsModelStatus
# Every column is bounded, so "unbounded or infeasible" can only be the latter.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
QUESTION, ANSWER = "model.npz", "answer.npz"


def load(model: Mapping[str, Any]) -> highspy.Highs:
    """The model in a quiet solver of one thread, as a minimisation."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(
        len(model["gain"]),
        len(model["row_lower"]),
        len(model["values"]),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -model["gain"],
        model["lower"],
        model["upper"],
        model["row_lower"],
        model["row_upper"],
        model["first"].astype(np.int32),
        model["columns"].astype(np.int32),
        model["values"],
        model["is_integer"].astype(np.int32),
    )
    return highs


def solve(model: Mapping[str, Any], stop: Callable[[], bool]) -> dict[str, Any]:
    """The `bound`, the best `point` (empty if none), and the `fault` (empty if none)."""
    highs, start = load(model), model["start"]
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", float(model["seconds"]))
    highs.setOptionValue("presolve", "choose" if model["presolve"] else "off")
    if len(start):
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def interrupt(event: highspy.HighsCallbackEvent) -> None:
        if stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(interrupt)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    answer: dict[str, Any] = {"bound": math.inf, "point": np.zeros(0), "fault": ""}
    if status in INFEASIBLE:
        return answer | {"bound": -math.inf}
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        return answer | {"fault": highs.modelStatusToString(status)}
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        answer["point"] = np.array(highs.getSolution().col_value)
    # Until it has worked on a relaxation, the bound that it reports means nothing.
    if status == Status.kOptimal or info.mip_node_count > 0 or info.simplex_iteration_count > 0:
        answer["bound"] = -info.mip_dual_bound
    return answer


if __name__ == "__main__":
    np.savez(ANSWER, **solve(np.load(QUESTION), lambda: False))
