"""Writing files so that a failure never damages an earlier one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reachplan.model.errors import ReachplanError


class SaveError(ReachplanError):
    """A file could not be written. What was there before is unchanged."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new path beside `path`, with its suffix, that takes its place on success."""
    draft = path.parent / f".draft-{secrets.token_hex(6)}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())  # a full disk may show only now
        draft.replace(path)
    except OSError as error:
        cause = error.strerror or str(error)
        raise SaveError(
            f"{path} could not be saved: {cause}. No earlier file was changed."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)
