"""Where independent work runs: in threads here, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from reachplan.model.errors import InputError
from reachplan.model.facts import say

_CONNECT_SECONDS = 10
_clients: WeakKeyDictionary[Executor, Any] = WeakKeyDictionary()


@contextmanager
def open_executor(workers: int, scheduler: str | None = None) -> Iterator[Executor]:
    """Threads on one machine: kernels and solvers release the GIL, and processes gain little."""
    if scheduler is None:
        with ThreadPoolExecutor(workers, thread_name_prefix="reachplan-worker") as threads:
            yield threads
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            say('A cluster needs Dask. Install it with: pip install ".[cluster]"')
        ) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            say(
                "No Dask scheduler answers at {scheduler}: {error}",
                scheduler=scheduler,
                error=error,
            )
        ) from error
    with client:
        executor = client.get_executor(pure=False)
        _clients[executor] = client
        yield executor


def shared(executor: Executor, value: object) -> Any:
    """What to submit in place of a large value that many tasks need. A cluster gets it once."""
    client = _clients.get(executor)
    return value if client is None else client.scatter([value], broadcast=True, hash=False)[0]
