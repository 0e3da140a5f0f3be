"""Dataclasses as JSON, with their arrays one after another in a block of bytes.

Only the listed classes and array types are ever made from a file, and nothing in it is run.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import Field, fields, is_dataclass
from functools import cache
from itertools import pairwise
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from reachplan.model.facts import AS_WRITTEN, Fact, in_english
from reachplan.scenario.declaration import SAME, settings_of
from reachplan.scenario.layers import Shapes

# Little-endian on every machine.
_DTYPES = {"bool": "|b1", "int64": "<i8", "float32": "<f4", "float64": "<f8"}
_SHAPE_KINDS = {"LINESTRING": 1, "POLYGON": 2, "MULTIPOLYGON": 3}  # and their levels of nesting
_PIECE = 1 << 20  # numbers that are converted and handed on at a time
_DERIVED = {"node_ids"}


class Packer:
    """`name_of` gives the name of a record that is stored elsewhere, and None for any other.

    A record of one of the `shared` classes is written once, however often it is met.
    """

    def __init__(
        self, name_of: Callable[[Any], str | None] = lambda _: None, shared: tuple[type, ...] = ()
    ) -> None:
        self._name_of, self._shared = name_of, shared
        self._numbers_of: dict[int, int] = {}
        self._arrays: list[tuple[NDArray[Any], np.dtype[Any]]] = []

    @property
    def size(self) -> int:
        """Of the block, in bytes."""
        return sum(array.size * dtype.itemsize for array, dtype in self._arrays)

    def block(self) -> Iterator[memoryview]:
        """The arrays of all that was packed, in pieces: a country's would take a gigabyte."""
        for array, dtype in self._arrays:
            numbers = array.reshape(-1)
            for first in range(0, len(numbers), _PIECE):
                piece = np.ascontiguousarray(numbers[first : first + _PIECE], dtype)
                yield piece.view(np.uint8).data

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return self._objects(value) if value.dtype == object else self._numbers(value)
        if isinstance(value, shapely.Geometry):
            return {"shape": self._shapes(np.fromiter([value], object))}
        if isinstance(value, Fact):
            value = _storable(value)
        if is_dataclass(value):
            if (name := self._name_of(value)) is not None:
                return {"part": name}
            if id(value) in self._numbers_of:
                return {"again": self._numbers_of[id(value)]}
            stored = {f.name: self.pack(getattr(value, f.name)) for f in _stored_fields(value)}
            record = {"type": type(value).__name__, "fields": stored}
            if isinstance(value, self._shared):
                return {
                    "first": record,
                    "number": self._numbers_of.setdefault(id(value), len(self._numbers_of)),
                }
            return record
        if isinstance(value, Mapping):
            return {"map": {in_english(key): self.pack(item) for key, item in value.items()}}
        if isinstance(value, tuple | list):
            return [self.pack(item) for item in value]
        if isinstance(value, str):
            return in_english(value)
        return value.item() if isinstance(value, np.generic) else value

    def _numbers(self, array: NDArray[Any]) -> dict[str, Any]:
        name = "int64" if array.dtype.kind in "iu" else array.dtype.name
        self._arrays.append((array, np.dtype(_DTYPES[name])))
        return {"array": name, "size": list(array.shape)}

    def _objects(self, array: NDArray[Any]) -> dict[str, Any]:
        if len(array) and isinstance(array[0], shapely.Geometry | None):
            if (present := ~shapely.is_missing(array)).all():
                return self._shapes(array)
            return {"present": self._numbers(present), "some": self._objects(array[present])}
        # Most rows share a few objects, so only one row of each is looked at.
        of_row, _ = pd.factorize(np.fromiter(map(id, array), np.int64, len(array)))
        first = np.flatnonzero(np.diff(np.maximum.accumulate(of_row), prepend=-1))
        words: dict[str | Fact, int] = {}
        codes = np.array([words.setdefault(word, len(words)) for word in array[first]], np.int64)
        codes = codes[of_row]
        if len(array) and isinstance(array[0], Fact):
            return {"facts": self.pack(list(words)), "codes": self._numbers(codes)}
        return {"words": self.pack(list(words)), "codes": self._numbers(codes)}

    def _shapes(self, shapes: Shapes) -> dict[str, Any]:
        kind, corners, offsets = shapely.to_ragged_array(shapes, include_z=False, include_m=False)
        return {"shapes": kind.name, "parts": [self._numbers(a) for a in (corners, *offsets)]}


class Unpacker:
    """Raises ValueError, or an error of the kind that it meets, on anything out of place."""

    def __init__(
        self,
        read: Callable[[int], bytes],
        size: int,
        classes: Iterable[type],
        part_named: Callable[[str], Any] | None = None,
    ) -> None:
        self._read, self.bytes_left, self._part_named = read, size, part_named
        # A class for an earlier format says which name it was stored under.
        self._classes = {getattr(kind, "STORED_AS", kind.__name__): kind for kind in classes}
        self._shared: dict[int, Any] = {}

    def unpack(self, stored: Any) -> Any:
        match stored:
            case {"type": str(name), "fields": dict(values)}:
                return self._record(self._classes[name], values)
            case {"first": record, "number": int(number)}:
                return self._shared.setdefault(number, self.unpack(record))
            case {"again": int(number)}:
                return self._shared[number]
            case {"part": str(name)} if self._part_named:
                return self._part_named(name)
            case {"map": dict(items)}:
                return {key: self.unpack(item) for key, item in items.items()}
            case {"array": str(name), "size": list(size)}:
                return self._numbers(np.dtype(_DTYPES[name]), size)
            case {"words": list(words), "codes": codes}:
                require(all(isinstance(word, str) for word in words), "a text is no text")
                return np.array(words, object)[self.unpack(codes)]
            case {"facts": list(listed), "codes": codes}:
                facts = self.unpack(listed)
                require(all(isinstance(fact, Fact) for fact in facts), "a reason is no reason")
                return np.array(facts, object)[self.unpack(codes)]
            case {"shapes": str(kind), "parts": list(parts)}:
                return _shapes(kind, *map(self.unpack, parts))
            case {"present": flags, "some": some}:
                present = self.unpack(flags)
                require(present.dtype == bool and present.ndim == 1, "a column of shapes is broken")
                column = np.full(len(present), None, object)
                column[present] = self.unpack(some)
                return column
            case {"shape": shapes}:
                return self.unpack(shapes)[0]
            case list():
                return tuple(map(self.unpack, stored))
        require(not isinstance(stored, dict), "an entry is of no known kind")
        return stored

    def _record(self, kind: type, stored: dict[str, Any]) -> Any:
        hints = _hints(kind)
        values = {name: _as_fact(self.unpack(value), hints[name]) for name, value in stored.items()}
        for name, value in values.items():
            fits = name not in _DERIVED and _fits(value, hints[name])
            require(fits, f"{kind.__name__}.{name} is of the wrong type")
        earlier = {
            name: declared.if_not_stored
            for name, declared in settings_of(kind).items()
            if declared.if_not_stored is not SAME
        }
        return kind(**earlier | values)

    def _numbers(self, dtype: np.dtype[Any], size: list[int]) -> NDArray[Any]:
        require(all(type(side) is int and side >= 0 for side in size), "a size is no size")
        wanted = math.prod(size) * dtype.itemsize
        self.bytes_left -= wanted
        require(self.bytes_left >= 0, "an array is cut short")
        array = np.empty(math.prod(size), dtype.name)
        for first in range(0, len(array), _PIECE):
            piece = array[first : first + _PIECE]
            content = self._read(piece.nbytes)
            require(len(content) == piece.nbytes, "an array is cut short")
            piece[:] = np.frombuffer(content, np.uint8 if dtype.kind == "b" else dtype)
        return array.reshape(size)


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _storable(fact: Fact) -> Fact:
    """A refusal may quote any value. One that could not be read again is kept as text."""
    hint = get_args(_hints(Fact)["values"])[1]
    odd = {name: str(value) for name, value in fact.values.items() if not _fits(value, hint)}
    return Fact(fact.kind, {**fact.values, **odd}) if odd else fact


def _stored_fields(record: Any) -> list[Field[Any]]:
    return [field for field in fields(record) if field.init and field.name not in _DERIVED]


def _shapes(kind: str, corners: NDArray[Any], *offsets: NDArray[Any]) -> Shapes:
    require(len(offsets) == _SHAPE_KINDS[kind], "a shape has the wrong parts")
    require(
        corners.shape[1:] == (2,) and (np.abs(corners) <= (360, 90)).all(), "a shape is off the map"
    )
    for inner, outer in pairwise((corners, *offsets)):
        count = len(inner) - (inner is not corners)
        in_order = outer[0] == 0 and outer[-1] == count and (np.diff(outer) > 0).all()
        require(outer.dtype.kind == "i" and outer.ndim == 1 and in_order, "a shape is broken")
    shapes: Shapes = shapely.from_ragged_array(shapely.GeometryType[kind], corners, offsets)
    return shapes


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _as_fact(value: Any, hint: Any) -> Any:
    """Version 0.1.0 stored sentences where facts now stand, and "" for none."""
    if hint == tuple[Fact, ...] and isinstance(value, tuple):
        return tuple(_as_fact(item, Fact) for item in value)
    if isinstance(value, str) and hint in (Fact, Fact | None):
        return AS_WRITTEN(text=value) if value or hint is Fact else None
    return value


def _fits(value: Any, hint: Any) -> bool:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(_fits(value, option) for option in arguments)
    if origin is Literal:
        return isinstance(value, str) and value in arguments
    if origin is tuple:
        return isinstance(value, tuple) and all(_fits(item, arguments[0]) for item in value)
    if origin is Mapping:
        return isinstance(value, dict) and all(_fits(v, arguments[1]) for v in value.values())
    if origin is not None:  # an NDArray, which numpy spells in two ways
        dtype = (get_args(arguments[-1]) or arguments)[0]
        return isinstance(value, np.ndarray) and value.dtype == dtype
    if hint is float:
        return type(value) in (int, float) and math.isfinite(value)
    return isinstance(value, hint)
