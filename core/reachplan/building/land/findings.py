"""Doubts about the terrain rasters, as the settings read them."""

from collections.abc import Iterator

import numpy as np

from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.land.friction import blank_cells, codes_in, fits, legend_of, speeds_by_class
from reachplan.building.land.ground import ground_of
from reachplan.model.facts import some_of, wording
from reachplan.scenario.land_classes import LEGENDS
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.terrain import LandCover, ValueGrid
from reachplan.spatial.measure import METRES_PER_DEGREE

_MOST_NAMED = 12
_MOST_PROBES = 20_000
_AROUND_M = 1000  # beyond the roads, in which cells with no data matter
_NOTABLE_BLANK = 0.002  # of the cells there

TERRAIN_UNUSED = wording("terrain_unused", "Terrain is loaded but not used: {sources}.")
TERRAIN_NEEDS_MINUTES = wording(
    "terrain_needs_minutes", "It needs a radius in minutes, and people who may walk to any road."
)
CLASSES_WITHOUT_SPEED = wording(
    "classes_without_speed",
    "These classes of {source} have no speed, and are walked at {kmh:g} km/h: {classes}.",
)
GIVE_LAND_SPEEDS = wording(
    "give_land_speeds", "Give each a speed over land, or choose the codes of the land cover."
)
LEGEND_GUESSED = wording(
    "legend_guessed",
    "The codes of {source} were taken as those of {legend}, but they also fit {others}, where "
    "they mean other land.",
)
CHOOSE_LEGEND = wording("choose_legend", "Choose the codes of the land cover.")
IT_IS_LEGEND = wording("it_is_legend", "It is {legend}")
LAND_WITHOUT_DATA = wording(
    "land_without_data",
    "{source} has no data on {share:.1%} of the land around the roads, which is walked at "
    "{kmh:g} km/h.",
)
SAY_WHAT_BLANK_MEANS = wording(
    "say_what_blank_means",
    "Say what land with no data is: some makers mean water or a barrier by it.",
)
BLANK_IS_BARRIER = wording("blank_is_barrier", "It cannot be crossed")


def land_findings(scenario: Scenario) -> Iterator[Finding]:
    settings, cover = scenario.settings, scenario.land_cover
    given = [scenario.elevation, cover, scenario.friction]
    if not settings.walks_over_land:
        if names := [layer.report.source for layer in given if layer is not None]:
            text = TERRAIN_UNUSED(sources=names)
            yield Finding(text, remedy=TERRAIN_NEEDS_MINUTES(), stake=0.1, section="Travel")
        return
    if cover is not None and scenario.friction is None:
        yield from _about_classes(scenario, cover)
    layer = scenario.friction or cover
    if (
        layer is not None
        and settings.blank_land == "auto"
        and (share := _blank_share(scenario, layer)) >= _NOTABLE_BLANK
    ):
        yield Finding(
            LAND_WITHOUT_DATA(source=layer.report.source, share=share, kmh=settings.offroad_kmh),
            remedy=SAY_WHAT_BLANK_MEANS(),
            stake=max(share / 2, SERIOUS),
            section="Travel",
            fix={"blank_land": "barrier"},
            fix_label=BLANK_IS_BARRIER(),
        )


def _about_classes(scenario: Scenario, cover: LandCover) -> Iterator[Finding]:
    settings, source = scenario.settings, cover.report.source
    if unknown := [name for name, kmh in speeds_by_class(scenario).items() if np.isnan(kmh)]:
        classes = some_of(unknown, _MOST_NAMED)
        text = CLASSES_WITHOUT_SPEED(source=source, kmh=settings.offroad_kmh, classes=classes)
        yield Finding(text, remedy=GIVE_LAND_SPEEDS(), stake=0.1, section="Travel")
    if cover.classes or cover.legend or settings.land_legend != "auto":
        return
    taken = legend_of(cover, "auto")
    open_codes = [code for code in codes_in(cover) if str(code) not in settings.land_speeds_kmh]
    if taken not in LEGENDS:
        return
    meanings = {
        key: [each.classes.get(code) for code in open_codes] for key, each in LEGENDS.items()
    }
    if others := [key for key in LEGENDS if fits(cover, key) and meanings[key] != meanings[taken]]:
        label = LEGENDS[taken].label
        yield Finding(
            LEGEND_GUESSED(
                source=source, legend=label, others=[LEGENDS[key].label for key in others]
            ),
            remedy=CHOOSE_LEGEND(),
            stake=0.1,
            section="Travel",
            fix={"land_legend": taken},
            fix_label=IT_IS_LEGEND(legend=label),
        )


def _blank_share(scenario: Scenario, layer: ValueGrid | LandCover) -> float:
    """Of the cells around the roads, those with no data that are not known to be water."""
    blank, (west, south, east, north) = blank_cells(layer), layer.bounds
    lon = west + (np.arange(blank.shape[1]) + 0.5) * (east - west) / blank.shape[1]
    lat = north - (np.arange(blank.shape[0]) + 0.5) * (north - south) / blank.shape[0]
    left, low, right, high = scenario.roads.bounds
    margin = _AROUND_M / METRES_PER_DEGREE
    across, down = (
        (lon > left - margin) & (lon < right + margin),
        (lat > low - margin) & (lat < high + margin),
    )
    around = blank[np.ix_(down, across)]
    if not around.any():
        return 0.0
    row, column = (each[:: 1 + around.sum() // _MOST_PROBES] for each in np.nonzero(around))
    ground = ground_of(scenario)
    is_dry = ground.is_dry(ground.frame.to_metres(lon[across][column], lat[down][row]))
    return float(around.mean() * is_dry.mean())
