"""Answers that take long in a large region are worked out on a thread, while the page goes on."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from reachplan.model.facts import as_fact, say
from reachplan.model.language import in_this_language, remembered_by_language
from reachplan.model.memory import release_memory
from reachplan.model.progress import listening, report_step
from reachplan.ui.server.workspace import Answering, Workspace
from reachplan.ui.widgets.faults import redraw
from reachplan.ui.widgets.text import plain

Answer = TypeVar("Answer")

_WAIT_SECONDS = 0.05  # for an answer that was at hand after all
_LOOK_SECONDS = 0.5
_FORSAKEN_SECONDS = 2.0


class _GivingWayError(Exception):
    pass


class _Job:
    """A workspace's jobs take turns, and one that no page waits for gives up its own.

    Once begun, it does so only for another that a page does wait for. It also pauses while a page
    is made, which it would slow by holding the interpreter.
    """

    def __init__(self, task: str) -> None:
        self._task = task
        self.answer: Future[Any] = Future()
        self.began = self._asked_at = time.monotonic()
        self._is_under_way = threading.Lock()

    def ask(self, work: Callable[[], object], answering: Answering) -> None:
        self._asked_at = answering.asked_at = time.monotonic()
        if self._is_under_way.acquire(blocking=False):
            self.began, run = self._asked_at, partial(self._run, work, answering)
            threading.Thread(target=run, name="reachplan-answer", daemon=True).start()

    def _run(self, work: Callable[[], object], answering: Answering) -> None:
        def give_way(_: object) -> None:
            if time.monotonic() - self.began > _WAIT_SECONDS:
                answering.wait_while_paused()
            if answering.asked_at - self._asked_at > _FORSAKEN_SECONDS:
                raise _GivingWayError

        with answering.turn:
            if time.monotonic() - self._asked_at > _FORSAKEN_SECONDS:
                self._is_under_way.release()
                return
            try:
                with listening(give_way):
                    report_step(as_fact(self._task))
                    self.answer.set_result(work())
            except _GivingWayError:
                self._is_under_way.release()
            except Exception as error:
                self.answer.set_exception(error)
            release_memory()


def worked_out(
    workspace: Workspace, owner: object, task: str, work: Callable[[], Answer], *key: Hashable
) -> Answer | None:
    """What `work` gives or raises, or else None, with a line on the page that names the `task`.

    The page is drawn again when the answer is there. That stays with its `owner`, a build or an
    outcome, under the task and the `key`. In a small region it is simply waited for.
    """
    if not workspace.is_large:
        return work()
    job, work = _job_of(owner, task, *key), in_this_language(work)
    if workspace.is_busy and not job.answer.done():  # the plan could be another before it was
        st.caption(plain(waiting_for(workspace, task)))
        return None
    job.ask(work, workspace.answering)
    if wait([job.answer], _WAIT_SECONDS).done:
        answer: Answer = job.answer.result()
        return answer
    _await(job, task, work, workspace.answering)
    return None


def waiting_for(workspace: Workspace, task: str) -> str:
    if workspace.is_busy:
        return say("{task}: that follows when the search has ended.", task=task)
    return f"{task}…"


def _job_of(owner: object, task: str, *key: Hashable) -> _Job:
    return _jobs_of(owner).setdefault((task, *key), _Job(task))


@remembered_by_language
def _jobs_of(_owner: object) -> dict[Hashable, _Job]:
    return {}


@st.fragment(run_every=_LOOK_SECONDS)
def _await(job: _Job, task: str, work: Callable[[], object], answering: Answering) -> None:
    if job.answer.done():
        redraw()
    job.ask(work, answering)
    seconds = time.monotonic() - job.began
    text = say("{task}, {spent:.0f} s so far. You can go on meanwhile.", task=task, spent=seconds)
    st.caption(f":material/hourglass_top: {plain(text)}")
