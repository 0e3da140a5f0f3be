"""What all sessions of one server share: its queue of runs and its compiled kernels."""

import atexit
import functools
import logging
import os
import threading
import time
from pathlib import Path
from typing import NamedTuple

import platformdirs
from streamlit import runtime

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.limits import MEGABYTE
from reachplan.solve import warmup
from reachplan.study.runs import RunQueue

SCENARIO_VARIABLE = "REACHPLAN_SCENARIO"
LANGUAGE_VARIABLE = "REACHPLAN_LANGUAGE"

_log = logging.getLogger(__name__)
_lock = threading.Lock()


class Storage(NamedTuple):
    """Where workspaces are saved, for how many days unchanged, and within what size in all."""

    folder: Path
    days: int
    most_bytes: int


def storage() -> Storage | None:
    folder = os.environ.get("REACHPLAN_WORKSPACES", "").strip()
    days = _setting("REACHPLAN_WORKSPACES_DAYS", 90)
    most_bytes = _setting("REACHPLAN_WORKSPACES_MB", 2000) * MEGABYTE
    if folder.lower() == "off":
        return None
    usual = platformdirs.user_data_path("reachplan", appauthor=False) / "workspaces"
    return Storage(Path(folder).expanduser() if folder else usual, days, most_bytes)


def run_queue() -> RunQueue:
    with _lock:
        return _run_queue()


def is_compiling() -> bool:
    """Start to compile the kernels if that has not begun, and tell whether it is going on."""
    with _lock:
        return _compiler().is_alive()


def most_idle_workspaces() -> int:
    return _setting("REACHPLAN_IDLE_WORKSPACES", 20)


def _setting(variable: str, default: int) -> int:
    text = os.environ.get(variable, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(
            say(
                "{variable} must be a whole number above 0, not {text}.",
                variable=variable,
                text=repr(text),
            )
        )
    return int(text) if text else default


@functools.cache
def _run_queue() -> RunQueue:
    queue = RunQueue(
        _setting("REACHPLAN_RUNS_AT_ONCE", 0) or None,
        most_waiting=_setting("REACHPLAN_RUNS_WAITING", 20),
        patience=_setting("REACHPLAN_ABANDON_SECONDS", 60),
    )
    atexit.register(queue.close)
    threading.Thread(target=_close_with_streamlit, args=(queue,), daemon=True).start()
    return queue


def _close_with_streamlit(queue: RunQueue) -> None:
    """Under `streamlit run`, Python would wait for a solve's workers before it got to `atexit`."""
    while not (runtime.exists() and runtime.get_instance().state is runtime.RuntimeState.STOPPED):
        time.sleep(0.5)
    queue.close()


@functools.cache
def _compiler() -> threading.Thread:
    thread = threading.Thread(target=_compile, name="reachplan-compile", daemon=True)
    thread.start()
    return thread


def _compile() -> None:
    try:
        warmup.compile_kernels()
    except Exception:
        # The first solve tries again, and tells its user.
        _log.exception("The kernels could not be compiled")
