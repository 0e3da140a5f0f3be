"""Ctrl-C and a request to terminate, which both mean: stop, and keep what there is."""

import _thread
import inspect
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
_PATIENCE_SECONDS = 10.0
_RETRY_SECONDS = 0.05


def terminating_as_interrupt() -> AbstractContextManager[None]:
    """Let a request to terminate unwind the stack as Ctrl-C does, so that drafts are removed."""

    def interrupt() -> None:
        modules = (
            frame.f_globals.get("__name__", "")
            for frame, _ in traceback.walk_stack(inspect.currentframe())
        )
        if not any(module.startswith("llvmlite") for module in modules):
            raise KeyboardInterrupt
        # The compiler's callbacks swallow exceptions and then fail, so come back in a moment.
        threading.Timer(_RETRY_SECONDS, _thread.interrupt_main).start()

    return _handling(interrupt)


def cancelling_on_interrupt(cancel: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `cancel` at a signal, and go on. Only a signal long after the first breaks off."""
    times: list[float] = []

    def handle() -> None:
        times.append(time.monotonic())
        cancel()
        if times[-1] - times[0] > _PATIENCE_SECONDS:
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
