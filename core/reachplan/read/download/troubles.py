"""What can go wrong with a server, and what each fault asks of us."""

import socket
from collections.abc import Iterator

import requests

from reachplan.model.errors import InputError
from reachplan.model.facts import say

QUERY_SECONDS = 120  # that the server may spend on one query
QUEUE_SECONDS = 15  # that a query may wait at the server before that time starts
# The public Overpass server blocks a client that asks again within 30 s of an HTTP 429.
FULL_PAUSES: tuple[float, ...] = (35.0, 35.0, 60.0, 90.0, 120.0)
BUSY_PAUSES: tuple[float, ...] = (15.0, 30.0, 60.0, 60.0, 60.0)
BROKEN_PAUSES: tuple[float, ...] = (1.0, 10.0)
DUPLICATE_PAUSES: tuple[float, ...] = (QUERY_SECONDS + 5.0,) * 2


class DownloadError(InputError):
    """OpenStreetMap's servers did not give the data."""


class TryAgainError(Exception):
    """The same query may work after the next of these pauses, in seconds."""

    def __init__(self, cause: str, pauses: tuple[float, ...]) -> None:
        super().__init__(cause)
        self.pauses = pauses


class ServerFullError(TryAgainError):
    """We have had our share for now. No query at all may be sent during the pause."""


class ServerBusyError(TryAgainError):
    """The server, or a gateway before it, had no room or time for this query."""


class TooMuchError(Exception):
    """The query ran out of time or memory. One for a smaller area may work."""


def failure(cause: str) -> DownloadError:
    return DownloadError(
        say(
            "The download failed: {cause}. Try again later, which goes on from what has "
            "arrived, or use a file instead: download.geofabrik.de has an .osm.pbf "
            "extract of every country.",
            cause=cause,
        )
    )


def trouble_in_status(status: int, retry_after: str) -> Exception:
    """The meaning of any status but 200."""
    asked = float(retry_after) if retry_after.isdecimal() else 0.0
    if status == 429:
        pauses = tuple(max(pause, asked) for pause in FULL_PAUSES)
        return ServerFullError(say("the server is busy (HTTP {status})", status=status), pauses)
    if status in (502, 503, 504):
        pauses = tuple(max(pause, asked) for pause in BUSY_PAUSES)
        return ServerBusyError(say("the server is busy (HTTP {status})", status=status), pauses)
    if status in (403, 406):
        return failure(
            say(
                "the server refused it (HTTP {status}), so it may have blocked this "
                "network's address",
                status=status,
            )
        )
    return failure(say("the server refused it (HTTP {status})", status=status))


def trouble_in_page(page: bytes) -> Exception:
    """The meaning of a reply that has status 200 and is not JSON, as Overpass's errors can be."""
    if b"duplicate_query" in page:
        return TryAgainError(say("the server has had this query too often"), DUPLICATE_PAUSES)
    if b"rate_limited" in page:
        return trouble_in_status(429, "")
    if b"Dispatcher_Client" in page:
        return ServerBusyError(say("the server is busy"), BUSY_PAUSES)
    if not page.strip():
        return TryAgainError(say("the server's reply was empty"), BROKEN_PAUSES)
    cause = say("the reply was not map data, as when a network wants you to sign in")
    return TryAgainError(cause, BROKEN_PAUSES)


def trouble_in_connection(error: requests.RequestException, host: str) -> Exception:
    """A blocked client finds the server's address and is turned away. One offline finds none."""
    causes = list(_causes(error))
    if isinstance(error, requests.exceptions.ProxyError):
        return failure(say("there is no connection through this computer's proxy"))
    if isinstance(error, requests.exceptions.SSLError):
        cause = say(
            "no secure connection to {host} could be made. Check this computer's clock", host=host
        )
        return TryAgainError(cause, BROKEN_PAUSES)
    if any(isinstance(cause, ConnectionRefusedError) for cause in causes):
        return failure(
            say(
                "{host} was found, but refused the connection. It may be down, or have "
                "blocked this network's address for asking too much, and then asking again "
                "soon does not help",
                host=host,
            )
        )
    if any(isinstance(cause, ConnectionResetError | BrokenPipeError) for cause in causes):
        return TryAgainError(say("the connection broke off"), BROKEN_PAUSES)
    if any(isinstance(cause, socket.gaierror) for cause in causes):
        cause = say(
            "there is no connection to the internet, as the name {host} could not be looked up",
            host=host,
        )
        return TryAgainError(cause, BROKEN_PAUSES)
    return TryAgainError(say("there is no connection to {host}", host=host), BROKEN_PAUSES)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
