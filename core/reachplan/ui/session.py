"""Finds the workspace of the browser that asks. A random token in a cookie tells them apart."""

import re
import secrets
import threading
import time

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from reachplan.ui import server
from reachplan.ui.opening import first_study
from reachplan.ui.workspace import Workspace

COOKIE = "reachplan"
IDLE_SECONDS = 12 * 3600

_workspaces: dict[str, Workspace] = {}
_lock = threading.Lock()


def current_workspace() -> Workspace:
    if "token" not in st.session_state:
        cookie = str(st.context.cookies.get(COOKIE))
        is_token = re.fullmatch("[0-9a-f]{32}", cookie)
        st.session_state.token = cookie if is_token else secrets.token_hex(16)
    token, context = st.session_state.token, get_script_run_ctx()
    found = _workspaces.get(token) or Workspace(first_study())
    with _lock:
        workspace = _workspaces.setdefault(token, found)
        workspace.seen_at = time.monotonic()
        if context:
            workspace.sessions = {*filter(_is_open, workspace.sessions), context.session_id}
        forget_idle(_workspaces)
    return workspace


def cookie_script() -> str:
    """HTML that lets a reload find this workspace again."""
    cookie = f"{COOKIE}={st.session_state.token}; path=/; SameSite=Lax"
    secure = '(location.protocol === "https:" ? "; Secure" : "")'
    return f'<script>document.cookie = "{cookie}" + {secure};</script>'


def is_watched(workspace: Workspace) -> bool:
    return any(map(_is_open, workspace.sessions))


def forget_idle(workspaces: dict[str, Workspace]) -> None:
    """Drop workspaces that no tab has shown for long, and the oldest of too many."""
    now = time.monotonic()
    idle = []
    for token, workspace in workspaces.items():
        if is_watched(workspace):
            workspace.seen_at = now
        else:
            # One that holds work outlasts any number of visits that only looked.
            holds_work = bool(workspace.study.solution or workspace.kept or workspace.study.files)
            idle.append((holds_work or bool(workspace.scenario.edits), workspace.seen_at, token))
    for rank, (_, seen_at, token) in enumerate(sorted(idle, reverse=True)):
        if rank >= server.most_idle_workspaces() or now - seen_at > IDLE_SECONDS:
            del workspaces[token]


def _is_open(session: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(session)
