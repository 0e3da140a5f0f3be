"""Saves a workspace as it changes, and brings it back after a restart."""

import logging
import os
import time
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from reachplan.model.errors import ReachplanError
from reachplan.model.facts import Fact, as_fact, say
from reachplan.model.memory import release_memory
from reachplan.scenario.typed import read_number, split_list
from reachplan.store.scenario_file import DAMAGE
from reachplan.study.saving.archive import Archive
from reachplan.study.saving.first_format import FirstFormatReader
from reachplan.study.saving.records import Record, RecordReader, state_of, to_record
from reachplan.study.study import Study
from reachplan.ui.server.workspace import Recent, Workspace

_log = logging.getLogger(__name__)

_SEARCH_OPTIONS = ("method", "solver", "block_model", "time_limit")
_REST = 4  # times as long as saving took, so that it takes little from a solve
_FAULTS = (ReachplanError, *DAMAGE)


def save_if_changed(workspace: Workspace, *, at_once: bool = False) -> bool:
    """Return whether anything was written. A failure is told on the page, and loses nothing."""
    saving = workspace.saving
    with saving.lock:
        if saving.archive is None or not (at_once or time.monotonic() >= saving.not_before):
            return False
        state, began = _state(workspace), time.monotonic()
        if state == saving.state or not (workspace.holds_work or saving.state):
            return False
        try:
            saving.archive.write_index(_index(workspace, saving.archive))
            saving.state, saving.problem = state, ""
        except (ReachplanError, OSError) as error:
            saving.problem = say("Your work is not being saved on the server: {error}", error=error)
        release_memory()
        saving.not_before = time.monotonic() + _REST * (time.monotonic() - began)
        return not saving.problem


def restore(workspace: Workspace, archive: Archive) -> None:
    """Put what the archive holds into a new workspace.

    An archive with any damage is set aside whole, and those of its studies that are sound open.
    """
    workspace.saving.archive = archive
    if archive.had_to_make_room():
        workspace.notices.append(say("The server ran out of room, and removed your earlier work."))
    try:
        if index := archive.read_index():
            archive.check_files(index)
            _load(workspace, archive, index, salvage=False)
            workspace.saving.state = _state(workspace)
    except _FAULTS as error:
        _log.warning("A saved workspace could not be opened: %r", error)
        cause = str(error).replace(f"{archive.folder}{os.sep}", "").rstrip(".")
        aside = archive.set_aside()
        workspace.notices.append(
            say(
                "Your saved work could not be opened as it was, and is set aside on the server in "
                "the folder {folder}: {cause}.",
                folder=aside.folder.name,
                cause=cause,
            )
        )
        with suppress(*_FAULTS):
            if lost := _load(workspace, aside, aside.read_index(), salvage=True):
                workspace.notices.append(
                    say("All else is open again, but not these studies: {names}.", names=lost)
                )


def study_of(workspace: Workspace, recent: Recent) -> Study:
    """A recent study, from memory or from the archive."""
    with workspace.saving.lock:
        archive = workspace.saving.archive
        if recent.study is not None:
            return recent.study
        if archive is None or recent.record is None:
            raise ReachplanError(say("{name} is no longer kept.", name=recent.name))
        return RecordReader(archive).study(recent.record)


def _load(
    workspace: Workspace, archive: Archive, index: dict[str, Any], *, salvage: bool
) -> list[str]:
    """Return the names of the studies that could not be salvaged."""
    is_first_format, lost = index["format"] == 1, []
    reader = FirstFormatReader(archive) if is_first_format else RecordReader(archive)

    def read(name: str, record: Record) -> Study | None:
        try:
            return reader.study(record)
        except _FAULTS:
            if not salvage:
                raise
            lost.append(name)
            return None

    study = read(index["study"]["name"], index["study"])
    kept = {name: each for name, record in index["kept"] if (each := read(name, record))}
    recent = [Recent(**each | {"about": _read_fact(each["about"])}) for each in index["recent"]]
    if salvage or is_first_format:  # their files will not be there later
        recent = [replace(each, study=read(each.name, each.record or {})) for each in recent]
        recent = [replace(each, record=None) for each in recent if each.study]
    workspace.search = replace(workspace.search, **index["search"])
    workspace.kept, workspace.recent = kept, recent
    if study:
        if is_first_format:
            _take_typed_choices(study, index["choices"])
        workspace.study = study
        workspace.untouched = state_of(study) if index.get("is_untouched") else None
    return lost


def _read_fact(stored: Any) -> Fact:
    """Earlier releases stored the sentence."""

    def read(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(read, value))
        if isinstance(value, dict):
            return Fact(value["kind"], {name: read(each) for name, each in value["values"].items()})
        return value

    return as_fact(read(stored))


def _take_typed_choices(study: Study, typed: dict[str, Any]) -> None:
    """Format 1 kept these as they stood in their fields, whether or not they made sense."""
    choices = study.choices
    choices.target = typed.get("target", 80) / 100
    choices.radii = tuple(split_list(typed.get("radii", ""))) or choices.radii
    with suppress(ReachplanError):
        choices.years = choices.years or tuple(map(read_number, split_list(typed.get("years", ""))))


def _state(workspace: Workspace) -> object:
    with workspace.lock:
        kept = [(name, state_of(study)) for name, study in workspace.kept.items()]
        return state_of(workspace.study), kept, list(workspace.recent), workspace.search


def _index(workspace: Workspace, archive: Archive) -> dict[str, Any]:
    with workspace.lock:  # so that no action is saved by halves
        study, kept, recent = workspace.study.copy(), dict(workspace.kept), list(workspace.recent)
        is_untouched = workspace.is_untouched
    for rank, each in enumerate(recent):
        if each.study is not None:
            each.record = to_record(each.study, archive)
            each.study = None if rank else each.study  # the latest stays at hand
    search = asdict(workspace.search)
    return {
        "study": {"name": study.scenario.name} | to_record(study, archive),
        "is_untouched": is_untouched,
        "kept": [(name, to_record(each, archive)) for name, each in kept.items()],
        "recent": [
            {
                "name": r.name,
                "about": asdict(r.about),
                "left_on": r.left_on,
                "record": r.record,
                "is_untouched": r.is_untouched,
            }
            for r in recent
        ],
        "search": {name: search[name] for name in _SEARCH_OPTIONS},
    }
