"""Ends a solver, and removes its folder, when Reachplan dies with no chance to do so.

A guard process waits on a pipe, which the system closes however Reachplan ends.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

HAS_PROCESS_GROUPS = os.name == "posix"

# A shell starts in a tenth of Python's time, which counts where a solve takes milliseconds.
_SHELL_GUARD = 'read line; rm -rf -- "$1"; kill -s KILL 0'
_PYTHON_GUARD = """
import os, shutil, signal, sys, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.stdin.read()
os.kill(int(sys.argv[1]), signal.SIGTERM)
time.sleep(0.5)  # until it has let go of its files
shutil.rmtree(sys.argv[2], ignore_errors=True)
"""


@contextmanager
def guarded(command: list[str], folder: Path, log: IO[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command in its own `folder` until the block ends, or this process does."""
    with ExitStack() as running:

        def start(arguments: list[str], **how: Any) -> subprocess.Popen[bytes]:
            process = subprocess.Popen(arguments, stderr=subprocess.STDOUT, **how)
            running.enter_context(process)
            running.callback(process.kill)
            return process

        solver: dict[str, Any] = {"cwd": folder, "stdin": subprocess.DEVNULL, "stdout": log}
        guard: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
        if HAS_PROCESS_GROUPS:  # the solver joins the guard's group, so it is never unguarded
            shell = start(
                ["/bin/sh", "-c", _SHELL_GUARD, "sh", str(folder)], process_group=0, **guard
            )
            yield start(command, process_group=shell.pid, **solver)
        else:
            process = start(command, **solver)
            start(
                [sys.executable, "-IS", "-c", _PYTHON_GUARD, str(process.pid), str(folder)], **guard
            )
            yield process
