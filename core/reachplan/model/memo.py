"""Results that are derived from an immutable object, kept on that object."""

import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

KEPT_PER_OWNER = 6

Function = TypeVar("Function", bound=Callable[..., Any])


class _Derived(dict[str, dict[Hashable, object]]):
    """One object's results, by function and arguments. A copy or a pickle starts empty."""

    def __init__(self) -> None:
        self.lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Derived, ()


def remembered(function: Function) -> Function:
    """Like `cached_property`, for a function: its first argument owns the latest results."""
    name = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def recall(owner: object, *arguments: Hashable) -> object:
        derived = vars(owner).setdefault("_derived", _Derived())
        with derived.lock:
            results = derived.setdefault(name, {})
            if arguments in results:
                results[arguments] = results.pop(arguments)
                return results[arguments]
        result = function(owner, *arguments)
        with derived.lock:
            results[arguments] = result
            if len(results) > KEPT_PER_OWNER:
                del results[next(iter(results))]
        return result

    return cast("Function", recall)
