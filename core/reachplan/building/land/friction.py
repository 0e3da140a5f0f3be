"""How fast the land between the roads is walked, by its cover or by a friction raster."""

from collections.abc import Iterator

import numpy as np

from reachplan.building.finding import Finding
from reachplan.model.facts import some_of, wording
from reachplan.model.memo import remembered
from reachplan.scenario.land_classes import WORLDCOVER
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.terrain import LandCover, ValueGrid

_MOST_NAMED = 12

TERRAIN_UNUSED = wording("terrain_unused", "Terrain is loaded but not used: {sources}.")
TERRAIN_NEEDS_MINUTES = wording(
    "terrain_needs_minutes", "It needs a radius in minutes, and people who may walk to any road."
)
CLASSES_WITHOUT_SPEED = wording(
    "classes_without_speed",
    "These classes of {source} have no speed, and are walked at {kmh:g} km/h: {classes}.",
)
GIVE_LAND_SPEEDS = wording("give_land_speeds", "Give each a speed over land.")


def pace_of(scenario: Scenario) -> ValueGrid | None:
    """Seconds a metre. A friction raster outranks land cover."""
    if scenario.friction is not None or scenario.land_cover is None:
        return scenario.friction
    return _by_cover(scenario.land_cover, tuple(speeds_by_class(scenario).items()))


def speeds_by_class(scenario: Scenario) -> dict[str, float]:
    """For each class that the land cover has, its speed, or NaN if the table lacks it."""
    if scenario.land_cover is None:
        return {}
    table, classes = scenario.settings.land_speeds_kmh, _classes(scenario.land_cover)
    return {name: table.get(name, table.get(usual, np.nan)) for name, usual in classes.items()}


def land_findings(scenario: Scenario) -> Iterator[Finding]:
    settings, cover = scenario.settings, scenario.land_cover
    given = [scenario.elevation, cover, scenario.friction]
    if not settings.walks_over_land:
        if names := [layer.report.source for layer in given if layer is not None]:
            yield Finding(
                TERRAIN_UNUSED(sources=names),
                remedy=TERRAIN_NEEDS_MINUTES(),
                stake=0.1,
                section="Travel",
            )
        return
    unknown = [name for name, kmh in speeds_by_class(scenario).items() if np.isnan(kmh)]
    if cover is not None and unknown and scenario.friction is None:
        yield Finding(
            CLASSES_WITHOUT_SPEED(
                source=cover.report.source,
                kmh=settings.offroad_kmh,
                classes=some_of(unknown, _MOST_NAMED),
            ),
            remedy=GIVE_LAND_SPEEDS(),
            stake=0.1,
            section="Travel",
        )


@remembered
def _classes(cover: LandCover) -> dict[str, str]:
    """Each class by its code or name, with the row of the table that it takes by default."""
    if cover.classes:
        return {name: name for name in cover.classes}
    codes = [int(code) for code in np.unique(cover.bands[np.isfinite(cover.bands)])]
    is_worldcover = {*codes} <= {0, *WORLDCOVER}  # its 0 is no data
    if is_worldcover:
        return {str(code): WORLDCOVER[code] for code in codes if code}
    return {str(code): "" for code in codes}


@remembered
def _by_cover(cover: LandCover, speeds: tuple[tuple[str, float], ...]) -> ValueGrid:
    kmh, table = np.full(cover.bands.shape[1:], np.nan, np.float32), dict(speeds)
    with np.errstate(divide="ignore", invalid="ignore"):
        if cover.classes:
            of_band, shares = (
                np.array([table[c] for c in cover.classes]),
                np.nan_to_num(cover.bands),
            )
            walked = of_band > 0
            land, barrier = shares[walked].sum(axis=0), shares[of_band == 0].sum(axis=0)
            kmh[:] = np.tensordot(of_band[walked], shares[walked], 1) / land
            kmh[barrier > shares.sum(axis=0) / 2] = 0
        else:
            for code, speed in speeds:
                kmh[cover.bands[0] == int(code)] = speed
        return ValueGrid((3.6 / kmh).astype(np.float32), cover.bounds, cover.report)
