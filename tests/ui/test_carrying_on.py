"""Work carries forward: from click to click, from page to page, and over a restart."""

import json
import re
from contextlib import suppress

import openpyxl
import pytest

from reachplan.model.errors import InputError
from reachplan.study.saving.archive import Archive
from reachplan.study.saving.records import RecordReader
from tests.ui.driving import Planner, serving, until
from tests.ui.test_browser import number, open_islands
from tests.ui.test_serving import LINGERING

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.browser

SLOW_PAGE = """
import time
from reachplan.study.solution import Solution

def slowly(self, money, choose=Solution.choose):
    choose(self, money)
    time.sleep(0.7)

Solution.choose = slowly
"""


def test_a_budget_is_typed_stepped_and_clicked_and_no_move_is_dropped(browser, tmp_path):
    with serving(prelude=SLOW_PAGE) as server:
        planner = Planner(browser, server.url)
        open_islands(planner, tmp_path)
        planner.go("Scenario")
        planner.enter("Budget", "1M")
        planner.enter("Cost of upgrading 1 km", "10M")
        planner.solve()
        cost, page = planner.metric("Cost"), planner.page
        planner.enter("Or type it", "600k")
        expect(cost).to_have_text("500,000")
        planner.find("h1").click()
        page.keyboard.press("ArrowLeft")
        expect(cost).to_have_text("250,000")
        page.get_by_role("slider").focus()
        for _ in range(2):
            page.keyboard.press("ArrowRight")
        expect(cost).to_have_text("750,000")
        for pause_ms in (0, 400, 900):
            planner.click_curve(0.3)
            page.wait_for_timeout(pause_ms)
            planner.click_curve(0.55)
            expect(cost).to_have_text("500,000")
            planner.settle()
            planner.click_curve(0.99)
            expect(cost).to_have_text("1,000,000")
        expect(planner.field("Or type it")).to_have_value("1,000,000")
        planner.enter("Or type it", "2M")
        planner.sees("The curve ends at 1,000,000")
        assert planner.errors == []
        planner.close()


def test_the_legend_switches_layers_and_names_come_with_the_zoom(planner):
    def names():
        return set(planner.map.evaluate('() => reachplan.layers.get("names").points.named'))

    def weak_roads_shown():
        return planner.map.evaluate('() => reachplan.layers.get("weak").classes.some(c => c >= 0)')

    assert weak_roads_shown()
    planner.map.get_by_role("switch", name="Weak road").click()
    assert not weak_roads_shown()
    planner.go("Scenario")
    expect(planner.map.get_by_role("switch", name="Weak road")).not_to_be_checked()
    near = names()
    planner.map.evaluate("() => void map.setZoom(map.getZoom() - 2, {animate: false})")
    until(lambda: 0 < len(names()) < len(near))


def saved_budgets(folder):
    """The chosen budget of each workspace, as a restart would find it."""
    with suppress(OSError, InputError):  # the server may be saving
        archives = map(Archive, folder.iterdir())
        return [RecordReader(a).study(a.read_index()["study"]).choices.budget for a in archives]


def test_a_server_that_dies_during_a_solve_loses_nothing(browser, tmp_path):
    kept = {"REACHPLAN_WORKSPACES": str(folder := tmp_path / "workspaces")}
    with serving(prelude=LINGERING, environment=kept) as server:
        planner = Planner(browser, server.url)
        open_islands(planner, tmp_path)
        planner.go("Compare")
        planner.field("Name").fill("First try")
        planner.press("Keep")
        planner.go("Scenario")
        planner.enter("Budget", "510k")
        planner.button("Find the best plan").click()
        planner.sees("Lingering")
        expect(planner.metric("People covered")).not_to_have_text("100")
        expect(planner.field("Or type it")).not_to_be_empty()  # as it is when first drawn
        planner.enter("Or type it", "260k")
        expect(planner.field("Or type it")).to_have_value("260,000")
        covered = number(planner.metric("People covered"))
        until(lambda: saved_budgets(folder) == [260_000])
        server.process.kill()
    with serving(environment=kept) as server:
        planner.url = server.url
        planner.visit("plan")
        assert number(planner.metric("People covered")) == covered
        expect(planner.field("Or type it")).to_have_value("260,000")
        planner.go("Compare")
        planner.sees("First try")
        planner.go("Start")
        planner.press("Your files")
        planner.sees("villages.csv")
        planner.press("Back to Nauru")
        planner.sees("Back to Islands")

        stranger = Planner(browser, server.url)
        assert not re.search("Islands|Recent", stranger.page.locator("body").inner_text())
        stranger.close()
        assert len(list(folder.iterdir())) == 1
        planner.sees("Your work is saved as you go").click()
        planner.press("Remove all my studies from the server")
        assert list(folder.iterdir()) == []
        planner.close()
        assert "Traceback" not in server.log.read_text()


def test_the_question_comes_first_and_every_page_names_the_answer(planner, tmp_path):
    open_islands(planner, tmp_path)
    planner.choose("People travel", "On foot")
    planner.sees("within 60 minutes on foot")
    planner.enter("Radius (minutes)", "20")
    planner.choose("People travel", "By vehicle, dry season")
    planner.sees(reach := "within 20 minutes by vehicle in the dry season")
    planner.solve()
    planner.sees(f"Coverage {reach}")
    planner.go("Export")
    assert reach in planner.download("Report", tmp_path).read_text(encoding="utf-8")


def test_compare_keeps_regions_apart_and_exports_them(planner, tmp_path):
    def keep(name):
        planner.button("Find the best plan").click()
        planner.metric("People covered").wait_for()
        planner.cut_short()
        planner.go("Compare")
        planner.field("Name").fill(name)
        planner.press("Keep")

    keep("On Nauru")
    planner.go("Start")
    open_islands(planner, tmp_path)
    keep("On the islands")
    curves = planner.page.locator(".legendtext")
    expect(curves).to_have_text(["On the islands"])
    planner.choose("Region", "Nauru")
    expect(curves).to_have_text(["On Nauru"])
    sheet = openpyxl.load_workbook(planner.download("Export the comparison", tmp_path)).active
    rows = [row[:2] for row in sheet.values][2:]
    assert rows == [("Nauru", "On Nauru"), ("Islands", "On the islands")]


def test_a_target_becomes_the_plan_that_is_exported(planner, tmp_path):
    open_islands(planner, tmp_path)
    planner.solve()
    planner.go("Questions")
    planner.enter("Share of all people (%)", "60")
    planner.press("Use this plan")
    planner.go("Export")
    summary = json.loads(planner.download("GeoJSON", tmp_path).read_bytes())["summary"]
    assert 900 <= summary["covered"] < 1500
    assert summary["cost"] == summary["budget"]
