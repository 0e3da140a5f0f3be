"""Word of how far reading or building has come, for whoever waits on this thread."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from reachplan.model.facts import Fact

Listener = Callable[[Fact], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_latest: ContextVar[Fact | None] = ContextVar("latest_step", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, `listener` hears of each step. It can end the work by raising."""
    token, outer_step = _listener.set(listener), _latest.set(None)
    try:
        yield
    finally:
        _listener.reset(token)
        _latest.reset(outer_step)


def now_and_then(listener: Listener, seconds: float, *, first_after: float) -> Listener:
    """Passes a step on only if so many seconds have gone by, so that quick work says nothing."""
    due = time.monotonic() + first_after

    def hear(step: Fact) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + seconds
            listener(step)

    return hear


def report_step(step: Fact) -> None:
    if listener := _listener.get():
        _latest.set(step)
        listener(step)


def checkpoint() -> None:
    """Tell the latest step again, so that the listener can end the work within a long one."""
    if (step := _latest.get()) is not None:
        report_step(step)
