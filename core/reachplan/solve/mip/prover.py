"""Close the gap at one budget: the LP first, then a MILP solver, adding cuts until they meet."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import sparse

from reachplan.model.kernel import Flags, Floats
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import LinearModel, whole_bound
from reachplan.solve.mip.relaxation import WHOLE, LpSolution, Relaxation
from reachplan.solve.mip.solver import MilpSolver


class Goal(Protocol):
    """One question put to a model. People are counted as the model's gain counts them."""

    budget: int

    def best(self) -> int:
        """The most that a known solution gains, or -1."""

    def start(self) -> Floats | None:
        """That solution as a point, if it can be had."""

    def offer_point(self, point: Floats) -> None:
        """Make what can be made of a point, which may be fractional or claim too much."""

    def offer_line(self, lp: LpSolution) -> None: ...

    def offer_bound(self, people: int) -> None: ...


def relax(relaxation: Relaxation, goal: Goal, deadline: Deadline) -> LpSolution | None:
    """Tighten the LP. Return its last solution if that leaves the goal open."""
    for lp in until_stalled(relaxation.rounds(goal.budget, deadline), goal.budget):
        goal.offer_line(lp)
        if lp.bounds(goal.budget) <= goal.best() or (lp.point is None and deadline.passed):
            return None
    if lp.point is not None:  # else the LP failed, and a MILP solver may still succeed
        goal.offer_point(lp.point)
    return lp if lp.bounds(goal.budget) > goal.best() else None


def prove(relaxation: Relaxation, solver: MilpSolver, goal: Goal, deadline: Deadline) -> None:
    """Offer the goal plans and bounds until they meet, the solver gives up or time runs out."""
    # Rows that ruled out earlier answers. The LP drops its slack cuts, so those could come back.
    learnt: list[sparse.csr_array] = []
    while not deadline.passed and (lp := relax(relaxation, goal, deadline)):
        model = _fix_by_reduced_cost(relaxation.model, lp, goal)
        for rows in learnt:
            model = model.with_rows(rows)
        start = goal.start()
        if start is None:  # the solver would not know what to beat
            model = model.with_rows(sparse.csr_array(model.gain[None]), np.inf, goal.best() + 0.5)
        answer = solver.solve(model, start, deadline)
        if answer.point is not None:
            goal.offer_point(answer.point)
        # The columns that were fixed rule out nothing better than the best known.
        bound = max(answer.whole_bound, goal.best())
        goal.offer_bound(bound)
        if answer.point is None or bound == goal.best():
            return
        cuts = relaxation.cuts.violated(answer.point.round(), deadline.halt)
        if cuts is None:
            return
        relaxation.add(cuts)
        learnt.append(cuts)


def until_stalled(
    rounds: Iterator[LpSolution], budget: int, enough: float = 0.01
) -> Iterator[LpSolution]:
    """Stop cutting a fractional point once several rounds together gain less than `enough`."""
    values: list[float] = []
    for lp in rounds:
        yield lp
        values.append(lp.value(budget))
        stalled = len(values) > 4 and values[-5] - values[-1] < enough
        if stalled and lp.point is not None and is_fractional(lp.point).any():
            return


def is_fractional(point: Floats) -> Flags:
    """For each column, whether it is further from a whole number than rounding explains."""
    return np.abs(point - point.round()) > WHOLE


def _fix_by_reduced_cost(model: LinearModel, lp: LpSolution, goal: Goal) -> LinearModel:
    """Fix the columns that cannot move without falling below the best known."""
    fixable = whole_bound(lp.value(goal.budget) - np.abs(lp.reduced)) < goal.best()
    fixable &= model.is_integer
    return replace(
        model,
        lower=np.where(fixable & (lp.reduced > 0), model.upper, model.lower),
        upper=np.where(fixable & (lp.reduced < 0), model.lower, model.upper),
    )
