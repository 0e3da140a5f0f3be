"""The scenario file: inputs, settings, edits, the instance built from them, and any result.

Two further members hold the planner's choices, answers and earlier versions, if there are any.

The names of the stored classes and their fields are the format. A field may be added, with a
default. Any other change needs a new `FORMAT`, and a way to read the earlier ones.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import shapely

from reachplan.building.built import Built, Condition
from reachplan.building.graph import TravelGraph
from reachplan.building.tables import DemandTable, RoadTable, SiteTable
from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, in_english, say
from reachplan.model.files import result_from_json, result_to_json
from reachplan.model.instance import Instance
from reachplan.model.result import Result
from reachplan.model.system_errors import system_cause
from reachplan.scenario import limits
from reachplan.scenario.edits import FloodZone, NewWay, RequiredWorks, RoadEdit, SiteEdit
from reachplan.scenario.layers import (
    AreaLayer,
    DepthGrid,
    Doubt,
    Extract,
    LineLayer,
    PointLayer,
    Report,
    RoadLayer,
    SettingsTable,
)
from reachplan.scenario.radius import Radius
from reachplan.scenario.scenario import Member, Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.terrain import LandCover, ValueGrid, WaterLayer
from reachplan.scenario.uploads import Upload, check_archive
from reachplan.scenario.weak_rule import WeakRule
from reachplan.store import format_1
from reachplan.store.consistency import check_consistency
from reachplan.store.packing import Packer, Unpacker, require
from reachplan.store.parts import LAYERS, layers_in

SUFFIX = ".reachplan"
FORMAT = 2

_DOCUMENT, _ARRAYS, _RESULT = "scenario.json", "arrays.bin", "result.json"
_STUDY, _STUDY_ARRAYS = "study.json", "study.bin"
CLASSES = (
    Built, RoadTable, SiteTable, DemandTable, TravelGraph, Instance, Condition, Member,
    Scenario, ScenarioSettings, Radius, WeakRule, SiteEdit, RoadEdit, FloodZone,
    Extract, RoadLayer, PointLayer, LineLayer, AreaLayer, DepthGrid, Report, Doubt,
    NewWay, RequiredWorks, ValueGrid, LandCover, WaterLayer, Fact, SettingsTable,
)  # fmt: skip
# What zipfile, json, numpy and shapely raise on bytes that are not as they were written.
DAMAGE = (
    ArithmeticError, AttributeError, EOFError, LookupError, OSError, RuntimeError, TypeError,
    ValueError, shapely.errors.ShapelyError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Saved:
    """What a scenario file holds. `built` is as it was saved, and is not worked out again."""

    built: Built
    result: Result | None
    study: Any = None  # what was given to `scenario_bytes`

    @property
    def scenario(self) -> Scenario:
        return self.built.scenario


def save_scenario(path: Path | str, built: Built, result: Result | None = None) -> None:
    write_atomically(Path(path), scenario_bytes(built, result))


def scenario_bytes(built: Built, result: Result | None = None, study: object = None) -> bytes:
    """`study` is a record of any class, which may refer to `built` and to its layers."""
    packer = Packer(shared=LAYERS)
    document = {"format": FORMAT, "solved": result is not None, "built": packer.pack(built)}
    document |= {"has_study": True} if study is not None else {}
    members: dict[str, bytes | Packer] = {_DOCUMENT: json.dumps(document).encode(), _ARRAYS: packer}
    if result is not None:
        if result.curve.instance.fingerprint != built.instance.fingerprint:
            raise InputError(say("The result is out of date. Solve again, or save without it."))
        members[_RESULT] = json.dumps(result_to_json(result), separators=(",", ":")).encode()
    if study is not None:
        names = {id(part): name for name, part in _parts_of(built).items()}
        packer = Packer(lambda record: names.get(id(record)))
        members[_STUDY] = json.dumps(packer.pack(study)).encode()
        members[_STUDY_ARRAYS] = packer
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, member in members.items():
            size = member.size if isinstance(member, Packer) else len(member)
            _refuse_oversized(name, size, say("The scenario"))  # or it would not open again
            # An entry that is opened by name has a fixed date, so equal scenarios give equal files.
            with archive.open(name, "w", force_zip64=size > zipfile.ZIP64_LIMIT // 2) as entry:
                entry.writelines(member.block() if isinstance(member, Packer) else [member])
    return content.getvalue()


def open_scenario(source: Path | str | Upload, study_classes: Iterable[type] = ()) -> Saved:
    """The study's record is read only if its classes are given."""
    if isinstance(source, Upload):
        limits.refuse_larger(limits.UPLOAD_BYTES, len(source.content), source.name)
        return _read(io.BytesIO(source.content), source.name, (*study_classes,))
    try:
        with Path(source).open("rb") as file:
            return _read(file, str(source), (*study_classes,))
    except OSError as error:
        raise InputError(
            say("{source} could not be read: {cause}.", source=source, cause=system_cause(error))
        ) from error


def _parts_of(built: Built) -> dict[str, object]:
    return {"built": built} | layers_in(built)


def _read(file: IO[bytes], name: str, study_classes: tuple[type, ...]) -> Saved:
    try:
        with zipfile.ZipFile(file) as archive:
            check_archive(archive, name, limits.UNPACKED_BYTES)
            if _DOCUMENT not in archive.namelist():
                raise InputError(say("{name} is not a Reachplan scenario file.", name=name))
            return _unpack(archive, name, study_classes)
    except DAMAGE as error:
        if isinstance(error, InputError) and in_english(str(error)).startswith(name):
            raise
        raise damaged(name, error) from error


def damaged(name: str, error: Exception) -> InputError:
    """The cause is a detail for a programmer, and stays in English."""
    cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
    return InputError(
        say(
            "{name} is damaged, or is not a Reachplan scenario file: {cause}.",
            name=name,
            cause=in_english(cause)[:200].rstrip("."),
        )
    )


def _unpack(archive: zipfile.ZipFile, name: str, study_classes: tuple[type, ...]) -> Saved:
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

    def unpacked(stored: Any, member: str, part_named: Callable[[str], Any] | None = None) -> Any:
        arrays = entry_of(member)
        with archive.open(arrays) as block:
            unpacker = Unpacker(
                block.read, arrays.file_size, (*CLASSES, *earlier, *study_classes), part_named
            )
            record = unpacker.unpack(stored)
        require(not unpacker.bytes_left, "its arrays do not add up")  # the checksum comes last
        return record

    document = parsed(_DOCUMENT)
    if type(version := document["format"]) is int and version > FORMAT:
        raise InputError(
            say(
                "{name} has format {version}, and this Reachplan reads up to {format}. "
                "Update Reachplan to open it.",
                name=name,
                version=version,
                format=FORMAT,
            )
        )
    require(version in (1, FORMAT), "it states no known format")
    earlier = format_1.CLASSES if version == 1 else ()
    built = unpacked(document["built"], _ARRAYS)
    if isinstance(built, format_1.FirstBuilt):
        built = format_1.upgraded(built)
    require(isinstance(built, Built), "it holds no scenario")
    check_consistency(built)
    result = None
    if document["solved"]:
        result = result_from_json(parsed(_RESULT), built.instance)
    study = None
    if study_classes and document.get("has_study"):
        study = unpacked(parsed(_STUDY), _STUDY_ARRAYS, _parts_of(built).__getitem__)
    return Saved(built, result, study)


def _refuse_oversized(member: str, size: int, name: str) -> None:
    most = limits.UNPACKED_BYTES if member in (_ARRAYS, _STUDY_ARRAYS) else limits.PARSED_BYTES
    limits.refuse_larger(most, size, name, "unpacks to")
