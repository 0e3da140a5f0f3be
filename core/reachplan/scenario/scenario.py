"""A planning question in a planner's own terms: layers, settings and edits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import shapely

from reachplan.scenario.edits import Edit, FloodZone
from reachplan.scenario.layers import (
    AreaLayer,
    DepthGrid,
    Extract,
    LineLayer,
    PointLayer,
    Report,
    RoadLayer,
    SettingsTable,
)
from reachplan.scenario.roles import PLACE_COLUMNS, Role, layer
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.terrain import LandCover, ValueGrid, WaterLayer
from reachplan.scenario.travel_settings import TERRAIN_FOLD

_TERRAIN = {"section": "Travel", "fold": TERRAIN_FOLD}


@dataclass(frozen=True, eq=False)
class Member:
    """One of the scenarios that are planned together."""

    name: str
    scenario: "Scenario"
    weight: float = 1


@dataclass(frozen=True, eq=False)
class Scenario:
    """Nothing in a scenario changes: each method returns a new one that shares its layers.

    A layer left as None is taken from the `extract`, as the settings say.
    """

    name: str
    extract: Extract
    demand: PointLayer | AreaLayer | None = layer(
        "People: a raster, points or census polygons", section="People",
        help="A population raster (GeoTIFF), census polygons or points. Without a file, "
        "OpenStreetMap's buildings or places are used.",
        reader="inputs.read_demand", needs=("near", "area"),
        columns=(*PLACE_COLUMNS, "name", "people"), chooser="demand_from",
    )  # fmt: skip
    facilities: PointLayer | None = layer(
        "Existing facilities", section="Facilities",
        help="Points in a table or a GIS file. Without a file, OpenStreetMap's are used.",
        reader="inputs.read_facilities", needs=("near", "kind"),
        columns=(*PLACE_COLUMNS, "name", "capacity", "raised"),
    )  # fmt: skip
    candidates: PointLayer | None = layer(
        "Candidate sites", section="Facilities",
        help="Points where a facility could open. A cost column prices each. Without a file, "
        "settlements or junctions are used.",
        reader="inputs.read_sites", needs=("near", "kind"),
        columns=(*PLACE_COLUMNS, "name", "cost", "capacity", "raised"), chooser="candidates_from",
    )  # fmt: skip
    flood: AreaLayer | DepthGrid | None = layer(
        "Flood map", section="Weak roads",
        help="Polygons of flooded land, with or without depths, or a raster of depths or classes.",
        reader="inputs.read_flood", columns=("depth",),
    )  # fmt: skip
    districts: AreaLayer | None = layer(
        "Districts", section="People",
        help="Polygons with names. Without a file, OpenStreetMap's boundaries are used.",
        reader="inputs.read_districts", columns=("name",),
    )  # fmt: skip
    new_roads: LineLayer | None = layer(
        "Proposed roads and footbridges", section="Weak roads", fold="New roads and footbridges",
        help="Lines that a plan may build. A cost column prices each, and the kind footbridge is "
        "for walkers alone.",
        reader="new_roads.read_new_roads", columns=("geometry", "name", "cost", "kind"),
    )  # fmt: skip
    water: WaterLayer | None = layer(
        "Sea, lakes and rivers", reader="water.read_water", chooser="water_from",
        help="Lines and polygons that walkers cannot cross. Without a file, OpenStreetMap's.",
        **_TERRAIN,
    )  # fmt: skip
    elevation: ValueGrid | None = layer(
        "Elevation", reader="terrain.read_elevation",
        help="A GeoTIFF, or SRTM tiles, zipped or not. Slope then slows walkers.", **_TERRAIN,
    )  # fmt: skip
    land_cover: LandCover | None = layer(
        "Land cover", reader="terrain.read_land_cover",
        help="A raster of classes, such as ESA WorldCover, or one with the share of each class.",
        **_TERRAIN,
    )  # fmt: skip
    friction: ValueGrid | None = layer(
        "Friction", reader="terrain.read_friction",
        help="A raster of the minutes that a metre takes on foot, in place of land cover.",
        **_TERRAIN,
    )  # fmt: skip
    rural: AreaLayer | None = layer(
        "Rural land", section="People", fold="Who is rural", reader="rural.read_rural",
        help="Polygons, GHS-SMOD, or a raster that is above zero. For the Rural Access Index.",
    )  # fmt: skip
    area: shapely.Geometry | None = None  # the polygon that the roads were cut to
    settings: ScenarioSettings = field(default_factory=ScenarioSettings)
    edits: tuple[Edit, ...] = ()
    illustrative: tuple[str, ...] = ()  # which figures of an example are made up
    method: str = "auto"  # that solves it, unless another is asked for
    speed_table: SettingsTable | None = layer(
        "Table of speeds", reader="settings_tables.read_speeds", needs=("settings",),
        help="AccessMod's travel scenario, with class, label, speed and mode. It sets the speeds.",
        **_TERRAIN,
    )  # fmt: skip
    size_table: SettingsTable | None = layer(
        "Table of facility sizes", section="Facilities", fold="Capacity",
        help="AccessMod's capacity table, perhaps with a cost column. It sets the sizes.",
        reader="settings_tables.read_sizes", needs=("settings",),
    )  # fmt: skip
    # One plan serves them all. Flood maps go by their return period in years, such as "20".
    floods: Mapping[str, AreaLayer | DepthGrid] = field(default_factory=dict)
    together: tuple[Member, ...] = ()

    @property
    def roads(self) -> RoadLayer:
        return self.extract.roads

    @property
    def has_flood(self) -> bool:
        return bool(self.flood_maps) or any(isinstance(edit, FloodZone) for edit in self.edits)

    @property
    def flood_maps(self) -> list[AreaLayer | DepthGrid]:
        return (
            [*self.floods.values()] if self.flood is None else [self.flood, *self.floods.values()]
        )

    @property
    def has_conditions(self) -> bool:
        return bool(self.together or self.floods or self.settings.has_two_groups)

    @property
    def layers(self) -> dict[str, Any]:
        """The layers that came from files, by their role."""
        return {role: given for role in ROLES if (given := getattr(self, role)) is not None}

    @property
    def reports(self) -> dict[str, Report]:
        """How each input was read, by its role."""
        floods = {flood_role(years): flood for years, flood in self.floods.items()}
        inputs = {"roads": self.roads} | self.layers | floods
        return {role: each.report for role, each in inputs.items()}

    def with_settings(self, **changes: Any) -> "Scenario":
        """Change settings by name. A number may be text, such as "30min" or "5M"."""
        settings = self.settings.changed(**changes)
        return self if settings == self.settings else replace(self, settings=settings)

    def with_edits(self, *edits: Edit) -> "Scenario":
        """Add edits. Where two disagree, the later one holds."""
        return replace(self, edits=self.edits + edits)

    def undo(self) -> "Scenario":
        """Drop the last edit."""
        return replace(self, edits=self.edits[:-1])

    def without(self, role: str) -> "Scenario":
        """Drop the layer in this role, and go back to whatever stands in for it."""
        if years := period_of(role):
            return replace(self, floods={y: each for y, each in self.floods.items() if y != years})
        chooser, nothing = ROLES[role].chooser, dict[str, Any]({role: None})
        usual: dict[str, Any] = {chooser: "auto"} if chooser else {}
        if isinstance(table := getattr(self, role), SettingsTable):
            usual = {name: ScenarioSettings().value(name) for name in table.values}
        return replace(self.with_settings(**usual), **nothing)


ROLES: dict[str, Role] = {f.name: f.metadata["role"] for f in fields(Scenario) if f.metadata}
READABLE = ("roads", "area", *ROLES)  # all that can come from a file


def flood_role(years: str) -> str:
    """Of the flood map of one return period, which is read as the role "flood" is."""
    return f"flood of {years} years"


def period_of(role: str) -> str | None:
    """The reverse of `flood_role`, and None for any other role."""
    years = role.removeprefix("flood of ").removesuffix(" years")
    return years if role == flood_role(years) else None
