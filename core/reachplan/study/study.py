"""A scenario as it stands, and all that is known about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.summary import Summary, is_out_of_date
from reachplan.model.atomic import write_atomically
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError, ReachplanError
from reachplan.read.assemble import make_scenario, with_files
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.scenario.uploads import Upload
from reachplan.solve.methods import METHODS
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.store.scenario_file import open_scenario, scenario_bytes
from reachplan.study.given_file import GivenFile
from reachplan.study.naming import region_name
from reachplan.study.questions.next_sites import NextSites, begin_next_sites, improve_next_sites
from reachplan.study.questions.time_budget import offer_bounds, offer_plans
from reachplan.study.questions.variants import sweep_radius
from reachplan.study.solution import Solution


class OtherRadii(NamedTuple):
    """The plan at each radius, and the build whose radius was varied."""

    built: Built
    summaries: dict[str, Summary]


@dataclass(eq=False)
class Study:
    """The one path from the app, the command line and Python to everything below.

    A change that is refused leaves the study as it was. The `solution` stays when a change puts
    it out of date, so that it can still be shown, and counts again if the change is undone.
    """

    built: Built
    solution: Solution | None = None
    files: dict[str, GivenFile] = field(default_factory=dict)  # uploads, by role
    road_parts: tuple[Upload, ...] = ()  # the upload that the roads came from
    radii: OtherRadii | None = None
    next_sites: NextSites | None = None

    @classmethod
    def open(cls, source: Path | str | Upload) -> "Study":
        """A scenario file as it was saved, with its result if it has one."""
        saved = open_scenario(source)
        solution = Solution(saved.built, saved.result.curve, saved.result) if saved.result else None
        return cls(saved.built, solution)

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

    @property
    def usual_method(self) -> str:
        """The scenario's own, if that can handle it."""
        method = METHODS.get(self.scenario.method)
        return (
            self.scenario.method
            if method and self.built.instance.features <= method.handles
            else "auto"
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the data, and any fault that the last run survived."""
        last = self.solution.last if self.solution and self.is_solved else None
        return (*check_data(self.built).warnings, *(last.notes if last else ()))

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*self.built.assumptions, *self.scenario.illustrative)

    def change(self, how: Callable[[Scenario], Scenario]) -> None:
        scenario = how(self.scenario)
        if scenario is not self.scenario:
            self.built = build(scenario)
            if self.solution and not is_out_of_date(self.built, self.solution.curve):
                self.solution.adopt(self.built)

    def set(self, **settings: Any) -> None:
        self.change(lambda scenario: scenario.with_settings(**settings))

    def use_file(self, role: str, given: GivenFile) -> None:
        """Read an upload into a layer. One that is refused is kept, with the reason."""
        given = replace(given, problem="")
        try:
            self.change(lambda before: _renamed(_with_file(before, role, given), before))
        except ReachplanError as error:
            given = replace(given, problem=str(error))
        self.files[role] = given

    def with_roads(self, given: GivenFile, area: shapely.Geometry | None = None) -> "Study":
        """A study on these roads, clipped to `area`.

        If they lie in this study's region, its settings, edits and other files carry over. An
        example has nothing to carry over, its figures being illustrative.
        """
        before, given = self.scenario, replace(given, problem="")
        fresh = make_scenario(roads=given.source, area=area, options={"roads": given.options})
        overlaps = shapely.box(*fresh.roads.bounds).intersects(shapely.box(*before.roads.bounds))
        if before.illustrative or not overlaps:
            built = build(replace(fresh, name=region_name(fresh)))
            return Study(built, files={"roads": given}, road_parts=given.parts)
        scenario = replace(before, extract=fresh.extract, area=fresh.area)
        for role, other in self.files.items():
            if role != "roads" and not other.problem:  # what is read depends on the roads' extent
                scenario = _with_file(scenario, role, other)
        study = self.copy()
        study.change(lambda _: _renamed(scenario.with_settings(**_choosers(before)), before))
        study.files["roads"], study.road_parts = given, given.parts
        return study

    def drop_file(self, role: str) -> None:
        given = self.files.get(role)
        if not (given and given.problem):
            self.change(lambda scenario: scenario.without(role))
        self.files.pop(role, None)

    def current_solution(self, *, afresh: bool = False) -> Solution:
        """The solution of the scenario as it stands. If there is none, an empty one is begun."""
        if self.solution is None or self.is_out_of_date or afresh:
            self.solution = Solution(self.built, Curve(self.built.instance))
        return self.solution

    def use_target(self, share: float) -> None:
        """Make the cheapest plan found for a share the plan on show.

        If it costs more than the budget, the budget is raised to its cost, at the same prices.
        """
        earlier = self.current_solution()
        target = earlier.target(share)
        if target.plan is None or target.cost is None:
            raise InputError("No plan that reaches this target has been found.")
        if target.cost > self.scenario.settings.budget:
            self.set(budget=target.cost, cost_step=self.built.cost_step)
            wider = self.current_solution()
            offer_plans(earlier.curve, wider.curve)
            offer_bounds(earlier.curve, wider.curve)
            wider.last, wider.targets = earlier.last, earlier.targets
        solution = self.current_solution()
        plan = solution.curve.offer_plan(target.plan.sites, target.plan.roads)
        solution.choose(target.cost)
        if solution.summary().outcome.totals.covered < target.people:
            solution.pinned = plan  # priorities make the curve prefer another for this money

    def solve_radii(
        self, radii: Sequence[Radius | str], options: SolveOptions, monitor: Monitor
    ) -> dict[str, Summary]:
        built = self.built
        self.radii = OtherRadii(built, sweep_radius(built, radii, options, monitor))
        return self.radii.summaries

    def solve_next_sites(self, most: int, options: SolveOptions, monitor: Monitor) -> NextSites:
        """Solve for each number of new facilities up to `most`, going on from what is known."""
        found = self.next_sites
        if found is None or found.built is not self.built or found.most != most:
            found = self.next_sites = begin_next_sites(self.built, most)
        improve_next_sites(found, options, monitor)
        return found

    def copy(self) -> "Study":
        """A study that later changes and runs on this one leave alone."""
        solution = self.solution.copy() if self.solution else None
        return replace(self, solution=solution, files=dict(self.files))

    def to_bytes(self) -> bytes:
        """The scenario file, with the result unless that is out of date."""
        built, solution = self.built, self.solution
        is_current = solution is not None and solution.built is built
        return scenario_bytes(built, solution.result() if solution and is_current else None)

    def save(self, path: Path) -> None:
        write_atomically(path, self.to_bytes())


def _renamed(scenario: Scenario, before: Scenario) -> Scenario:
    """New data may name the region better, unless the planner has named it."""
    is_named = before.name != region_name(before)
    return scenario if is_named else replace(scenario, name=region_name(scenario))


def _with_file(scenario: Scenario, role: str, given: GivenFile) -> Scenario:
    return with_files(scenario, options={role: given.options}, **{role: given.source})


def _choosers(scenario: Scenario) -> dict[str, Any]:
    """The choices between a file and other sources, which reading a file again would reset."""
    names = (role.chooser for role in ROLES.values() if role.chooser)
    return {name: scenario.settings.value(name) for name in names}
