"""Who lives where: demand as points with whole people."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from reachplan.building.demand import origins
from reachplan.building.demand.known_totals import scaling_of
from reachplan.building.finding import Finding
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say, together
from reachplan.model.memo import remembered
from reachplan.scenario.layers import AreaLayer, Extract, Integers, PointLayer
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.measure import METRES_PER_DEGREE

# For an OpenStreetMap place with no population tag.
TYPICAL_PEOPLE = {"city": 50_000, "town": 10_000, "village": 1_000, "hamlet": 100}
OTHER_PLACE_PEOPLE = 10
# Districts of a town: their people are in the town's figure.
PARTS_OF_TOWNS = ("suburb", "quarter", "neighbourhood", "borough")
LEAST_BUILDING_SHARE = 0.1  # of the places' tagged people, or the buildings are hardly mapped
FEW_BUILDINGS_SHARE = 0.25  # of the places' tagged or typical people, or many are missing
MANY_PLACES = 20  # with fewer, one typical figure could outweigh well-mapped buildings
# Buildings are too many if they house this multiple of what the places suggest: where the places'
# figures can be trusted, and where they are a few typical ones.
TOO_MANY_BUILDINGS, FAR_TOO_MANY_BUILDINGS = 1.75, 5

CENSUS_POINTS = 40_000
FINEST_CENSUS_GRID_M = 100
_MOST_PROBES = 250_000  # for one polygon, however thin it lies in its bounding box


class People(NamedTuple):
    """Points with people, and a sentence on where the figures come from."""

    points: PointLayer
    origin: Fact
    guessed: bool = False
    findings: tuple[Finding, ...] = ()


def people_of(scenario: Scenario) -> People:
    """Whole people, scaled to any known totals. Only those who need the service count."""
    everyone, percent = _everyone(scenario), scenario.settings.need_percent
    if percent == 100:
        return everyone
    origin = together(everyone.origin, origins.ONLY_THOSE_IN_NEED(percent=percent))
    return everyone._replace(points=_in_need(everyone.points, percent), origin=origin)


@remembered
def _in_need(points: PointLayer, percent: float) -> PointLayer:
    return _whole(replace(points, people=points.people * percent / 100), np.arange(len(points)))


def _everyone(scenario: Scenario) -> People:
    found, settings = people_as_loaded(scenario), scenario.settings
    if settings.total_people is None and not settings.scales_by_district:
        return found._replace(points=_rounded(found.points))
    points, sentence, findings = _scaled(
        found.points,
        scenario.extract,
        scenario.districts if settings.scales_by_district else None,
        scenario.area,
        settings.total_people,
        tuple(settings.district_people.items()),
        settings.district_people_column,
    )
    if settings.total_people is None and not sentence:
        findings += found.findings
    return People(points, together(found.origin, sentence), found.guessed, findings)


def people_as_loaded(scenario: Scenario) -> People:
    """As the source gives them, which may be in fractions."""
    settings, source = scenario.settings, scenario.settings.demand_from
    if source == "file" and scenario.demand is None:
        raise InputError(say("Demand is set to come from a file, and no such file is loaded."))
    if source in ("auto", "file") and scenario.demand is not None:
        return _from_file(scenario.extract, scenario.demand, settings.people_per_point)
    return _from_extract(
        scenario.extract, source, settings.people_per_building, settings.people_per_point
    )


@remembered
def _scaled(
    points: PointLayer,
    extract: Extract,
    districts: AreaLayer | None,
    area: shapely.Geometry | None,
    total: float | None,
    by_district: tuple[tuple[str, float], ...],
    column: str | None,
) -> tuple[PointLayer, Fact | None, tuple[Finding, ...]]:
    settings = ScenarioSettings(
        total_people=total, district_people=dict(by_district), district_people_column=column
    )
    scenario = Scenario("", extract, districts=districts, area=area, settings=settings)
    group, factor, sentence, findings = scaling_of(scenario, points)
    scaled = replace(points, people=points.people * factor[group])
    return _whole(scaled, np.argsort(group, kind="stable")), sentence, findings


@remembered
def _from_file(_extract: Extract, layer: PointLayer | AreaLayer, each: float) -> People:
    source, guessed = layer.report.source, bool(np.isnan(layer.people).all())
    if guessed:
        layer = replace(layer, people=np.full(len(layer), each))
    if isinstance(layer, AreaLayer):
        origin = origins.PEOPLE_FROM_BARE_AREAS if guessed else origins.PEOPLE_FROM_AREAS
        return People(_spread(layer), origin(source=source, each=each), guessed)
    origin = origins.PEOPLE_FROM_BARE_ROWS if guessed else origins.PEOPLE_FROM_FILE
    return People(layer, origin(source=source, each=each), guessed)


@remembered
def _from_extract(extract: Extract, source: str, per_building: float, each: float) -> People:
    roads, places, buildings = extract.roads, extract.places, extract.buildings
    housed = len(buildings) * per_building
    in_places = _from_places(places)
    expected = in_places.points.people.sum()
    short = bool(housed < FEW_BUILDINGS_SHARE * expected)
    if source == "auto":
        patchy = short and len(in_places.points) >= MANY_PLACES
        if housed and (patchy or housed < LEAST_BUILDING_SHARE * _tagged_people(places)):
            reason = origins.BUILDINGS_NOT_USED(housed=housed)
            return in_places._replace(origin=together(in_places.origin, reason))
        source = "buildings" if housed else "places" if len(places) else "junctions"
    if source == "junctions":
        people = np.full(len(roads.node_lon), each)
        junctions = PointLayer.of(roads.node_lon, roads.node_lat, roads.report, people=people)
        return People(junctions, origins.PEOPLE_FROM_JUNCTIONS(each=each), guessed=True)
    if source == "buildings" and not len(buildings):
        raise InputError(
            say("{source} has no buildings to take people from.", source=roads.report.source)
        )
    if source == "places" and not len(places):
        raise InputError(
            say("{source} has no places to take people from.", source=roads.report.source)
        )
    if source == "buildings":
        homes = replace(buildings, people=np.full(len(buildings), per_building))
        origin = origins.PEOPLE_FROM_BUILDINGS(count=len(homes), each=per_building)
        if short:
            origin = together(origin, origins.BUILDINGS_MISSING(housed=housed, expected=expected))
        return People(homes, origin, short, tuple(_too_many(housed, places, in_places.points)))
    return in_places


def _too_many(housed: float, places: PointLayer, counted: PointLayer) -> Iterator[Finding]:
    """Where every shed and barn is mapped as a plain building, few of them are homes."""
    expected, tagged = float(counted.people.sum()), _tagged_people(places)
    is_tagged = tagged > expected / 2
    is_trusted = is_tagged or len(counted) >= MANY_PLACES
    if housed > expected * (TOO_MANY_BUILDINGS if is_trusted else FAR_TOO_MANY_BUILDINGS) > 0:
        yield Finding(
            origins.TOO_MANY_HOMES(housed=housed, times=housed / expected, expected=expected),
            remedy=origins.GIVE_KNOWN_TOTAL(),
            stake=1 - expected / housed,
            section="People",
            fix={"total_people": expected} if is_tagged else {},
            fix_label=origins.SCALE_TO_TOTAL(people=expected),
        )


def _tagged_people(places: PointLayer) -> float:
    return float(np.nansum(places.people[~np.isin(places.kind, PARTS_OF_TOWNS)]))


def _from_places(places: PointLayer) -> People:
    whole_places = ~np.isin(places.kind, PARTS_OF_TOWNS)
    if whole_places.any():
        places = places.take(whole_places)
    untagged = np.isnan(places.people)
    typical = [TYPICAL_PEOPLE.get(kind, OTHER_PLACE_PEOPLE) for kind in places.kind]
    origin = origins.PEOPLE_FROM_PLACES(count=len(places))
    if untagged.any():
        sizes = TYPICAL_PEOPLE | {"other": OTHER_PLACE_PEOPLE}
        origin = together(origin, origins.TYPICAL_PEOPLE_TAKEN(count=untagged.sum(), **sizes))
    places = replace(places, people=np.where(untagged, typical, places.people))
    return People(places, origin, bool(untagged.any()))


@remembered
def _rounded(points: PointLayer) -> PointLayer:
    return _whole(points, np.arange(len(points)))


def _whole(points: PointLayer, order: Integers) -> PointLayer:
    """Round so that the total holds: each fraction is carried on to the next point in `order`."""
    people = np.nan_to_num(points.people)
    whole = np.floor(people)
    whole[order] += np.diff(np.floor(np.cumsum((people - whole)[order]) + 0.5), prepend=0)
    rounded, kept = replace(points, people=whole), (whole > 0) | (points.row > 0)
    return rounded if kept.all() else rounded.take(kept)


def _spread(areas: AreaLayer) -> PointLayer:
    """A grid of points in each area, sharing its people equally."""
    inner = shapely.get_coordinates(shapely.point_on_surface(areas.polygons))
    narrowing = np.maximum(np.cos(np.radians(inner[:, 1])), 0.01)
    size = shapely.area(areas.polygons) * narrowing
    step = max(np.sqrt(size.sum() / CENSUS_POINTS), FINEST_CENSUS_GRID_M / METRES_PER_DEGREE)
    grids = list(inner[:, None])
    for position in np.flatnonzero((size > 2 * step**2) & (areas.people > 1)):
        polygon = areas.polygons[position]
        west, south, east, north = polygon.bounds
        width, height = (east - west) * narrowing[position], north - south
        # No finer than one point a person.
        cell = max(step, np.sqrt(size[position] / areas.people[position]))
        cell = max(cell, np.sqrt(width * height / _MOST_PROBES))
        across, up = (int(np.ceil(side / cell)) for side in (width, height))
        lon, lat = np.meshgrid(
            np.linspace(west, east, 2 * across + 1)[1::2],
            np.linspace(south, north, 2 * up + 1)[1::2],
        )
        inside = shapely.contains_xy(polygon, lon, lat)
        if inside.any():
            grids[position] = np.column_stack([lon[inside], lat[inside]])
    counts = np.array([len(grid) for grid in grids])
    area = np.repeat(np.arange(len(areas)), counts)
    lon, lat = np.concatenate(grids).T
    people = (areas.people / counts)[area]
    return PointLayer.of(lon, lat, areas.report, name=areas.name[area], people=people)
