import importlib.util

import pytest


@pytest.fixture(scope="session")
def checker(shared):
    """The independent checker that comes with the test data."""
    spec = importlib.util.spec_from_file_location("check_result", shared / "tools/check_result.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def no_recursion(monkeypatch):
    """Keep `auto` from solving small parts by the recursion, so that its LP gets them."""
    monkeypatch.setattr("reachplan.solve.auto.lane.MOST_SPANNING_TREES", 0)
