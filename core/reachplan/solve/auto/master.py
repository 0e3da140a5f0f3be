"""The master problem: share one budget between components that have nothing else in common."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.facts import in_english, say
from reachplan.model.kernel import Ints
from reachplan.model.techniques import WAITING
from reachplan.solve.auto.task import Task
from reachplan.solve.branching.convolution import best_split, component_cutoffs, convolve
from reachplan.solve.branching.search_space import Division
from reachplan.solve.context import coarse_to_fine
from reachplan.solve.deadline import Deadline
from reachplan.solve.network import MappedNetwork, map_network
from reachplan.solve.purchases import NOTHING, budget_step, purchase_costs
from reachplan.solve.reduce.subproblem import Subproblem, split
from reachplan.solve.search.incumbents import Incumbents

SitesAndRoads = tuple[Ints, Ints]


@dataclass(eq=False)
class Component:
    """A connected component of the reduced network, and what is known about it.

    The arrays are in people gained, by cell. `bound` is proven. A plan matters to the whole only if
    it exceeds `cutoff`. `settled` bounds the search nodes of finished tasks, and `tasks` maps each
    open task to the bound that it last reported.
    """

    name: str
    subproblem: Subproblem
    mapped: MappedNetwork
    incumbents: Incumbents
    bound: Ints
    cutoff: Ints
    settled: Ints
    tasks: dict[Task, Ints] = field(default_factory=dict)
    technique: str = WAITING
    division: Division | None = None
    floor: Ints | int = 0  # bounds the plans that cutoffs have kept out of the division's tables

    def update_from(self, task: Task) -> None:
        """Take in the plans and the bound of a task that is back from its turn."""
        self.incumbents.take_from(task.incumbents)
        self.technique = task.technique
        if task.done:
            self.settled = np.maximum(self.settled, task.bound)
        else:
            self.tasks[task] = task.bound
        over_tasks = np.max([self.settled, self.incumbents.people, *self.tasks.values()], axis=0)
        searched = np.maximum(np.minimum(over_tasks, task.queue.global_bound), self.floor)
        bound = np.minimum(self.bound, searched)
        self.bound = np.minimum.accumulate(bound[::-1])[::-1].copy()

    def update_task(self, task: Task) -> None:
        """Give a task what the other tasks have found, before its next turn."""
        task.incumbents.take_from(self.incumbents)
        np.maximum(task.queue.cutoff, self.cutoff, out=task.queue.cutoff)
        np.minimum(task.queue.global_bound, self.bound, out=task.queue.global_bound)

    @property
    def is_exact(self) -> bool:
        """Whether plan and bound meet at every cell."""
        return bool((self.bound <= self.incumbents.people).all())


class MasterProblem:
    """Combines the components' plans and bounds by max-plus convolution.

    Budgets go in cells of `step`. If that divides every cost, nothing is lost by it. Otherwise the
    grid `is_coarse`, and each component's bound is widened by a cell.
    """

    def __init__(self, whole: Subproblem, most_cells: int, deadline: Deadline) -> None:
        self.whole = whole
        costs = purchase_costs(whole.instance)
        budget = min(whole.instance.budget, int(costs.sum()))
        self.step = budget_step(costs, budget, most_cells)
        self.is_coarse = bool((costs % self.step).any())
        self.cells = budget // self.step + 1 + self.is_coarse
        self.components: list[Component] = []
        for subproblem in split(whole):
            deadline.check()
            cells = min(
                self.cells, -(-int(purchase_costs(subproblem.instance).sum()) // self.step) + 1
            )
            component = Component(
                name=in_english(say("Part {number}", number=len(self.components) + 1)),
                subproblem=subproblem,
                mapped=map_network(subproblem.instance),
                incumbents=Incumbents(cells, self.step),
                bound=np.full(cells, subproblem.instance.demand.sum()),
                cutoff=np.zeros(cells, np.int64),
                settled=np.full(cells, -1),
            )
            self.components.append(component)
        # Components that are solved for good are summed once, and stay at the front.
        self._exact: list[Component] = []
        self._found = [np.zeros(self.cells, np.int64)]
        self._exact_bound = self._found[0]
        self._order: list[Component] = []
        self._incumbents: list[Incumbents] = []  # as they stood when they were summed

    def combine(self, curve: Curve) -> None:
        """Combine the components' plans for `publish`, and offer the curve the combined bounds."""
        del self._found[len(self._exact) + 1 :]
        known = set(self._exact)
        for component in self.components:
            if component not in known and component.is_exact:
                self._exact.append(component)
                self._found.append(convolve(self._found[-1], component.incumbents.people))
                self._exact_bound = convolve(self._exact_bound, self._upper(component))
                known.add(component)
        unsure = [component for component in reversed(self.components) if component not in known]
        self._order = self._exact + unsure
        self._incumbents = [component.incumbents for component in self._exact] + [
            component.incumbents.copy() for component in unsure
        ]
        for component in unsure:
            self._found.append(convolve(self._found[-1], component.incumbents.people))

        covered_today, budgets = curve.evaluator.covered_today, self.step * np.arange(self.cells)
        uppers = [self._upper(component) for component in unsure]
        ends = np.append(budgets[1:] - 1, curve.instance.budget)
        curve.offer_bounds(ends, covered_today + _sum(self._exact_bound, uppers))

    def set_cutoffs(self, curve: Curve, only_budget: int | None) -> None:
        """Tell each component what it has to beat, at each cell, to improve the whole."""
        covered_today, budgets = curve.evaluator.covered_today, self.step * np.arange(self.cells)
        unsure = self._order[len(self._exact) :]
        uppers = [self._upper(component) for component in unsure]
        found = np.maximum(self._found[-1], curve.covered_at(budgets) - covered_today)
        asked = np.flatnonzero(np.append(np.diff(found) > 0, True))
        if only_budget is not None:
            asked = np.array([min(only_budget // self.step, self.cells - 1)])
        asked = asked[curve.bounds_at(budgets[asked]) - covered_today > found[asked]]
        for component, rest in zip(unsure, _all_but_one(self._exact_bound, uppers), strict=True):
            component.cutoff = component_cutoffs(found, asked, rest, len(component.cutoff))

    def rises(self, up_to: int) -> Ints:
        """The budgets at which the combined plans cover more, in an order that starts coarse."""
        rises = np.flatnonzero(np.diff(self._found[-1][: up_to // self.step + 1])) + 1
        return self.step * coarse_to_fine(rises)

    def publish(self, curve: Curve, budgets: Ints, deadline: Deadline) -> None:
        """Offer the curve the plans that it lacks for these budgets, in their order."""
        found, covered_today = self._found[-1], curve.evaluator.covered_today
        people = found[np.minimum(budgets // self.step, self.cells - 1)]
        cells = np.searchsorted(found, people)  # where each budget's step begins
        cells = cells[covered_today + people > curve.covered_at(self.step * cells)]
        original = cache(self._original)
        for cell in cells.tolist():
            if deadline.passed:
                return
            if covered_today + found[cell] > curve.plan_at(cell * self.step).covered:
                curve.offer_plan(*self._plan(cell, original))

    def _original(self, rank: int, cell: int) -> SitesAndRoads:
        return self._order[rank].subproblem.original(self._incumbents[rank].plans[cell])

    def _plan(self, cell: int, original: Callable[[int, int], SitesAndRoads]) -> SitesAndRoads:
        sites, roads = [NOTHING], [NOTHING]
        for rank in reversed(range(len(self._order))):
            if self._found[rank + 1][cell] > self._found[rank][cell]:
                given = best_split(self._found[rank], self._incumbents[rank].people, cell)
                bought = original(rank, given)
                sites.append(bought[0])
                roads.append(bought[1])
                cell -= given
        return np.concatenate(sites), np.concatenate(roads)

    def _upper(self, component: Component) -> Ints:
        """A bound for all costs that round down to each cell."""
        return (
            np.append(component.bound[1:], component.bound[-1])
            if self.is_coarse
            else component.bound
        )


def _sum(start: Ints, curves: list[Ints]) -> Ints:
    *_, total = accumulate(curves, convolve, initial=start)
    return total


def _all_but_one(start: Ints, curves: list[Ints]) -> list[Ints]:
    """For each of these curves, `start` convolved with all the others."""
    if len(curves) <= 1:
        return [start] * len(curves)
    left, right = curves[: len(curves) // 2], curves[len(curves) // 2 :]
    return _all_but_one(_sum(start, right), left) + _all_but_one(_sum(start, left), right)
