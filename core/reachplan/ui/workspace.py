"""What one planner has in hand. It lives in the server, outside any widget or page."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from reachplan.build.builder import build
from reachplan.build.built import Built
from reachplan.explain.phases import Phase
from reachplan.explain.summary import Summary, is_out_of_date, summarise
from reachplan.model.curve import Curve
from reachplan.model.result import Result, Status
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.uploads import Upload
from reachplan.solve.options import SolveOptions
from reachplan.study.runs import Run

PickKind = Literal["site", "road", "point"]


class Pick(NamedTuple):
    """What the planner asked about: a site, a road segment or a demand point, by position."""

    kind: PickKind
    position: int
    from_table: bool = False  # then the map moves to it


@dataclass(eq=False)
class Solution:
    """A curve, with the scenario that it answers. Runs improve the curve in place."""

    built: Built
    curve: Curve
    last: Result | None = None  # of the latest run that ended
    chosen: float | None = None  # the budget on show, in money; None is the full budget
    answers: dict[str, Any] = field(default_factory=dict)  # of questions that took a run
    pick: Pick | None = None
    _summary: Summary | None = None

    @property
    def money(self) -> float:
        full = self.built.scenario.settings.budget
        return full if self.chosen is None else min(max(self.chosen, self.built.committed), full)

    @property
    def budget(self) -> int:
        """The budget on show, in the instance's units."""
        return min(self.built.to_budget(self.money), self.curve.instance.budget)

    def adopt(self, built: Built) -> None:
        """Answer another scenario that poses the same problem, perhaps in other names or money."""
        if built is not self.built:
            self.built, self.pick = built, None
            self.answers = {key: self.answers[key] for key in self.answers.keys() & {"variants"}}

    def summary(self) -> Summary:
        """The plan on show. What has been worked out about it is kept while it stays the best."""
        known, fresh = self._summary, summarise(self.built, self.curve, self.money)
        if known and known.built is fresh.built and known.outcome.plan == fresh.outcome.plan:
            fresh = replace(fresh, outcome=known.outcome)
        self._summary = fresh
        return fresh

    def phases_of(self, summary: Summary) -> list[Phase]:
        """The phases last worked out, if they are of this plan."""
        phased, phases = self.answers.get("phases", (None, []))
        is_same = (
            phased and phased.built is summary.built and phased.outcome.plan == summary.outcome.plan
        )
        return list(phases) if is_same else []

    def result(self) -> Result:
        """What is known now, standing still."""
        curve, last = self.curve.snapshot(), self.last or Result(self.curve, "auto", "time_limit")
        unproven: Status = "cancelled" if last.status == "cancelled" else "time_limit"
        return replace(last, curve=curve, status="optimal" if curve.is_proven() else unproven)


@dataclass(frozen=True)
class GivenFile:
    """An upload, kept so that it can be read again in another way."""

    parts: tuple[Upload, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    problem: str = ""  # why it is not in use

    @property
    def source(self) -> Upload | tuple[Upload, ...]:
        return self.parts[0] if len(self.parts) == 1 else self.parts


@dataclass(eq=False)
class Case:
    """A scenario as it stands, and its latest solution, which may be out of date."""

    built: Built
    solution: Solution | None = None
    files: dict[str, GivenFile] = field(default_factory=dict)  # by role
    road_parts: tuple[Upload, ...] = ()  # the upload that its roads came from
    sweep: tuple[Built, dict[str, Summary]] | None = None  # other radii, and what they vary

    @property
    def is_out_of_date(self) -> bool:
        return self.solution is not None and self.solution.built is not self.built

    def copy(self) -> "Case":
        """A case that later changes and runs leave alone."""
        solution = self.solution and replace(
            self.solution, curve=self.solution.curve.snapshot(), answers=dict(self.solution.answers)
        )
        return replace(self, solution=solution, files=dict(self.files))


@dataclass(eq=False)
class Workspace:
    case: Case
    previous: Case | None = None  # before another region was opened
    kept: dict[str, Case] = field(default_factory=dict)
    search: SolveOptions = field(default_factory=SolveOptions)
    run: Run | None = None
    choices: dict[str, Any] = field(default_factory=dict)  # of widgets that are no settings
    sessions: set[str] = field(default_factory=set)  # the browser tabs that have shown it
    seen_at: float = field(default_factory=time.monotonic)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def built(self) -> Built:
        return self.case.built

    @property
    def scenario(self) -> Scenario:
        return self.case.built.scenario

    @property
    def is_busy(self) -> bool:
        return self.run is not None and self.run.active

    def change(self, how: Callable[[Scenario], Scenario]) -> None:
        """Change the scenario. If the change is refused, all stays as it was."""
        with self.lock:
            case = self.case
            case.built = built = build(how(case.built.scenario))
            solution = case.solution
            if solution and not is_out_of_date(built, solution.curve):
                solution.adopt(built)

    def set(self, **settings: Any) -> None:
        self.change(lambda scenario: scenario.with_settings(**settings))
