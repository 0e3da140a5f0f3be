"""What all sessions of one server share: its queue of runs and its compiled kernels."""

import atexit
import functools
import logging
import os
import threading
import time

from streamlit import runtime

from reachplan.model.errors import InputError
from reachplan.solve import warmup
from reachplan.study.runs import RunQueue

SCENARIO_VARIABLE = "REACHPLAN_SCENARIO"

_log = logging.getLogger(__name__)
_lock = threading.Lock()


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
        raise InputError(f"{variable} must be a whole number above 0, not {text!r}.")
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
