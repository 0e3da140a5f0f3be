from typing import NamedTuple

import pytest

from reachplan.cli import main
from tests.osm_standin import OsmStandIn
from tests.valley import FLAGS, write_valley


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def reachplan(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as ended:
            status = ended.code
        return Ended(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="module", autouse=True)
def osm(tmp_path_factory):
    """Whatever a command downloads, it asks of the stand-in on loopback."""
    with (
        OsmStandIn(tmp_path_factory.mktemp("cache")) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        for name, value in server.environment.items():
            patch.setenv(name, value)
        yield server


@pytest.fixture(scope="session")
def valley_files(tmp_path_factory):
    return write_valley(tmp_path_factory.mktemp("the valley"))


@pytest.fixture(scope="session")
def valley(valley_files):
    return [*valley_files, *FLAGS]
