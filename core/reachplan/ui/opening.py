"""Cases from examples, saved scenarios, downloads and uploads."""

import functools
import os
from dataclasses import replace
from typing import Any

from reachplan.build.builder import build
from reachplan.build.built import Built
from reachplan.model.errors import ReachplanError
from reachplan.read.assemble import make_scenario, with_files
from reachplan.read.examples import load_example
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.uploads import Upload
from reachplan.store.scenario_file import open_scenario
from reachplan.ui import server
from reachplan.ui.workspace import Case, GivenFile, Solution, Workspace

FIRST_EXAMPLE = "nauru"


def first_case() -> Case:
    """What a new browser starts with."""
    path = os.environ.get(server.SCENARIO_VARIABLE)
    return _served_case(path).copy() if path else example_case(FIRST_EXAMPLE)


def example_case(name: str) -> Case:
    return Case(_built_example(name))


def saved_case(source: str | Upload) -> Case:
    saved = open_scenario(source)
    solution = Solution(saved.built, saved.result.curve, saved.result) if saved.result else None
    return Case(saved.built, solution)


def open_case(workspace: Workspace, case: Case) -> None:
    """Turn to another case. The present one can be had back, and its run ends."""
    with workspace.lock:
        if workspace.run:
            server.run_queue().cancel(workspace.run)
        workspace.previous, workspace.case, workspace.run = workspace.case, case, None
        for choice in ("spot", "cut_point", "district"):
            workspace.choices.pop(choice, None)


def use_file(workspace: Workspace, role: str, given: GivenFile) -> None:
    """Read a file into the scenario. One that is refused is kept, with the reason."""
    given = replace(given, problem="")
    try:
        if role == "roads":
            _use_roads(workspace, given)
        else:
            workspace.change(lambda scenario: _with_file(scenario, role, given))
    except ReachplanError as error:
        given = replace(given, problem=str(error))
    workspace.case.files[role] = given


def drop_file(workspace: Workspace, role: str) -> None:
    given = workspace.case.files.get(role)
    if not (given and given.problem):
        without: dict[str, Any] = {role: None}
        workspace.change(lambda scenario: replace(_preferring_files(scenario, role), **without))
    workspace.case.files.pop(role, None)


def _use_roads(workspace: Workspace, given: GivenFile) -> None:
    area, files = workspace.choices.get("area"), workspace.case.files
    fresh = make_scenario(roads=given.source, area=area, options={"roads": given.options})
    if given.parts is not workspace.case.road_parts:
        name = fresh.name.split(".")[0] or fresh.name
        case = Case(build(replace(fresh, name=name)), road_parts=given.parts)
        if "roads" in files and files["roads"].problem:
            del files["roads"]
        open_case(workspace, case)
        return
    # The same file, read in another way: the settings, edits and other files stay.
    scenario = replace(workspace.scenario, extract=fresh.extract, area=fresh.area)
    for role, other in files.items():
        if role != "roads" and not other.problem:
            scenario = _with_file(scenario, role, other)
    workspace.change(lambda _: scenario)


def _with_file(scenario: Scenario, role: str, given: GivenFile) -> Scenario:
    sources: dict[str, Any] = {role: given.source}
    return with_files(scenario, options={role: given.options}, **sources)


def _preferring_files(scenario: Scenario, role: str) -> Scenario:
    is_chosen = role in ("demand", "candidates")
    return scenario.with_settings(**{f"{role}_from": "auto"}) if is_chosen else scenario


@functools.cache
def _built_example(name: str) -> Built:
    return build(load_example(name))


@functools.cache
def _served_case(path: str) -> Case:
    return saved_case(path)
