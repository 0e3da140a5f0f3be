"""A solver in a child process, which is ended at the deadline and leaves no file behind."""

import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from reachplan.model.facts import say
from reachplan.model.system_errors import system_cause
from reachplan.solve.deadline import Deadline, OutOfTimeError
from reachplan.solve.mip.lifeline import guarded
from reachplan.solve.mip.linear import SolverError

_GRACE_SECONDS = 0.4
_POLL_SECONDS = 0.02


@contextmanager
def scratch_folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="reachplan-") as name:
            yield Path(name)
    except OSError as error:
        raise SolverError(
            say("it could not be run: {strerror}", strerror=system_cause(error))
        ) from error


def own_limit(deadline: Deadline) -> float:
    """The time limit to give a solver, so that it can still write its answer."""
    return min(max(deadline.remaining - _GRACE_SECONDS, deadline.remaining / 2), 1e7)


def run_child(command: list[str], folder: Path, deadline: Deadline) -> str:
    """Run in `folder`, so that no path with a space need be passed, and return the log."""
    with (folder / "log").open("wb") as log, guarded(command, folder, log) as process:
        # A plain wait returns at once when the child ends, which one with a time-out does not.
        waiter = threading.Thread(target=process.wait, name="reachplan-child", daemon=True)
        waiter.start()
        while waiter.is_alive():
            deadline.check()
            waiter.join(_POLL_SECONDS)
    text = (folder / "log").read_text(errors="replace")
    if process.returncode == -signal.SIGINT or "ctrl-c" in text:
        raise OutOfTimeError  # Ctrl-C in a Windows console reaches the child too
    if process.returncode:
        deadline.check()
        raise SolverError(
            say("it crashed with exit status {returncode}", returncode=process.returncode)
        )
    return text
