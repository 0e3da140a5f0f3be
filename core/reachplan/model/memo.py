"""Results that are derived from an immutable object, kept on that object."""

import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

KEPT_PER_OWNER = 6

Function = TypeVar("Function", bound=Callable[..., Any])


class _Derived(dict[str, dict[Hashable, object]]):
    """One object's results, by function and arguments. A copy or a pickle starts empty."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.under_way: WeakValueDictionary[Hashable, threading.RLock] = WeakValueDictionary()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Derived, ()


def remembered(function: Function) -> Function:
    """Like `cached_property`, for a function: its first argument owns the latest results.

    A thread that asks for a result that another is working out waits for it.
    """
    return remembered_within(KEPT_PER_OWNER, lambda _: 1)(function)


def remembered_within(
    room: int, size_of: Callable[[Any], int], *, least: int = 1
) -> Callable[[Function], Function]:
    """As `remembered`, for large results: the latest whose sizes fit in `room`, or else `least`.

    Room is made beforehand, for a result as large as the last, so that the two are not both held.
    """

    def make_room(results: dict[Hashable, object], more: int) -> None:
        sizes = [size_of(each) for each in results.values()]
        sizes += sizes[-1:] * more
        while len(sizes) > least and sum(sizes) > room:
            del results[next(iter(results))], sizes[0]

    def decorate(function: Function) -> Function:
        name = _name_of(function)

        @wraps(function)
        def recall(owner: object, *arguments: Hashable) -> object:
            derived = vars(owner).setdefault("_derived", _Derived())
            with derived.lock:
                results = derived.setdefault(name, {})
                if arguments in results:
                    results[arguments] = results.pop(arguments)
                    return results[arguments]
                working = derived.under_way.setdefault((name, arguments), threading.RLock())
            with working:
                with derived.lock:
                    if arguments in results:
                        return results[arguments]
                    make_room(results, 1)
                result = function(owner, *arguments)
                with derived.lock:
                    results[arguments] = result
                    make_room(results, 0)
                return result

        return cast("Function", recall)

    return decorate


def forget(owner: object, function: Callable[..., Any]) -> None:
    """Drop the results that a remembered function keeps on this owner."""
    derived = vars(owner).setdefault("_derived", _Derived())
    with derived.lock:
        derived.pop(_name_of(function), None)


def _name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"
