"""The settings that a sweep varies."""

import itertools
from collections.abc import Mapping
from typing import Any

GRID = ("radius", "budget", "site_cost", "road_cost_per_km")


def combinations(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the lists of values that `settings` has for the names in `GRID`."""
    axes = {name: dict.fromkeys(settings[name]) for name in GRID if name in settings}
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
