import os
from pathlib import Path

import pytest

from tests.needs import missing


@pytest.fixture(scope="session")
def shared():
    """The folder of real regions, planners' files and instances with known values."""
    folder = os.environ.get("REACHPLAN_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        missing("REACHPLAN_TEST_DATA does not name the folder of real test data")
    return Path(folder).resolve()
