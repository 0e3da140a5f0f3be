"""A scenario through its changes: actions, Undo and Redo, and the solution of each version."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.explain.plan.summary import is_out_of_date
from reachplan.model.curve import Curve
from reachplan.scenario.edits import Edit
from reachplan.scenario.scenario import Scenario
from reachplan.study.choices import PlannerChoices
from reachplan.study.given_file import GivenFile
from reachplan.study.history import Version, same_inputs, trimmed
from reachplan.study.questions.target_search import TARGETS
from reachplan.study.questions.time_budget import offer_all
from reachplan.study.solution import Solution
from reachplan.study.stored import StoredSolution

MOST_EARLIER_SOLUTIONS = 8


@dataclass(eq=False)
class VersionedScenario:
    """One action is one change, which `undo` takes back. One that is refused changes nothing.

    The `solution` stays on show when a change puts it out of date. It joins the `earlier` ones at
    the next solve, and comes back whenever the scenario poses its problem again.
    """

    built: Built
    solution: Solution | None = None
    files: dict[str, GivenFile] = field(default_factory=dict)  # the uploads in use, by role
    choices: PlannerChoices = field(default_factory=PlannerChoices)
    history: tuple[Version, ...] = ()  # the latest last
    future: tuple[Version, ...] = ()  # what was undone since the last action, the latest last
    earlier: tuple[StoredSolution, ...] = ()  # the latest last
    _before: dict[str, Any] | None = field(default=None, init=False)  # choices, during an action

    def __post_init__(self) -> None:
        self._show(self.solution)

    @property
    def scenario(self) -> Scenario:
        return self.built.scenario

    @property
    def is_out_of_date(self) -> bool:
        return self.solution is not None and self.solution.built is not self.built

    @property
    def is_solved(self) -> bool:
        """Whether there is a solution of the scenario as it stands, proven or not."""
        return self.solution is not None and not self.is_out_of_date

    def still_holds(self, built: Built) -> bool:
        """Whether an answer that was found for this build is of the scenario as it stands."""
        return same_inputs(built.scenario, self.scenario)

    @contextmanager
    def action(self, *choices: str) -> Iterator[None]:
        """Make all changes within this one change, and take them all back if one is refused.

        That goes for the scenario, its files, and the fields of `PlannerChoices` that are named.
        """
        before = {name: getattr(self.choices, name) for name in choices}
        if self._before is not None:  # it is part of a larger action
            self._before = before | self._before
            yield
            return
        built, solution, earlier, files = self.built, self.solution, self.earlier, dict(self.files)
        self._before = before
        try:
            yield
        except BaseException:
            self.solution, self.earlier, self.files = solution, earlier, files
            vars(self.choices).update(self._before)
            self._turn_to(built)
            raise
        finally:
            before, self._before = self._before, None
        was = {name: old for name, old in before.items() if old != getattr(self.choices, name)}
        if self.built is not built or self.files != files or was:
            version = Version(built.scenario, files, PlannerChoices(**was), tuple(was))
            self.history, self.future = trimmed((*self.history, version)), ()

    def change(self, how: Callable[[Scenario], Scenario]) -> None:
        with self.action():
            if not _is_same(scenario := how(self.scenario), self.scenario):
                self._turn_to(self._built_of(scenario))

    def set(self, **settings: Any) -> None:
        self.change(lambda scenario: scenario.with_settings(**settings))

    def add_edits(self, *edits: Edit) -> None:
        """The very edits that were made last are not made twice, as by a double click."""
        if edits and self.scenario.edits[-len(edits) :] != edits:
            self.change(lambda scenario: scenario.with_edits(*edits))

    @property
    def undone(self) -> Scenario | None:
        """The scenario after an Undo. Before the history begins, that drops an edit at a time."""
        if self.history:
            return self.history[-1].scenario
        return self.scenario.undo() if self.scenario.edits else None

    def undo(self) -> None:
        """Take back the last action."""
        if (scenario := self.undone) is not None:
            (version,) = self.history[-1:] or [Version(scenario, self.files, PlannerChoices(), ())]
            self.future, self.history = (*self.future, self._swap_for(version)), self.history[:-1]

    def redo(self) -> None:
        """Make the action again that was undone last."""
        if self.future:
            left = self._swap_for(self.future[-1])
            self.history, self.future = trimmed((*self.history, left)), self.future[:-1]

    def current_solution(self, *, afresh: bool = False) -> Solution:
        """The solution of the scenario as it stands. If there is none, one is begun.

        It starts from the one before if nothing but the budget differs.
        """
        before, instance = self.solution, self.built.instance
        if before is not None and not self.is_out_of_date and not afresh:
            return before
        solution = Solution(self.built, Curve(instance))
        if before is not None and not self.is_out_of_date:
            solution.side_curves = before.side_curves
        elif before is not None:
            self.put_solution_away()
            if not afresh and _differ_in_budget_alone(before.built, self.built):
                offer_all(before.curve, solution.curve)
                solution.last = before.last and replace(before.last, stop_reason="unrecorded")
                if searched := before.side_curves.get(TARGETS):
                    solution.side_curves[TARGETS] = searched
        self._show(solution)
        return solution

    def put_solution_away(self) -> None:
        """Keep it among the earlier ones, where it takes little memory, and show none."""
        solution, self.solution = self.solution, None
        if solution and (solution.last or solution.curve.revision or solution.side_curves):
            self._take_earlier(solution.built)
            latest = replace(solution.stored(), built=None)
            self.earlier = (*self.earlier, latest)[-MOST_EARLIER_SOLUTIONS:]

    def _swap_for(self, version: Version) -> Version:
        """Go to a version, and return the one that is left."""
        now, wanted = vars(self.choices), vars(version.choices)
        names = tuple(now.keys() & version.changed)
        left = Version(
            self.scenario, self.files, PlannerChoices(**{n: now[n] for n in names}), names
        )
        self._turn_to(self._built_of(version.scenario))
        self.files = dict(version.files)
        now.update({name: wanted[name] for name in names})
        return left

    def _built_of(self, scenario: Scenario) -> Built:
        """A build that is at hand is as it was solved, and takes no time."""
        for built in (self.built, self.solution and self.solution.built):
            if built and _is_same(built.scenario, scenario):
                return built
            if built and same_inputs(built.scenario, scenario):
                return replace(built, scenario=scenario)
        return build(scenario)

    def _turn_to(self, built: Built) -> None:
        """Take up a build, with any solution that is known of its problem."""
        if self.solution and not is_out_of_date(built, self.solution.curve):
            self.solution.adopt(built)
        elif known := self._take_earlier(built):
            solution = Solution.from_stored(known, built)
            self.put_solution_away()
            self.solution = solution
        self.built = built
        self._show(self.solution)

    def _take_earlier(self, built: Built) -> StoredSolution | None:
        for each in self.earlier:
            if each.curve and each.curve.fingerprint == built.instance.fingerprint:
                self.earlier = tuple(other for other in self.earlier if other is not each)
                return each
        return None

    def _show(self, solution: Solution | None) -> None:
        if solution:
            solution.choices = self.choices
            solution.is_out_of_date = solution.built is not self.built
        self.solution = solution


def _is_same(first: Scenario, second: Scenario) -> bool:
    return first is second or (first.name == second.name and same_inputs(first, second))


def _differ_in_budget_alone(first: Built, second: Built) -> bool:
    return all(
        replace(one, budget=other.budget).fingerprint == other.fingerprint
        for one, other in ((first.instance, second.instance), (first.unweighted, second.unweighted))
    )
