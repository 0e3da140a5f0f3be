import functools
import gc
import os
from pathlib import Path

import pyproj.database
import pytest

from tests.needs import missing

LONGEST_FILES = ("test_browser.py", "test_methods.py", "test_serving.py")

os.environ["REACHPLAN_WORKSPACES"] = "off"  # no test writes to the home folder

# OSMnx asks for the same UTM zone several times in each download, and each search is slow.
pyproj.database.query_utm_crs_info = functools.cache(pyproj.database.query_utm_crs_info)


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the test processes finish together."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)
    gc.freeze()  # the libraries are loaded by now, and need not be swept again and again


@pytest.fixture(scope="session")
def shared():
    """The folder of real regions, planners' files and instances with known values."""
    folder = os.environ.get("REACHPLAN_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        missing("REACHPLAN_TEST_DATA does not name the folder of real test data")
    return Path(folder).resolve()
