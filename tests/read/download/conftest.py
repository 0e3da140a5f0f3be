import pytest

from reachplan.read.download.osm import download
from tests.osm_standin import OsmStandIn, QuickClock


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with OsmStandIn(tmp_path / "kept", clock=QuickClock()) as stand_in:
        for name, value in stand_in.environment.items():
            monkeypatch.setenv(name, value)
        yield stand_in


@pytest.fixture
def fetch(server):
    """Downloads an extract, on the server's clock."""
    return lambda where, **how: download(where, clock=server.clock, **how).extract
