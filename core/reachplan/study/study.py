"""A scenario as it stands, and all that the planner has chosen, asked and found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.conditions import planned_alone
from reachplan.explain.plan.summary import Summary
from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError, ReachplanError
from reachplan.model.facts import Fact, as_fact, say, wording
from reachplan.model.language import translated
from reachplan.model.result import Result
from reachplan.read.assemble import make_scenario, with_files
from reachplan.read.layers.inputs import read_flood
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import ROLES, Scenario, period_of
from reachplan.scenario.uploads import Upload
from reachplan.solve.methods import METHODS
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.store.consistency import check_consistency
from reachplan.store.packing import require
from reachplan.store.scenario_file import DAMAGE, damaged, open_scenario, scenario_bytes
from reachplan.study.given_file import GivenFile
from reachplan.study.naming import region_name
from reachplan.study.questions.next_sites import NextSites, begin_next_sites, improve_next_sites
from reachplan.study.questions.target_search import TARGETS, widened_search
from reachplan.study.questions.time_budget import offer_all
from reachplan.study.questions.variants import sweep_radius
from reachplan.study.solution import Solution
from reachplan.study.stored import STUDY_CLASSES, StoredSolution, StoredStudy
from reachplan.study.versions import VersionedScenario

OTHER_METHOD = wording(
    "other_method",
    "The method “{wanted}” cannot handle {features}, so “{used}” is used in its place.",
)


class OtherRadii(NamedTuple):
    """The plan at each radius, and the build whose radius was varied."""

    built: Built
    summaries: dict[str, Summary]


@dataclass(eq=False)
class Study(VersionedScenario):
    """The one path from the app, the command line and Python to everything below."""

    refused: dict[str, GivenFile] = field(default_factory=dict)  # until corrected or dismissed
    radii: OtherRadii | None = None
    next_sites: NextSites | None = None

    @property
    def usual_method(self) -> str:
        """The scenario's own, if that can handle it."""
        return self.able_method(self.scenario.method)

    def able_method(self, wanted: str) -> str:
        """This method, unless the scenario has a feature that it would ignore."""
        method = METHODS.get(wanted)
        return wanted if method and self.built.instance.features <= method.handles else "auto"

    def why_another_method(
        self, wanted: str, names: Mapping[str, str] | None = None
    ) -> Fact | None:
        """If `able_method` gives another. `names` are what the methods are called on the page."""
        used, names = self.able_method(wanted), names or {}
        if used == wanted or wanted not in METHODS:
            return None
        features = [*map(say, sorted(self.built.instance.features - METHODS[wanted].handles))]
        return OTHER_METHOD(
            wanted=names.get(wanted, wanted), used=names.get(used, used), features=features
        )

    @property
    def shown_condition(self) -> int:
        return self.choices.condition if self.choices.condition < len(self.built.alone) else 0

    @property
    def shown_build(self) -> Built:
        """For questions about the network, which are put to one condition at a time."""
        return planned_alone(self.built, self.shown_condition)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the data, and any fault that the last run survived."""
        last = self.solution.last if self.solution and self.is_solved else None
        return (*check_data(self.built).warnings, *(last.notes if last else ()))

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*map(str, self.built.assumptions), *map(translated, self.scenario.illustrative))

    def use_file(self, role: str, given: GivenFile) -> None:
        """Read an upload into a layer. One that is refused is kept aside, with the reason."""
        try:
            self.read_file(role, given)
        except ReachplanError as error:
            self.refused[role] = replace(given, problem=as_fact(error))

    def read_file(self, role: str, given: GivenFile) -> None:
        """Read an upload into a layer, or raise the reason why not."""
        given = replace(given, problem=None)
        with self.action():
            self.change(lambda before: _renamed(_with_file(before, role, given), before))
            self.files[role] = given
        self.refused.pop(role, None)

    def with_roads(self, given: GivenFile, area: shapely.Geometry | None = None) -> "Study":
        """A study on these roads, clipped to `area`.

        If they lie in this study's region, its settings, edits and other files carry over. An
        example has nothing to carry over, its figures being illustrative.
        """
        before, given = self.scenario, replace(given, problem=None)
        fresh = make_scenario(roads=given.source, area=area, options={"roads": given.options})
        overlaps = shapely.box(*fresh.roads.bounds).intersects(shapely.box(*before.roads.bounds))
        if before.illustrative or not overlaps:
            return Study(build(replace(fresh, name=region_name(fresh))), files={"roads": given})
        scenario = replace(before, extract=fresh.extract, area=fresh.area)
        for role, other in self.files.items():
            if role != "roads":  # what is read depends on the roads' extent
                scenario = _with_file(scenario, role, other)
        study = self.copy()
        with study.action():
            study.change(lambda _: _renamed(scenario.with_settings(**_choosers(before)), before))
            study.files["roads"] = given
        study.refused.pop("roads", None)
        return study

    def read_roads_again(self, given: GivenFile, area: shapely.Geometry | None) -> None:
        """Read the roads' own upload in another way, or for another area."""
        other = self.with_roads(given, area)
        with self.action():
            self._turn_to(other.built)
            self.files = dict(other.files)
        self.refused.pop("roads", None)

    def drop_file(self, role: str) -> None:
        """Go back to whatever stands in for the layer."""
        with self.action():
            self.change(lambda scenario: scenario.without(role))
            self.files.pop(role, None)

    def use_target(self, share: float) -> None:
        """Make the cheapest plan found for a share the plan on show.

        If it costs more than the budget, the budget is raised to its cost, at the same prices.
        """
        with self.action("budget", "plan", "plan_in"):
            target = self.current_solution().target(share)
            if target.plan is None or target.cost is None:
                raise InputError(say("No plan that reaches this target has been found."))
            if target.cost > self.scenario.settings.budget:
                self.set(budget=target.cost, cost_step=self.built.cost_step)
            solution = self.current_solution()
            plan = solution.curve.offer_plan(target.plan.sites, target.plan.roads)
            if not self.built.weighted and (searched := solution.side_curves.get(TARGETS)):
                offer_all(searched, solution.curve)
            solution.choose(target.cost)
            if self.built.weighted:  # the curve may prefer another for this money, now or later
                solution.choose(target.cost, plan)
                widened_search(self.built, solution.side_curves).offer_plan(plan.sites, plan.roads)

    def solve_radii(
        self, radii: Sequence[Radius | str], options: SolveOptions, monitor: Monitor
    ) -> dict[str, Summary]:
        """Solve the scenario at each radius, going on from what is known."""
        built, before, typed = self.built, self.radii, self.choices.radii
        known = before.summaries if before and self.still_holds(before.built) else None
        self.radii = OtherRadii(built, sweep_radius(built, radii, options, monitor, known))
        if self.choices.radii is typed:  # and no others were entered meanwhile
            self.choices.radii = tuple(map(str, radii))
        return self.radii.summaries

    def solve_next_sites(self, most: int, options: SolveOptions, monitor: Monitor) -> NextSites:
        """Solve for each number of new facilities up to `most`, going on from what is known."""
        found = before = self.next_sites
        if found is None or found.most != most or not self.still_holds(found.built):
            found = begin_next_sites(self.built, most)
            if before and self.still_holds(before.built):
                offer_all(before.curve, found.curve)
            self.next_sites, self.choices.next_sites = found, most
        improve_next_sites(found, options, monitor)
        return found

    def copy(self) -> "Study":
        """A study that later changes and runs on this one leave alone."""
        sites = self.next_sites
        return replace(
            self,
            solution=self.solution and self.solution.copy(),
            files=dict(self.files),
            refused=dict(self.refused),
            choices=replace(self.choices),
            next_sites=sites and replace(sites, curve=sites.curve.snapshot()),
        )

    def stored(self) -> StoredStudy:
        """The whole study as records that stand still."""
        solution, radii, sites = self.solution, self.radii, self.next_sites
        at_radii = radii.summaries.values() if radii else ()
        return StoredStudy(
            self.built,
            replace(self.choices),
            solution.stored() if solution else None,
            self.earlier,
            self.history,
            dict(self.files),
            dict(self.refused),
            radii.built if radii else None,
            tuple(Solution(each.built, each.curve).stored() for each in at_radii),
            Solution(sites.built, sites.curve).stored() if sites else None,
            self.future,
        )

    @classmethod
    def from_stored(cls, stored: StoredStudy, result: Result | None = None) -> "Study":
        """`result` is that of a scenario file, which holds its main curve apart."""

        def solved(each: StoredSolution | None, result: Result | None = None) -> Solution | None:
            return Solution.from_stored(each, each.built, result) if each and each.built else None

        choices = replace(stored.choices)  # equal studies are read from one record
        study = cls(stored.built, solved(stored.solution, result), dict(stored.files), choices)
        study.history, study.future, study.earlier = stored.history, stored.future, stored.earlier
        study.refused = dict(stored.refused)
        if stored.radii_of:
            at_radii = [each.summary() for each in filter(None, map(solved, stored.radii))]
            named = {str(each.built.scenario.settings.radius): each for each in at_radii}
            study.radii = OtherRadii(stored.radii_of, named)
        if (sites := stored.next_sites) and sites.built and sites.curve:
            counting = begin_next_sites(sites.built, sites.curve.budget).curve.instance
            if found := sites.curve.on(counting):
                study.next_sites = NextSites(sites.built, found.curve)
        return study

    @classmethod
    def open(cls, source: Path | str | Upload) -> "Study":
        """A scenario file as it was saved, with its result, choices and answers."""
        saved = open_scenario(source, STUDY_CLASSES)
        built, result, stored = saved.built, saved.result, saved.study
        if stored is None:
            return cls(built, Solution(built, result.curve, result) if result else None)
        try:
            require(isinstance(stored, StoredStudy) and stored.built is built, "it has no study")
            for other in stored.other_builds():
                check_consistency(other)
            return cls.from_stored(stored, result)
        except DAMAGE as error:
            name = source.name if isinstance(source, Upload) else source
            raise damaged(str(name), error) from error

    def to_bytes(self) -> bytes:
        """The scenario file. It holds no upload, and no layer that is no longer in use."""
        study = self.copy()  # a run may be going on
        result = study.solution.result() if study.solution and study.is_solved else None
        return scenario_bytes(study.built, result, study.stored().to_pass_on())

    def save(self, path: Path) -> None:
        write_atomically(path, self.to_bytes())


def _renamed(scenario: Scenario, before: Scenario) -> Scenario:
    """New data may name the region better, unless the planner has named it."""
    is_named = before.name != region_name(before)
    return scenario if is_named else replace(scenario, name=region_name(scenario))


def _with_file(scenario: Scenario, role: str, given: GivenFile) -> Scenario:
    if years := period_of(role):
        flood = read_flood(given.source, given.options, near=scenario.roads.bounds)
        return replace(scenario, floods={**scenario.floods, years: flood})
    return with_files(scenario, options={role: given.options}, **{role: given.source})


def _choosers(scenario: Scenario) -> dict[str, Any]:
    """The choices between a file and other sources, which reading a file again would reset."""
    names = (role.chooser for role in ROLES.values() if role.chooser)
    return {name: scenario.settings.value(name) for name in names}
