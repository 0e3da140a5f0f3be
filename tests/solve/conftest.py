import importlib.util

import pytest


@pytest.fixture(scope="session")
def checker(shared):
    """The independent checker that comes with the test data."""
    spec = importlib.util.spec_from_file_location("check_result", shared / "tools/check_result.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
