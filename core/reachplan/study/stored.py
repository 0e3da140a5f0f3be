"""A study as plain records, for the scenario file and for the server's archive.

The names of these classes and of their fields are a file format.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile

from reachplan.building.built import Built
from reachplan.model.evaluate import Plan
from reachplan.model.files import result_from_json, result_to_json
from reachplan.model.instance import Instance
from reachplan.model.result import Result
from reachplan.scenario.draft import Draft
from reachplan.scenario.layers import ReadOptions
from reachplan.store.parts import layers_in
from reachplan.study.choices import PlannerChoices
from reachplan.study.given_file import GivenFile
from reachplan.study.history import Version
from reachplan.study.questions.indicators import BadYears


@dataclass(frozen=True, eq=False)
class StoredCurve:
    """A result without its instance, which takes far more memory."""

    fingerprint: str
    budget: int
    result: str  # as in result.json

    @classmethod
    def of(cls, result: Result) -> "StoredCurve":
        instance, text = result.curve.instance, json.dumps(result_to_json(result))
        return cls(instance.fingerprint, instance.budget, text)

    def on(self, instance: Instance) -> Result | None:
        """The result, with each plan evaluated again, if it is of this instance."""
        if instance.fingerprint != self.fingerprint:
            return None
        return result_from_json(json.loads(self.result), instance)


@dataclass(frozen=True, eq=False)
class StoredSolution:
    """`built` is left out for an earlier version, and `curve` where the file has it already."""

    built: Built | None
    curve: StoredCurve | None
    side_curves: Mapping[str, StoredCurve] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class StoredStudy:
    built: Built
    choices: PlannerChoices
    solution: StoredSolution | None = None
    earlier: tuple[StoredSolution, ...] = ()
    history: tuple[Version, ...] = ()
    files: Mapping[str, GivenFile] = field(default_factory=dict)
    refused: Mapping[str, GivenFile] = field(default_factory=dict)
    radii_of: Built | None = None
    radii: tuple[StoredSolution, ...] = ()
    next_sites: StoredSolution | None = None
    future: tuple[Version, ...] = ()

    def other_builds(self) -> list[Built]:
        solved = (each.built for each in (self.solution, self.next_sites, *self.radii) if each)
        return [each for each in (self.radii_of, *solved) if each and each is not self.built]

    def to_pass_on(self) -> "StoredStudy":
        """Without the uploads, what was undone, or any layer that was removed or replaced."""
        in_use = {*map(id, layers_in((self.built, self.choices)).values())}

        def may_stay(value: object) -> bool:
            return {*map(id, layers_in(value).values())} <= in_use

        solution, earlier = self.solution, self.earlier
        if solution and solution.built is self.built:
            solution = replace(solution, curve=None)
        elif solution and not may_stay(solution):
            earlier, solution = (*earlier, replace(solution, built=None)), None
        latest_first = [*takewhile(may_stay, reversed(self.history))]
        return StoredStudy(
            self.built,
            self.choices,
            solution,
            earlier,
            tuple(replace(each, files={}) for each in reversed(latest_first)),
            radii_of=self.radii_of if may_stay(self.radii_of) else None,
            radii=self.radii if may_stay(self.radii_of) else (),
            next_sites=self.next_sites if may_stay(self.next_sites) else None,
        )


# All that may be made from a file, besides the classes of a scenario.
STUDY_CLASSES = (
    StoredStudy, StoredSolution, StoredCurve, Version, PlannerChoices, Plan, BadYears,
    GivenFile, ReadOptions, Draft,
)  # fmt: skip
