"""The ways of an OpenStreetMap file as arrays, many at a time.

pyosmium hands Python one object at a time, which is slow. So libosmium writes the ways out as OPL
text, a line for each, and Arrow parses that: `w7 Thighway=track,name=A%20%B Nn1x8.5y47.1,n2xy`.
"""

import ctypes
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from osmium.filter import KeyFilter
from pyarrow import csv

from reachplan.model.kernel import Flags
from reachplan.model.progress import checkpoint
from reachplan.read.roads.network import Vertices
from reachplan.scenario.layers import Integers, Shapes

_FORMAT = "opl,add_metadata=false,locations_on_ways=true"
_BATCH_BYTES = 2_000_000
_ESCAPED = re.compile(r"%([0-9a-f]+)%")
_NODES_AS_ROWS = bytes.maketrans(b"nxy", b"\n  ")


@dataclass(frozen=True, eq=False)
class Ways:
    """`vertices.line` is a position among them. A node that the file lacks is at NaN."""

    id: Integers
    tag_texts: Any  # an Arrow array
    vertices: Vertices

    def tag_sets(self, only: str | None = None) -> tuple[list[str], Integers]:
        """The distinct texts, for `tags_in`, and which each way has. They may keep `only` a key."""
        texts = self.tag_texts
        if only:
            texts = pc.replace_substring_regex(texts, rf"^T(?:.*,)?({only}=[^,]*).*$", r"T\1")
        encoded = texts.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    @cached_property
    def stretches(self) -> tuple[Vertices, Integers]:
        """The runs of two or more nodes that are there, and the way of each.

        A clipped extract lacks some nodes. Jumping over them would invent a road.
        """
        every, is_there = self.vertices, ~np.isnan(self.vertices.lon_lat[:, 0])
        goes_on = every.continues & is_there & np.roll(is_there, -1)
        follows = np.roll(goes_on, 1)
        starts = goes_on & ~follows
        runs = Vertices(np.cumsum(starts) - 1, every.node, every.lon_lat)
        return runs.take(goes_on | follows), every.line[starts]

    @cached_property
    def is_whole(self) -> Flags:
        """Whether each way has lost no node."""
        (runs, way), count = self.stretches, len(self.id)
        kept = np.bincount(way[runs.line], minlength=count)
        return np.asarray(kept == np.bincount(self.vertices.line, minlength=count))

    def vertices_of(self, way: int) -> Iterator[Vertices]:
        """Of each of its stretches."""
        runs, owner = self.stretches
        for stretch in range(*np.searchsorted(owner, (way, way + 1))):
            yield runs.take(np.arange(*np.searchsorted(runs.line, (stretch, stretch + 1))))

    def lines(self, chosen: Flags) -> Shapes:
        """For each chosen way, its line, or a multiline of what is left of it."""
        runs, way = self.stretches
        runs, way = runs.take(chosen[way][runs.line]), way[chosen[way]]
        parts = shapely.linestrings(runs.lon_lat, indices=runs.renumbered().line)
        lines, whole = np.full(len(self.id), shapely.MultiLineString()), self.is_whole[way]
        lines[way[whole]] = parts[whole]
        if not whole.all():
            shapely.multilinestrings(parts[~whole], indices=way[~whole], out=lines)
        return lines[chosen]


def tags_in(text: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in text[1:].split(",") if pair)
    return {_unescaped(key): _unescaped(value) for key, _, value in pairs}


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def read_ways(source: Any, *steps: Any) -> Iterator[Ways]:
    """Those that pass pyosmium's `steps`, which must give them their locations."""
    # On Windows, libosmium cannot open a path with accents, as a user's own folder may be.
    parent = None if tempfile.gettempdir().isascii() else os.environ.get("PROGRAMDATA")
    with tempfile.TemporaryDirectory(
        prefix="reachplan-", dir=parent, ignore_cleanup_errors=True
    ) as folder:
        path = Path(folder) / "ways.opl"
        with _writer_to(path) as writer, osmium.io.Reader(source, osmium.osm.WAY) as reader:
            # The few ways with a name come back, which gives Python a turn.
            held = [*steps, writer, KeyFilter("name")]  # the iterator does not keep them alive
            for _ in osmium.OsmFileIterator(reader, *held):
                checkpoint()
        with path.open("rb") as file:
            while text := file.read(_BATCH_BYTES) + file.readline():
                yield _parsed(text)
    pa.default_memory_pool().release_unused()


@contextmanager
def _writer_to(path: Path) -> Iterator[Any]:
    writer = osmium.SimpleWriter(osmium.io.File(str(path), _FORMAT))
    try:
        yield writer
        writer.close()
    except BaseException:
        try:
            writer.close()
        except Exception:
            # Once writing has failed, pyosmium's destructor would abort the whole process.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise


def _parsed(text: bytes) -> Ways:
    ids, tags, nodes = _columns(text, pa.string(), pa.string(), pa.string())
    way = np.repeat(np.arange(len(ids)), pc.count_substring(nodes, "n").to_numpy())
    rows = "".join(nodes.to_pylist()).encode().translate(_NODES_AS_ROWS, b"N,")
    node, lon, lat = (
        column.to_numpy(zero_copy_only=False)
        for column in _columns(rows + b"\n", pa.int64(), pa.float64(), pa.float64())
    )
    numbers = pc.utf8_slice_codeunits(ids, 1).cast(pa.int64()).to_numpy()
    return Ways(numbers, tags, Vertices(way, node, np.column_stack([lon, lat])))


def _columns(text: bytes, *kinds: Any) -> list[Any]:
    names = [str(number) for number in range(len(kinds))]
    table = csv.read_csv(
        pa.BufferReader(text),
        csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
        csv.ParseOptions(delimiter=" ", quote_char=False),
        csv.ConvertOptions(column_types=dict(zip(names, kinds, strict=True))),
    )
    return [column.combine_chunks() for column in table.columns]
