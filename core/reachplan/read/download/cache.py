"""Where replies are kept: a folder for each request, in the user's cache folder."""

import hashlib
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

KEEP_DAYS = 30


def cache_folder(request: bytes) -> Path | None:
    """The folder for this request's replies, or None if there is nowhere to write."""
    root = Path(os.environ.get("REACHPLAN_CACHE_DIR") or user_cache_path("reachplan")) / "downloads"
    for old in root.glob("osm-*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > KEEP_DAYS * 86_400:
                forget(old)
    folder = root / f"osm-{hashlib.sha256(request).hexdigest()[:24]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def forget(folder: Path | None) -> None:
    if folder is not None:
        shutil.rmtree(folder, ignore_errors=True)
