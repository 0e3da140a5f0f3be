"""Opening studies in a workspace, and giving them files."""

import functools
import os
from dataclasses import replace

from reachplan.build.builder import build
from reachplan.build.built import Built
from reachplan.model.errors import ReachplanError
from reachplan.read.examples import load_example
from reachplan.study.given_file import GivenFile
from reachplan.study.opening import Request, open_study
from reachplan.study.study import Study
from reachplan.ui import server
from reachplan.ui.workspace import Workspace

FIRST_EXAMPLE = "nauru"


def first_study() -> Study:
    """What a new browser starts with."""
    path = os.environ.get(server.SCENARIO_VARIABLE)
    return _served_study(path).copy() if path else example_study(FIRST_EXAMPLE)


def example_study(name: str) -> Study:
    return Study(_built_example(name))


def switch_study(workspace: Workspace, study: Study) -> None:
    """Turn to another study. The present one can be had back, and its run ends."""
    with workspace.lock:
        if workspace.run:
            server.run_queue().cancel(workspace.run)
        workspace.previous, workspace.study, workspace.run = workspace.study, study, None
        for choice in ("spot", "cut_point", "district", "pick"):
            workspace.choices.pop(choice, None)


def use_file(workspace: Workspace, role: str, given: GivenFile) -> None:
    """Read a file into the study. New roads begin a new study."""
    area, study = workspace.choices.get("area"), workspace.study
    if role != "roads" or given.parts is study.road_parts:
        with workspace.lock:
            study.use_file(role, given, area)
        return
    request = Request(start={"roads": given.source}, area=area, reading={role: given.options})
    try:
        fresh = open_study(request)
    except ReachplanError as error:
        study.files[role] = replace(given, problem=str(error))
        return
    fresh.change(lambda made: replace(made, name=made.name.split(".")[0] or made.name))
    fresh.files[role], fresh.road_parts = replace(given, problem=""), given.parts
    if role in study.files and study.files[role].problem:
        del study.files[role]
    switch_study(workspace, fresh)


def drop_file(workspace: Workspace, role: str) -> None:
    with workspace.lock:
        workspace.study.drop_file(role)


@functools.cache
def _built_example(name: str) -> Built:
    return build(load_example(name))


@functools.cache
def _served_study(path: str) -> Study:
    return Study.open(path)
