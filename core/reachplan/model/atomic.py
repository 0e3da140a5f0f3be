"""Writing files so that a failure never damages an earlier one."""

import itertools
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self

from reachplan.model.errors import ReachplanError
from reachplan.model.facts import as_fact, say, together, wording
from reachplan.model.system_errors import system_cause

Content = bytes | Callable[[BinaryIO], object]  # or else a function that writes it to an open file

_UNCHANGED = wording("no_file_changed", "No earlier file was changed.")


class SaveError(ReachplanError):
    """A file could not be written. What was there before is unchanged."""


class StrandedError(SaveError):
    """Nor could every earlier file be put back. The message says where they are."""


def write_atomically(path: Path, content: Content) -> None:
    with Drafts() as drafts:
        drafts.add(path, content)
        drafts.put_in_place()


class Drafts:
    """New contents, kept beside their files until all are on disk. Leaving the block drops them.

    The names of its temporary files hold `tag`, by which those of a killed process can be found.
    """

    def __init__(self, tag: str = "") -> None:
        self.tag = tag or secrets.token_hex(6)
        self._drafts: dict[Path, Path] = {}
        self._numbers = itertools.count()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _remove(self._drafts.values())

    def add(self, path: Path, content: Content) -> Path:
        """Returns where the draft is. Threads may add different files at once."""
        draft = self._drafts.setdefault(path, self._beside(path, "draft", next(self._numbers)))
        with saving(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                if callable(content):
                    content(file)
                else:
                    file.write(content)
                file.flush()
                os.fsync(file.fileno())  # a full disk may show only now
        return draft

    def put_in_place(self, moving_aside: Iterable[Path] = ()) -> None:
        """Replace all files or none. Those in `moving_aside` that have no draft are removed.

        They are moved aside first, which fails for one that another program has locked. So at no
        moment does an earlier one stand beside a new one. Only the last draft can do without
        that, as nothing that could fail comes after it.
        """
        aside: dict[Path, Path] = {}
        new = [path for path in self._drafts if not os.path.lexists(path)]
        try:
            for path in filter(Path.is_file, moving_aside):
                with saving(path):
                    aside[path] = path.replace(self._beside(path, "earlier", len(aside)))
            for path, draft in self._drafts.items():
                with saving(path):
                    draft.replace(path)
        except BaseException as error:
            _remove(new)
            _put_back(aside, error)
            raise
        _remove(aside.values())

    def _beside(self, path: Path, purpose: str, number: int) -> Path:
        return path.parent / f".{purpose}-{self.tag}-{number}{path.suffix}"


def is_temporary(path: Path, tag: str) -> bool:
    """Whether the `Drafts` with this tag made the file."""
    return path.name.startswith((f".draft-{tag}-", f".earlier-{tag}-"))


@contextmanager
def saving(path: Path) -> Iterator[None]:
    """Turn the system's refusal into a `SaveError` that names the file."""
    try:
        yield
    except OSError as error:
        said = [say("{path} could not be saved: {cause}.", path=path, cause=system_cause(error))]
        if isinstance(error, PermissionError):
            said.append(say("If another program has it open, close it there."))
        raise SaveError(str(together(*map(as_fact, said), _UNCHANGED()))) from error


def _put_back(aside: dict[Path, Path], cause: BaseException) -> None:
    stranded = []
    for path, earlier in aside.items():
        try:
            earlier.replace(path)
        except OSError:
            stranded.append(say("The earlier {name} is now {path}.", name=path.name, path=earlier))
    if stranded:
        reason = str(cause).removesuffix(f" {_UNCHANGED()}")
        raise StrandedError(" ".join([reason, *stranded])) from cause


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
