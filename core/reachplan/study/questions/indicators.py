"""Further facts about one plan, worked out when asked for and kept with it."""

from collections.abc import Callable, Mapping

import pandas as pd

from reachplan.explain.indicators.answers import Indicators
from reachplan.explain.indicators.bad_years import Flood, bad_years
from reachplan.explain.indicators.rural_access import RoadAccessShares, road_access
from reachplan.explain.indicators.travel_times import TravelTimes, travel_times
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.errors import InputError
from reachplan.model.memo import remembered
from reachplan.read.files.sources import Source
from reachplan.read.layers.inputs import read_flood
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import Scenario

MOST_FLOODS = 20


@remembered
def indicators_of(_outcome: Outcome) -> Indicators:
    """Those that have been asked for so far."""
    return Indicators()


def ask_travel_times(outcome: Outcome) -> TravelTimes:
    known = indicators_of(outcome)
    known.times = known.times or travel_times(outcome)
    return known.times


def ask_road_access(outcome: Outcome) -> RoadAccessShares:
    known = indicators_of(outcome)
    known.road_access = known.road_access or road_access(outcome)
    return known.road_access


def ask_bad_years(
    outcome: Outcome, floods: Mapping[str, Flood], cancelled: Callable[[], bool] = lambda: False
) -> pd.DataFrame:
    indicators_of(outcome).bad_years = table = bad_years(outcome, floods, cancelled)
    return table


def read_floods(
    scenario: Scenario, sources: list[Source], options: ReadOptions | None = None
) -> dict[str, Flood]:
    """By the name of each file, with a number where that repeats."""
    if len(sources) > MOST_FLOODS:
        raise InputError(f"Give up to {MOST_FLOODS} flood maps, not {len(sources)}.")
    floods: dict[str, Flood] = {}
    for number, source in enumerate(sources, 1):
        flood = read_flood(source, options, near=scenario.roads.bounds)
        name = flood.report.source
        floods[f"{name} ({number})" if name in floods else name] = flood
    return floods
