"""A button for a file that is made on the click."""

import itertools
import threading
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime

from reachplan.model.language import in_this_language

_SECONDS_TO_FETCH = 60
_slots = itertools.cycle(range(100))


def offer_file(label: str, make: Callable[[], bytes], name: str, mime: str, **options: Any) -> None:
    @in_this_language
    def content() -> bytes:
        _hold_for_fetching(made := make(), name, mime)
        return made

    options = {"icon": ":material/download:", "on_click": "ignore"} | options
    st.download_button(label, content, name, mime, **options)


def _hold_for_fetching(content: bytes, name: str, mime: str) -> None:
    """Streamlit drops such a file once any two runs have ended, in any session.

    While a progress bar ticks that takes a second, which a slow connection needs to ask for it.
    """
    files, slot = runtime.get_instance().media_file_mgr, f"download {next(_slots)}"
    files.add(content, mime, slot, name, is_for_static_download=True)
    release = threading.Timer(_SECONDS_TO_FETCH, files.add, (b"", "text/plain", slot))
    release.daemon = True
    release.start()
