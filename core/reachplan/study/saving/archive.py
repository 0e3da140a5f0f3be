"""A folder with an index and the files that it names, which is whole at every moment.

A file is named by its checksum, and so is written once. The index is replaced last, in one step,
and only then are the files that it no longer names removed.
"""

import json
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError
from reachplan.model.facts import say

FORMAT = 2  # format 1 had no checksums

_INDEX = "index.json"
_OURS = re.compile(r"[0-9a-f]{32}(-[0-9a-f]{8})?")  # a server's archive, perhaps set aside
_REMOVED = ".removed"  # the mark of an archive that had to make room


class Archive:
    """Within the index, {"file": name} stands for a file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, content: bytes) -> str:
        """Write a file unless it is there already, and return its name."""
        if not self.has(name := _checksum(content)):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(self.path(name), content)
        return name

    def has(self, name: str) -> bool:
        return self.path(name).exists()

    def path(self, name: str) -> Path:
        return self.folder / Path(name).name

    def read(self, name: str) -> bytes:
        """What was `put`, and nothing else."""
        if _checksum(content := self.path(name).read_bytes()) != name:
            raise InputError(say("The file {name} has changed since it was saved.", name=name))
        return content

    def read_index(self) -> dict[str, Any]:
        """It is empty if nothing has been saved."""
        try:
            index: dict[str, Any] = json.loads((self.folder / _INDEX).read_bytes())
        except FileNotFoundError:
            if self.folder.is_dir() and any(self.folder.iterdir()):
                raise InputError(
                    say("The list of its studies, {index}, is missing.", index=_INDEX)
                ) from None
            return {}
        if index["format"] > FORMAT:
            raise InputError(say("It is from a later Reachplan. Update to open it."))
        if index["format"] > 1 and index.pop("checksum") != _checksum(json.dumps(index).encode()):
            raise InputError(say("The file {name} has changed since it was saved.", name=_INDEX))
        return index

    def check_files(self, index: dict[str, Any]) -> None:
        """Raise an error if any file that the index names is missing or has changed."""
        for name in set(_files_in(index)) if index["format"] > 1 else ():
            self.read(name)

    def write_index(self, index: dict[str, Any]) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        index = {"format": FORMAT} | index
        index["checksum"] = _checksum(json.dumps(index).encode())
        write_atomically(self.folder / _INDEX, json.dumps(index).encode())
        wanted = {_INDEX, *_files_in(index)}
        for path in self.folder.iterdir():
            if path.name not in wanted:
                with suppress(OSError):
                    path.unlink()

    def set_aside(self) -> "Archive":
        """Move what cannot be read out of the way, where it expires like any other archive."""
        aside = self.folder.with_name(f"{self.folder.name}-{secrets.token_hex(4)}")
        return Archive(self.folder.rename(aside))

    def had_to_make_room(self) -> bool:
        """Whether `expire` removed it before its time. That is told once."""
        try:
            self.folder.with_name(self.folder.name + _REMOVED).unlink()
        except OSError:
            return False
        return True

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def clear_with_copies(self) -> None:
        """Also remove whatever was set aside of it."""
        for folder in (self.folder, *self.folder.parent.glob(f"{self.folder.name}-*")):
            Archive(folder).clear()


def expire(root: Path, *, days: float, most_bytes: int, spared: set[Path]) -> None:
    """Remove the archives unchanged for `days`, and then the oldest until the rest fit."""
    archives, too_old = [], time.time() - days * 86_400
    for path in root.glob("*"):
        with suppress(OSError):  # another server may be at work on it
            if path.suffix == _REMOVED and path.stat().st_mtime < too_old:
                path.unlink()
            elif (has_index := (path / _INDEX).exists()) or _OURS.fullmatch(path.name):
                size = sum(file.stat().st_size for file in path.iterdir())
                changed_at = (path / _INDEX if has_index else path).stat().st_mtime
                archives.append((path in spared, changed_at, size, path))
    total = 0
    for is_spared, changed_at, size, folder in sorted(archives, reverse=True):
        total += size
        if not is_spared and (total > most_bytes or changed_at < too_old):
            Archive(folder).clear()
            total -= size
            if changed_at >= too_old:
                folder.with_name(folder.name + _REMOVED).touch()


def _checksum(content: bytes) -> str:
    return sha256(content).hexdigest()[:32]


def _files_in(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict) and isinstance(entry.get("file"), str):
        yield entry["file"]
    elif isinstance(entry, dict | list | tuple):
        for inner in entry.values() if isinstance(entry, dict) else entry:
            yield from _files_in(inner)
