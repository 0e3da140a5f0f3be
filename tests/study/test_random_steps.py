"""A study through random steps, beside a plain record of what the planner did and was shown.

REACHPLAN_STUDY_SEEDS sets how many walks are taken.
"""

import json
import os
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from reachplan.read.assemble import make_scenario
from reachplan.scenario.edits import RoadEdit, SiteEdit
from reachplan.scenario.uploads import Upload
from reachplan.solve.monitor import Monitor
from reachplan.study.given_file import GivenFile
from reachplan.study.saving.archive import Archive
from reachplan.study.study import Study
from reachplan.study.versions import MOST_EARLIER_SOLUTIONS
from reachplan.ui.server import autosave, opening
from reachplan.ui.server.workspace import Workspace
from tests import valley
from tests.export.reading import Page, csv_rows, people_by_file
from tests.sketch import lon_lat

SEEDS = int(os.environ.get("REACHPLAN_STUDY_SEEDS", "1"))
STEPS = {
    "change": 4, "refuse": 1, "undo": 4, "solve": 4, "cancel": 1, "choose": 2, "ask": 3,
    "use_target": 1, "rename": 1, "keep": 2, "remove": 1, "open_kept": 1, "save": 1, "restart": 2,
}  # fmt: skip
START = {"radius": "2km", "budget": 320, "site_cost": 100, "road_cost_per_km": 50, "cost_step": 10}
CHANGES = [{"budget": 150}, {"budget": 400}, {"priorities": {"West": 50}}, {"currency": "KMF"}]
EDITS = [
    (SiteEdit("forbid", *valley.place("Far")),),
    (SiteEdit("require", *valley.place("Mid")),),
    (RoadEdit("weak", *lon_lat(500, 0)), RoadEdit("forbid", *lon_lat(500, 0))),
]


@dataclass(frozen=True)
class Inputs:
    name: str = "Valley"
    settings: dict = field(default_factory=dict)
    edits: tuple = ()


@dataclass
class Record:
    """What one study must hold."""

    inputs: Inputs = field(default_factory=Inputs)
    undo: tuple = ()  # of (inputs, the chosen budget if that action changed it)
    chosen: float | None = None
    years: tuple = ()
    indicators: frozenset = frozenset()
    found: dict = field(default_factory=dict)  # by problem, the latest last
    targets: dict = field(default_factory=dict)  # by problem and share


def best_by_trying_all(instance, budget):
    evaluator, sites = Evaluator(instance), np.flatnonzero(instance.site_cost > 0).tolist()
    projects = {evaluator.plan([], [road]).roads for road in np.flatnonzero(instance.road_cost)}
    options = [([site], ()) for site in sites] + [([], roads) for roads in projects]
    plans = (
        evaluator.plan([s for own, _ in some for s in own], [r for _, own in some for r in own])
        for count in range(len(options) + 1)
        for some in combinations(options, count)
    )
    return max(plan.covered for plan in plans if plan.cost <= budget)


def shown(study):
    """All that the pages would show of a study."""
    scenario, solution, choices = study.scenario, study.solution, study.choices
    answers = None
    if solution:
        summary = solution.summary()
        curves = {name: (c.plans, c.bounds) for name, c in solution.side_curves.items()}
        answers = summary.figures(), summary.guarantee, summary.outcome.plan, curves
    asked = choices.target, choices.years, choices.travel_times, bool(choices.bad_years)
    return scenario.name, scenario.settings, scenario.edits, study.is_solved, answers, asked


class Walk:
    def __init__(self, seed, folder):
        self.random, self.folder = random.Random(seed), folder
        self.first = make_scenario(**valley.layers(), name="Valley", split_m=100_000, **START)
        self.workspace = Workspace(Study(build(self.first)))
        autosave.restore(self.workspace, Archive(folder / "workspace"))
        self.record, self.kept, self.exported = Record(), {}, None

    @property
    def study(self):
        return self.workspace.study

    @property
    def problem(self):
        return self.study.built.instance.fingerprint

    def did(self, chosen=(), **changes):
        record = self.record
        if (inputs := replace(record.inputs, **changes)) != record.inputs or chosen:
            record.undo, record.inputs = (*record.undo, (record.inputs, *chosen)), inputs

    def change(self):
        inputs = self.record.inputs
        if self.random.random() < 0.5:
            self.workspace.set(**(change := self.random.choice(CHANGES)))
            self.did(settings=inputs.settings | change)
        elif unmade := [edits for edits in EDITS if edits[0] not in inputs.edits]:
            edits = self.random.choice(unmade)
            for _ in range(2):  # a double click
                self.workspace.add_edits(*edits)
            self.did(edits=inputs.edits + edits)

    def refuse(self):
        before = shown(self.study)
        with pytest.raises(InputError), self.study.action("budget"):  # noqa: PT012
            self.study.set(site_cost=90)
            self.study.choices.budget = 1
            self.study.set(budget=-1)
        opening.use_file(self.workspace, "demand", GivenFile((Upload("a.pdf", b"%PDF-1.7"),)))
        opening.dismiss_file(self.workspace, "demand")
        assert shown(self.study) == before

    def undo(self):
        before, could = shown(self.study), bool(self.record.undo)
        self.study.undo()
        if could:
            self.study.redo()
            assert shown(self.study)[:4] == before[:4]
            assert not before[3] or shown(self.study) == before
            self.study.undo()
        if (record := self.record).undo:
            *rest, (record.inputs, *chosen) = record.undo
            record.undo, record.chosen = tuple(rest), chosen[0] if chosen else record.chosen

    def solve(self):
        self.study.current_solution().improve(valley.QUICK, Monitor())
        assert self.study.solution.curve.is_proven()

    def cancel(self):
        (monitor := Monitor()).cancel()
        solution = self.study.current_solution()
        solution.improve(valley.QUICK, monitor)
        solution.pursue_target(solution.choices.target, valley.QUICK, monitor)

    def choose(self):
        if solution := self.study.solution:
            solution.choose(money := self.random.choice([100, 140, 280, 1000]))
            self.record.chosen = money if money < solution.built.scenario.settings.budget else None

    def ask(self):
        solution, record = self.study.current_solution(), self.record
        summary = solution.summary()
        question = self.random.choice(["target", "variants", "years", "travel_time", "bad_years"])
        if question == "target":
            target = solution.pursue_target(
                share := self.random.choice([0.5, 0.8]), valley.QUICK, Monitor()
            )
            record.targets = record.targets | {(self.problem, share): target.cost}
        elif question == "variants":
            solution.solve_variants(valley.QUICK, Monitor())
        elif question == "years":
            solution.split_into_phases(
                summary, years := self.random.choice([(200, 200), (100, 40)])
            )
            record.years = years
        else:
            (solution.bad_years if question == "bad_years" else solution.travel_times)(
                summary.outcome
            )
            record.indicators |= {f"{question}.csv"}

    def use_target(self):
        record, share = self.record, self.random.choice([0.5, 0.8])
        target = self.study.current_solution().pursue_target(share, valley.QUICK, Monitor())
        if target.plan is None:
            return
        budget, steps = self.study.scenario.settings.budget, len(self.study.history)
        self.study.use_target(share)
        outcome = self.study.solution.summary().outcome
        assert (outcome.cost, outcome.totals.covered >= target.people) == (target.cost, True)
        chosen = target.cost if target.cost < budget else None
        raised = {"budget": target.cost} if target.cost > budget else {}
        if raised or chosen != record.chosen:
            was = (record.chosen,) * (chosen != record.chosen)
            self.did(was, settings=record.inputs.settings | raised)
        elif len(self.study.history) > steps:  # another plan for the same money
            record.undo += ((record.inputs,),)
        record.chosen = chosen

    def rename(self):
        name = f"Valley {self.random.randrange(1000)}"
        self.workspace.change(lambda scenario: replace(scenario, name=name))
        self.did(name=name)

    def keep(self):
        if len(self.kept) < 3:
            self.workspace.keep(name := self.workspace.free_name)
            self.kept[name] = replace(self.record), shown(self.study)

    def remove(self):
        if self.kept:
            del self.kept[name := self.random.choice([*self.kept])]
            for _ in range(2):
                self.workspace.remove_kept(name)

    def open_kept(self):
        if self.kept:
            name, left = self.random.choice([*self.kept]), shown(self.study)
            opening.switch_study(self.workspace, self.workspace.kept[name].copy(), is_copy=True)
            self.record = replace(self.kept[name][0])
            self.restart()
            assert shown(autosave.study_of(self.workspace, self.workspace.recent[0])) == left

    def save(self):
        opening.switch_study(self.workspace, Study.open(Upload("it", self.study.to_bytes())))

    def restart(self):
        before = shown(self.study), [each.name for each in self.workspace.recent]
        autosave.save_if_changed(self.workspace, at_once=True)
        self.workspace = Workspace(Study(build(self.first)))
        autosave.restore(self.workspace, Archive(self.folder / "workspace"))
        assert (shown(self.study), [each.name for each in self.workspace.recent]) == before
        assert (self.workspace.notices, self.workspace.saving.problem) == ([], "")

    def check(self):
        study, record, inputs = self.study, self.record, self.record.inputs
        scenario = self.first.with_settings(**inputs.settings).with_edits(*inputs.edits)
        assert shown(study)[:3] == (inputs.name, scenario.settings, scenario.edits)
        assert self.problem == build(scenario).instance.fingerprint
        assert (study.choices.budget, study.choices.years) == (record.chosen, record.years)
        kept = {name: shown(each) for name, each in self.workspace.kept.items()}
        assert kept == {name: was for name, (_, was) in self.kept.items()}
        assert shown(Study.open(Upload("it", study.to_bytes()))) == shown(study)
        self.check_curve()
        if study.solution and shown(study) != self.exported:  # else the files are as they were
            self.check_exports()
            self.exported = shown(study)

    def check_curve(self):
        """Nothing that was found for this problem is gone, and all that is claimed is true."""
        study, record = self.study, self.record
        if self.problem in [*record.found][-MOST_EARLIER_SOLUTIONS:]:
            assert study.is_solved
            solution, (plans, bounds) = study.solution, record.found[self.problem]
            assert all(solution.curve.plan_at(p.cost).covered >= p.covered for p in plans)
            assert all(solution.curve.bound_at(budget) <= most for budget, most in bounds)
            for (problem, share), cost in record.targets.items():
                assert problem != self.problem or solution.target(share).cost == cost
        if study.is_solved:
            curve, summary = study.solution.curve, study.solution.summary()
            best = best_by_trying_all(curve.instance, study.solution.budget)
            assert summary.found <= best <= summary.bound
            if study.solution.last or curve.revision:
                others = {key: was for key, was in record.found.items() if key != self.problem}
                record.found = others | {self.problem: (curve.plans, curve.bounds)}

    def check_exports(self):
        solution, record, folder = self.study.solution, self.record, self.folder / "plan"
        summary = solution.summary()
        solution.handover(summary).write(folder)
        totals = summary.outcome.totals
        people = (totals.loaded, totals.covered, totals.uncovered, totals.off_network)
        assert set(people_by_file(folder).values()) == {people}
        stated = json.loads((folder / "plan.geojson").read_bytes())["summary"]
        (row,) = csv_rows(folder / "summary.csv")
        assert stated["cost"] == float(row["cost"]) == summary.outcome.cost <= solution.money
        for words in (Page(folder / "report.html").text, row["guarantee"], stated["guarantee"]):
            assert ("out of date" in words) == (not self.study.is_solved)
        written = {path.name for path in folder.iterdir()}
        assert written & {"travel_time.csv", "bad_years.csv"} == record.indicators
        if "bad_years.csv" in written:
            assert int(csv_rows(folder / "bad_years.csv")[0]["covered"]) == totals.covered
        assert ("phase" in csv_rows(folder / "facilities.csv")[0]) == bool(record.years)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.slow
def test_after_each_step_all_agrees_and_nothing_is_gone(seed, tmp_path):
    walk, steps = Walk(seed, tmp_path), [*Counter(STEPS).elements()]
    walk.random.shuffle(steps)
    for done, step in enumerate(steps):
        print(done, step)  # shown if it fails
        getattr(walk, step)()
        walk.check()
