"""The app's pages, run in this process without a browser."""

import re

from streamlit.testing.v1 import AppTest

from reachplan.resources import APP_SCRIPT
from reachplan.ui.server import session
from tests.osm_region import two_islands

SECONDS = 180  # the first solve may have to compile the kernels
VILLAGES = (
    "name,lon,lat,people,guests\nWesthaven,3.5,51.5005,100,1\nNorrum,3.55,51.5505,200,2\n"
    "Oosterend,3.65,51.5005,300,3\nVeerdam,3.72,51.5205,400,4\nLandsend,3.8,51.5205,500,5\n"
)


class App:
    def __init__(self):
        self.test = AppTest.from_file(str(APP_SCRIPT), default_timeout=SECONDS)
        self.run()

    @classmethod
    def on_islands(cls):
        """Five villages of 100 to 500 people. Only the smallest has a clinic."""
        app = cls().section("Your files")
        app.upload("roads", "islands.osm", two_islands().xml())
        return app.upload("demand", "villages.csv", VILLAGES.encode())

    @property
    def workspace(self):
        return session.workspaces().by_token[self.test.session_state.token]

    @property
    def settings(self):
        return self.workspace.scenario.settings

    @property
    def text(self):
        kinds = ("title", "markdown", "caption", "info", "warning", "error")
        return readable(element.value for kind in kinds for element in getattr(self.test, kind))

    @property
    def errors(self):
        return readable(error.value for error in self.test.error)

    @property
    def table(self):
        return self.test.dataframe[0].value

    def run(self):
        self.test.run()
        assert not self.test.exception
        assert "server's log" not in self.errors or self.workspace.run.failure
        return self

    def go(self, page):
        self.test.switch_page(f"pages/{page}.py")
        return self.run()

    def find(self, kind, label):
        return next(w for w in getattr(self.test, kind) if readable([w.label]).startswith(label))

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        return self.run()

    def enter(self, label, text):
        return self.set("text_input", label, text)

    def press(self, label):
        self.find("button", label).click()
        return self.run()

    def section(self, name):
        next(group for group in self.test.segmented_control if name in group.options).set_value(
            name
        )
        return self.run()

    def upload(self, role, name, content):
        box = next(box for box in self.test.file_uploader if box.key.startswith(f"{role}_"))
        box.set_value([(name, content, "application/octet-stream")])
        return self.run().run()  # AppTest drops the first input that follows an st.rerun

    def finish(self, label):
        """Press a button that starts a run, and wait for its end."""
        self.press(label)
        assert self.workspace.run.ended.wait(SECONDS)
        return self.run()

    def solve(self):
        return self.go("plan").finish("Find the best plan")

    def metric(self, label):
        return readable([self.find("metric", label).value])


def readable(markdown):
    return re.sub(r"\\(.)|\*\*|\u2060", r"\1", "\n".join(markdown))
