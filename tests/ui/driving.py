"""A real server on loopback, and Chromium that can reach nothing else."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from tests.needs import missing
from tests.osm_standin import OsmStandIn
from tests.ui.exchange import SLOW_MOTION, Exchange

WINDOW = {"width": 1366, "height": 768}
PATIENCE_MS = 120_000  # the first solve may have to compile the kernels


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: Path
    temporary: Path  # its folder for temporary files
    osm: OsmStandIn  # where its downloads go

    def stop(self):
        """Stop it as a user would, and return its exit status."""
        if self.process.poll() is None:
            self.process.send_signal(signal.CTRL_BREAK_EVENT if os.name == "nt" else signal.SIGINT)
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            raise


@contextmanager
def serving(*arguments, environment=None, prelude="", python=sys.executable):
    """Run `reachplan app` in an empty folder. `prelude` is Python to run in the server first."""
    if os.environ.get("REACHPLAN_TEST_SLOW_MOTION"):
        prelude += SLOW_MOTION
    with (
        tempfile.TemporaryDirectory(prefix="reachplan app ") as name,
        OsmStandIn(Path(name, "cache")) as osm,
    ):
        folder = Path(name)
        (temporary := folder / "temporary").mkdir()
        variables = osm.environment | {"TMPDIR": str(temporary), "TEMP": str(temporary)}
        variables["REACHPLAN_WORKSPACES"] = str(folder / "workspaces")
        script = f"{prelude}\nimport sys\nfrom reachplan.cli import main\nsys.exit(main())"
        command = [python, "-c", script, "app", "--port", "0", "--no-browser", *arguments]
        with (log := folder / "log").open("w") as output:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | variables | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        server = Server("", process, log, temporary, osm)
        try:
            server.url = until(lambda: _address(server)).rstrip("/")
            yield server
        finally:
            server.stop()


def _address(server):
    text = server.log.read_text()
    assert server.process.poll() is None, text
    found = re.search(r"Reachplan is at (\S+)", text)
    return found and found[1]


def until(condition, seconds=PATIENCE_MS / 1000):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@contextmanager
def chromium():
    # The headless shell is the same engine without the browser around it, and much lighter.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    program = next(filter(None, map(shutil.which, names)), None)
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        program = None
    if program is None:
        missing("Chromium and playwright are needed")
    expect.set_options(timeout=PATIENCE_MS)
    # No other host resolves, so not even the browser's own requests leave the machine.
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=[*offline, "--disable-gpu"]
        )
        try:
            yield browser
        finally:
            browser.close()


class Planner:
    """One person at a browser of their own. `outside` holds the hosts that it was kept from."""

    awaits_widgets = True  # off where a test holds their scripts back

    def __init__(self, browser, url, address="", locale="en-GB"):
        self.url, self.outside, self.errors = url, set(), []
        self.context = browser.new_context(viewport=WINDOW, locale=locale, reduced_motion="reduce")
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.on("request", self._note)
        self.page = self.context.new_page()
        self._exchange = Exchange(self.page)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.errors.append("a dialog"), dialog.dismiss()))
        self.visit(address)

    def _note(self, request):
        self.outside |= {urlsplit(request.url).hostname} - {None, "127.0.0.1"}

    def visit(self, address=""):
        self.page.goto(f"{self.url}/{address}")
        self.find("h1").wait_for()
        self.settle()

    def settle(self, without=None):
        """Wait until the server has answered, and the page is at rest, `without` such a button."""
        requests = None
        while requests != self._exchange.requests:
            until(lambda: self.page.wait_for_timeout(1) or not self._exchange.is_answer_due)
            requests = self._exchange.requests
            self._await_rest(without)

    def _await_rest(self, without):
        """Each kind of widget has a script of its own, and those arrive in any order."""
        self.page.evaluate("window.restingSince = performance.now()")
        self.page.wait_for_function(
            """([awaitsWidgets, without]) => {
                const app = document.querySelector('[data-testid="stApp"]');
                const isLoading = [...app.querySelectorAll('[data-testid="stSkeleton"]')].some(
                    (skeleton) => !skeleton.closest(".st-key-map") && skeleton.checkVisibility()
                );
                const isBusy = app.dataset.testScriptState !== "notRunning"
                    || [...app.querySelectorAll("button")].some((b) => b.textContent === without);
                if ((awaitsWidgets && isLoading) || isBusy) {
                    restingSince = performance.now();
                }
                return performance.now() - restingSince > 300;
            }""",
            arg=[self.awaits_widgets, without],
            polling=20,
        )

    def find(self, selector, has_text=None):
        """The first on show. While the script runs, the page also holds what it will replace."""
        return self.page.locator(selector, has_text=has_text).filter(visible=True).first

    def element(self, test_id, has_text=None):
        """One of Streamlit's own, such as "stAlert"."""
        return self.find(f'[data-testid="{test_id}"]', has_text)

    def go(self, title):
        self.element("stTopNavLink", title).click()
        if title != "Start":
            self.find("h1", f"{title} ·").wait_for()
        self.settle()

    def button(self, label):
        return (
            self.page.locator("button:visible")
            .filter(has=self.page.get_by_text(label, exact=True))
            .first
        )

    def press(self, label):
        self.button(label).click()
        self.settle()

    def field(self, label):
        inputs = self.page.locator("input:visible")
        return self.page.get_by_label(label, exact=True).and_(inputs).first

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")
        self.settle()

    def choose(self, label, option):
        self.element("stSelectbox", label).locator("input").click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def upload(self, key, *paths):
        self.find(f".st-key-upload_{key}").locator("input").set_input_files(paths)

    def download(self, label, folder):
        with self.page.expect_download() as download:
            self.button(label).click()
        path = Path(folder) / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def sees(self, text):
        found = self.page.get_by_text(text).locator("visible=true").first
        found.wait_for()
        return found

    def metric(self, label):
        return self.element("stMetric", label).get_by_test_id("stMetricValue")

    def await_run(self):
        self.settle(without="Cancel")

    def cut_short(self):
        """Cancel the run, unless it has ended already."""
        self.button("Cancel").evaluate_all("buttons => buttons.forEach(button => button.click())")
        self.await_run()

    def solve(self):
        self.button("Find the best plan").click()
        self.metric("People covered").wait_for()
        self.await_run()

    def limit_time(self, seconds):
        self.press("Advanced")
        self.enter("Time limit (seconds)", str(seconds))
        self.page.keyboard.press("Escape")

    @property
    def map(self):
        """The map's element, once it is drawn."""
        element = self.find(".st-key-map iframe").content_frame.locator("#map_div[data-drawn]")
        element.wait_for()
        return element

    def pixel(self, lon, lat):
        return self.map.evaluate(f"() => ({{...map.latLngToContainerPoint([{lat}, {lon}])}})")

    def click_map(self, lon, lat):
        self.map.click(position=self.pixel(lon, lat))
        self.settle()

    def click_curve(self, fraction):
        """Click this far along the plot of the curve."""
        plot = self.find(".st-key-curve .nsewdrag")
        box = until(plot.bounding_box)
        self.page.mouse.move(box["x"] + fraction * box["width"] - 1, box["y"] + box["height"] / 2)
        self.page.mouse.click(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2)

    def click_row(self, table, row):
        canvas = self.find(f'[class*="st-key-{table}"] canvas')
        canvas.scroll_into_view_if_needed()
        self.settle()
        box = canvas.bounding_box()
        self.page.mouse.click(box["x"] + 40, box["y"] + 50 + 30 * row, delay=50)

    def close(self):
        self.context.close()
