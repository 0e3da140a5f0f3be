"""Roads that do not lie on the ground, and roads that no vehicle gets through."""

import numpy as np

from reachplan.model.kernel import Flags
from reachplan.scenario.layers import RoadLayer
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import reference_of

LONG_BRIDGE_M = 500  # a shorter one may be a pier, and its ends are near anyway


def is_level(roads: RoadLayer, settings: ScenarioSettings) -> Flags:
    """Bridges and tunnels, which do not follow the slope of the ground."""
    return _heeded((roads.tags["bridge"] != "") | (roads.tags["tunnel"] != ""), settings)


def is_off_ground(roads: RoadLayer, settings: ScenarioSettings) -> Flags:
    """Tunnels and long bridges, which nobody steps onto from above or below."""
    is_long = (roads.tags["bridge"] != "") & (reference_of(roads).length > LONG_BRIDGE_M)
    return _heeded(is_long | (roads.tags["tunnel"] != ""), settings)


def is_impassable(roads: RoadLayer, settings: ScenarioSettings) -> Flags:
    return _heeded(roads.tags["smoothness"] == "impassable", settings)


def _heeded(tagged: Flags, settings: ScenarioSettings) -> Flags:
    return np.asarray(tagged & (settings.heed_structures and settings.join == "any"), bool)
