"""The line between a run and whoever waits for it: cancel and progress."""

import threading
from dataclasses import dataclass


@dataclass(frozen=True)
class PieceProgress:
    """How far one piece of the network is. `means` names the technique, in a planner's words."""

    name: str
    junctions: int
    means: str
    done: bool


class Monitor:
    """One run writes its progress here. Any thread may read it, or cancel."""

    def __init__(self) -> None:
        self.stage = "Waiting to start"
        self._cancel = threading.Event()
        self._pieces: dict[str, PieceProgress] = {}
        self._notes: dict[str, None] = {}

    def cancel(self) -> None:
        """Ask the run to stop soon. It keeps what it has found."""
        self._cancel.set()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    @property
    def pieces(self) -> list[PieceProgress]:
        """The latest progress of each piece of the network."""
        return list(self._pieces.copy().values())

    def report(self, piece: PieceProgress) -> None:
        self._pieces[piece.name] = piece

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes.copy())

    def note(self, message: str) -> None:
        """Tell the user, once, of a fault that the run goes on despite."""
        self._notes[message] = None
