"""Commands in a process of their own, stopped or starved as they may be in real use."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from reachplan.building.builder import build
from reachplan.model.curve import Curve
from reachplan.model.files import read_instance, read_result, write_instance
from reachplan.read.examples import load_example
from reachplan.scenario.weak_rule import WeakRule
from tests.export.reading import csv_rows, people_by_file

CTRL_C = getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT)
NAURU = ["--example", "nauru", "--radius", "3km", "--untagged", "weak", "--time-limit", "300"]
# A run with money to spend lasts until it is stopped, however fast the solver is.
ENDLESS = """
import time
from reachplan.solve import context, methods
from reachplan.study.console import progress

def is_held(run):
    return run.curve.instance.budget > 100  # which spares the warm-up

def endless(run):
    methods.auto(run)
    while is_held(run) and not run.monitor.cancelled:
        time.sleep(0.05)

context.SolveContext.is_proven = property(lambda run: run.curve.is_proven() and not is_held(run))
methods.METHODS["auto"] = methods.METHODS["auto"]._replace(run=endless)
progress._LOG_SECONDS = 0
"""
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@contextmanager
def started(folder, *arguments, prelude=""):
    """Afterwards no process and no temporary file may be left."""
    (temporary := folder / "temporary").mkdir(exist_ok=True)
    # As `sitecustomize`, the prelude also runs in the workers of a sweep.
    (startup := folder / "startup").mkdir(exist_ok=True)
    (startup / "sitecustomize.py").write_text(prelude)
    script = "import sys\nfrom reachplan.cli import main\nsys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments],
        cwd=folder,
        env=os.environ
        | {"TMPDIR": str(temporary), "TEMP": str(temporary), "PYTHONPATH": str(startup)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            yield process
        finally:
            process.kill()
    assert not list(temporary.iterdir())
    assert not list(folder.rglob(".draft*"))


def stop(process, number):
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    _, rest = process.communicate(timeout=60)
    assert "Traceback" not in rest
    assert not psutil.wait_procs(children, timeout=10)[1]
    return rest


def wait_for(process, words):
    assert any(words in line for line in process.stderr)


@pytest.mark.slow
def test_ctrl_c_still_writes_the_result_so_far(tmp_path):
    scenario = load_example("nauru").with_settings(radius="3km", weak=WeakRule(untagged="weak"))
    write_instance(tmp_path / "i.json", instance := build(scenario).instance)
    with started(tmp_path, "solve", "i.json", "--out", "r.json", prelude=ENDLESS) as process:
        shown = (re.search(r"Mean gap ([\d.]+)%", line) for line in process.stderr)
        gaps = (float(gap[1]) / 100 for gap in shown if gap)
        later = next(gap for gap in gaps if gap < Curve(instance).mean_gap() - 0.01)
        stop(process, CTRL_C)
    result = read_result(tmp_path / "r.json", instance)
    assert (process.returncode, result.status) == (0, "cancelled")
    assert result.curve.mean_gap() <= later + 0.0001


@on_posix
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_request_to_terminate_or_a_hang_up_still_writes_every_file(tmp_path, name):
    # Under `nohup`, the command would inherit that the signal is ignored, and rightly keep to it.
    prelude = f"{ENDLESS}\nimport signal\nsignal.signal(signal.{name}, signal.SIG_DFL)"
    with started(
        tmp_path, "plan", *NAURU, "--out", "out", "--variants", prelude=prelude
    ) as process:
        wait_for(process, "%|")
        stop(process, getattr(signal, name))
    out = tmp_path / "out"
    result = read_result(out / "result.json", read_instance(out / "instance.json"))
    assert (process.returncode, result.status) == (0, "cancelled")
    assert len(set(people_by_file(out).values())) == 1


@pytest.mark.slow
def test_an_interrupted_sweep_keeps_its_finished_rows(tmp_path):
    grid = [*NAURU, "--budget", "0", "1.5M", "--out", "t.csv", "--workers", "2"]
    with started(tmp_path, "sweep", *grid, prelude=ENDLESS) as process:
        wait_for(process, "1 of 2 done")
        assert "same command again" in stop(process, CTRL_C)
    assert process.returncode == 130
    assert [row["budget"] for row in csv_rows(tmp_path / "t.csv")] == ["0"]


@on_posix
@pytest.mark.slow
def test_running_out_of_room_gives_a_message_and_damages_no_file(reachplan, valley, tmp_path):
    reachplan("plan", *valley, "--out", "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    # The system refuses to let a file grow, as on a full disk. Only the GeoPackage is this large.
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (120_000, 120_000))"
    with started(
        tmp_path, "plan", *valley, "--budget", "100", "--out", "out", prelude=limit
    ) as process:
        _, message = process.communicate(timeout=120)
    assert process.returncode == 1
    assert "No earlier file was changed" in message
    assert "Traceback" not in message
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


# Each signals itself at a moment when a library would print the interrupt, or disguise it.
IN_AN_IMPORT = """
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == "reachplan.commands.solve":
            try:
                signal.raise_signal(signal.SIGTERM)
            except BaseException:
                sys.excepthook(*sys.exc_info())

sys.meta_path.insert(0, Finder())
"""
IN_A_CALLBACK = """
import signal
from reachplan.model import files

def read_instance(*_):
    try:
        signal.raise_signal(signal.SIGTERM)
    except BaseException:
        raise SystemError("a callback returned a result with an exception set") from None

files.read_instance = read_instance
"""


@on_posix
@pytest.mark.slow
@pytest.mark.parametrize("prelude", [IN_AN_IMPORT, IN_A_CALLBACK], ids=["import", "callback"])
def test_a_request_to_terminate_during_start_up_ends_with_one_line(tmp_path, prelude):
    os.mkfifo(tmp_path / "i.json")  # reading it would wait for ever
    with started(tmp_path, "solve", "i.json", "--out", "r.json", prelude=prelude) as process:
        _, message = process.communicate(timeout=60)
    assert (process.returncode, message) == (130, "reachplan: Interrupted.\n")


AS_THE_SERVER_STARTS = """
import signal, threading
from streamlit.web import bootstrap

def run(*_, **__):
    threading.Thread(target=threading.Event().wait).start()  # as one that it has not yet stopped
    signal.raise_signal(signal.SIGTERM)

bootstrap.run = run
"""


@on_posix
@pytest.mark.slow
def test_a_server_that_is_terminated_as_it_starts_does_not_linger(tmp_path):
    with started(
        tmp_path, "app", "--port", "0", "--no-browser", prelude=AS_THE_SERVER_STARTS
    ) as process:
        _, message = process.communicate(timeout=60)
    assert (process.returncode, message) == (130, "reachplan: Interrupted.\n")
