"""The server: who can reach it, whom it tells, and how it shares and clears up."""

import http.client
import re
import socket
from urllib.parse import urlsplit

import psutil
import pytest

from reachplan.building.builder import build
from reachplan.cli import main
from reachplan.read.examples import load_example
from reachplan.store.scenario_file import save_scenario
from tests.ui.driving import Planner, serving, until

expect = pytest.importorskip("playwright.sync_api").expect

# Stops, and logs, any attempt of the server to reach past this machine.
NO_WAY_OUT = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        host = arguments[1][0] if event == "socket.connect" else arguments[0]
        if host not in ("127.0.0.1", "localhost"):
            print("TRIED TO REACH", host, flush=True)
            raise OSError("no way out")

sys.addaudithook(refuse)
"""
# A real solve, after which the run holds its slot until it is cancelled.
LINGERING = """
import time
from reachplan.solve import engine

def linger(instance, settings, *, monitor, solve=engine.solve, **others):
    result = solve(instance, settings, monitor=monitor, **others)
    monitor.stage = "Lingering"
    while not monitor.cancelled:
        time.sleep(0.02)
    print("ENDED", flush=True)
    return result

engine.solve = linger
"""
# While the file "reloading" is there, no tab counts as gone: a reload can outlast any patience.
PATIENT_WITH_RELOADS = """
import os
from reachplan.ui.server import session

def is_watched(workspace, is_watched=session.is_watched):
    return os.path.exists("reloading") or is_watched(workspace)

session.is_watched = is_watched
"""
CONNECTIONS_LOGGED = """
import socket

def accept(self, accept=socket.socket.accept):
    connection, address = accept(self)
    is_prompt = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY) > 0
    print(f"NO DELAY {is_prompt}", flush=True)
    return connection, address

socket.socket.accept = accept
"""
SLOW_COMPILER = """
import time
from reachplan.solve import warmup
warmup.compile_kernels = lambda: time.sleep(600)
"""
LATE_IMPORTS_LOGGED = """
import sys, threading

def log(event, arguments):
    if event == "import" and threading.current_thread() is not threading.main_thread():
        sys.stderr.write(f"LATE {arguments[0]}\\n")

sys.addaudithook(log)
"""


@pytest.fixture
def zeeland(tmp_path):
    save_scenario(path := tmp_path / "zeeland.reachplan", build(load_example("zeeland-overview")))
    return str(path)


@pytest.mark.browser
def test_the_server_keeps_to_itself_and_tells_when_it_compiles(browser):
    with serving(prelude=NO_WAY_OUT + SLOW_COMPILER + CONNECTIONS_LOGGED) as server:
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
        # What a proxy under another name sends. It makes Streamlit look up its public address.
        connection.request("GET", "/_stcore/stream", headers={
            "Origin": "https://planning.example", "Connection": "Upgrade", "Upgrade": "websocket",
            "Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
        })  # fmt: skip
        assert connection.getresponse().status == 403
        connection.close()

        planner = Planner(browser, server.url, "network")
        planner.sees("Preparing the solver")
        expect(planner.map.locator(".legend")).to_contain_text("Cut point")
        assert planner.outside == {"tile.openstreetmap.org"}
        planner.close()
        assert server.stop() == 0
        log = server.log.read_text()
        assert not any(word in log for word in ("TRIED", "Email", "statistics", "Traceback")), log
        assert set(re.findall(r"NO DELAY (True|False)", log)) == {"True"}


@pytest.mark.browser
def test_pages_and_the_solver_never_race_to_import_what_they_share(browser, zeeland):
    with serving("--scenario", zeeland, prelude=LATE_IMPORTS_LOGGED) as server:
        planner = Planner(browser, server.url, "plan")
        planner.button("Find the best plan").click()
        expect(planner.map.locator(".legend")).to_contain_text("Upgraded road")
        planner.close()
        late = set(re.findall(r"LATE (\S+)", server.log.read_text()))
    assert "reachplan.ui.views.plan" in late
    shared = r"(scipy|networkx|geopandas|shapely|highspy|pulp|reachplan\.(?!ui\b)\w+)\b"
    assert sorted(name for name in late if re.match(shared, name)) == []


def test_a_taken_port_and_a_bad_scenario_are_refused_plainly(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("REACHPLAN_SCENARIO", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "Try another" in capsys.readouterr().err
    (bad := tmp_path / "bad.reachplan").write_text("nothing")
    assert main(["app", "--no-browser", "--port", "0", "--scenario", str(bad)]) == 2
    assert "bad.reachplan" in capsys.readouterr().err


@pytest.mark.browser
def test_five_planners_share_the_cores_and_nothing_else(browser, zeeland):
    limits = {"REACHPLAN_RUNS_AT_ONCE": "2", "REACHPLAN_ABANDON_SECONDS": "8"}
    prelude = LINGERING + PATIENT_WITH_RELOADS
    with serving("--scenario", zeeland, prelude=prelude, environment=limits) as server:
        planners = []
        for number in range(1, 6):
            planners.append(planner := Planner(browser, server.url, "scenario"))
            expect(planner.field("Budget")).to_have_value("25,000,000")
            planner.enter("Budget", f"{number}000000")
            expect(planner.field("Budget")).to_have_value(f"{number},000,000")
            planner.go("Export")  # the lightest page that solves
        for planner in planners:
            planner.button("Find the best plan").click()
            planner.button("Cancel").wait_for()
        for place, planner in enumerate(planners[2:], 1):
            planner.sees(f"you are number {place} in the queue")

        first, second, *waiting = planners
        (reloading := server.log.with_name("reloading")).touch()
        first.page.reload()
        first.sees("Searching")
        reloading.unlink()
        second.close()
        waiting[-1].sees("you are number 2 in the queue")  # once the second is given up
        assert server.log.read_text().count("ENDED") == 1
        first.go("Plan")
        expect(first.map.locator(".legend")).to_contain_text("Upgraded road")
        first.button("Cancel").click()
        first.sees("Cancelled")
        assert "1,000,000" in first.element("stSliderThumbValue").inner_text()
        first.close()
        for number, planner in enumerate(waiting, 3):
            planner.sees("Lingering")
            planner.button("Cancel").click()
            planner.sees("Cancelled")
            facts = planner.find(".facts")
            expect(facts).to_contain_text(f"Budget{number},000,000 EUR")
            expect(facts).not_to_contain_text("People gained0")
            assert planner.errors == []
            planner.close()


@pytest.mark.browser
def test_cancel_and_stopping_the_server_leave_nothing_behind(browser, zeeland):
    with serving("--scenario", zeeland) as server:
        process, planner = psutil.Process(server.process.pid), Planner(browser, server.url, "plan")
        planner.press("Advanced")
        # A budget's turn is a share of this. A short one can end before the solver is started.
        planner.enter("Time limit (seconds)", "3600")
        planner.choose("Method", "flow-mip")
        planner.page.keyboard.press("Escape")

        def solver_at_work():
            return any(server.temporary.iterdir()) and process.children(recursive=True)

        planner.button("Find the best plan").click()
        until(solver_at_work)
        planner.button("Cancel").click()
        planner.sees("Cancelled")
        assert (process.children(recursive=True), list(server.temporary.iterdir())) == ([], [])

        planner.button("Keep improving").click()
        children = until(solver_at_work)
        assert server.stop() == 0
        assert not any(child.is_running() for child in children)
        assert list(server.temporary.iterdir()) == []
        assert "Traceback" not in server.log.read_text()
        planner.close()
