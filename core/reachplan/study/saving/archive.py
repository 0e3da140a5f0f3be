"""A folder with an index and the files that it names, which is whole at every moment.

A file is written once, under a new name. The index is replaced last, in one step, and only then
are the files that it no longer names removed.
"""

import json
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError

FORMAT = 1

_INDEX = "index.json"


class Archive:
    """Within the index, {"file": name} stands for a file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, name: str, make: Callable[[], bytes]) -> dict[str, str]:
        """Write a file unless it is there already, and return its entry for the index."""
        if not (self.folder / name).exists():
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(self.folder / name, make())
        return {"file": name}

    def path(self, entry: dict[str, str]) -> Path:
        return self.folder / Path(entry["file"]).name

    def read_index(self) -> dict[str, Any]:
        """It is empty if nothing has been saved."""
        try:
            index: dict[str, Any] = json.loads((self.folder / _INDEX).read_bytes())
        except FileNotFoundError:
            return {}
        if index["format"] > FORMAT:
            raise InputError("Your saved work is from a later Reachplan. Update to open it.")
        return index

    def write_index(self, index: dict[str, Any]) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(self.folder / _INDEX, json.dumps({"format": FORMAT} | index).encode())
        wanted = {_INDEX, *_files_in(index)}
        for path in self.folder.iterdir():
            if path.name not in wanted:
                with suppress(OSError):
                    path.unlink()

    def set_aside(self) -> None:
        """Move what cannot be read out of the way, where it expires like any other archive."""
        self.folder.rename(self.folder.with_name(f"{self.folder.name}-{secrets.token_hex(4)}"))

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def expire(root: Path, *, days: float, most_bytes: int, spared: set[Path]) -> None:
    """Remove the archives unchanged for `days`, and then the oldest until the rest fit."""
    archives = []
    for index in root.glob(f"*/{_INDEX}"):
        with suppress(OSError):  # another server may be at work on it
            size = sum(path.stat().st_size for path in index.parent.iterdir())
            archives.append((index.parent in spared, index.stat().st_mtime, size, index.parent))
    total = 0
    for is_spared, changed_at, size, folder in sorted(archives, reverse=True):
        total += size
        if not is_spared and (total > most_bytes or time.time() - changed_at > days * 86_400):
            Archive(folder).clear()
            total -= size


def _files_in(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict) and isinstance(entry.get("file"), str):
        yield entry["file"]
    elif isinstance(entry, dict | list | tuple):
        for inner in entry.values() if isinstance(entry, dict) else entry:
            yield from _files_in(inner)
