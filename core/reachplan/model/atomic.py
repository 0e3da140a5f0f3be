"""Writing files so that a failure never damages an earlier one."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reachplan.model.errors import ReachplanError

_UNCHANGED = " No earlier file was changed."


class SaveError(ReachplanError):
    """A file could not be written. What was there before is unchanged."""


def write_atomically(path: Path, content: bytes) -> None:
    write_together([(path, content)])


def write_together(files: Iterable[tuple[Path, bytes]]) -> None:
    """Replace all of these files or none, so that a folder never mixes two runs."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files:
            drafts[path] = _beside(path, "draft")
            with _saving(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with drafts[path].open("wb") as draft:
                    draft.write(content)
                    draft.flush()
                    os.fsync(draft.fileno())  # a full disk may show only now
        _swap_in(drafts)
    finally:
        _remove(drafts.values())


def _swap_in(drafts: dict[Path, Path]) -> None:
    """Earlier files are moved aside first, which fails for one that another program has locked.

    The last needs no such care, as nothing that could fail comes after it.
    """
    aside: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for path in filter(Path.is_file, list(drafts)[:-1]):
            with _saving(path):
                aside[path] = path.replace(_beside(path, "earlier"))
        for path, draft in drafts.items():
            with _saving(path):
                placed.append(draft.replace(path))
    except BaseException as error:
        _remove(path for path in placed if path not in aside)
        _put_back(aside, error)
        raise
    _remove(aside.values())


def _put_back(aside: dict[Path, Path], cause: BaseException) -> None:
    stranded = []
    for path, earlier in aside.items():
        try:
            earlier.replace(path)
        except OSError:
            stranded.append(f"The earlier {path.name} is now {earlier}.")
    if stranded:
        reason = str(cause).removesuffix(_UNCHANGED)
        raise SaveError(" ".join([reason, *stranded])) from cause


@contextmanager
def _saving(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = " If another program has it open, close it there." * isinstance(
            error, PermissionError
        )
        cause = error.strerror or str(error)
        raise SaveError(f"{path} could not be saved: {cause}.{remedy}{_UNCHANGED}") from error


def _beside(path: Path, purpose: str) -> Path:
    return path.parent / f".{purpose}-{secrets.token_hex(6)}{path.suffix}"


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
