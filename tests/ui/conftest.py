import sys
from unittest.mock import Mock

import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from tests.osm_standin import OsmStandIn
from tests.ui.driving import Planner, chromium, serving


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def server():
    with serving() as server:
        yield server
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
def planner(browser, server):
    planner = Planner(browser, server.url)
    yield planner
    planner.close()
    assert planner.errors == []
    assert planner.outside <= {"tile.openstreetmap.org"}


@pytest.fixture
def osm(monkeypatch, tmp_path):
    """For pages run in this process: their downloads go to a stand-in."""
    # Streamlit leaves each script that it runs in the place of __main__.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    # Each AppTest would search every installed package for a kind of component that we do not use.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", Mock())
    with OsmStandIn(tmp_path / "cache") as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server
