"""Asking Overpass and Nominatim through OSMnx, by their rules and for a bounded time.

Left to itself, OSMnx gives its own name, retries a busy server for ever and accepts a reply that
the server cut short. A hook on each of its requests sees the reply first, and stops that.
"""

import io
import math
import os
import socket
import threading
import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar
from urllib.parse import quote, urlsplit

import requests
import urllib3

from reachplan import __version__
from reachplan.model.errors import ReachplanError
from reachplan.model.facts import say
from reachplan.model.system_errors import system_cause
from reachplan.read.download import troubles
from reachplan.read.download.cache import ReplyCache
from reachplan.read.download.troubles import (
    BROKEN_PAUSES,
    QUERY_SECONDS,
    QUEUE_SECONDS,
    ServerBusyError,
    ServerFullError,
    TooMuchError,
    TryAgainError,
    failure,
)
from reachplan.read.vocabulary.problems import shorten
from reachplan.scenario import limits

STALLED_SECONDS = 900.0  # without one whole reply
SILENCE_SECONDS: float = QUEUE_SECONDS + QUERY_SECONDS + 30  # without a byte from the server
CONNECT_SECONDS = 20.0
MOST_REPEATS = 3  # of one query within its timeout. Overpass rejects more, and counts refusals.
BUSY_TRIES = 3  # before a tile that can be split is taken for too large
COUNTDOWN_SECONDS = 5.0

Progress = Callable[[str], None]
Element = dict[str, Any]
Value = TypeVar("Value")
_TURN = threading.Lock()  # OSMnx's settings are global, and the servers want one query at a time
_FULL_UNTIL = "full-until"


class Clock(Protocol):
    """The `time` module, or a stand-in whose waits take no time."""

    def time(self) -> float: ...
    def sleep(self, seconds: float, /) -> None: ...


def user_agent() -> str:
    """Our name and version, and the contact in REACHPLAN_CONTACT if there is one."""
    contact = quote(os.environ.get("REACHPLAN_CONTACT", "").strip(), safe="@:/+,=?&#~ ")
    return f"Reachplan/{__version__}" + (f" ({contact})" if contact else "")


class Session:
    """The queries of one download. Each whole reply is cached, and never asked for again."""

    def __init__(self, progress: Progress | None = None, clock: Clock = time) -> None:
        from osmnx import settings

        self.tell: Progress = progress or (lambda _: None)
        self.cache = ReplyCache()
        self._clock = clock
        self._overpass = os.environ.get("REACHPLAN_OVERPASS_URL") or settings.overpass_url
        self._nominatim = os.environ.get("REACHPLAN_NOMINATIM_URL") or settings.nominatim_url
        self._step = ""
        self._headway_at = clock.time()
        self._full_until: defaultdict[str, float] = defaultdict(float)

    def elements(self, step: str, query: str, *, can_split: bool = False) -> list[Element]:
        """Overpass's answer. With `can_split`, TooMuchError says to ask for less."""
        from osmnx._overpass import _overpass_request

        def call() -> list[Element]:
            whole = f"[out:json][timeout:{QUERY_SECONDS}];{query}"
            reply = _overpass_request(OrderedDict(data=whole))
            if remark := str(reply.get("remark", "")):
                cause = say(
                    "the server stopped part-way ({remark}), and a partial reply is never used",
                    remark=shorten(remark, 120),
                )
                is_too_much = "timed out" in remark or "out of memory" in remark
                raise TooMuchError(cause) if is_too_much else failure(cause)
            return list(reply["elements"])

        return self._ask(step, self._overpass, query, call, can_split=can_split)

    def places(self, step: str, service: str, **parameters: int | str) -> list[Element]:
        """The answer of Nominatim's "search" or "lookup". OSMnx waits a second before each."""
        from osmnx._nominatim import _nominatim_request

        def call() -> list[Element]:
            return _nominatim_request(OrderedDict(parameters), request_type=service)

        key = repr(parameters)
        found = self._ask(step, self._nominatim, key, call, can_split=False)
        if not found:
            self.cache.forget(key)
        return found

    def _ask(
        self, step: str, server: str, key: str, call: Callable[[], Value], *, can_split: bool
    ) -> Value:
        self._step = step
        failed_at: list[float] = []
        tries: defaultdict[type, int] = defaultdict(int)
        while True:
            try:
                with self._turn(server), self._osmnx_set_up(key):
                    self.tell(f"{step}…")
                    return self._attempt(server, key, call)
            except TooMuchError as trouble:
                if can_split:
                    raise
                raise failure(str(trouble)) from trouble
            except TryAgainError as trouble:
                failed_at.append(now := self._clock.time())
                tries[type(trouble)] += 1
                count = tries[type(trouble)]
                pause = trouble.pauses[min(count, len(trouble.pauses)) - 1]
                if isinstance(trouble, ServerFullError):
                    self._note_full(server, pause)
                if can_split and isinstance(trouble, ServerBusyError) and count >= BUSY_TRIES:
                    self._wait(pause, str(trouble))
                    raise TooMuchError(str(trouble)) from trouble
                if count > len(trouble.pauses):
                    raise failure(str(trouble)) from trouble
                if len(failed_at) >= MOST_REPEATS:
                    pause = max(pause, failed_at[-MOST_REPEATS] + QUERY_SECONDS + 1 - now)
                self._wait(pause, str(trouble))

    def _attempt(self, server: str, key: str, call: Callable[[], Value]) -> Value:
        try:
            answer = call()
        except ReachplanError:
            raise
        except ServerFullError as trouble:
            self._note_full(server, trouble.pauses[0])  # before the next in line has its turn
            raise
        except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError) as error:
            raise TooMuchError(
                say(
                    "the server was silent for {silence_seconds:.0f} s",
                    silence_seconds=SILENCE_SECONDS,
                )
            ) from error
        except requests.RequestException as error:
            host = urlsplit(server).hostname or server
            raise troubles.trouble_in_connection(error, host) from error
        except urllib3.exceptions.HTTPError as error:
            raise TryAgainError(say("the connection broke off"), BROKEN_PAUSES) from error
        except OSError as error:
            self.cache.forget(key)
            raise failure(
                say("the cache could not be written ({strerror})", strerror=system_cause(error))
            ) from error
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            self.cache.forget(key)  # the damaged reply may be a cached one
            raise TryAgainError(
                say("the reply was incomplete or damaged"), BROKEN_PAUSES
            ) from error
        self._headway_at = self._clock.time()
        return answer

    def _note_full(self, server: str, seconds: float) -> None:
        """On disk too, since the pause binds other users and the next run as well."""
        self._full_until[server] = self._clock.time() + seconds
        self.cache.note(server, _FULL_UNTIL, self._full_until[server])

    @contextmanager
    def _turn(self, server: str) -> Iterator[None]:
        while not _TURN.acquire(timeout=COUNTDOWN_SECONDS):
            self.tell(say("{step}: waiting for another user's download…", step=self._step))
            self._check_headway()
        try:
            until = max(self._full_until[server], self.cache.noted(server, _FULL_UNTIL))
            # No longer than we would ever wait: the clock may have been set back since.
            left = min(until - self._clock.time(), max(troubles.FULL_PAUSES))
            self._wait(left, say("the server asked for a pause"))
            yield
        finally:
            _TURN.release()

    def _wait(self, seconds: float, cause: str) -> None:
        self._check_headway(ahead=max(seconds, 0), cause=cause)
        while seconds > 0:
            self.tell(
                say(
                    "{step}: {cause}. Trying again in {seconds:d} s…",
                    step=self._step,
                    cause=cause,
                    seconds=math.ceil(seconds),
                )
            )
            self._clock.sleep(min(seconds, COUNTDOWN_SECONDS))
            seconds -= COUNTDOWN_SECONDS

    def _check_headway(self, ahead: float = 0.0, cause: str = "") -> None:
        if self._clock.time() + ahead > self._headway_at + STALLED_SECONDS:
            minutes = STALLED_SECONDS / 60
            if ahead:
                raise failure(
                    say(
                        "{cause}, and one tile took more than {minutes:.0f} minutes",
                        cause=cause,
                        minutes=minutes,
                    )
                )
            raise failure(say("one tile took more than {minutes:.0f} minutes", minutes=minutes))

    def _check_reply(self, response: Any, **_: Any) -> None:
        if response.is_redirect:
            return
        with response:
            if response.status_code != 200:
                retry_after = response.headers.get("Retry-After", "")
                raise troubles.trouble_in_status(response.status_code, retry_after)
            body = self._receive(response)
        if body[:100].lstrip()[:1] not in (b"{", b"["):
            raise troubles.trouble_in_page(body)
        response.raw = io.BytesIO(body)  # for OSMnx to read

    def _receive(self, response: Any) -> bytes:
        body, told = io.BytesIO(), self._clock.time()
        while chunk := response.raw.read1(1 << 16, decode_content=True):
            body.write(chunk)
            self._check_headway()
            limits.refuse_larger(limits.PARSED_BYTES, body.tell(), say("The server's reply"))
            if self._clock.time() - told > 2:
                self.tell(
                    say(
                        "{step}: {body:,.1f} MB so far…",
                        step=self._step,
                        body=body.tell() / limits.MEGABYTE,
                    )
                )
                told = self._clock.time()
        return body.getvalue()

    @contextmanager
    def _osmnx_set_up(self, key: str) -> Iterator[None]:
        """Set OSMnx up for one query, and leave its settings as they were."""
        from osmnx import settings

        folder, hooks = self.cache.folder(key), {"response": self._check_reply}
        ours = {
            "overpass_url": self._overpass,
            "nominatim_url": self._nominatim,
            "overpass_rate_limit": False,  # its wait for a free slot has no end; we pause on a 429
            "doh_url_template": None,
            "requests_timeout": (CONNECT_SECONDS, SILENCE_SECONDS),
            "requests_kwargs": settings.requests_kwargs | {"hooks": hooks},
            "http_user_agent": user_agent(),
            "http_referer": None,  # OSMnx names itself here too
            "use_cache": folder is not None,
            "cache_folder": folder or "",
        }
        theirs = {name: getattr(settings, name) for name in ours}
        resolver = socket.getaddrinfo  # OSMnx replaces it, to pin the server's address
        try:
            vars(settings).update(ours)
            yield
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = resolver
