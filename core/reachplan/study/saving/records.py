"""A study as an entry in an archive's index, and back.

Each layer, build, curve and upload is a file of its own, so a small change writes little, and
studies that shared a part still do when they are read.
"""

import json
import zlib
from typing import Any, NamedTuple
from weakref import finalize

from reachplan.building.built import Built
from reachplan.scenario.uploads import Upload
from reachplan.store.packing import Packer, Unpacker
from reachplan.store.parts import LAYERS
from reachplan.store.scenario_file import CLASSES
from reachplan.study.saving.archive import Archive
from reachplan.study.stored import STUDY_CLASSES, StoredCurve
from reachplan.study.study import Study

Record = dict[str, Any]

_PARTS = (*LAYERS, Built, StoredCurve, Upload)
_PIECE_BYTES = 1 << 18
_MOST_INFLATION = 1032  # of which deflate is capable


class _Written(NamedTuple):
    name: str
    parts: list[object]  # that it refers to


# By the identity of each part while it lives, as packing it again to learn its name takes long.
_written: dict[int, _Written] = {}


def state_of(study: Study) -> tuple[object, ...]:
    """A cheap value that differs whenever the study's record would."""
    solution, sites = study.solution, study.next_sites
    curves = [solution.curve, *solution.side_curves.copy().values()] if solution else []
    curves += [sites.curve] if sites else []
    return (
        study.built,
        solution and (solution.built, solution.last and solution.last.seconds),
        [(curve.instance.fingerprint, curve.plans, curve.revision) for curve in curves],
        vars(study.choices).copy(),
        [given.key for given in (*study.files.copy().values(), *study.refused.copy().values())],
        study.history,
        study.future,
        study.earlier,
        study.radii,
    )


def to_record(study: Study, archive: Archive) -> Record:
    names: dict[str, None] = {}

    def put(part: object) -> str:
        known = _written.get(id(part))
        if known is None or not archive.has(known.name):
            inner: list[object] = []

            def name_of(record: object) -> str | None:
                if record is part or not isinstance(record, _PARTS):
                    return None
                inner.append(record)
                return put(record)

            known = _note(part, archive.put(_packed(part, Packer(name_of))), inner)
        if known.name not in names:
            names[known.name] = None
            for each in known.parts:
                put(each)
        return known.name

    return {"study": put(study.stored()), "files": [{"file": name} for name in names]}


class RecordReader:
    """Reads each file of an archive once."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._parts: dict[str, Any] = {}

    def study(self, record: Record) -> Study:
        return Study.from_stored(self._part(record["study"]))

    def _part(self, name: str) -> Any:
        if name not in self._parts:
            inner: list[object] = []

            def part_named(other: str) -> Any:
                inner.append(self._part(other))
                return inner[-1]

            header, _, body = self._archive.read(name).partition(b"\n")
            if "upload" in (stored := json.loads(header)):
                part = Upload(stored["upload"], body)
            else:
                read, classes = _Inflater(body).read, (*CLASSES, *STUDY_CLASSES)
                most = _MOST_INFLATION * len(body)
                part = Unpacker(read, most, classes, part_named).unpack(stored)
            self._parts[name] = part
            _note(part, name, inner)
        return self._parts[name]


class _Inflater:
    """Inflates only as much as is read, so that a block is never held beside its arrays."""

    def __init__(self, body: bytes) -> None:
        self._rest, self._stream = memoryview(body), zlib.decompressobj()

    def read(self, size: int) -> bytes:
        pieces = []
        while size and not self._stream.eof:
            if not (given := self._stream.unconsumed_tail):
                given, self._rest = bytes(self._rest[:_PIECE_BYTES]), self._rest[_PIECE_BYTES:]
            pieces.append(self._stream.decompress(given, size))
            if not given and not pieces[-1]:
                break
            size -= len(pieces[-1])
        return b"".join(pieces)


def _packed(part: object, packer: Packer) -> bytes:
    """A line of JSON, and then the upload as it came or the compressed arrays."""
    if isinstance(part, Upload):
        return json.dumps({"upload": part.name}).encode() + b"\n" + part.content
    header, stream = json.dumps(packer.pack(part)).encode(), zlib.compressobj(3)
    return b"".join([header, b"\n", *map(stream.compress, packer.block()), stream.flush()])


def _note(part: object, name: str, inner: list[object]) -> _Written:
    if id(part) not in _written:
        finalize(part, _written.pop, id(part), None).atexit = False
    known = _written[id(part)] = _Written(name, inner)
    return known
