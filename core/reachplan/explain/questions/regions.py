"""Which scenarios are about the same region, since only those can be set side by side."""

from collections.abc import Mapping

import shapely

from reachplan.scenario.scenario import Scenario

_LEAST_OVERLAP = 0.5  # of the two extents together; neighbours and a town in its country have less
_MARGIN_DEGREES = 0.001  # gives one straight road an extent


def region_names(scenarios: Mapping[str, Scenario]) -> dict[str, str]:
    """The region of each named scenario, called as the first scenario in that region is."""
    extents: dict[str, shapely.Geometry] = {}
    regions = {}
    for name, scenario in scenarios.items():
        own = shapely.box(*scenario.roads.bounds).buffer(_MARGIN_DEGREES, join_style="mitre")
        region = next((known for known in extents if _mostly_shared(extents[known], own)), None)
        if region is None:
            region = f"{scenario.name} ({name})" if scenario.name in extents else scenario.name
            extents[region] = own
        regions[name] = region
    return regions


def _mostly_shared(first: shapely.Geometry, second: shapely.Geometry) -> bool:
    return bool(first.intersection(second).area >= _LEAST_OVERLAP * first.union(second).area)
