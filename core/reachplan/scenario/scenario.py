"""A planning question in a planner's own terms: layers, settings and edits."""

from dataclasses import dataclass, field, replace
from typing import Any

import shapely

from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import AreaLayer, DepthGrid, Extract, PointLayer, Report, RoadLayer
from reachplan.scenario.settings import ScenarioSettings


@dataclass(frozen=True, eq=False)
class Scenario:
    """Nothing in a scenario changes: each method returns a new one that shares its layers.

    A layer left as None is taken from the `extract`, as the settings say.
    """

    name: str
    extract: Extract
    demand: PointLayer | AreaLayer | None = None
    facilities: PointLayer | None = None
    candidates: PointLayer | None = None
    flood: AreaLayer | DepthGrid | None = None
    districts: AreaLayer | None = None
    area: shapely.Geometry | None = None  # the polygon that the roads were cut to
    settings: ScenarioSettings = field(default_factory=ScenarioSettings)
    edits: tuple[Edit, ...] = ()
    illustrative: tuple[str, ...] = ()  # which figures of an example are made up

    @property
    def roads(self) -> RoadLayer:
        return self.extract.roads

    @property
    def reports(self) -> dict[str, Report]:
        """How each input was read, by its role."""
        roles = ("roads", "demand", "facilities", "candidates", "flood", "districts")
        layers = {role: getattr(self, role) for role in roles}
        return {role: layer.report for role, layer in layers.items() if layer is not None}

    def with_settings(self, **changes: Any) -> "Scenario":
        """Change fields of `ScenarioSettings`. The radius may be text, such as "30min"."""
        settings = self.settings.changed(**changes)
        return self if settings == self.settings else replace(self, settings=settings)

    def with_edits(self, *edits: Edit) -> "Scenario":
        """Add edits. Where two disagree, the later one holds."""
        return replace(self, edits=self.edits + edits)

    def undo(self) -> "Scenario":
        """Drop the last edit."""
        return replace(self, edits=self.edits[:-1])
