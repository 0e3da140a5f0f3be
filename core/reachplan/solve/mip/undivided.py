"""The methods that put the whole network in one model, and solve it budget by budget."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.formulation import Formulation
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.mip.prover import prove, relax
from reachplan.solve.mip.relaxation import Relaxation, Relaxed
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.monitor import PieceProgress
from reachplan.solve.purchases import NOTHING
from reachplan.solve.reduce.parts import Part
from reachplan.solve.run import Run

_FIRST_SHARE = 1 / 8
_LEAST_SECONDS = 2.0


class _BudgetGoal:
    """The best plan at one budget. What is found goes straight to the curve."""

    def __init__(self, run: Run, part: Part, formulation: Formulation, budget: int) -> None:
        self.budget, self._curve, self._part, self._formulation = (
            budget,
            run.curve,
            part,
            formulation,
        )
        in_part = formulation.model.gain @ formulation.point(NOTHING)
        self._outside = run.curve.evaluator.covered_today - int(in_part)
        self._sampled = np.append(run.shown_budgets, run.curve.open_budgets())

    def best(self) -> int:
        return self._curve.plan_at(self.budget).covered - self._outside

    def start(self) -> Floats:
        return self._formulation.point(self._part.within(self._curve.plan_at(self.budget)))

    def offer_point(self, point: Floats) -> None:
        bought = self._part.original(self._formulation.purchases(point))
        self._curve.offer_plan(*self._curve.evaluator.in_use(*bought))

    def offer_line(self, relaxed: Relaxed) -> None:
        budgets = np.append(self._sampled, self.budget)
        self._curve.offer_bounds(budgets, relaxed.bounds(budgets) + self._outside)

    def offer_bound(self, people: int) -> None:
        self._curve.offer_bound(self.budget, people + self._outside)


class Undivided:
    """Each worker takes the budget with the widest gap. One that resists gets longer next time."""

    def __init__(self, run: Run, part: Part, formulation: Formulation, *, with_cuts: bool) -> None:
        self._run, self._part, self._formulation, self._with_cuts = (
            run,
            part,
            formulation,
            with_cuts,
        )
        self._lock = threading.Condition()
        self._busy: set[int] = set()
        self._tries: dict[int, int] = {}
        self._hopeless: set[int] = set()

    def solve(self) -> None:
        run = self._run
        run.monitor.stage = "Solving the whole network, one budget at a time"
        self._report(done=False)
        with ThreadPoolExecutor(run.settings.workers, "reachplan-worker") as threads:
            for future in [threads.submit(self._work) for _ in range(run.settings.workers)]:
                future.result()
        self._report(done=run.is_proven)

    def _work(self) -> None:
        run, solver, relaxation = self._run, MilpSolver(self._run.settings.solver), None
        while (budget := self._next_budget()) is not None:
            try:
                goal = _BudgetGoal(run, self._part, self._formulation, budget)
                deadline = self._turn(budget)
                if self._with_cuts:
                    relaxation = relaxation or Relaxation(
                        self._formulation, self._formulation.model
                    )
                    self._cut_and_solve(relaxation, solver, goal, deadline)
                else:
                    self._solve_outright(solver, goal, deadline)
                if deadline.remaining > _LEAST_SECONDS / 2 and run.curve.gap_at(budget) > 0:
                    self._hopeless.add(budget)
                    run.monitor.note("The solver gave up on a budget, whose bound may be loose.")
            finally:
                for note in solver.notes:
                    run.monitor.note(note)
                with self._lock:
                    self._busy.remove(budget)
                    self._lock.notify_all()

    def _cut_and_solve(
        self, relaxation: Relaxation, solver: MilpSolver, goal: _BudgetGoal, deadline: Deadline
    ) -> None:
        curve = self._run.curve
        gain = curve.bound_at(goal.budget) - curve.evaluator.covered_today
        relaxation.seed(gain / max(2 * goal.budget, 1), deadline.halt)
        if relaxed := relax(relaxation, goal, deadline):
            relaxation.seed(relaxed.price, deadline.halt)
            prove(relaxation, solver, goal, deadline)

    def _solve_outright(self, solver: MilpSolver, goal: _BudgetGoal, deadline: Deadline) -> None:
        outcome = solver.solve(
            self._formulation.model.with_budget(goal.budget), goal.start(), deadline
        )
        if outcome.point is not None:
            goal.offer_point(outcome.point)
        goal.offer_bound(int(whole_bound(outcome.bound)))

    def _turn(self, budget: int) -> Deadline:
        run = self._run
        if run.settings.only_budget is not None:
            return run.deadline
        share = _FIRST_SHARE * 4 ** (self._tries[budget] - 1)
        return run.deadline.within(max(share * run.settings.time_limit, _LEAST_SECONDS))

    def _next_budget(self) -> int | None:
        run, curve = self._run, self._run.curve
        with self._lock:
            while not (run.deadline.passed or run.is_proven):
                only = run.settings.only_budget
                budgets = np.array([only]) if only is not None else self._candidates()
                gaps = curve.gaps_at(budgets)
                choices = [
                    (self._tries.get(budget, 0), budget != curve.instance.budget, -gap, budget)
                    for budget, gap in zip(budgets.tolist(), gaps.tolist(), strict=True)
                    if gap > 0 and budget not in self._busy and budget not in self._hopeless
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
        curve = self._run.curve
        return np.append(curve.open_budgets(), curve.instance.budget * np.arange(1, 10) // 10)

    def _report(self, *, done: bool) -> None:
        solver = MilpSolver(self._run.settings.solver).label
        junctions = self._part.instance.node_count
        self._run.monitor.report(PieceProgress("Whole network", junctions, solver, done))
