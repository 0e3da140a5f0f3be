"""The methods that put the whole network in one model, and solve it budget by budget."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Floats, Ints
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.formulation import Formulation
from reachplan.solve.mip.prover import prove, relax
from reachplan.solve.mip.relaxation import LpSolution, Relaxation
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.purchases import NOTHING
from reachplan.solve.reduce.subproblem import Subproblem

_FIRST_SHARE = 1 / 8
_LEAST_SECONDS = 2.0


class _BudgetGoal:
    """The best plan at one budget. What is found goes straight to the curve."""

    def __init__(
        self, context: SolveContext, subproblem: Subproblem, formulation: Formulation, budget: int
    ) -> None:
        self.budget, self._curve, self._subproblem, self._formulation = (
            budget,
            context.curve,
            subproblem,
            formulation,
        )
        in_part = formulation.model.gain @ formulation.point(NOTHING)
        self._outside = context.curve.evaluator.covered_today - int(in_part)
        self._sampled = np.append(context.shown_budgets, context.curve.open_budgets())

    def best(self) -> int:
        return self._curve.plan_at(self.budget).covered - self._outside

    def start(self) -> Floats:
        return self._formulation.point(self._subproblem.within(self._curve.plan_at(self.budget)))

    def offer_point(self, point: Floats) -> None:
        bought = self._subproblem.original(self._formulation.purchases(point))
        self._curve.offer_plan(*self._curve.evaluator.in_use(*bought))

    def offer_line(self, lp: LpSolution) -> None:
        budgets = np.append(self._sampled, self.budget)
        self._curve.offer_bounds(budgets, lp.bounds(budgets) + self._outside)

    def offer_bound(self, people: int) -> None:
        self._curve.offer_bound(self.budget, people + self._outside)


class Undivided:
    """Each worker takes the budget with the widest gap. One that resists gets longer next time."""

    def __init__(
        self,
        context: SolveContext,
        subproblem: Subproblem,
        formulation: Formulation,
        *,
        with_cuts: bool,
    ) -> None:
        self._context, self._subproblem, self._formulation, self._with_cuts = (
            context,
            subproblem,
            formulation,
            with_cuts,
        )
        self._lock = threading.Condition()
        self._busy: set[int] = set()
        self._tries: dict[int, int] = {}
        self._given_up: set[int] = set()

    def solve(self) -> None:
        context = self._context
        context.monitor.stage = phrase("Solving the whole network, one budget at a time")
        self._report(done=False)
        with ThreadPoolExecutor(context.options.workers, "reachplan-worker") as threads:
            for future in [threads.submit(self._work) for _ in range(context.options.workers)]:
                future.result()
        self._report(done=context.is_proven)

    def _work(self) -> None:
        context, solver, relaxation = self._context, MilpSolver(self._context.options), None
        while (budget := self._next_budget()) is not None:
            try:
                goal = _BudgetGoal(context, self._subproblem, self._formulation, budget)
                deadline = self._turn(budget)
                if self._with_cuts:
                    relaxation = relaxation or Relaxation(
                        self._formulation, self._formulation.model, solver.log
                    )
                    self._cut_and_solve(relaxation, solver, goal, deadline)
                else:
                    self._solve_outright(solver, goal, deadline)
                if deadline.remaining > _LEAST_SECONDS / 2 and context.curve.gap_at(budget) > 0:
                    self._given_up.add(budget)
                    context.monitor.note(
                        say("The solver gave up on a budget, whose bound may be loose.")
                    )
            finally:
                context.collect(solver.log)
                with self._lock:
                    self._busy.remove(budget)
                    self._lock.notify_all()

    def _cut_and_solve(
        self, relaxation: Relaxation, solver: MilpSolver, goal: _BudgetGoal, deadline: Deadline
    ) -> None:
        curve = self._context.curve
        gain = curve.bound_at(goal.budget) - curve.evaluator.covered_today
        relaxation.seed(gain / max(2 * goal.budget, 1), deadline.halt)
        if lp := relax(relaxation, goal, deadline):
            relaxation.seed(lp.multiplier, deadline.halt)
            prove(relaxation, solver, goal, deadline)

    def _solve_outright(self, solver: MilpSolver, goal: _BudgetGoal, deadline: Deadline) -> None:
        answer = solver.solve(
            self._formulation.model.with_budget(goal.budget), goal.start(), deadline
        )
        if answer.point is not None:
            goal.offer_point(answer.point)
        goal.offer_bound(answer.whole_bound)

    def _turn(self, budget: int) -> Deadline:
        context = self._context
        if context.options.only_budget is not None:
            return context.deadline
        share = _FIRST_SHARE * 4 ** (self._tries[budget] - 1)
        return context.deadline.within(max(share * context.options.time_limit, _LEAST_SECONDS))

    def _next_budget(self) -> int | None:
        context, curve = self._context, self._context.curve
        with self._lock:
            while not (context.deadline.passed or context.is_proven):
                only = context.options.only_budget
                budgets = np.array([only]) if only is not None else self._candidates()
                gaps = curve.gaps_at(budgets)
                choices = [
                    (self._tries.get(budget, 0), budget != curve.instance.budget, -gap, budget)
                    for budget, gap in zip(budgets.tolist(), gaps.tolist(), strict=True)
                    if gap > 0 and budget not in self._busy and budget not in self._given_up
                ]
                if choices:
                    tries, *_, budget = min(choices)
                    self._tries[budget] = tries + 1
                    self._busy.add(budget)
                    return int(budget)
                if not self._busy:
                    break
                self._lock.wait()
        return None

    def _candidates(self) -> Ints:
        """Where each plan's step ends, and tenths of the budget so that the curve fills evenly."""
        curve = self._context.curve
        return np.append(curve.open_budgets(), curve.instance.budget * np.arange(1, 10) // 10)

    def _report(self, *, done: bool) -> None:
        solver = MilpSolver(self._context.options).label
        junctions = self._subproblem.instance.node_count
        self._context.report(
            phrase("Whole network"), junctions=junctions, technique=solver, done=done
        )
