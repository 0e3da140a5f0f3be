"""The app over a connection on which its parts arrive late."""

from contextlib import contextmanager

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from reachplan.read.examples import load_example
from reachplan.store.scenario_file import open_scenario
from tests.ui.driving import until
from tests.ui.test_browser import open_islands

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser


class LateWidgets:
    """Holds back the scripts that draw these kinds of widget."""

    def __init__(self, planner, *kinds):
        self._planner, self._held = planner, {}
        for kind in kinds:
            planner.page.route(f"**/{kind}.*.js", self._hold)

    def _hold(self, route):
        self._held[route.request.url.rsplit("/", 1)[1].split(".")[0]] = route

    def arrive_between_reruns(self, title, *kinds):
        page = self._planner.page
        self._planner.go(title)
        until(lambda: page.wait_for_timeout(20) or self._held.keys() >= set(kinds))
        for kind in kinds:
            self._held.pop(kind).continue_()
            page.get_by_test_id(f"st{kind}").first.wait_for(state="attached")
        self._planner.go(title)


class LateAnswers:
    """Stands between the page and the server. It must be set up before a visit."""

    def __init__(self, planner):
        self._planner, self._held = planner, None
        planner.page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, socket):
        self._socket = socket
        socket.connect_to_server().on_message(self._answer)

    def _answer(self, message):
        (self._socket.send if self._held is None else self._held.append)(message)

    @contextmanager
    def held_back(self):
        self._held = []
        yield
        while self._held:
            self._socket.send(self._held.pop(0))
        self._held = None

    def await_run(self, runs):
        """Wait until the server has ended this many runs that the page has not heard of."""

        def ended():
            self._planner.page.wait_for_timeout(20)
            return sum(ForwardMsg.FromString(m).HasField("script_finished") for m in self._held)

        until(lambda: ended() >= runs)


def test_late_widgets_leave_the_settings_and_the_chosen_budget_alone(planner, tmp_path):
    settings = load_example("nauru").settings
    late = LateWidgets(planner, "TextInput", "Selectbox", "Checkbox", "Slider")
    planner.awaits_widgets = False
    planner.visit("network")  # a page with none of them
    planner.go("Scenario")
    late.arrive_between_reruns("Scenario", "TextInput")
    assert planner.field("Budget").input_value() == f"{settings.budget:,.0f}"
    planner.press("Weak roads")
    late.arrive_between_reruns("Scenario", "Selectbox", "Checkbox")

    planner.solve()
    cost = planner.metric("Cost").inner_text()
    late.arrive_between_reruns("Plan", "Slider")
    assert planner.metric("Cost").inner_text() == cost != "0 AUD"

    planner.go("Export")
    saved = open_scenario(planner.download("Save the scenario", tmp_path))
    assert saved.built.scenario.settings == settings


def test_a_tab_that_is_drawn_late_is_not_mistaken_for_a_button_of_its_name(planner, server):
    """The tabs' script may come after that of the buttons, and both have a "Download"."""
    page, asked = planner.page, len(server.osm.requests)
    page.route(
        "**/ButtonGroup.*.js", lambda route: page.wait_for_timeout(2000) or route.continue_()
    )
    planner.visit()
    assert page.get_by_test_id("stButtonGroup").count() == 1
    planner.press("Download")
    expect(planner.field("Place")).to_be_visible()
    assert len(server.osm.requests) == asked


def test_a_page_that_lags_behind_does_not_send_old_values_back(planner):
    late = LateAnswers(planner)
    planner.visit("plan")
    planner.solve()
    slider = planner.element("stSliderThumbValue")
    expect(slider).to_have_text("1,500,000")
    planner.find(".st-key-curve .nsewdrag").wait_for()
    with late.held_back():
        planner.click_curve(0.3)
        late.await_run(1)
        planner.press("Search")
        late.await_run(2)
    planner.sees("Over the whole curve")
    planner.settle()
    assert 400_000 < int(slider.inner_text().replace(",", "")) < 500_000

    planner.go("Scenario")
    expect(planner.field("Budget")).to_have_value("1,500,000")
    with late.held_back():
        planner.choose("People travel", "By vehicle, wet season")
        late.await_run(1)
        planner.enter("Budget", "1400000")
        late.await_run(2)
    expect(planner.field("Budget")).to_have_value("1,400,000")
    expect(planner.field("Budget")).to_be_focused()
    assert planner.field("Radius (minutes)").input_value() == "30"


def test_a_page_that_lags_behind_makes_no_edit_of_its_own_and_stays_connected(planner, tmp_path):
    late = LateAnswers(planner)
    planner.visit()
    open_islands(planner, tmp_path)
    planner.go("Local knowledge")
    planner.click_map(3.8, 51.5205)
    expect(planner.field("Cost of this site")).to_have_value("250,000")
    with late.held_back():
        for runs, tab in enumerate(["Sites table", "Roads table"], 1):
            planner.press(tab)
            late.await_run(runs)
    planner.field("Find a road by name or state").wait_for()
    planner.settle()
    assert planner.sees("Your edits").inner_text() == "Your edits (0)"

    planner.press("Draw a flood zone")
    for corner in [(3.51, 51.495), (3.53, 51.51), (3.53, 51.51)]:
        planner.click_map(*corner)
    planner.sees("1. Flood zone")
    planner.settle()
    with late.held_back():  # the answer to Undo refers to a map that the page had some runs ago
        planner.element("stTopNavLink", "Compare").click()
        late.await_run(1)
        planner.button("Undo").click()
        late.await_run(2)
    planner.settle()
    planner.go("Local knowledge")
    assert planner.sees("Your edits").inner_text() == "Your edits (0)"
