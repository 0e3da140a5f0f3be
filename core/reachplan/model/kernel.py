"""The decorator for compiled loops, and the priority queue that they share."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Index = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

FAR = 2**61  # beyond any radius, yet two of them add up without overflow

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parents[2]
_OUR_IMPORT = re.compile(rb"^from (reachplan[\w.]*) import", re.MULTILINE)
# What using numba's private fields can raise once they change, or with no writable folder.
_NUMBA_FAULTS = (AttributeError, ImportError, OSError, RuntimeError, TypeError)


def kernel(function: Function) -> Function:
    """Compile on first use. The code runs without the GIL, so threads work side by side.

    The result is kept on disk. Where that cannot be done, each process compiles anew.
    """
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels call. Python must not: it has no entry for that.

    Unpacking named tuples of arrays from Python can take as long to compile as the loop itself.
    """
    return _compiled(function, no_cpython_wrapper=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so need not count references to those that it is given."""
    return _compiled(function, **_without_reference_counts())


def inner_lean_kernel(function: Function) -> Function:
    return _compiled(function, no_cpython_wrapper=True, **_without_reference_counts())


def _without_reference_counts() -> dict[str, bool]:
    """The option is private. If numba drops it, these kernels are only slower."""
    with suppress(*_NUMBA_FAULTS):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def _compiled(function: Function, **options: bool) -> Function:
    njit: Any = numba.njit  # its type stubs leave out the two wrapper options
    compiled = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    with suppress(*_NUMBA_FAULTS):
        compiled._cache = _disk_cache(function)
    with suppress(*_NUMBA_FAULTS):
        # Otherwise each constant that a caller passes, such as a first size of 0, gets a build.
        resolve, plain = compiled.get_call_template, numba.types.unliteral
        compiled.get_call_template = lambda args, kws: resolve(tuple(map(plain, args)), kws)
    return cast("Function", compiled)


def is_cached(compiled: Any) -> bool:
    """Whether an up-to-date build of a kernel lies on disk. numba has no public way to ask."""
    try:
        return bool(compiled._cache._cache_file._load_index())
    except Exception:  # unpickling a damaged or outdated index can raise anything
        return False


def _disk_cache(function: Callable[..., Any]) -> Any:
    """numba's cache, made to notice changes in the kernels that a kernel calls.

    `cache=True` looks at the kernel's own file alone, and would go on running stale code.
    """
    from numba.core.caching import FunctionCache

    class TolerantCache(FunctionCache):
        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)  # type: ignore[no-untyped-call]
            except Exception:  # a damaged file, or an index that names a class since renamed
                with suppress(OSError):
                    self.flush()  # type: ignore[no-untyped-call]
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):  # a full disk costs the next start some time, no more
                super().save_overload(*arguments)  # type: ignore[no-untyped-call]

    stored = TolerantCache(function)  # type: ignore[no-untyped-call]
    # Reading the stamp first fails if numba has renamed it, where setting it would pass unseen.
    own_stamp = stored._cache_file._source_stamp
    ours = function.__module__.startswith("reachplan")
    stored._cache_file._source_stamp = _source_digest(function.__module__) if ours else own_stamp
    return stored


@cache
def _source_digest(module: str) -> str:
    """A digest of a module's source, and that of every module of ours that it imports from."""
    digest, seen, waiting = sha256(), {module}, [module]
    while waiting:
        path = _SOURCE_ROOT / f"{waiting.pop().replace('.', '/')}.py"
        source = path.read_bytes() if path.is_file() else b""
        digest.update(source)
        imported = {name.decode() for name in _OUR_IMPORT.findall(source)} - seen
        seen |= imported
        waiting += sorted(imported)
    return digest.hexdigest()


class Heap(NamedTuple):
    """A binary min-heap of fixed capacity. Its size is a local of the loop that uses it."""

    keys: Ints
    items: Ints


@kernel
def new_heap(capacity: int) -> Heap:
    """An empty heap with room for `capacity` entries."""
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
