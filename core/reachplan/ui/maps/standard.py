"""The layers that several pages share, so that one thing looks the same on every map."""

import math
from dataclasses import replace

import numpy as np
from rasterio import features
from rasterio.transform import Affine
from shapely.geometry import shape

from reachplan.building.built import Built
from reachplan.building.tables import NOT_BESIDE, DemandTable, RoadTable
from reachplan.explain.plan.outcome import Outcome, today_in
from reachplan.explain.text.labels import named_places
from reachplan.explain.text.names import site_labels
from reachplan.explain.why.proposals import proposals_in
from reachplan.export import colours
from reachplan.export.legend import PEOPLE, people_states
from reachplan.export.map_figure import shores
from reachplan.model.facts import phrase, say
from reachplan.model.kernel import Ints
from reachplan.model.language import remembered_by_language
from reachplan.model.memo import remembered
from reachplan.scenario.edits import FloodZone
from reachplan.scenario.layers import AreaLayer, Bounds, DepthGrid, RoadLayer
from reachplan.ui.maps import layers
from reachplan.ui.maps.layers import HIDDEN, Layer, Shapes, Style
from reachplan.ui.widgets import theme

WEAK = colours.WEAK_ROAD
NEW_FACILITY = Style(phrase("New facility"), colours.BOUGHT, 10, "cross")
UPGRADED_ROAD = Style(phrase("Upgraded road"), colours.BOUGHT, 4.5)
EXISTING = Style(phrase("Existing facility"), theme.INK, 6, "square")
_PEOPLE = [Style(state.label, state.colour, opacity=0.85) for state in PEOPLE.values()]
_MAIN_CLASSES = ["motorway", "trunk", "primary", "secondary"]
_FEW_ROADS = 3000
_FLOOD_PIXELS = 600


@remembered
def region(built: Built) -> Bounds:
    """The roads, and the people who live beside them. The map refits when this changes."""
    west, south, east, north = built.scenario.roads.bounds
    lon, lat = built.demand.lon, built.demand.lat
    span = max(east - west, north - south)
    near = (np.abs(lon - (west + east) / 2) < span) & (np.abs(lat - (south + north) / 2) < span)
    lon, lat = np.append(lon[near], [west, east]), np.append(lat[near], [south, north])
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


@remembered
def place_names(built: Built) -> Layer:
    return Layer(
        "names", layers.names(*named_places(built)), [Style(phrase("Place names"), theme.INK)]
    )


def roads(built: Built, *, clickable: bool = False) -> Layer:
    layer = built.scenario.roads
    styles = [Style("", colours.ROAD, 1, opacity=0.55), Style(phrase("Road"), colours.ROAD, 1.6)]
    return Layer("roads", road_shapes(layer), styles, _is_main(layer), clickable)


def weak_roads(built: Built, *, faint: bool = False) -> Layer:
    """Weak roads, with those whose upgrade is required or forbidden told apart."""
    shapes, classes = _weak(built)
    width = 2.5 if shapes.count < _FEW_ROADS / 10 else 1.5 if shapes.count < _FEW_ROADS else 1
    styles = [
        Style(
            phrase("Weak road"),
            WEAK,
            min(width, 1.5) if faint else width,
            opacity=(0.55 if shapes.count < _FEW_ROADS else 0.3) if faint else 1,
        ),
        Style(phrase("Upgrade required"), theme.GREEN, 4.5),
        Style(phrase("Upgrade forbidden"), theme.INK, 3, dashed=True),
        Style(phrase("Proposed road or bridge"), WEAK, 4, dashed=True),
    ]
    return Layer("weak", shapes, styles, np.where(faint & (classes == 1), HIDDEN, classes))


def proposals(built: Built, *, clickable: bool = False) -> Layer:
    """Unseen, for the pointer alone: `weak_roads` and `upgrades` draw them."""
    found = proposals_in(built)
    shapes = layers.lines((each.line for each in found), (each.title for each in found))
    return Layer("proposals", shapes, [Style("", WEAK, opacity=0)], clickable=clickable)


def people(outcome: Outcome, *, clickable: bool = False) -> Layer:
    built = outcome.built
    title = built.scenario.settings.reach.capitalize()
    shapes = people_shapes(built.demand)
    return Layer("people", shapes, _PEOPLE, people_states(outcome), clickable, title)


def sites(built: Built, *, clickable: bool = False) -> Layer:
    """Facilities and candidates, before any plan."""
    styles = {
        "candidate": Style(phrase("Candidate site"), theme.INK, 4, "ring"),
        "forbidden": Style(phrase("Forbidden or closed"), theme.VERMILION, 6, "ban"),
        "existing": EXISTING,
        "required": Style(phrase("Required site"), theme.GREEN, 10, "cross"),
        "flooded": Style(phrase("In flood water"), theme.SKY, 7, "ban"),
    }
    is_closed = built.sites.is_protection & (built.sites.status == "candidate")
    status = np.where(is_closed, "flooded", built.sites.status)
    classes = np.select([status == each for each in styles], range(len(styles)))
    classes[built.sites.beside != NOT_BESIDE] = HIDDEN
    return Layer("sites", site_shapes(built), list(styles.values()), classes, clickable)


def facilities(outcome: Outcome, *, clickable: bool = False) -> Layer:
    """Those that are open under a plan."""
    classes = np.full(len(outcome.built.sites), HIDDEN)
    classes[outcome.open_sites], classes[outcome.new_sites] = 0, 1
    classes[(classes == 1) & outcome.built.sites.is_extension] = 2
    classes[outcome.protected_sites] = 3
    styles = [
        EXISTING,
        NEW_FACILITY,
        Style(phrase("Extension"), colours.BOUGHT, 9, "square"),
        Style(phrase("Protected from the flood"), colours.BOUGHT, 9, "diamond"),
    ]
    return Layer("sites", site_shapes(outcome.built), styles, classes, clickable)


def upgrades(outcome: Outcome, *, clickable: bool = False) -> Layer:
    table, at = outcome.built.roads, outcome.upgraded
    shapes = layers.lines(table.geometry[at], table.name[at], ids=at)
    return Layer("upgrades", shapes, [UPGRADED_ROAD], clickable=clickable)


def plan(outcome: Outcome, *, clickable: bool = False) -> list[Layer]:
    built = outcome.built
    return [
        *floods(built),
        *waters(built),
        people(outcome, clickable=clickable),
        roads(built),
        weak_roads(built, faint=True),
        proposals(built, clickable=clickable),
        place_names(built),
        upgrades(outcome, clickable=clickable),
        facilities(outcome, clickable=clickable),
    ]


def scenario(built: Built, *, clickable: bool = False) -> list[Layer]:
    """Things as they are, with all that a plan could change."""
    return [
        *floods(built),
        *waters(built),
        people(today_in(built), clickable=clickable),
        roads(built, clickable=clickable),
        weak_roads(built),
        proposals(built, clickable=clickable),
        place_names(built),
        sites(built, clickable=clickable),
        *network_gaps(built),
    ]


@remembered
def waters(built: Built) -> list[Layer]:
    """The rivers and lakes that stop a walker."""
    lines, style = shores(built), Style(phrase("River or lake"), colours.WATER, 1.25, opacity=0.7)
    return [Layer("water", layers.lines(lines), [style])] if len(lines) else []


def network_gaps(built: Built) -> list[Layer]:
    """Where the roads look torn."""
    found = built.scenario.extract.tears
    styles = [
        Style(phrase("Gap in the roads"), theme.VERMILION, 6, "diamond"),
        Style(phrase("Unjoined crossing"), theme.PINK, 5, "diamond"),
    ]
    if not len(found):
        return []
    shapes = layers.markers(found.lon, found.lat, found.name)
    return [Layer("tears", shapes, styles, found.kind == "crossing")]


def floods(built: Built) -> list[Layer]:
    flood, style = built.scenario.flood, [Style(phrase("Flood zone"), theme.SKY, opacity=0.3)]
    drawn = [edit.polygon for edit in built.scenario.edits if isinstance(edit, FloodZone)]
    given = []
    if isinstance(flood, AreaLayer):
        given.append(
            Layer("flood", _deep_zones(flood, built.scenario.settings.weak.flood_depth_m), style)
        )
    elif flood is not None:
        deep = _deep_water(flood, built.scenario.settings.weak.flood_depth_m)
        given.append(Layer("flood", deep, [replace(style[0], size=0)]))
    # Each drawn zone is a class of its own, so that where two overlap there is no hole.
    classes = np.arange(len(drawn)) % 100
    return [*given, Layer("zones", layers.areas(drawn), style * min(len(drawn), 100), classes)]


@remembered
def road_shapes(layer: RoadLayer) -> Shapes:
    return layers.lines(layer.lines)


@remembered
def area_shapes(layer: AreaLayer) -> Shapes:
    return layers.areas(layer.polygons, layer.name)


@remembered
def people_shapes(demand: DemandTable) -> Shapes:
    return layers.people(demand.lon, demand.lat, demand.people, demand.name)


@remembered_by_language
def site_shapes(built: Built) -> Shapes:
    return layers.markers(built.sites.lon, built.sites.lat, site_labels(built))


@remembered
def _deep_zones(zones: AreaLayer, depth_m: float) -> Shapes:
    return area_shapes(zones.take(zones.is_deeper(depth_m)))


@remembered
def _deep_water(grid: DepthGrid, depth_m: float) -> Shapes:
    """Coarser than the grid that decides which roads are weak."""
    step = math.ceil(max(grid.depth.shape) / _FLOOD_PIXELS)
    deep = grid.depth[step // 2 :: step, step // 2 :: step] > depth_m
    (west, south, east, north), (rows, columns) = grid.bounds, grid.depth.shape
    place = Affine(step * (east - west) / columns, 0, west, 0, step * (south - north) / rows, north)
    outlines = features.shapes(deep.astype(np.uint8), deep, transform=place) if deep.any() else ()
    return layers.areas(shape(outline) for outline, _ in outlines)


@remembered
def _is_main(layer: RoadLayer) -> Ints:
    return (np.isin(layer.tags["highway"], _MAIN_CLASSES) | (len(layer) < 300)).astype(np.int64)


@remembered_by_language
def _weak(built: Built) -> tuple[Shapes, Ints]:
    table, closed = built.roads, built.closed_roads
    geometry = np.concatenate([table.geometry[table.weak], closed.geometry])
    tips = _road_tips(table, np.flatnonzero(table.weak)) + _road_tips(
        closed, np.arange(len(closed))
    )
    classes = np.where(table.stays_weak & ~table.not_offered, 2, table.required)
    classes = np.where(table.is_proposed & (classes == 0), 3, classes)[table.weak]
    return layers.lines(geometry, tips), np.append(classes, np.where(closed.not_offered, 0, 2))


def _road_tips(table: RoadTable, at: Ints) -> list[str]:
    pairs = zip(table.name[at], table.why_weak[at], strict=True)
    unnamed = say("Unnamed road")
    return [f"{name or unnamed} ({why})" for name, why in pairs]
