"""Files that arrive from outside, and what any archive among them must satisfy."""

import zipfile
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.scenario import limits


@dataclass(frozen=True)
class Upload:
    """A file's name and content, from a browser."""

    name: str
    content: bytes = field(repr=False)


def check_archive(archive: zipfile.ZipFile, name: str, most_bytes: int) -> None:
    entries = archive.infolist()
    remedy = say("Pack only the data that is needed.")
    limits.refuse_above(limits.ARCHIVE_FILES, len(entries), phrase("files"), name, remedy)
    limits.refuse_larger(most_bytes, sum(e.file_size for e in entries), name, "unpacks to")
    for entry in entries:
        inside = portable_path(entry.filename)
        if inside.is_absolute() or ".." in inside.parts or entry.filename[1:2] == ":":
            raise InputError(
                say(
                    '{name} holds a path that leads outside it: "{path:.60}".',
                    name=name,
                    path=inside,
                )
            )
        if entry.flag_bits & 1:
            raise InputError(say("{name} is protected by a password. Unpack it first.", name=name))


def portable_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))
