"""Hand the tasks to the workers in turns, and keep the curve up with what they find."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Ints
from reachplan.model.techniques import RECURSION
from reachplan.solve.auto.master import Component, MasterProblem
from reachplan.solve.auto.task import Task
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline, in_time
from reachplan.solve.reduce.subproblem import reduce
from reachplan.solve.search_warmup import uses_local_search


class Scheduler:
    """Runs `auto`. With `sweep_only` it stops at the first curve, for another method to go on.

    That method may hand back the `master`, having settled all components but those that it
    gave a `division`.
    """

    def __init__(
        self,
        context: SolveContext,
        *,
        sweep_only: bool = False,
        master: MasterProblem | None = None,
    ) -> None:
        self._context, self._sweep_only = context, sweep_only
        self._params = context.options.params.scheduling
        kept = context.resume.take(context.curve.instance, context.options.method)
        master, only_budget = kept or (master, context.options.only_budget)
        is_handed_back = master is not None and not kept
        if master is None:
            context.monitor.stage = phrase("Simplifying the network")
            whole = in_time(context.deadline, reduce, context.curve.instance, context.deadline.halt)
            master = MasterProblem(whole, self._params.most_cells, context.deadline)
        self.master: MasterProblem = master
        self._seed = context.curve.revision * 1000
        self._running: dict[Future[Task], tuple[Component, Task]] = {}
        for component in master.components:
            if is_handed_back and component.division is None:
                continue
            if only_budget != context.options.only_budget or not component.tasks:
                self._restart(component)
            self._report(component)

    def work(self) -> None:
        """Work until the curve is proven, the deadline passes or no task is left."""
        context, began = self._context, time.monotonic()
        next_summary, next_filling, stale, preliminary = 0.0, 0.0, False, True
        while not context.deadline.passed:
            was_preliminary, preliminary = preliminary, self._any_preliminary()
            if self._sweep_only and not preliminary:
                break
            context.monitor.stage = (
                phrase("Drawing a first curve")
                if preliminary
                else phrase("Improving plans and proofs")
            )
            if was_preliminary and not preliminary:
                next_summary, stale = 0.0, True
            self._start_turns(
                min((time.monotonic() - began) / 10 + 0.03, self._params.longest_turn_seconds)
            )
            if not self._running:
                break
            if stale and time.monotonic() >= next_summary:
                started = time.monotonic()
                seconds = (started - began) / 50 + 0.1
                self._summarise(seconds, with_cutoffs=not preliminary)
                next_summary, stale = started + 8 * (time.monotonic() - started), False
                # The plans between the shown budgets are many, and must not delay the next summary.
                if not preliminary and started >= next_filling:
                    self._fill_in(context.deadline.within(seconds))
                    next_filling = started + 12 * seconds
                if context.is_proven:
                    break
            stale |= self._collect(0.05)
        self._finish()

    def _any_preliminary(self) -> bool:
        running = {task for _, task in self._running.values()}
        return any(
            not task.has_first_bounds or (task in running and task.seconds == 0)
            for component in self.master.components
            for task in component.tasks
        )

    def _start_turns(self, seconds: float) -> None:
        context = self._context
        while len(self._running) < context.options.workers:
            running = {task for _, task in self._running.values()}
            idle = [
                (each, task)
                for each in self.master.components
                for task in each.tasks
                if task not in running
            ]
            if self._sweep_only:
                idle = [pair for pair in idle if not pair[1].has_first_bounds]
            if not idle:
                return
            component, task = max(idle, key=lambda pair: _priority(*pair))
            component.update_task(task)
            if (
                task.can_split
                and task.seconds > self._params.split_after_seconds
                and self._needs_more_tasks(component)
            ):
                self._seed += 1
                other = task.split(self._seed)
                component.tasks |= {task: task.bound, other: other.bound}
            self._running[context.executor.submit(task.work, seconds, context.deadline)] = (
                component,
                task,
            )

    def _needs_more_tasks(self, component: Component) -> bool:
        """A component's tasks repeat some work, so it gets only as many as its gap keeps busy."""
        gaps = {
            each: sum(_gap(each, task) for task in each.tasks) for each in self.master.components
        }
        return gaps[component] * self._context.options.workers > len(component.tasks) * sum(
            gaps.values()
        )

    def _collect(self, seconds: float) -> bool:
        finished = wait(self._running, seconds, FIRST_COMPLETED).done
        for future in finished:
            component, sent = self._running.pop(future)
            last_bound = component.tasks.pop(sent)
            try:
                task = future.result()
            except Exception as error:
                self._recover(component, last_bound, error)
                continue
            component.update_from(task)
            self._context.collect(task.solver.log)
            self._report(component)
            if task.nodes_in_tables:
                nodes = task.nodes_in_tables
                name = say("{part}, small blocks and trees", part=component.name)
                self._context.report(name, junctions=nodes, technique=RECURSION, done=True)
        return bool(finished)

    def _recover(self, component: Component, last_bound: Ints, error: Exception) -> None:
        again = self._context.faults < self._params.most_faults
        cause = f"{type(error).__name__}: {error}"
        if again:
            note = say("A worker failed ({cause}). Its work was started again.", cause=cause)
        else:
            note = say("A worker failed ({cause}). Its work was left as it stood.", cause=cause)
        self._context.record_fault(error, note)
        if again:
            component.tasks[self._new_task(component)] = last_bound
        else:
            component.settled = np.maximum(component.settled, last_bound)

    def _restart(self, component: Component) -> None:
        component.tasks, component.cutoff = {}, np.zeros_like(component.cutoff)
        if not component.is_exact:
            component.settled = np.full_like(component.settled, -1)
            component.tasks[self._new_task(component)] = component.bound

    def _new_task(self, component: Component) -> Task:
        self._seed += 1
        return Task(
            component.mapped,
            self._context.options,
            cells=len(component.bound),
            step=self.master.step,
            seed=self._seed,
            covered_today=self._context.curve.evaluator.covered_today,
            sweep_only=self._sweep_only,
            division=component.division,
            searches=uses_local_search(
                self._context.curve.instance, self._context.options.params.search
            ),
        )

    def _summarise(self, seconds: float, *, with_cutoffs: bool) -> None:
        context = self._context
        self.master.combine(context.curve)
        self.master.publish(context.curve, context.shown_budgets, context.deadline.within(seconds))
        if with_cutoffs and not context.deadline.passed:
            self.master.set_cutoffs(context.curve, context.options.only_budget)

    def _fill_in(self, deadline: Deadline) -> None:
        curve = self._context.curve
        self.master.publish(curve, self.master.rises(curve.instance.budget), deadline)

    def _finish(self) -> None:
        """Publish what is known, and then what the turns under way bring in time."""
        context, grace = self._context, Deadline(self._params.grace_seconds)
        self._publish_last()
        arrived = self._collect(0)
        while self._running and not (grace.passed and context.deadline.passed):
            arrived |= self._collect(0.02)
        if arrived and not (grace.passed and context.deadline.passed):
            self._publish_last()
        if context.options.only_budget is None:
            self._fill_in(context.deadline)
        if self._sweep_only or context.curve.is_proven():
            return
        for component, task in self._running.values():  # its worker still holds it
            component.tasks[self._new_task(component)] = component.tasks.pop(task)
        for component in self.master.components:
            for task in component.tasks:
                task.rest()
        kept = (self.master, context.options.only_budget)
        context.resume.keep(context.curve.instance, context.options.method, kept)

    def _publish_last(self) -> None:
        context = self._context
        self.master.combine(context.curve)
        budgets = np.append(context.shown_budgets, self.master.rises(context.curve.instance.budget))
        self.master.publish(context.curve, budgets, Deadline(self._params.last_plans_seconds))

    def _report(self, component: Component) -> None:
        junctions = component.subproblem.instance.node_count
        self._context.report(
            component.name,
            junctions=junctions,
            technique=component.technique,
            done=not component.tasks,
        )


def _priority(component: Component, task: Task) -> tuple[bool, float]:
    """First bounds come first. After that, the most gap for the time that a task has had."""
    if not task.has_first_bounds:
        return True, -task.seconds
    gap = _gap(component, task)
    return gap == 0, gap / (task.seconds + 0.05)


def _gap(component: Component, task: Task) -> float:
    beyond = np.minimum(task.bound, component.bound) - np.maximum(
        component.cutoff, component.incumbents.people
    )
    return float(np.maximum(beyond, 0).sum())
