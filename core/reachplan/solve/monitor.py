"""The line between a run and whoever waits for it: deadline, cancel and progress."""

import math
import threading
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class PieceProgress:
    """How far one piece of the network is. `means` names the technique, in a planner's words."""

    name: str
    junctions: int
    means: str
    done: bool


class Deadline:
    """A moment to stop at, which a cancel brings forward to now."""

    def __init__(self, seconds: float = math.inf, cancel: threading.Event | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._cancel = cancel or threading.Event()

    @property
    def remaining(self) -> float:
        return 0.0 if self._cancel.is_set() else max(self._end - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def within(self, seconds: float) -> "Deadline":
        """The earlier of this deadline and `seconds` from now."""
        return Deadline(min(seconds, self.remaining), self._cancel)


class Monitor:
    """One run writes its progress here. Any thread may read it, or cancel."""

    def __init__(self) -> None:
        self.stage = "Waiting to start"
        self._cancel = threading.Event()
        self._pieces: dict[str, PieceProgress] = {}
        self._notes: dict[str, None] = {}

    def cancel(self) -> None:
        self._cancel.set()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def deadline(self, seconds: float) -> Deadline:
        return Deadline(seconds, self._cancel)

    @property
    def pieces(self) -> list[PieceProgress]:
        return list(self._pieces.copy().values())

    def report(self, piece: PieceProgress) -> None:
        self._pieces[piece.name] = piece

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes.copy())

    def note(self, message: str) -> None:
        """Tell the user, once, of a fault that the run goes on despite."""
        self._notes[message] = None
