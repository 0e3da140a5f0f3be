"""The decorator for compiled loops, and the priority queue that they share."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

FAR = 2**61  # beyond any radius, yet two of them add up without overflow

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _digest_of_kernels() -> str:
    package = Path(__file__).parents[1]
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    return sha256(b"".join(source for source in sources if b"\n@kernel" in source)).hexdigest()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        # numba watches a kernel's own file, and misses changes to the kernels that it calls.
        self._cache_file._source_stamp = _digest_of_kernels()

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs the next start some time, and nothing more
            super().save_overload(signature, compiled)  # type: ignore[no-untyped-call]


def kernel(function: Function) -> Function:
    """Compile on first use. The code runs without the GIL, so threads work side by side."""
    compiled: Any = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # no folder is writable, so each process compiles for itself
        compiled._cache = _Cache(function)
    return cast("Function", compiled)


def is_cached(compiled: Any) -> bool:
    """Whether an up-to-date build of a kernel lies on disk. numba has no public way to ask."""
    try:
        return bool(compiled._cache._cache_file._load_index())
    except (AttributeError, OSError):
        return False


class Heap(NamedTuple):
    """A binary min-heap of fixed capacity. Its size is a local of the loop that uses it."""

    keys: Ints
    items: Ints


@kernel
def new_heap(capacity: int) -> Heap:
    return Heap(np.empty(capacity + 1, np.int64), np.empty(capacity + 1, np.int64))


@kernel
def push(heap: Heap, size: int, key: int, item: int) -> int:
    """Add an item and return the new size."""
    keys, items = heap
    slot = size
    while slot > 0:
        parent = (slot - 1) >> 1
        if keys[parent] <= key:
            break
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@kernel
def pop(heap: Heap, size: int) -> tuple[int, int, int]:
    """Remove the least item. Return its key, the item and the new size."""
    keys, items = heap
    least_key, least_item = keys[0], items[0]
    size -= 1
    key, item = keys[size], items[size]
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot = child
    keys[slot], items[slot] = key, item
    return least_key, least_item, size
