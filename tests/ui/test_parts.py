"""The parts of the dashboard that need no page."""

import json
import time
import tomllib
import zlib
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from reachplan.resources import APP_ROOT
from reachplan.scenario import limits
from reachplan.scenario.layers import DepthGrid, Report
from reachplan.ui.charts import decomposition
from reachplan.ui.maps import layers, standard
from reachplan.ui.server import session
from reachplan.ui.server.opening import example_study
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets.text import plain, whole_label
from tests.ui.scripted import App


@pytest.mark.parametrize("example", ["nauru", "zeeland-overview"])
def test_the_folded_tree_accounts_for_every_block_and_person(example):
    built = example_study(example).built
    roads, parts = built.scenario.roads, decomposition.decompose(built)
    graph = nx.Graph(
        (u, v) for u, v in zip(roads.u.tolist(), roads.v.tolist(), strict=True) if u != v
    )
    sizes = sorted(map(len, nx.biconnected_components(graph)), reverse=True)
    cut_points, drawn = set(nx.articulation_points(graph)), parts.branches

    assert set(np.flatnonzero(parts.blocks.is_cut_point)) == cut_points
    assert parts.parts == nx.number_connected_components(graph)
    assert [branch.junctions for branch in drawn[:10]] == sizes[:10]
    assert len(drawn) <= decomposition.MOST_BLOCKS_DRAWN + decomposition.MOST_PARTS_DRAWN
    assert sum(1 + branch.folded_blocks for branch in drawn) == len(sizes)
    on_network = built.people_loaded - built.people_off_network
    assert sum(branch.people + branch.folded_people for branch in drawn) == on_network
    assert {child.cut_point for branch in drawn for child in branch.children} <= cut_points


def test_idle_workspaces_are_forgotten_those_without_work_first(monkeypatch):
    monkeypatch.setenv("REACHPLAN_IDLE_WORKSPACES", "2")
    ages = {"open": 10**6, "expired": 10**6, "with work": 300, "older": 200, "newer": 100}
    workspaces = session.Workspaces(None)
    workspaces.by_token = {
        name: Workspace(example_study("nauru"), seen_at=time.monotonic() - age)
        for name, age in ages.items()
    }
    workspaces.by_token["open"].sessions.add("a tab")
    workspaces.by_token["with work"].kept["a"] = example_study("nauru")
    monkeypatch.setattr(session, "_is_open", lambda _: True)
    workspaces.drop_idle()
    assert set(workspaces.by_token) == {"open", "with work", "newer"}


def test_the_upload_limit_is_the_readers():
    config = tomllib.loads((APP_ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["maxUploadSize"] * limits.MEGABYTE == limits.UPLOAD_BYTES


def test_deep_water_is_drawn_where_it_lies():
    depth = np.zeros((1000, 2000), np.float32)
    depth[:400, 1200:], depth[600:] = 2, 0.1
    grid = DepthGrid(depth, (3.0, 51.0, 5.0, 52.0), Report("depth.tif"))
    built = example_study("zeeland-overview").built
    flood, _ = standard.floods(replace(built, scenario=replace(built.scenario, flood=grid)))
    head, _, body = zlib.decompress(flood.shapes.packed).partition(b"\n")
    count = json.loads(head)["columns"]["lon"]
    steps = np.frombuffer(body[: 8 * count], np.uint8).reshape(2, 4, count).transpose(0, 2, 1)
    lon, lat = steps.copy().view("<i4")[..., 0].cumsum(axis=1) / layers.STEPS_A_DEGREE
    assert (lon.min(), lat.min(), lon.max(), lat.max()) == pytest.approx((4.2, 51.6, 5, 52))


@pytest.mark.parametrize(
    "text", ["Track (12)", "Chosen budget (US$)", "road_projects.csv", "A: 5%"]
)
def test_an_ordinary_label_needs_no_backslash(text):
    assert whole_label(text) == text


@pytest.mark.parametrize(
    "text",
    ["1. a", "2) b", "- c", "a *b*", "a _b_", "a $x$", "a :red[b]", "a &lt;", "a <b>", "a\n# b"],
)
def test_a_label_that_markdown_would_act_on_is_still_escaped(text):
    assert whole_label(text) == plain(text) != text


def test_the_switch_for_capacity_shows_what_is_in_force(osm):
    app = App().go("scenario").section("Facilities")
    app.enter("Capacity of a new facility", "900")
    assert app.find("checkbox", "Facilities can fill up").value
    app.set("checkbox", "Facilities can fill up", False)
    assert not app.workspace.built.instance.has_capacity
    assert app.find("text_input", "Capacity of a new facility").value == ""


@pytest.mark.slow
def test_no_widget_has_a_backslash_in_its_label(osm):
    """A screen reader is given a label as it is written, and not as Markdown shows it."""
    app, labels = App.on_islands(), set()
    app.workspace.set(currency="US$")
    app.solve()
    for page, section in [("plan", ""), ("export", ""), ("questions", "Phases")]:
        app.go(page)
        if section:
            app.section(section)
        labels |= {str(getattr(each, "label", "")) for each in app.test.main}
    assert {"Chosen budget (US$)", "road_projects.csv"} <= labels
    assert [label for label in labels if "\\" in label] == []
