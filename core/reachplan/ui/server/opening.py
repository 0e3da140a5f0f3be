"""Opening studies in a workspace, and giving them files."""

import functools
import os
from dataclasses import replace
from datetime import date

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.model.errors import ReachplanError
from reachplan.read.examples import load_example
from reachplan.study.given_file import GivenFile
from reachplan.study.study import Study
from reachplan.ui.server import autosave
from reachplan.ui.server import shared as server
from reachplan.ui.server.workspace import Recent, Workspace

FIRST_EXAMPLE = "nauru"
MOST_RECENT = 8


def first_study() -> Study:
    """What a new browser starts with."""
    path = os.environ.get(server.SCENARIO_VARIABLE)
    return _served_study(path).copy() if path else example_study(FIRST_EXAMPLE)


def example_study(name: str) -> Study:
    return Study(_built_example(name))


def switch_study(workspace: Workspace, study: Study) -> None:
    """Turn to another study. The present one joins the recent ones, and its run ends."""
    with workspace.lock:
        if workspace.run:
            server.run_queue().cancel(workspace.run)
        left, settings = workspace.study, workspace.scenario.settings
        state = "solved" if left.is_solved else "not solved"
        budget = settings.money(settings.budget)
        about = f"{settings.reach.capitalize()}, {budget}, {state}, {date.today():%d %b}"
        recent = [Recent(left.scenario.name, about, study=left), *workspace.recent]
        workspace.recent = recent[: MOST_RECENT if workspace.saving.archive else 2]
        workspace.study, workspace.run = study, None
        workspace.search = replace(workspace.search, method=study.usual_method)
        for choice in ("flood_maps", "crossings", "spot", "cut_point", "district", "pick"):
            workspace.choices.pop(choice, None)


def reopen(workspace: Workspace, recent: Recent) -> None:
    study = autosave.study_of(workspace, recent)
    with workspace.lock:
        workspace.recent = [each for each in workspace.recent if each is not recent]
        switch_study(workspace, study)


def use_file(workspace: Workspace, role: str, given: GivenFile) -> None:
    """Read a file into the study. One that is refused is kept, with the reason."""
    with workspace.lock:
        study = workspace.study
        if role != "roads":
            study.use_file(role, given)
            return
        try:
            fresh = study.with_roads(given, workspace.choices.get("area"))
        except ReachplanError as error:
            study.files[role] = replace(given, problem=str(error))
            return
        if given.parts == study.road_parts:  # the same file, read in another way
            workspace.study = fresh
            return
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
