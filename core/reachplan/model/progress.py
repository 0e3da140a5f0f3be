"""Word of how far reading or building has come, for whoever waits on this thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from reachplan.model.facts import Fact

Listener = Callable[[Fact], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, `listener` hears of each step. It can end the work by raising."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_step(step: Fact) -> None:
    if listener := _listener.get():
        listener(step)
