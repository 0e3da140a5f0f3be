"""Keeping the slow steps of a build for as long as their layer lives."""

import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

KEPT_PER_LAYER = 6

Function = TypeVar("Function", bound=Callable[..., Any])


def remembered(function: Function) -> Function:
    """Cache the latest results under the first argument, and let them go when it goes.

    No other argument and no result may refer to the first argument, or it would never go.
    """
    by_layer: WeakKeyDictionary[object, dict[Hashable, object]] = WeakKeyDictionary()
    lock = threading.Lock()

    @wraps(function)
    def recall(layer: object, *arguments: Hashable) -> object:
        with lock:
            results = by_layer.setdefault(layer, {})
            if arguments in results:
                results[arguments] = results.pop(arguments)
                return results[arguments]
        result = function(layer, *arguments)
        with lock:
            results[arguments] = result
            if len(results) > KEPT_PER_LAYER:
                del results[next(iter(results))]
        return result

    return cast("Function", recall)
