"""Ctrl-C, a request to terminate and a hang-up, which all mean: stop, and keep what there is."""

import _thread
import inspect
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress

INTERRUPTED, INTERRUPTED_MESSAGE = 130, "reachplan: Interrupted."

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
_PATIENCE_SECONDS = 10.0
_RETRY_SECONDS = 0.05


@contextmanager
def terminating_as_interrupt() -> Iterator[None]:
    """Let a request to terminate unwind the stack as Ctrl-C does, so that drafts are removed.

    A library may turn the interrupt into an error of its own. It leaves the block as an interrupt.
    """
    outer, raised = _delicate_frames(), threading.Event()

    def interrupt() -> None:
        if _delicate_frames() <= outer:
            raised.set()
            raise KeyboardInterrupt
        retry = threading.Timer(_RETRY_SECONDS, _interrupt_main)
        retry.daemon = True
        retry.start()

    # Under nohup a hang-up is ignored, and stays so.
    hang_up = getattr(signal, "SIGHUP", None)
    hang_ups = [hang_up] if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN else []
    with _handling(interrupt), _handling(lambda: signal.raise_signal(signal.SIGTERM), hang_ups):
        try:
            yield
        except Exception as error:
            if raised.is_set():
                raise KeyboardInterrupt from error
            raise


def _interrupt_main() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # a real signal, which also ends a wait for a file or a server
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _delicate_frames() -> int:
    """Imports and the compiler's callbacks swallow an exception, or print it, and then fail."""
    return sum(
        frame.f_globals.get("__name__", "").startswith(("llvmlite", "importlib._bootstrap"))
        for frame, _ in traceback.walk_stack(inspect.currentframe())
    )


def ending_at_interrupt() -> AbstractContextManager[None]:
    """End the process on the spot, for a start-up whose threads would outlast an interrupt."""

    def end() -> None:
        with suppress(OSError):
            os.write(2, f"{INTERRUPTED_MESSAGE}\n".encode())
        os._exit(INTERRUPTED)

    return _handling(end)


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
def _handling(handle: Callable[[], None], signals: Sequence[int] = _SIGNALS) -> Iterator[None]:
    numbers = signals if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, lambda *_: handle()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
