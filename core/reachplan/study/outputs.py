"""Finding out before the work, not after it, that its results cannot be saved."""

import tempfile
from pathlib import Path

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.system_errors import system_cause


def require_writable_file(path: Path, *inputs: Path) -> None:
    if path.is_dir():
        raise InputError(say("{path} is a folder. Name a file to write.", path=path))
    if path.exists() and not path.is_file():
        raise InputError(say("{path} is not an ordinary file. Name a file to write.", path=path))
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(
            say(
                "{path} is also an input, and would be lost. Name another file to write.", path=path
            )
        )
    _try_writing(path, path.parent)


def require_writable_folder(path: Path) -> None:
    _try_writing(path, path)


def _try_writing(path: Path, folder: Path) -> None:
    """Try the nearest folder that exists, so that a run that fails later leaves nothing."""
    try:
        folder = folder.absolute()
        nearest = next((place for place in (folder, *folder.parents) if place.exists()), folder)
        if not nearest.is_dir():
            raise InputError(
                say(
                    "{path} cannot be written: {nearest} is not a folder.",
                    path=path,
                    nearest=nearest,
                )
            )
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise InputError(
            say("{path} cannot be written: {cause}.", path=path, cause=system_cause(error))
        ) from error
