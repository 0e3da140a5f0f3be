"""What is kept in the user's cache folder: each query's reply, and when a server was last full."""

import hashlib
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

KEEP_DAYS = 30


class ReplyCache:
    """Where there is nowhere to write, nothing is kept and nothing fails."""

    def __init__(self) -> None:
        home = os.environ.get("REACHPLAN_CACHE_DIR") or user_cache_path("reachplan")
        self._root = Path(home) / "downloads"
        for old in self._root.glob("osm-*"):
            with suppress(OSError):
                if time.time() - old.stat().st_mtime > KEEP_DAYS * 86_400:
                    shutil.rmtree(old)

    def folder(self, key: str) -> Path | None:
        """A folder for this query or server alone."""
        folder = self._path(key)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            return None
        return folder if os.access(folder, os.W_OK) else None

    def forget(self, key: str) -> None:
        shutil.rmtree(self._path(key), ignore_errors=True)

    def note(self, key: str, name: str, value: float) -> None:
        if folder := self.folder(key):
            with suppress(OSError):
                (folder / name).write_text(repr(value), encoding="ascii")

    def noted(self, key: str, name: str) -> float:
        """What `note` left there, or 0."""
        try:
            return float((self._path(key) / name).read_text(encoding="ascii"))
        except (OSError, ValueError):
            return 0.0

    def _path(self, key: str) -> Path:
        digest = hashlib.sha256(key.encode(errors="replace")).hexdigest()
        return self._root / f"osm-{digest[:24]}"
