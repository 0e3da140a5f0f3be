"""Running OSMnx safely: one caller at a time, for a bounded time, on whole replies only.

Left to itself, OSMnx retries a busy server for ever and accepts a reply that the server cut
short. A hook on each of its requests sees the reply first, and stops both.
"""

import io
import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import requests
import urllib3

from reachplan.model.errors import InputError, ReachplanError
from reachplan.read.download.cache import cache_folder, forget
from reachplan.read.problems import shorten
from reachplan.scenario import limits
from reachplan.scenario.layers import ROAD_TAGS

TOTAL_SECONDS = 900.0  # for a whole download, with its wait for others
SILENCE_SECONDS = 130.0  # without a byte from the server
QUERY_SECONDS = 120  # that the server may spend on one query
CONNECT_SECONDS = 10.0
BUSY_PAUSES: tuple[float, ...] = (2.0, 4.0, 8.0, 15.0, 20.0)
BROKEN_PAUSES = (1.0,)

Progress = Callable[[str], None]
Value = TypeVar("Value")
_TURN = threading.Lock()  # OSMnx's settings are global


class DownloadError(InputError):
    """OpenStreetMap's servers did not give the data."""


class _TryAgainError(Exception):
    def __init__(self, cause: str, pauses: tuple[float, ...]) -> None:
        super().__init__(cause)
        self.pauses = pauses


def failure(cause: str) -> DownloadError:
    return DownloadError(
        f"The download failed: {cause}. Try again later, or use a file instead: "
        "download.geofabrik.de has an .osm.pbf extract of every country."
    )


class Session:
    def __init__(self, progress: Progress | None, folder: Path | None) -> None:
        self.tell: Progress = progress or (lambda _: None)
        self._deadline = time.monotonic() + TOTAL_SECONDS
        self._folder = folder
        self._step = ""
        self._received = 0
        self._failures = 0
        self._answered: set[tuple[str, str]] = set()

    def run(self, step: str, call: Callable[[], Value]) -> Value:
        """Call OSMnx, again if need be. What it had already fetched then comes from the cache."""
        self._step, self._received = step, 0
        while True:
            self.tell(f"{step}…")
            try:
                return self._attempt(call)
            except _TryAgainError as trouble:
                if self._failures >= len(trouble.pauses):
                    raise failure(str(trouble)) from trouble
                pause = trouble.pauses[self._failures]
                self._failures += 1
                self.check_time(pause)
                self.tell(f"{step}: {trouble}. Trying again in {pause:.0f} s…")
                time.sleep(pause)

    def forget(self) -> None:
        """Drop the cached replies, so that the next download asks again."""
        forget(self._folder)

    def _attempt(self, call: Callable[[], Value]) -> Value:
        try:
            return call()
        except ReachplanError:
            raise
        except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError) as error:
            raise failure(f"the server was silent for {SILENCE_SECONDS:.0f} s") from error
        except requests.RequestException as error:
            raise _TryAgainError("there is no connection to the server", BROKEN_PAUSES) from error
        except urllib3.exceptions.HTTPError as error:
            raise _TryAgainError("the connection broke off", BROKEN_PAUSES) from error
        except OSError as error:
            self.forget()
            raise failure(f"the cache could not be written ({error.strerror})") from error
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            self.forget()  # a cached reply may be the damaged one
            raise _TryAgainError("the reply was incomplete or damaged", BROKEN_PAUSES) from error

    def check_reply(self, response: Any, **_: Any) -> None:
        if response.is_redirect:
            return
        with response:
            status = response.status_code
            if status in (429, 502, 503, 504):
                asked = response.headers.get("Retry-After", "")
                pauses = BUSY_PAUSES
                if asked.isdecimal():
                    pauses = (min(float(asked), max(BUSY_PAUSES)),) * len(BUSY_PAUSES)
                raise _TryAgainError(f"the server is busy (HTTP {status})", pauses)
            if status != 200:
                raise failure(f"the server refused it (HTTP {status})")
            body = self._receive(response)
        try:
            reply = json.loads(body)
        except ValueError as error:
            state = "was not map data" if body.strip() else "was empty"
            raise _TryAgainError(f"the server's reply {state}", BROKEN_PAUSES) from error
        if isinstance(reply, dict) and "remark" in reply:
            raise failure(
                f"the server stopped part-way ({shorten(reply['remark'], 120)}), and a partial "
                "reply is never used. A smaller area may work"
            )
        response.raw = io.BytesIO(body)  # for OSMnx to read
        if not self._received_before(response):
            self._failures = 0

    def _received_before(self, response: Any) -> bool:
        """Only a new reply is headway: without a cache, each try fetches the early ones again."""
        request = (response.url, response.request.body)
        known = request in self._answered
        self._answered.add(request)
        return known

    def _receive(self, response: Any) -> bytes:
        body, told = io.BytesIO(), time.monotonic()
        while chunk := response.raw.read1(1 << 16, decode_content=True):
            self._received += body.write(chunk)
            self.check_time()
            limits.refuse_larger(limits.PARSED_BYTES, body.tell(), "The server's reply")
            if time.monotonic() - told > 0.5:
                self.tell(f"{self._step}: {self._received / limits.MEGABYTE:,.1f} MB so far…")
                told = time.monotonic()
        return body.getvalue()

    def check_time(self, ahead: float = 0.0) -> None:
        if time.monotonic() + ahead > self._deadline:
            raise failure(f"it took more than {TOTAL_SECONDS / 60:.0f} minutes")


@contextmanager
def osmnx_session(request: bytes, progress: Progress | None) -> Iterator[Session]:
    """Set OSMnx up for one request, and leave its settings as they were."""
    from osmnx import settings

    session = Session(progress, folder := cache_folder(request))
    while not _TURN.acquire(timeout=1):
        session.tell("Waiting for another download to finish…")
        session.check_time()
    ours = {
        "overpass_url": os.environ.get("REACHPLAN_OVERPASS_URL") or settings.overpass_url,
        "nominatim_url": os.environ.get("REACHPLAN_NOMINATIM_URL") or settings.nominatim_url,
        "overpass_rate_limit": False,  # its wait for a free slot has no end; we pause on a 429
        "overpass_settings": f"[out:json][timeout:{QUERY_SECONDS}]",
        "doh_url_template": None,
        "requests_timeout": (CONNECT_SECONDS, SILENCE_SECONDS),
        "requests_kwargs": settings.requests_kwargs | {"hooks": {"response": session.check_reply}},
        "http_user_agent": f"Reachplan, through {settings.http_user_agent}",
        "use_cache": folder is not None,
        "cache_folder": folder or "",
        "cache_only_mode": False,
        "max_query_area_size": 100_000.0**2,
        "all_oneway": True,  # one edge for each piece of a way, since all run both ways for us
        "useful_tags_way": [*ROAD_TAGS, "ref"],
        "useful_tags_node": ["ford"],
    }
    theirs = {name: getattr(settings, name) for name in ours}
    resolver = socket.getaddrinfo  # OSMnx replaces it, to pin the server's address
    try:
        vars(settings).update(ours)
        yield session
    finally:
        vars(settings).update(theirs)
        socket.getaddrinfo = resolver
        _TURN.release()
