"""Progress on standard error: a live bar on a terminal, and a line now and then in a log."""

import math
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from tqdm import tqdm

from reachplan.model.language import in_this_language

_BAR = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # a name could steer a terminal by them
_REDRAW_SECONDS = 0.2
_LOG_SECONDS = 5.0

Reading = Callable[[], tuple[float, str]]


def tell(message: str) -> None:
    """Say how things are going, on standard error."""
    _write(message, sys.stderr)


def answer(message: str) -> None:
    """Give a finding, on standard output."""
    _write(message, sys.stdout)


def _write(message: str, stream: TextIO) -> None:
    with suppress(OSError):  # a closed pipe or a full log is no reason to lose the work
        tqdm.write(_CONTROLS.sub(" ", message), file=stream)
        stream.flush()


@contextmanager
def progress_bar(read: Reading) -> Iterator[None]:
    """Show what `read` gives, a fraction done and a text, until the block ends."""
    ended, draw = threading.Event(), in_this_language(_draw)
    drawer = threading.Thread(target=draw, args=(read, ended), name="progress", daemon=True)
    drawer.start()
    try:
        yield
    finally:
        ended.set()
        drawer.join()


def _draw(read: Reading, ended: threading.Event) -> None:
    live = sys.stderr.isatty() or "ipykernel" in sys.modules
    started, logged = time.monotonic(), -math.inf
    with tqdm(total=1.0, bar_format=_BAR, leave=False, dynamic_ncols=True, disable=not live) as bar:
        while True:
            fraction, text = read()
            fraction, elapsed = min(max(fraction, 0.0), 1.0), time.monotonic() - started
            if live:
                bar.n = fraction
                bar.set_description_str(text)
            elif elapsed - logged >= _LOG_SECONDS:
                logged = elapsed
                tell(
                    tqdm.format_meter(
                        fraction, 1.0, elapsed, prefix=text, ascii=True, bar_format=_BAR
                    )
                )
            if ended.wait(_REDRAW_SECONDS):
                return
