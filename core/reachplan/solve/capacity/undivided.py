"""The turns on an instance that is small enough for one search and one LP, and so for proofs."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator
from reachplan.solve.capacity.bounds import BoundSearch
from reachplan.solve.capacity.facilities import Facilities
from reachplan.solve.capacity.plans import PlanSearch
from reachplan.solve.capacity.prices import sum_of_places
from reachplan.solve.capacity.relaxed import Hint, Relaxed, Run, log_of
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.solve.resume import ResumeState
from reachplan.solve.turns import Claim, Turn
from reachplan.solve.worklog import WorkLog


@dataclass
class _Task:
    """A technique that goes on from turn to turn, on one worker at a time.

    It works on a `curve` of its own, which travels with it. So a turn that is lost cannot lose a
    plan by which its search tree was pruned.
    """

    curve: Curve
    start: Callable[[SolveContext], BoundSearch | PlanSearch]
    technique: BoundSearch | PlanSearch | None = None
    seconds: float = 0.02
    log: WorkLog = field(default_factory=WorkLog)

    def work(self, options: SolveOptions, _: Evaluator, deadline: Deadline) -> Self:
        with ThreadPoolExecutor(1, "reachplan-roads") as thread, suppress(OutOfTimeError):
            context = SolveContext(self.curve, options, Monitor(), deadline, thread, ResumeState())
            self.technique = self.technique or self.start(context)
            self.technique.work(context, deadline.within(self.seconds))
        self.seconds = min(2 * self.seconds, options.params.capacity.turn_seconds)
        self.log = log_of(context)
        return self


class AsAWhole:
    """Plans, bounds and the problem without capacity. The last two give hints for the first."""

    def __init__(self, context: SolveContext, facilities: Facilities, run_plain: Run) -> None:
        curve, self._hints = context.curve, list[Hint]()
        curve.offer_bounds(*sum_of_places(facilities, curve.evaluator))
        self._relaxed = Relaxed(run_plain, curve.instance.without_capacity(), self._hints)
        plans = partial(PlanSearch, facilities=facilities, run_plain=run_plain)
        self._tasks = {
            "plans": _Task(curve.snapshot(), plans),
            "bounds": _Task(curve.snapshot(), partial(BoundSearch, facilities=facilities)),
        }
        self._busy: set[str] = set()

    def begin(self, _: SolveContext) -> None:
        """Forget the turns that an earlier run left under way."""
        self._busy.clear()
        self._relaxed.forget_turns()

    def claims(self, context: SolveContext) -> dict[str, Claim]:
        bounds = self._tasks["bounds"].technique
        is_exhausted = isinstance(bounds, BoundSearch) and bounds.is_exhausted
        return {
            "bounds": Claim(0 if is_exhausted else 1, partial(self._turn, context, "bounds")),
            "plans": Claim(0.7, partial(self._turn, context, "plans")),
            **self._relaxed.claims(context, context.options.params.capacity.turn_seconds),
        }

    def publish(self, curve: Curve) -> None:
        self._relaxed.publish(curve)

    def _turn(self, context: SolveContext, name: str) -> Turn | None:
        if name in self._busy:
            return None
        self._busy.add(name)
        task, options = self._tasks[name], replace(context.options, workers=1, scheduler=None)
        task.curve.take_from(context.curve)
        if isinstance(task.technique, PlanSearch):
            task.technique.hints.extend(self._hints)
            self._hints.clear()
        return Turn(partial(task.work, options), partial(self._take, context, name))

    def _take(self, context: SolveContext, name: str, task: _Task) -> None:
        self._tasks[name] = task
        self._busy.remove(name)
        context.collect(task.log)
        context.curve.take_from(task.curve)
        if isinstance(task.technique, BoundSearch):
            self._hints += task.technique.hints
            task.technique.hints.clear()
