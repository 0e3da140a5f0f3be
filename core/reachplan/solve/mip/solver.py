"""One face for both MILP solvers, which checks what they say and outlives a faulty CBC."""

import math

import numpy as np
from scipy import sparse

from reachplan.model.facts import say
from reachplan.model.kernel import Floats
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.mip.cbc import solve_with_cbc
from reachplan.solve.mip.conditioning import condition
from reachplan.solve.mip.highs import solve_with_highs
from reachplan.solve.mip.linear import LinearModel, MilpAnswer, SolverError, binary_model
from reachplan.solve.options import SolveOptions
from reachplan.solve.worklog import WorkLog

_SUSPICIOUS_SECONDS = 1.0
_NO_ANSWER = MilpAnswer(math.inf, None)


class MilpSolver:
    """CBC or HiGHS. After a fault in CBC, HiGHS takes over, and `log` says so."""

    def __init__(self, options: SolveOptions) -> None:
        self.name, self._params = options.solver, options.params.milp
        self.log = WorkLog()
        self._tried = False

    @property
    def label(self) -> str:
        return "CBC" if self.name == "cbc" else "HiGHS"

    def solve(self, model: LinearModel, start: Floats | None, deadline: Deadline) -> MilpAnswer:
        """The proven bound and the best point by the deadline. `start` is a warm start.

        The model's numbers may be of any size. Every column must be bounded.
        """
        if deadline.passed:
            return _NO_ANSWER
        if start is not None and not model.admits(start):
            start = None
        # PuLP pays for every column that it writes, and most may be fixed at 0.
        kept = (model.upper > 0) | (model.lower < 0)
        kept[0] = True
        bound, narrow = self._solve_exactly(
            model.only(kept), None if start is None else start[kept], deadline
        )
        if narrow is None:
            return MilpAnswer(bound, None)
        point = np.zeros(len(kept))
        point[kept] = narrow
        return MilpAnswer(bound, point)

    def _solve_exactly(
        self, model: LinearModel, start: Floats | None, deadline: Deadline
    ) -> MilpAnswer:
        """Gains that were rounded up hide near ties, so ask for more until there is no more."""
        bound, best, known, asked = math.inf, None, -math.inf, model
        while True:
            small = condition(asked)
            answer = self._solve(
                small.model, None if start is None else small.with_carries(start), deadline
            )
            is_cold = start is None and self.name == "cbc" and _claims_proof(answer, small.model)
            if is_cold or (small.digit_rows and answer.bound < math.inf):
                answer = self._with_second_opinion(answer, small.model, deadline)
            if answer.point is not None:
                point = model.rounded(answer.point[: len(model.gain)])
                best = start if start is not None and model.gain @ (start - point) > 0 else point
                known = float(model.gain @ best)
            if small.is_reliable:
                bound = min(bound, max(small.original_bound(answer.bound), known))
            may_hide_more = small.is_rounded and model.has_whole_gain and bound > known
            if answer.point is None or not may_hide_more or deadline.passed:
                return MilpAnswer(bound, best)
            asked = model.with_rows(sparse.csr_array(model.gain[None]), np.inf, known + 1)
            start = None

    def _with_second_opinion(
        self, first: MilpAnswer, model: LinearModel, deadline: Deadline
    ) -> MilpAnswer:
        """A bound that needs two solvers to agree.

        On long addition either errs now and then, by HiGHS's presolve or CBC's warm start, and
        this run has neither. And CBC's preprocessing, which it uses when it has no start, can
        call a feasible model infeasible or a poor point optimal.
        """
        self.log.solves["highs"] += 1
        try:
            second = solve_with_highs(model, None, deadline, self._params, presolve=False)
            _checked(second, model, None)
        except (OutOfTimeError, SolverError):
            return MilpAnswer(math.inf, first.point)
        points = [point for point in (first.point, second.point) if point is not None]
        best = max(points, key=lambda point: model.gain @ model.rounded(point), default=None)
        return MilpAnswer(max(first.bound, second.bound), best)

    def _solve(self, model: LinearModel, start: Floats | None, deadline: Deadline) -> MilpAnswer:
        name = self.name
        try:
            if name == "highs":
                self.log.solves[name] += 1
                answer = solve_with_highs(model, start, deadline, self._params)
                return _checked(answer, model, start)
            if not self._tried:
                self._try_cbc(deadline)
            self.log.solves[name] += 1
            return _checked(solve_with_cbc(model, start, deadline), model, start)
        except OutOfTimeError:
            return _NO_ANSWER
        except SolverError as error:
            if name == "highs":
                self.log.notes.add(
                    say(
                        "The solver HiGHS failed: {error}. Plans and bounds still hold.",
                        error=error,
                    )
                )
                return _NO_ANSWER
            self.log.notes.add(
                say("The solver CBC failed: {error}. HiGHS took over its work.", error=error)
            )
            self.name = "highs"
            return self._solve(model, start, deadline)

    def _try_cbc(self, deadline: Deadline) -> None:
        """Ask a question whose answer we know, before taking its word on any other."""
        model = binary_model(np.array([6.0, 5.0, 4.0]), np.array([5.0, 4.0, 3.0]), 7)
        suspicious = Deadline(_SUSPICIOUS_SECONDS)
        try:
            answer = solve_with_cbc(
                model, None, Deadline(self._params.trial_seconds, deadline.halt)
            )
        except OutOfTimeError:
            if not suspicious.passed:
                raise
            raise SolverError(say("it gave no answer to a tiny problem")) from None
        if _checked(answer, model, None).bound != 9:
            raise SolverError(say("it gave a wrong answer to a tiny problem"))
        self._tried = True


def _claims_proof(answer: MilpAnswer, model: LinearModel) -> bool:
    """Whether the solver says that no point is better than its own, or that there is none."""
    if answer.point is None:
        return answer.bound == -math.inf
    return bool(answer.bound <= model.gain @ model.rounded(answer.point) + 0.5)


def _checked(answer: MilpAnswer, model: LinearModel, start: Floats | None) -> MilpAnswer:
    if answer.point is not None and not model.admits(answer.point):
        raise SolverError(say("its solution breaks the rules of the problem"))
    for point in (start, answer.point):
        if point is not None and not answer.bound >= model.gain @ model.rounded(point) - 0.5:
            raise SolverError(say("its bound lies below a known solution"))
    return answer
