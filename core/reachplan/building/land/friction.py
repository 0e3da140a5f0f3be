"""How fast the land between the roads is walked, by its cover or by a friction raster."""

from dataclasses import replace

import numpy as np

from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.land_classes import LEGENDS
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.terrain import LandCover, ValueGrid

USUAL_LEGEND = "worldcover"


def pace_of(scenario: Scenario) -> ValueGrid | None:
    """Seconds a metre. A friction raster outranks land cover."""
    pace, cover = scenario.friction, scenario.land_cover
    if pace is None and cover is not None:
        pace = _by_cover(cover, tuple(speeds_by_class(scenario).items()))
    layer = scenario.friction or cover
    if pace is not None and layer is not None and scenario.settings.blank_land == "barrier":
        return _with_barriers(pace, layer)
    return pace


def blank_cells(layer: ValueGrid | LandCover) -> Flags:
    """Where the raster has no data."""
    return np.isnan(layer.values if isinstance(layer, ValueGrid) else layer.bands[0])


def speeds_by_class(scenario: Scenario) -> dict[str, float]:
    """For each class that the land cover has, its speed, or NaN if the table lacks it."""
    cover, table = scenario.land_cover, scenario.settings.land_speeds_kmh
    if cover is None:
        return {}
    if cover.classes:
        return {name: table.get(name, np.nan) for name in cover.classes}
    legend = LEGENDS.get(legend_of(cover, scenario.settings.land_legend))
    usual = legend.classes if legend else {}
    return {
        str(code): table.get(str(code), table.get(usual.get(code, ""), np.nan))
        for code in codes_in(cover)
        if code or not legend  # in each legend, 0 is no data
    }


def legend_of(cover: LandCover, chosen: str) -> str:
    """The one chosen, else the one in the file's name, else the usual one if the codes fit it."""
    if chosen != "auto" or cover.legend:
        return cover.legend if chosen == "auto" else chosen
    return USUAL_LEGEND if fits(cover, USUAL_LEGEND) else "own"


def fits(cover: LandCover, legend: str) -> bool:
    return {*codes_in(cover)} <= {0, *LEGENDS[legend].classes}


@remembered
def codes_in(cover: LandCover) -> tuple[int, ...]:
    return tuple(int(code) for code in np.unique(cover.bands[np.isfinite(cover.bands)]))


@remembered
def _with_barriers(pace: ValueGrid, layer: ValueGrid | LandCover) -> ValueGrid:
    return replace(pace, values=np.where(blank_cells(layer), np.float32(np.inf), pace.values))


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
