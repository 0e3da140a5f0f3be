"""Ctrl-C and a request to terminate, which both mean: stop, and keep what there is."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
_PATIENCE_SECONDS = 10.0


def terminating_as_interrupt() -> AbstractContextManager[None]:
    """Let a request to terminate unwind the stack as Ctrl-C does, so that drafts are removed."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    return _handling(interrupt)


def cancelling_on_interrupt(cancel: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `cancel` at a signal, and go on. Only a signal long after the first breaks off."""
    first: list[float] = []

    def handle() -> None:
        first.append(time.monotonic())
        cancel()
        if first[-1] - first[0] > _PATIENCE_SECONDS:
            raise KeyboardInterrupt

    return _handling(handle)


@contextmanager
def _handling(handle: Callable[[], None]) -> Iterator[None]:
    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, lambda *_: handle()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
