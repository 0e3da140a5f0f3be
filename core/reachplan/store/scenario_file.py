"""The scenario file: inputs, settings, edits, the instance built from them, and any result.

The names of the stored classes and their fields are the format. A field may be added, with a
default. Any other change needs a new `FORMAT`, and a way to read the earlier ones.
"""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import shapely

from reachplan.building.built import Built, DemandTable, RoadTable, SiteTable
from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact
from reachplan.model.files import result_from_json, result_to_json
from reachplan.model.instance import Instance
from reachplan.model.result import Result
from reachplan.scenario import limits
from reachplan.scenario.edits import FloodZone, NewWay, RoadEdit, SiteEdit
from reachplan.scenario.layers import (
    AreaLayer,
    DepthGrid,
    Doubt,
    Extract,
    LineLayer,
    PointLayer,
    Report,
    RoadLayer,
)
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.terrain import LandCover, ValueGrid, WaterLayer
from reachplan.scenario.uploads import Upload, check_archive
from reachplan.scenario.weak_rule import WeakRule
from reachplan.store.consistency import check_consistency
from reachplan.store.packing import Packer, Unpacker, require

SUFFIX = ".reachplan"
FORMAT = 1

_DOCUMENT, _ARRAYS, _RESULT = "scenario.json", "arrays.bin", "result.json"
_CLASSES = (
    Built, RoadTable, SiteTable, DemandTable, Instance,
    Scenario, ScenarioSettings, Radius, WeakRule, SiteEdit, RoadEdit, FloodZone,
    Extract, RoadLayer, PointLayer, LineLayer, AreaLayer, DepthGrid, Report, Doubt,
    NewWay, ValueGrid, LandCover, WaterLayer, Fact,
)  # fmt: skip
# What zipfile, json, numpy and shapely raise on bytes that are not as they were written.
_DAMAGE = (
    ArithmeticError, AttributeError, EOFError, LookupError, OSError, RuntimeError, TypeError,
    ValueError, shapely.errors.ShapelyError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Saved:
    """What a scenario file holds. `built` is as it was saved, and is not worked out again."""

    built: Built
    result: Result | None

    @property
    def scenario(self) -> Scenario:
        return self.built.scenario


def save_scenario(path: Path | str, built: Built, result: Result | None = None) -> None:
    write_atomically(Path(path), scenario_bytes(built, result))


def scenario_bytes(built: Built, result: Result | None = None) -> bytes:
    packer = Packer()
    document = {"format": FORMAT, "solved": result is not None, "built": packer.pack(built)}
    members = {_DOCUMENT: json.dumps(document).encode(), _ARRAYS: packer.block.getvalue()}
    if result is not None:
        if result.curve.instance.fingerprint != built.instance.fingerprint:
            raise InputError("The result is out of date. Solve again, or save without it.")
        members[_RESULT] = json.dumps(result_to_json(result), separators=(",", ":")).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            _refuse_oversized(name, len(member), "The scenario")  # or it would not open again
            # A bare ZipInfo has a fixed date, so that equal scenarios give equal files.
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, compresslevel=3)
    return content.getvalue()


def open_scenario(source: Path | str | Upload) -> Saved:
    if isinstance(source, Upload):
        limits.refuse_larger(limits.UPLOAD_BYTES, len(source.content), source.name)
        return _read(io.BytesIO(source.content), source.name)
    try:
        with Path(source).open("rb") as file:
            return _read(file, str(source))
    except OSError as error:
        raise InputError(f"{source} could not be read: {error.strerror}.") from error


def _read(file: IO[bytes], name: str) -> Saved:
    try:
        with zipfile.ZipFile(file) as archive:
            check_archive(archive, name, limits.UNPACKED_BYTES)
            if _DOCUMENT not in archive.namelist():
                raise InputError(f"{name} is not a Reachplan scenario file.")
            return _unpack(archive, name)
    except _DAMAGE as error:
        if isinstance(error, InputError) and str(error).startswith(name):
            raise
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name} is damaged, or is not a Reachplan scenario file: {cause[:200].rstrip('.')}."
        ) from error


def _unpack(archive: zipfile.ZipFile, name: str) -> Saved:
    def entry_of(member: str) -> zipfile.ZipInfo:
        entry = archive.getinfo(member)
        _refuse_oversized(member, entry.file_size, name)
        plain = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        require(plain, "it is compressed in another way")
        return entry

    def parsed(member: str) -> Any:
        entry = entry_of(member)
        with archive.open(entry) as packed:
            return json.loads(packed.read(entry.file_size))  # never more than it declares

    document = parsed(_DOCUMENT)
    if type(version := document["format"]) is int and version > FORMAT:
        raise InputError(
            f"{name} has format {version}, and this Reachplan reads up to {FORMAT}. "
            "Update Reachplan to open it."
        )
    require(version == FORMAT, "it states no known format")
    arrays = entry_of(_ARRAYS)
    with archive.open(arrays) as block:
        unpacker = Unpacker(block, arrays.file_size, _CLASSES)
        built = unpacker.unpack(document["built"])
    require(isinstance(built, Built), "it holds no scenario")
    require(not unpacker.bytes_left, "its arrays do not add up")  # the checksum comes at their end
    check_consistency(built)
    result = None
    if document["solved"]:
        result = result_from_json(parsed(_RESULT), built.instance)
    return Saved(built, result)


def _refuse_oversized(member: str, size: int, name: str) -> None:
    most = limits.UNPACKED_BYTES if member == _ARRAYS else limits.PARSED_BYTES
    limits.refuse_larger(most, size, name, "unpacks to")
