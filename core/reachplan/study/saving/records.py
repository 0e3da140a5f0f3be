"""A study as an entry in an archive's index, and back. Its large parts are files of the archive."""

import json
import secrets
from collections.abc import Hashable
from dataclasses import asdict, fields, replace
from hashlib import sha256
from typing import Any

from reachplan.building.built import Built
from reachplan.explain.questions.phases import phases_from
from reachplan.explain.questions.target import TargetCost
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Plan
from reachplan.model.files import result_from_json, result_to_json
from reachplan.model.instance import Instance
from reachplan.model.memo import remembered
from reachplan.model.result import Result
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.store.scenario_file import SUFFIX, open_scenario, scenario_bytes
from reachplan.study.given_file import GivenFile
from reachplan.study.questions.variants import variant_instances
from reachplan.study.saving.archive import Archive
from reachplan.study.solution import Phasing, Solution
from reachplan.study.study import OtherRadii, Study

Record = dict[str, Any]


def state_of(study: Study) -> Hashable:
    """A cheap value that differs whenever the study's record would."""
    parts: list[object] = [study.built, *(study.radii.summaries.values() if study.radii else ())]
    parts += [given.key for given in study.files.values()]
    if solution := study.solution:
        curves = (solution.curve, *solution.variants.values())
        parts += [
            solution.built,
            solution.chosen,
            solution.pinned,
            *((curve, curve.revision) for curve in curves),
        ]
        parts += [solution.last and solution.last.seconds, *solution.targets.values()]
        parts += solution.phasing.phases if solution.phasing else []
    return tuple(parts)


def to_record(study: Study, archive: Archive) -> Record:
    radii = study.radii
    return {
        "name": study.scenario.name,
        "built": _put_built(study.built, archive),
        "solution": study.solution and _solution_record(study.solution, archive),
        "files": {
            role: {
                "parts": _put_uploads(given.parts, archive),
                "options": asdict(given.options),
                "problem": given.problem,
            }
            for role, given in dict(study.files).items()
        },
        "road_parts": _put_uploads(study.road_parts, archive),
        "radii": radii
        and {
            "built": _put_built(radii.built, archive),
            "each": [
                _solution_record(Solution(summary.built, summary.curve), archive)
                for summary in radii.summaries.values()
            ],
        },
    }


class RecordReader:
    """Reads each file of an archive once, so that studies which shared a build still do."""

    def __init__(self, archive: Archive) -> None:
        self._shelf = archive
        self._builds: dict[str, Built] = {}

    def study(self, record: Record) -> Study:
        files = {
            role: GivenFile(self._uploads(f["parts"]), _options(f["options"]), f["problem"])
            for role, f in record["files"].items()
        }
        solution = record["solution"] and self._solution(record["solution"])
        study = Study(self._built(record["built"]), solution, files)
        study.road_parts = self._uploads(record["road_parts"])
        if radii := record["radii"]:
            each = [self._solution(entry).summary() for entry in radii["each"]]
            named = {str(summary.built.scenario.settings.radius): summary for summary in each}
            study.radii = OtherRadii(self._built(radii["built"]), named)
        return study

    def _built(self, entry: Record) -> Built:
        if entry["file"] not in self._builds:
            built = self._builds[entry["file"]] = open_scenario(self._shelf.path(entry)).built
            _file_names(built)[:] = [entry["file"]]
        return self._builds[entry["file"]]

    def _uploads(self, entries: list[Record]) -> tuple[Upload, ...]:
        return tuple(Upload(each["name"], self._shelf.path(each).read_bytes()) for each in entries)

    def _result(self, entry: Record, instance: Instance) -> Result:
        return result_from_json(json.loads(self._shelf.path(entry).read_bytes()), instance)

    def _solution(self, record: Record) -> Solution:
        built = self._built(record["built"])
        result = self._result(record["result"], built.instance)
        solution = Solution(
            built, result.curve, result, record["chosen"], pinned=_plan(record["pinned"])
        )
        if variants := record["variants"]:
            solution.variants = {
                name: self._result(variants[name], instance).curve
                for name, instance in variant_instances(built).items()
            }
        for share, target in record["targets"]:
            solution.targets[share] = TargetCost(**target | {"plan": _plan(target["plan"])})
        if phasing := record["phasing"]:
            plans = [result.curve.evaluator.plan(*each) for each in phasing["plans"]]
            phases = phases_from(built, result.curve, phasing["budgets"], plans)
            solution.phasing = Phasing(_plan(phasing["plan"]), phases)
        return solution


def _solution_record(solution: Solution, archive: Archive) -> Record:
    def put_result(curve: Curve, result: Result) -> Record:
        name = f"{_file_names(solution.built)[0][:16]}-{curve_key(curve)}-{result.seconds:.3f}.json"
        return archive.put(name, lambda: json.dumps(result_to_json(result)).encode())

    def curve_key(curve: Curve) -> str:
        parts = (curve.instance.fingerprint, hash(curve.plans), hash(tuple(curve.bounds)))
        return sha256(repr(parts).encode()).hexdigest()[:16]

    result, phasing = solution.result(), solution.phasing
    variants = {name: curve.snapshot() for name, curve in solution.variants.items()}
    return {
        "built": _put_built(solution.built, archive),
        "result": put_result(result.curve, result),
        "chosen": solution.chosen,
        "pinned": solution.pinned and asdict(solution.pinned),
        "variants": {
            name: put_result(curve, Solution(solution.built, curve).result())
            for name, curve in variants.items()
        },
        "targets": [(share, asdict(target)) for share, target in dict(solution.targets).items()],
        "phasing": phasing
        and {
            "plan": phasing.plan and asdict(phasing.plan),
            "budgets": [phase.budget for phase in phasing.phases],
            "plans": [(p.sites, p.roads) for each in phasing.phases if (p := each.outcome.plan)],
        },
    }


@remembered
def _file_names(_built: Built) -> list[str]:
    """The one name of a build in any archive. Packing it takes too long to hash."""
    return [secrets.token_hex(8) + SUFFIX]


@remembered
def _digest(upload: Upload) -> str:
    return sha256(upload.content).hexdigest()[:32]


def _put_built(built: Built, archive: Archive) -> Record:
    return archive.put(_file_names(built)[0], lambda: scenario_bytes(built))


def _put_uploads(parts: tuple[Upload, ...], archive: Archive) -> list[Record]:
    def put(part: Upload) -> Record:
        return archive.put(f"{_digest(part)}.upload", lambda: part.content) | {"name": part.name}

    return [put(part) for part in parts]


def _plan(stored: Record | None) -> Plan | None:
    return None if stored is None else Plan(**{name: _frozen(v) for name, v in stored.items()})


def _options(stored: Record) -> ReadOptions:
    known = {field.name for field in fields(ReadOptions)}
    return replace(ReadOptions(), **{name: _frozen(stored[name]) for name in known & stored.keys()})


def _frozen(value: Any) -> Any:
    """JSON gives lists where there were tuples."""
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
