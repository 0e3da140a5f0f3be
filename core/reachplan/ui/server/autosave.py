"""Saves a workspace as it changes, and brings it back after a restart."""

import logging
import os
import time
from collections.abc import Hashable
from dataclasses import asdict, replace
from typing import Any

from reachplan.model.errors import ReachplanError
from reachplan.study.saving.archive import Archive
from reachplan.study.saving.records import RecordReader, state_of, to_record
from reachplan.study.study import Study
from reachplan.ui.server.workspace import Recent, Workspace

_log = logging.getLogger(__name__)

_SEARCH_OPTIONS = ("method", "solver", "block_model", "time_limit")
_REST = 4  # times as long as saving took, so that it takes little from a solve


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
            saving.problem = f"Your work is not being saved on the server: {error}"
        saving.not_before = time.monotonic() + _REST * (time.monotonic() - began)
        return not saving.problem


def restore(workspace: Workspace, archive: Archive) -> None:
    """Put what the archive holds into a new workspace."""
    workspace.saving.archive = archive
    try:
        if index := archive.read_index():
            reader = RecordReader(archive)
            study = reader.study(index["study"])
            kept = {name: reader.study(record) for name, record in index["kept"]}
            workspace.search = replace(workspace.search, **index["search"])
            workspace.recent = [Recent(**each) for each in index["recent"]]
            workspace.study, workspace.kept = study, kept
            workspace.choices |= index["choices"]
            workspace.saving.state = _state(workspace)
    except (ReachplanError, OSError, LookupError, TypeError, ValueError) as error:
        _log.exception("A saved workspace could not be opened")
        cause = str(error).replace(f"{archive.folder}{os.sep}", "")
        workspace.saving.problem = f"Your saved work could not be opened, and is set aside: {cause}"
        archive.set_aside()


def study_of(workspace: Workspace, recent: Recent) -> Study:
    """A recent study, from memory or from the archive."""
    archive = workspace.saving.archive
    if recent.study is not None:
        return recent.study
    if archive is None or recent.record is None:
        raise ReachplanError(f"{recent.name} is no longer kept.")
    with workspace.saving.lock:
        return RecordReader(archive).study(recent.record)


def _state(workspace: Workspace) -> Hashable:
    with workspace.lock:
        kept = tuple((name, state_of(study)) for name, study in workspace.kept.items())
        choices = tuple(_plain_choices(workspace).items())
        return state_of(workspace.study), kept, tuple(workspace.recent), workspace.search, choices


def _plain_choices(workspace: Workspace) -> dict[str, Any]:
    return {
        key: value for key in ("years", "radii", "target") if (value := workspace.choices.get(key))
    }


def _index(workspace: Workspace, archive: Archive) -> dict[str, Any]:
    with workspace.lock:
        study, kept, recent = workspace.study, dict(workspace.kept), list(workspace.recent)
    for rank, each in enumerate(recent):
        if each.study is not None:
            each.record = to_record(each.study, archive)
            each.study = None if rank else each.study  # the latest stays at hand
    search = asdict(workspace.search)
    return {
        "study": to_record(study, archive),
        "kept": [(name, to_record(each, archive)) for name, each in kept.items()],
        "recent": [{"name": r.name, "about": r.about, "record": r.record} for r in recent],
        "search": {name: search[name] for name in _SEARCH_OPTIONS},
        "choices": _plain_choices(workspace),
    }
