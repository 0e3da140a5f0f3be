"""The studies in an archive of format 1, as version 0.1.0 saved them."""

import json
from dataclasses import fields, replace
from typing import Any

import numpy as np

from reachplan.building.built import Built
from reachplan.model.curve import Curve
from reachplan.model.files import result_from_json
from reachplan.model.instance import Instance
from reachplan.model.result import Result
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.store.scenario_file import open_scenario
from reachplan.study.given_file import GivenFile
from reachplan.study.questions.target_search import TARGETS, target_instance
from reachplan.study.questions.variants import variant_instances
from reachplan.study.saving.archive import Archive
from reachplan.study.saving.records import Record
from reachplan.study.solution import Solution
from reachplan.study.study import OtherRadii, Study


class FirstFormatReader:
    """Reads each file of an archive once, so that studies which shared a build still do."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._builds: dict[str, Built] = {}

    def study(self, record: Record) -> Study:
        study = Study(self._built(record["built"]))
        if record["solution"]:
            solution = self._solution(record["solution"])
            study = Study(study.built, solution, choices=solution.choices)
        if road_parts := self._uploads(record["road_parts"]):
            study.files["roads"] = GivenFile(road_parts)
        for role, f in record["files"].items():
            given = GivenFile(self._uploads(f["parts"]), _options(f["options"]), f["problem"])
            (study.refused if given.problem else study.files)[role] = given
        if radii := record["radii"]:
            each = [self._solution(entry).summary() for entry in radii["each"]]
            named = {str(summary.built.scenario.settings.radius): summary for summary in each}
            study.radii = OtherRadii(self._built(radii["built"]), named)
            study.choices.radii = tuple(named)
        return study

    def _built(self, entry: Record) -> Built:
        if (name := entry["file"]) not in self._builds:
            self._builds[name] = open_scenario(self._archive.path(name)).built
        return self._builds[name]

    def _bytes(self, entry: Record) -> bytes:
        return self._archive.path(entry["file"]).read_bytes()

    def _uploads(self, entries: list[Record]) -> tuple[Upload, ...]:
        return tuple(Upload(each["name"], self._bytes(each)) for each in entries)

    def _result(self, entry: Record, instance: Instance) -> Result:
        return result_from_json(json.loads(self._bytes(entry)), instance)

    def _solution(self, record: Record) -> Solution:
        built = self._built(record["built"])
        result = self._result(record["result"], built.instance)
        solution, pinned = Solution(built, result.curve, result), record["pinned"]
        plan = result.curve.evaluator.plan(pinned["sites"], pinned["roads"]) if pinned else None
        solution.choose(solution.money if record["chosen"] is None else record["chosen"], plan)
        for name, instance in variant_instances(built).items() if record["variants"] else ():
            solution.side_curves[name] = self._result(record["variants"][name], instance).curve
        if targets := [each for _, each in record["targets"] if each["least_budget"] is not None]:
            solution.side_curves[TARGETS] = _target_curve(built, targets)
        if phasing := record["phasing"]:
            solution.choices.years = tuple(np.diff([0.0, *phasing["budgets"]]).round(6).tolist())
        return solution


def _target_curve(built: Built, targets: list[Record]) -> Curve:
    """Each answer's plan, and its floor as a bound."""
    dearest = max(each["cost"] or each["least_budget"] for each in targets)
    curve = Curve(target_instance(built, max(built.to_budget(dearest), built.instance.budget)))
    for each in targets:
        if plan := each["plan"]:
            curve.offer_plan(plan["sites"], plan["roads"])
        curve.offer_bound(built.to_budget(each["least_budget"]) - 1, each["people"] - 1)
    return curve


def _options(stored: Record) -> ReadOptions:
    known = {field.name for field in fields(ReadOptions)}
    return replace(ReadOptions(), **{name: _frozen(stored[name]) for name in known & stored.keys()})


def _frozen(value: Any) -> Any:
    """JSON gives lists where there were tuples."""
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
