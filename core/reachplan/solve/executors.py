"""Where independent work runs: in threads here, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from reachplan.model.errors import InputError

_CONNECT_SECONDS = 10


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
            'A cluster needs Dask. Install it with: pip install ".[cluster]"'
        ) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        yield client.get_executor(pure=False)
