"""What a test does when something that it needs is absent."""

import os

import pytest


def missing(reason):
    """Skip, unless this run requires every test."""
    if os.environ.get("REACHPLAN_REQUIRE_ALL_TESTS"):
        pytest.fail(reason)
    pytest.skip(reason)
