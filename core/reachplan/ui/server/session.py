"""Finds the workspace of the browser that asks. A random token in a cookie tells them apart."""

import atexit
import logging
import re
import secrets
import threading
import time
from hashlib import sha256
from weakref import WeakValueDictionary

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from reachplan.study.saving.archive import Archive, expire
from reachplan.ui.server import autosave
from reachplan.ui.server import shared as server
from reachplan.ui.server.opening import first_study
from reachplan.ui.server.workspace import Workspace

COOKIE = "reachplan"
IDLE_SECONDS = 12 * 3600

_SAVE_SECONDS = 1.0
_log = logging.getLogger(__name__)


class Workspaces:
    """All the workspaces of one server, by token. A thread of its own saves them."""

    def __init__(self, storage: server.Storage | None) -> None:
        self.by_token: dict[str, Workspace] = {}
        self.storage = storage
        self._lock = threading.Lock()
        self._opening: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        if storage:
            threading.Thread(target=self._keep_saving, name="reachplan-save", daemon=True).start()
            atexit.register(self.save, at_once=True)

    def of(self, token: str) -> Workspace:
        workspace = self.by_token.get(token) or self._opened(token)
        workspace.seen_at = time.monotonic()
        return workspace

    def _opened(self, token: str) -> Workspace:
        with self._lock:
            opening = self._opening.setdefault(token, threading.Lock())
        with opening:  # of two tabs, only one may find the archive damaged and set it aside
            if (workspace := self.by_token.get(token)) is None:
                workspace = Workspace(first_study())
                if self.storage:  # by a digest, so that the folder's name is no key to it
                    name = sha256(token.encode()).hexdigest()[:32]
                    autosave.restore(workspace, Archive(self.storage.folder / name))
                self.by_token[token] = workspace
        return workspace

    def forget(self, token: str) -> None:
        """Drop a workspace, with all that was saved of it."""
        with self._lock:
            workspace = self.by_token.pop(token, None)
        if workspace:
            if workspace.run:
                server.run_queue().cancel(workspace.run)
            with workspace.saving.lock:
                if workspace.saving.archive:
                    workspace.saving.archive.clear_with_copies()
                workspace.saving.archive = None

    def save(self, *, at_once: bool = False) -> bool:
        """Save those that have changed, and return whether any had."""
        workspaces = list(self.by_token.copy().values())
        return sum(autosave.save_if_changed(each, at_once=at_once) for each in workspaces) > 0

    def drop_idle(self) -> None:
        """Free the memory of those that no tab has shown for long, and the oldest of too many."""
        now, idle = time.monotonic(), []
        for token, workspace in self.by_token.copy().items():
            if is_watched(workspace):
                workspace.seen_at = now
            else:  # one that holds work outlasts any number of visits that only looked
                idle.append((workspace.holds_work, workspace.seen_at, token, workspace))
        for rank, (_, seen_at, token, workspace) in enumerate(sorted(idle, reverse=True)):
            if rank >= server.most_idle_workspaces() or now - seen_at > IDLE_SECONDS:
                autosave.save_if_changed(workspace, at_once=True)
                self.by_token.pop(token, None)

    def _keep_saving(self) -> None:
        must_expire = True
        while self.storage:
            try:
                if self.save() or must_expire:
                    workspaces = self.by_token.copy().values()
                    expire(
                        self.storage.folder,
                        days=self.storage.days,
                        most_bytes=self.storage.most_bytes,
                        spared={
                            archive.folder for w in workspaces if (archive := w.saving.archive)
                        },
                    )
            except Exception:
                _log.exception("The workspaces could not be saved")
            must_expire = False
            time.sleep(_SAVE_SECONDS)


@st.cache_resource(show_spinner=False)
def workspaces() -> Workspaces:
    return Workspaces(server.storage())


def current_workspace() -> Workspace:
    if "token" not in st.session_state:
        cookie = str(st.context.cookies.get(COOKIE))
        is_token = re.fullmatch("[0-9a-f]{32}", cookie)
        st.session_state.token = cookie if is_token else secrets.token_hex(16)
    workspace = workspaces().of(st.session_state.token)
    if context := get_script_run_ctx():
        workspace.sessions = {*filter(_is_open, workspace.sessions), context.session_id}
    workspaces().drop_idle()
    return workspace


def forget_workspace() -> None:
    workspaces().forget(st.session_state.token)


def cookie_script() -> str:
    """HTML that lets this browser find its workspace again, for as long as that is kept."""
    storage = workspaces().storage
    age = f"; Max-Age={storage.days * 86_400}" if storage else ""
    cookie = f"{COOKIE}={st.session_state.token}; path=/; SameSite=Lax{age}"
    secure = '(location.protocol === "https:" ? "; Secure" : "")'
    return f'<script>document.cookie = "{cookie}" + {secure};</script>'


def is_watched(workspace: Workspace) -> bool:
    return any(map(_is_open, workspace.sessions))


def _is_open(session: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(session)
