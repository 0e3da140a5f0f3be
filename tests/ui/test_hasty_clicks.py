"""One click is one action, on what was typed: also in haste, and on a slow server."""

import json

import pytest

from tests.ui.driving import Planner, serving, until
from tests.ui.test_browser import open_islands
from tests.ui.test_serving import LINGERING

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser

# Each typed number takes a while, so that the next input arrives in the middle of it.
SLOW_ENTRIES = """
from reachplan.ui.widgets import fields

def slowly(key, current_key=fields.current_key):
    if sys._getframe(1).f_code.co_name == "read" and key in ("budget", "budget_typed"):
        print("Reading", fields.st.session_state.get(current_key(key)), flush=True)
        time.sleep(0.5)
    return current_key(key)

fields.current_key = slowly
"""
# The browser hears late where a file is, as over a slow connection.
LATE_FILES = """
from streamlit.runtime.media_file_manager import MediaFileManager

def late(self, file_id, make=MediaFileManager.execute_deferred):
    url = make(self, file_id)
    for _ in range(2):  # as each tick of a progress bar does
        self.remove_orphaned_files()
    return url

MediaFileManager.execute_deferred = late
"""


def double_click(planner, button):
    """As slowly as a hand may, so that the page has changed by the second click."""
    button.scroll_into_view_if_needed()
    box, mouse = button.bounding_box(), planner.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    for count in (1, 2):
        mouse.down(click_count=count)
        mouse.up(click_count=count)
        planner.settle()


def test_hasty_entries_and_clicks(browser, tmp_path):
    with serving(prelude=f"import sys\n{LINGERING}{SLOW_ENTRIES}{LATE_FILES}") as server:
        planner = Planner(browser, server.url)
        page = planner.page
        open_islands(planner, tmp_path)
        planner.go("Scenario")

        planner.field("Budget").fill("2 million")
        planner.button("Find the best plan").click()
        planner.sees("2 million")
        planner.settle()
        expect(planner.find("h1")).to_contain_text("Scenario")
        expect(planner.find(".st-key-problem")).to_contain_text("2 million")

        planner.field("Budget").fill("750k")
        planner.button("Find the best plan").click()
        expect(planner.metric("Cost")).to_have_text("750,000")
        expect(planner.field("Or type it")).to_have_value("750,000")

        for typed, cost in (("250k", 250_000), ("500k", 500_000)):
            planner.field("Or type it").fill(typed)
            if cost > 250_000:
                page.keyboard.press("Enter")
            assert (
                json.loads(planner.download("GeoJSON", tmp_path).read_bytes())["summary"]["cost"]
                == cost
            )

        planner.go("Local knowledge")
        planner.click_map(3.8, 51.5205)
        double_click(planner, planner.button("Require"))
        planner.sees("Your edits (1)")
        planner.press("Roads table")
        planner.enter("Find a road by name or state", "Sound")
        table = planner.find('[class*="st-key-roads_table"] canvas')
        box = table.bounding_box()
        page.mouse.click(box["x"] + 20, box["y"] + 50, delay=50)
        for key in ("ArrowRight", "Enter"):
            planner.settle()
            page.keyboard.press(key)
        page.get_by_role("option", name="Upgrade forbidden").click()
        planner.sees("Your edits (3)")  # it is marked weak, and then forbidden
        planner.press("Undo")
        planner.sees("Your edits (1)")
        planner.go("Plan")
        planner.sees("This result is out of date")
        planner.press("Cancel")

        planner.go("Compare")
        for _ in range(3):
            planner.press("Keep")
        double_click(planner, planner.button("Remove"))
        expect(page.get_by_role("button", name="Remove")).to_have_count(2)

        # A choice that is made while an entry is still being read: both count.
        planner.go("Scenario")
        planner.field("Budget").fill("800k")
        page.keyboard.press("Enter")
        until(lambda: "Reading 800k" in server.log.read_text())
        planner.press("Data check")
        planner.sees("Assumptions and credits")
        planner.press("Budget")
        expect(planner.field("Budget")).to_have_value("800,000")
        assert planner.errors == []
        planner.close()
        assert "Traceback" not in server.log.read_text()
