"""A folder holds one run's files, and nothing of its owner's is removed."""

import itertools
import os
import shutil
import threading

import pytest

from reachplan.export.folder import LIST, UNFINISHED, write_folder
from reachplan.model.atomic import SaveError
from reachplan.model.language import current_language, speaking

FIRST = dict.fromkeys(["report.html", "curve.csv", "travel_time.csv"], b"first")
SECOND = dict.fromkeys(["report.html", "curve.csv", "bad_years.csv"], b"second")


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != LIST}


def test_only_what_is_listed_unchanged_and_no_input_is_removed(tmp_path):
    write_folder(tmp_path, (FIRST | {"edited.csv": b"first", "input.csv": b"first"}).items())
    own = {"edited.csv": b"with notes", "notes.txt": b"first", ".draft-0-0.csv": b"first"}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    saved = tmp_path / "study.reachplan"
    write_folder(tmp_path, SECOND.items(), keep=[tmp_path / "input.csv"], along_with=(saved, b"s"))
    own[saved.name] = b"s"
    assert held(tmp_path) == SECOND | own | {"input.csv": b"first"}
    write_folder(tmp_path, SECOND.items())
    assert held(tmp_path) == SECOND | own


@pytest.mark.parametrize("damage", [b"", b"\xff\x00 rubbish", b"temporary  \n"])
def test_a_damaged_list_removes_nothing(tmp_path, damage):
    write_folder(tmp_path, FIRST.items())
    (tmp_path / LIST).write_bytes(damage)
    write_folder(tmp_path, SECOND.items())
    assert held(tmp_path) == FIRST | SECOND


def test_a_list_reaches_nothing_outside_its_folder(tmp_path):
    write_folder(folder := tmp_path / "out", FIRST.items())
    (outside := tmp_path / "travel_time.csv").write_bytes(b"first")
    (folder / LIST).write_text((folder / LIST).read_text().replace("  ", "  ../"))
    write_folder(folder, SECOND.items())
    assert outside.exists()


def test_a_locked_file_that_should_go_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    write_folder(tmp_path, FIRST.items())
    listed = (tmp_path / LIST).read_bytes()

    def as_on_windows(source, target, replace=os.replace):
        if str(source).endswith("travel_time.csv"):
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(SaveError, match=r"travel_time\.csv could not be saved"):
        write_folder(tmp_path, SECOND.items())
    assert (held(tmp_path), (tmp_path / LIST).read_bytes()) == (FIRST, listed)


def test_two_threads_write_at_once_in_one_language_and_both_list_their_files(tmp_path):
    meeting = threading.Barrier(2, timeout=30)

    def write(file):
        meeting.wait()
        file.write(current_language().encode())

    with speaking("fr"):
        write_folder(tmp_path, [("a.csv", write)], meanwhile=[("b.csv", write)])
    assert held(tmp_path) == {"a.csv": b"fr", "b.csv": b"fr"}
    write_folder(tmp_path, SECOND.items())
    assert held(tmp_path) == SECOND


@pytest.mark.parametrize("fault", [KeyboardInterrupt, MemoryError])
@pytest.mark.parametrize("failing", [0, 1])
def test_a_fault_in_mid_file_on_either_thread_loses_nothing(tmp_path, fault, failing):
    write_folder(tmp_path, FIRST.items())
    listed, meeting = (tmp_path / LIST).read_bytes(), threading.Barrier(2, timeout=30)

    def write(file):
        file.write(b"half")
        meeting.wait()

    def fail(file):
        write(file)
        raise fault

    here, there = (write, fail) if failing else (fail, write)
    with pytest.raises(fault):
        write_folder(
            tmp_path, [("report.html", here)], meanwhile=[("curve.csv", there), ("b.csv", b"")]
        )
    assert (held(tmp_path), (tmp_path / LIST).read_bytes()) == (FIRST, listed)
    assert not any(thread.name.startswith("reachplan-file") for thread in threading.enumerate())


def test_a_kill_at_any_step_never_mixes_runs_and_the_next_run_clears_up(tmp_path, monkeypatch):
    """A copy of the folder before each change is what a kill at that moment would leave."""
    write_folder(folder := tmp_path / "out", FIRST.items())
    numbers, copies = itertools.count(), []

    def after_copying(call):
        def copy_first(*arguments, **keywords):
            copies.append(shutil.copytree(folder, tmp_path / str(next(numbers))))
            return call(*arguments, **keywords)

        return copy_first

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "fsync"):
            patch.setattr(os, name, after_copying(getattr(os, name)))
        write_folder(folder, SECOND.items())
    partial = 0
    for copy in copies:
        seen = {name: content for name, content in held(copy).items() if name[0] != "."}
        is_marked = seen.pop(UNFINISHED, None) is not None
        assert seen.items() <= FIRST.items() or seen.items() <= SECOND.items()
        assert is_marked or seen in (FIRST, SECOND)
        partial += seen not in (FIRST, SECOND)
        write_folder(copy, [("summary.csv", b"third")])
        assert held(copy) == {"summary.csv": b"third"}
    assert partial >= 5
