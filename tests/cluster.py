"""A real Dask scheduler with worker processes, on loopback only."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.needs import missing

LOOPBACK = "127.0.0.1"
WORKER = f"""
import asyncio, sys
from distributed import Worker
import reachplan.solve.engine

async def serve():
    async with Worker(
        sys.argv[1], host="{LOOPBACK}", nthreads=1, dashboard=False,
        dashboard_address="{LOOPBACK}:0", local_directory=sys.argv[2], memory_limit=0,
        death_timeout=60, silence_logs=50,
    ) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@dataclass
class Cluster:
    """`workers` are the processes. Nothing restarts one that is killed."""

    address: str
    workers: list
    scheduler: object

    def kill_a_busy_worker(self, timeout=60):
        """Kill the first worker that is seen with a task. Return whether there was one."""
        import psutil

        end = time.monotonic() + timeout
        while time.monotonic() < end:
            busy = {
                state.pid for state in list(self.scheduler.workers.values()) if state.processing
            }
            for worker in self.workers:
                # On Windows, the python of a virtual environment starts the real one as its child.
                family = [psutil.Process(worker.pid), *psutil.Process(worker.pid).children(True)]
                if busy & {process.pid for process in family}:
                    _kill(worker)
                    self.workers.remove(worker)
                    return True
            time.sleep(0.005)
        return False


@contextmanager
def dask_cluster(workers=2):
    """Yield a `Cluster` whose workers have one thread each, and end it afterwards."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        missing("the cluster extra (distributed) is not installed")
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
        ) as local,
    ):
        command = [sys.executable, "-c", WORKER, local.scheduler_address, folder]
        root = Path(__file__).resolve().parents[1]  # so that workers can import tasks from tests
        processes = [subprocess.Popen(command, cwd=root) for _ in range(workers)]
        try:
            with Client(local.scheduler_address, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=90)
            yield Cluster(local.scheduler_address, processes, local.scheduler)
        finally:
            for process in processes:
                _kill(process)


def _kill(worker):
    import psutil

    if worker.poll() is None:
        children = psutil.Process(worker.pid).children(recursive=True)
        worker.kill()
        for child in children:
            try:
                child.kill()
            except psutil.NoSuchProcess:
                continue
    worker.wait()
