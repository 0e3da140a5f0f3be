"""When to stop, in a form that Python code and compiled loops can both read."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from reachplan.model.kernel import Ints

_WATCH_SECONDS = 0.02
_PATIENCE_SECONDS = 0.25

Outcome = TypeVar("Outcome")


class OutOfTimeError(Exception):
    """The deadline came before a step had anything to show."""


class Deadline:
    """A moment to stop at. `halt[0]` turns 1 when the whole run is over, for kernels to see."""

    def __init__(self, seconds: float = math.inf, halt: Ints | None = None) -> None:
        self._end = time.monotonic() + seconds
        self.halt = np.zeros(1, np.int64) if halt is None else halt

    @property
    def remaining(self) -> float:
        """Seconds left, and 0 once the run is halted."""
        return 0.0 if self.halt[0] else max(self._end - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def check(self) -> None:
        """Raise `OutOfTimeError` if the deadline has passed."""
        if self.passed:
            raise OutOfTimeError

    def within(self, seconds: float) -> "Deadline":
        """The earlier of this deadline and `seconds` from now."""
        return Deadline(min(seconds, self.remaining), self.halt)

    def __reduce__(self) -> tuple[type["Deadline"], tuple[float]]:
        # Another machine has another clock.
        return Deadline, (self.remaining,)


def in_time(deadline: Deadline, step: Callable[..., Outcome], *arguments: object) -> Outcome:
    """The outcome of a step that seldom looks at the clock, or `OutOfTimeError` once the run halts.

    The step is then left to end by itself, so it must change nothing that others use.
    """
    outcome: Future[Outcome] = Future()

    def run() -> None:
        try:
            outcome.set_result(step(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    # Not a daemon: one that Python ends inside a library's C++ code aborts the whole process.
    threading.Thread(target=run, name="reachplan-step", daemon=False).start()
    while not wait([outcome], _PATIENCE_SECONDS).done:
        if deadline.halt[0]:
            raise OutOfTimeError
    return outcome.result()


@contextmanager
def watched(seconds: float, cancelled: Callable[[], bool]) -> Iterator[Deadline]:
    """A deadline that halts kernels at its time, at a cancel, or when the block is left."""
    deadline, left = Deadline(seconds), threading.Event()
    deadline.halt[0] = cancelled()

    def watch() -> None:
        while not (left.wait(_WATCH_SECONDS) or deadline.passed or cancelled()):
            pass
        deadline.halt[0] = 1

    watcher = threading.Thread(target=watch, name="reachplan-deadline", daemon=True)
    watcher.start()
    try:
        yield deadline
    finally:
        left.set()
        watcher.join()
