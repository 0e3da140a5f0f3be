"""A scenario's water, floods and terrain, as the ground that people walk over."""

import numpy as np
import shapely

from reachplan.building.land.friction import pace_of
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.edits import FloodZone
from reachplan.scenario.layers import AreaLayer, Bounds, DepthGrid, LineLayer, RoadLayer, Shapes
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.terrain import ValueGrid
from reachplan.spatial import water
from reachplan.spatial.frame import MetricFrame
from reachplan.spatial.ground import Ground
from reachplan.spatial.measure import METRES_PER_DEGREE

AROUND_DEGREES = 0.5  # water further than this from the roads is left out
PUDDLE_M2 = 2500  # a walker steps round a smaller patch of a raster


@remembered
def ground_of(scenario: Scenario) -> Ground:
    roads, settings = scenario.roads, scenario.settings
    frame = MetricFrame.around(roads.node_lon, roads.node_lat)
    rivers = waters = water.NO_SHAPES
    if settings.water_from != "none":
        lines, areas = waters_of(scenario)
        rivers, waters = _water(lines, areas, roads, frame, settings.in_dry_season)
    pace = pace_of(scenario) if settings.walks_over_land else None
    if pace is not None:
        waters = np.append(waters, _impassable(pace, roads, frame))
    zones = [edit for edit in scenario.edits if isinstance(edit, FloodZone)]
    floods = [
        _flooded(roads, each, frame, settings.weak.flood_depth_m)
        for each in (scenario.flood, *zones)
        if each is not None
    ]
    return Ground(
        frame=frame,
        rivers=rivers,
        waters=waters,
        floods=np.concatenate([water.NO_SHAPES, *floods]),
        usual_pace=3.6 / settings.offroad_kmh,
        pace=pace,
        elevation=scenario.elevation if settings.walks_over_land else None,
        pace_has_slope=scenario.friction is not None and settings.friction_has_slope,
    )


def waters_of(scenario: Scenario) -> tuple[LineLayer, AreaLayer]:
    """The file's lines and areas, or else OpenStreetMap's."""
    if scenario.water is not None:
        return scenario.water.lines, scenario.water.areas
    return scenario.extract.waterways, scenario.extract.lakes


@remembered
def _water(
    lines: LineLayer, areas: AreaLayer, roads: RoadLayer, frame: MetricFrame, in_dry_season: bool
) -> tuple[Shapes, Shapes]:
    """Lines that cannot be crossed, and areas that cannot be entered."""
    if in_dry_season:
        lines, areas = (
            lines.take(lines.amount("seasonal") != 1),
            areas.take(areas.amount("seasonal") != 1),
        )
    near = shapely.intersects(_surroundings(roads), lines.lines)
    rivers, is_coast = frame.shapes_in_metres(lines.lines[near]), lines.kind[near] == "coastline"
    waters = _polygons(areas.polygons, roads, frame)
    if is_coast.any():
        (extent,) = frame.shapes_in_metres(np.array([_surroundings(roads)]))
        on_land = roads.u[(roads.tags["bridge"] == "") & (roads.tags["tunnel"] == "")]
        on_roads = frame.to_metres(roads.node_lon[on_land], roads.node_lat[on_land])
        waters = np.append(waters, water.sea_of(rivers[is_coast], extent, on_roads))
    return rivers, waters


@remembered
def _impassable(pace: ValueGrid, roads: RoadLayer, frame: MetricFrame) -> Shapes:
    return _polygons(_patches(np.isinf(pace.values), pace.bounds), roads, frame)


def _patches(cells: Flags, bounds: Bounds) -> Shapes:
    cell_m = (bounds[3] - bounds[1]) / len(cells) * METRES_PER_DEGREE
    return water.outlines(cells, bounds, int(PUDDLE_M2 / cell_m**2))


@remembered
def _flooded(
    roads: RoadLayer, flood: AreaLayer | DepthGrid | FloodZone, frame: MetricFrame, depth_m: float
) -> Shapes:
    if isinstance(flood, DepthGrid):
        shapes = _patches(flood.depth > np.float32(depth_m), flood.bounds)
    else:
        shapes = (
            np.array([flood.polygon])
            if isinstance(flood, FloodZone)
            else flood.deeper_than(depth_m)
        )
    return _polygons(shapes, roads, frame)


def _polygons(shapes: Shapes, roads: RoadLayer, frame: MetricFrame) -> Shapes:
    parts = shapely.get_parts(shapely.clip_by_rect(shapes, *_surroundings(roads).bounds))
    return frame.shapes_in_metres(parts[shapely.area(parts) > 0])


def _surroundings(roads: RoadLayer) -> shapely.Polygon:
    west, south, east, north = roads.bounds
    margin = AROUND_DEGREES
    return shapely.box(
        west - margin, max(south - margin, -90), east + margin, min(north + margin, 90)
    )
