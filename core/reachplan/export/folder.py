"""A folder that holds the files of one run, beside whatever else its owner keeps there.

A list in the folder has the checksum and the name of each file that Reachplan wrote. Only a file
that is on it, and unchanged, is ever removed. A run adds to the list before it makes a file, so
that the next run can clear up after one that was killed.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from reachplan.model.atomic import Content, Drafts, SaveError, StrandedError, is_temporary, saving
from reachplan.model.language import in_this_language

LIST = ".reachplan-files"
UNFINISHED = "UNFINISHED.txt"

_TEMPORARY = "temporary"  # in place of a checksum, before the tag of a run's temporary files
_WARNING = "Reachplan did not finish writing this folder, so files are missing. Run it again.\n"


def write_folder(
    folder: Path,
    files: Iterable[tuple[str, Content]],
    *,
    meanwhile: Iterable[tuple[str, Content]] = (),
    keep: Sequence[Path] = (),
    along_with: tuple[Path, bytes] | None = None,
) -> None:
    """Replace the earlier run's files by these, all or none.

    Those of `meanwhile` are made on a second thread. The files in `keep` are never removed.
    `along_with` is one more to write, anywhere, which is not put on the list.
    """
    listed = _read_list(folder)
    with Drafts() as drafts, _restored_on_failure(folder):
        _add_to_list(folder, f"\n{_TEMPORARY}  {drafts.tag}\n")

        def draft(name: str, content: Content) -> str:
            return f"{_checksum(drafts.add(folder / name, content))}  {name}\n"

        made = _on_two_threads(draft, files, meanwhile)
        names, lines = made.keys(), made.values()
        if along_with:
            drafts.add(*along_with)
            keep = [*keep, along_with[0]]
        _add_to_list(folder, "".join(lines))
        others = [path for path in sorted(folder.iterdir()) if path.name not in names]
        ours = {path: line for path in others if (line := _line_on(listed, path))}
        kept = {path for path in ours if any(_is_same(path, other) for other in keep)}
        with saving(folder / UNFINISHED):
            (folder / UNFINISHED).write_text(_WARNING)
        drafts.put_in_place([*(folder / name for name in names), *(ours.keys() - kept)])
    with suppress(SaveError, OSError), Drafts(drafts.tag) as shorter:  # the longer list is true too
        (folder / UNFINISHED).unlink()
        shorter.add(folder / LIST, "".join([*lines, *(ours[path] for path in kept)]).encode())
        shorter.put_in_place()


def _on_two_threads(
    make: Callable[[str, Content], str],
    here: Iterable[tuple[str, Content]],
    there: Iterable[tuple[str, Content]],
) -> dict[str, str]:
    """By name. After a failure or an interrupt, each thread ends the file that it has begun."""
    helper, made = ThreadPoolExecutor(1, "reachplan-file"), {}
    try:
        futures = {name: helper.submit(in_this_language(make), name, each) for name, each in there}
        for name, content in here:
            for future in filter(Future.done, futures.values()):
                future.result()  # raises what failed
            made[name] = make(name, content)
        return made | {name: future.result() for name, future in futures.items()}
    finally:
        helper.shutdown(cancel_futures=True)


def _read_list(folder: Path) -> set[tuple[str, str]]:
    """Pairs of checksum and name. A damaged line matches no file, and so does no harm."""
    try:
        text = (folder / LIST).read_text("utf-8-sig", errors="replace")
    except OSError:
        return set()
    return {(check, name) for check, _, name in (row.partition("  ") for row in text.splitlines())}


def _line_on(listed: set[tuple[str, str]], path: Path) -> str | None:
    """The line of the list that shows this file to be Reachplan's, and unchanged."""
    for check, name in listed:
        is_left_over = check == _TEMPORARY and is_temporary(path, name)
        if is_left_over or (name == path.name and check == _checksum(path)):
            return f"{check}  {name}\n"
    return None


def _checksum(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    with saving(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_same(path: Path, other: Path) -> bool:
    return other.exists() and path.samefile(other)


def _add_to_list(folder: Path, lines: str) -> None:
    with saving(folder / LIST):
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / LIST).open("ab") as file:
            file.write(lines.encode())


@contextmanager
def _restored_on_failure(folder: Path) -> Iterator[None]:
    """Take back the additions to the list and the warning, in ways that need no room on disk."""
    path, was_unfinished = folder / LIST, (folder / UNFINISHED).exists()
    size = path.stat().st_size if path.is_file() else 0
    try:
        yield
    except StrandedError:
        raise
    except BaseException:
        with suppress(OSError):
            if not was_unfinished:
                (folder / UNFINISHED).unlink(missing_ok=True)
            if size:
                os.truncate(path, size)
            else:
                path.unlink()
        raise
