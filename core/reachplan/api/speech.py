"""A study answers in the language that it was opened with, whatever other studies speak."""

from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import Any, TypeVar

from reachplan.model.language import speaking

Class = TypeVar("Class", bound=type)


def in_its_language(kind: Class) -> Class:
    """Each public method and property then speaks the object's `_language`."""
    for name, member in [*vars(kind).items()]:
        if isinstance(member, property) and member.fget and not name.startswith("_"):
            setattr(kind, name, property(_spoken(member.fget), doc=member.__doc__))
        elif isinstance(member, FunctionType) and not name.startswith("_"):
            setattr(kind, name, _spoken(member))
    return kind


def _spoken(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with speaking(self._language):
            return method(self, *arguments, **keywords)

    return call
