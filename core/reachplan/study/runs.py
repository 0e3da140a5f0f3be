"""Background runs, and the bounded queue through which they share a machine's cores."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from reachplan.model.errors import ReachplanError
from reachplan.model.facts import say
from reachplan.model.language import current_language, speaking
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import default_workers

_log = logging.getLogger(__name__)

Work = Callable[[Monitor, int], None]  # takes the monitor, and the number of workers it may use


class QueueFullError(ReachplanError):
    """No more runs can wait."""


@dataclass(eq=False)
class Run:
    """One piece of work. What it finds goes wherever `work` puts it, so a failure loses nothing."""

    title: str
    seconds: float  # the time that it is allowed
    work: Work | None
    is_watched: Callable[[], bool] = lambda: True
    shows_blocks: bool = False  # whether the blocks that it reports are of the scenario itself
    monitor: Monitor = field(default_factory=Monitor)
    language: str = field(default_factory=current_language)  # of whoever started it
    failure: str = ""
    abandoned: bool = False
    started_at: float | None = None
    watched_at: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def active(self) -> bool:
        return not self.ended.is_set()

    @property
    def elapsed(self) -> float:
        return 0.0 if self.started_at is None else self.monitor.clock() - self.started_at


class RunQueue:
    """Carries out `slots` runs at a time, in order of arrival.

    A run that nobody has watched for `patience` seconds is cancelled.
    """

    def __init__(
        self, slots: int | None = None, *, most_waiting: int = 20, patience: float = 60.0
    ) -> None:
        self._cores = default_workers()
        self._slots = slots or max(2, self._cores // 2)
        self._most_waiting, self._patience = most_waiting, patience
        self._waiting: list[Run] = []
        self._running: list[Run] = []
        self._lock = threading.RLock()
        self._closed = False

    def submit(self, run: Run) -> Run:
        with self._lock:
            if self._closed:
                raise ReachplanError(say("The server is stopping."))
            if len(self._running) + len(self._waiting) >= self._slots + self._most_waiting:
                raise QueueFullError(
                    say("The server is busy and its queue is full. Try again shortly.")
                )
            self._waiting.append(run)
            self._start_next()
        _in_background(self._watch_over, run)
        return run

    def place_of(self, run: Run) -> int | None:
        """A waiting run's place in the queue, from 1."""
        with self._lock:
            return self._waiting.index(run) + 1 if run in self._waiting else None

    def cancel(self, run: Run) -> None:
        run.monitor.cancel()
        with self._lock:
            if run in self._waiting:
                self._waiting.remove(run)
                _end(run)

    def close(self, timeout: float = 10.0) -> None:
        """Cancel every run, and wait until they have cleared up after themselves."""
        with self._lock:
            self._closed = True
            runs = self._waiting + self._running
            for run in runs:
                self.cancel(run)
        deadline = time.monotonic() + timeout
        for run in runs:
            run.ended.wait(max(deadline - time.monotonic(), 0))

    def _start_next(self) -> None:
        while self._waiting and len(self._running) < self._slots:
            sharing = min(len(self._running) + len(self._waiting), self._slots)
            run = self._waiting.pop(0)
            self._running.append(run)
            _in_background(self._carry_out, run, max(self._cores // sharing, 1))

    def _carry_out(self, run: Run, workers: int) -> None:
        run.started_at = run.monitor.clock()
        try:
            with speaking(run.language):
                run.failure = _attempt(run, workers)
        finally:
            with self._lock:
                self._running.remove(run)
                _end(run)
                self._start_next()

    def _watch_over(self, run: Run) -> None:
        while not run.ended.wait(min(self._patience / 4, 1.0)):
            if run.is_watched():
                run.watched_at = time.monotonic()
            elif time.monotonic() - run.watched_at > self._patience:
                run.abandoned = True
                self.cancel(run)
                return


def _attempt(run: Run, workers: int) -> str:
    """Do the work, and give the reason if it fails."""
    try:
        if run.work is not None:
            run.work(run.monitor, workers)
    except ReachplanError as error:
        return str(error)
    except MemoryError:
        return say("The server ran out of memory. Try a smaller area.")
    except Exception:
        _log.exception("A run failed")
        return say("The search met an unexpected fault. The server's log has the details.")
    return ""


def _end(run: Run) -> None:
    run.work = None  # and with it the instance and whatever else the work held
    run.ended.set()


def _in_background(target: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=target, args=arguments, name="reachplan-run", daemon=True).start()
