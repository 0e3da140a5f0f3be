"""The line between a run and whoever waits for it: cancel and progress."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from reachplan.model.facts import phrase

if TYPE_CHECKING:
    from reachplan.model.kernel import Ints

BlockState = Literal["waiting", "solving", "solved"]


@dataclass(frozen=True)
class PieceProgress:
    """How far one piece of the network is. `means` names the technique, in a planner's words."""

    name: str
    junctions: int
    means: str
    done: bool


@dataclass(frozen=True, eq=False)
class BlockProgress:
    """How far the dynamic program is with one block of the piece named `part`.

    `nodes` are the instance's, less the cut point that the block hangs from, and less those that
    leave nothing to decide. `means` names the technique that solved it.
    """

    part: str
    nodes: "Ints"
    state: BlockState
    means: str = ""


class Monitor:
    """One run writes its progress here. Any thread may read it, or cancel."""

    def __init__(self) -> None:
        self.stage = phrase("Waiting to start")
        self._cancel = threading.Event()
        self._pieces: dict[str, PieceProgress] = {}
        self._blocks: dict[int, BlockProgress] = {}
        self._notes: dict[str, None] = {}
        self._clock = (0.0, math.inf)  # the seconds left out so far, and when it was stopped

    def clock(self) -> float:
        """Seconds from some fixed moment, less those spent compiling. Time limits go by this."""
        left_out, stopped_at = self._clock
        return min(time.monotonic(), stopped_at) - left_out

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """The clock stands still within the block."""
        self.stage, began = phrase("Preparing the solver"), time.monotonic()
        left_out = self._clock[0]
        self._clock = (left_out, began)
        try:
            yield
        finally:
            self._clock = (left_out + time.monotonic() - began, math.inf)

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
    def blocks(self) -> list[BlockProgress]:
        """The blocks of the dynamic program, in the order of their latest news."""
        settled = {piece.name: piece.means for piece in self.pieces if piece.done}
        return [
            replace(block, state="solved", means=settled[block.part])
            if block.state == "solving" and block.part in settled
            else block
            for block in self._blocks.copy().values()
        ]

    def report_block(self, number: int, block: BlockProgress) -> None:
        self._blocks.pop(number, None)
        self._blocks[number] = block

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes.copy())

    def note(self, message: str) -> None:
        """Tell the user, once, of a fault that the run goes on despite."""
        self._notes[message] = None
