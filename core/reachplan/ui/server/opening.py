"""Opening studies in a workspace, and giving them files."""

import functools
import os
from dataclasses import replace
from datetime import date

import shapely

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.model.errors import ReachplanError
from reachplan.model.facts import as_fact, say, wording
from reachplan.model.language import ENGLISH, speaking
from reachplan.read.examples import load_example
from reachplan.study.given_file import GivenFile
from reachplan.study.saving.records import state_of
from reachplan.study.study import Study
from reachplan.ui.server import autosave
from reachplan.ui.server import shared as server
from reachplan.ui.server.workspace import Recent, Workspace

FIRST_EXAMPLE = "nauru"
MOST_RECENT = 50
MOST_RECENT_IN_MEMORY = 4  # where nothing is saved

_SOLVED = wording("recent_solved", "{reach}, {budget}, solved")
_NOT_SOLVED = wording("recent_not_solved", "{reach}, {budget}, not solved")


def first_study() -> Study:
    """What a new browser starts with."""
    path = os.environ.get(server.SCENARIO_VARIABLE)
    return served_study(path).copy() if path else example_study(FIRST_EXAMPLE)


def example_study(name: str) -> Study:
    return Study(_built_example(name))


def switch_study(workspace: Workspace, study: Study, *, is_copy: bool = False) -> None:
    """Turn to another study. The present one joins the recent ones, and its run ends.

    A copy, of an example or a kept scenario, pushes no work out until there is work in it.
    """
    with workspace.lock:
        if workspace.run:
            server.run_queue().cancel(workspace.run)
        left, settings = workspace.study, workspace.scenario.settings
        with speaking(ENGLISH):
            state = _SOLVED if left.is_solved else _NOT_SOLVED
            about = state(reach=left.built.reach, budget=settings.money(settings.budget))
        today = date.today().isoformat()
        _add_recent(
            workspace, Recent(left.scenario.name, about, None, left, workspace.is_untouched, today)
        )
        workspace.study, workspace.run = study, None
        workspace.untouched = state_of(study) if is_copy else None
        workspace.search = replace(workspace.search, method=study.usual_method)
        for choice in (
            "area",
            "drawing_area",
            "crossings",
            "spot",
            "cut_point",
            "district",
            "pick",
        ):
            workspace.choices.pop(choice, None)


def reopen(workspace: Workspace, recent: Recent) -> None:
    if recent not in workspace.recent:  # as after a double click
        return
    study = autosave.study_of(workspace, recent)
    with workspace.lock:
        workspace.remove_recent(recent)
        switch_study(workspace, study, is_copy=recent.is_untouched)


def use_file(workspace: Workspace, role: str, given: GivenFile) -> None:
    """Read a file into the study. One that is refused is kept aside, with the reason."""
    with workspace.changing() as study:
        if role != "roads":
            study.use_file(role, given)
            return
        area, in_use = workspace.area, study.files.get(role)
        try:
            if in_use and given.parts == in_use.parts:
                study.read_roads_again(given, area)
                workspace.choices.pop("area", None)  # the study has it now
            else:
                fresh = _with_other_roads(study, given, area)
                study.refused.pop(role, None)
                switch_study(workspace, fresh)
        except ReachplanError as error:
            study.refused[role] = replace(given, problem=as_fact(error))


def drop_file(workspace: Workspace, role: str) -> None:
    with workspace.changing() as study:
        study.drop_file(role)


def dismiss_file(workspace: Workspace, role: str) -> None:
    """Forget an upload that was refused. The file in use stays as it is."""
    with workspace.lock:
        workspace.study.refused.pop(role, None)


def _with_other_roads(study: Study, given: GivenFile, area: shapely.Geometry | None) -> Study:
    """The area that the earlier roads were cut to holds for a new file only in the same region."""
    try:
        return study.with_roads(given, area)
    except ReachplanError:
        if area is None or area is not study.scenario.area:
            raise
        return study.with_roads(given)


def _add_recent(workspace: Workspace, left: Recent) -> None:
    """Only the latest untouched copy is listed. Work is dropped last, and never in silence."""
    recent = [left, *(r for r in workspace.recent if not (r.is_untouched and left.is_untouched))]
    most = MOST_RECENT if workspace.saving.archive else MOST_RECENT_IN_MEMORY
    dropped = [each for each in recent if not each.is_untouched][most:]
    workspace.recent = [each for each in recent if each not in dropped]
    workspace.notices += [
        say(
            "This server holds up to {most} recent studies, so the oldest was dropped: {name}.",
            most=most,
            name=each.name,
        )
        for each in dropped
    ]


@functools.cache
def _built_example(name: str) -> Built:
    return build(load_example(name))


@functools.cache
def served_study(path: str) -> Study:
    return Study.open(path)
