"""Further facts about one plan: travel times, road access, and how it does in a bad year."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256

import pandas as pd

from reachplan.explain.indicators.bad_years import Flood
from reachplan.explain.indicators.rural_access import RoadAccessShares, road_access
from reachplan.explain.indicators.travel_times import TravelTimes, travel_times
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.errors import InputError
from reachplan.model.facts import in_english, say
from reachplan.model.memo import remembered
from reachplan.read.files.sources import Source
from reachplan.read.layers.inputs import read_flood
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import Scenario
from reachplan.store.packing import Packer, require

MOST_FLOODS = 20


@remembered
def times_of(outcome: Outcome) -> TravelTimes:
    return travel_times(outcome)


@remembered
def road_access_of(outcome: Outcome) -> RoadAccessShares:
    return road_access(outcome)


@dataclass(frozen=True, eq=False)
class BadYears:
    """The table of one plan's bad years. It takes a build for each case, so it is kept."""

    columns: Mapping[str, tuple[object, ...]]
    question: str  # from `bad_year_question`

    def __post_init__(self) -> None:
        require(len({*map(len, self.columns.values())}) == 1, "a table is ragged")

    @classmethod
    def of(cls, table: pd.DataFrame, question: str) -> "BadYears":
        return cls({name: tuple(table[name].tolist()) for name in table}, question)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({name: list(cells) for name, cells in self.columns.items()})


def bad_year_question(outcome: Outcome, floods: Mapping[str, Flood]) -> str:
    """A digest of the plan and of all that its bad years depend on, in whatever language."""
    built, scenario = outcome.built, outcome.built.scenario
    inputs = (built.instance.fingerprint, scenario.settings, scenario.edits, scenario.reports)
    plan = outcome.new_sites.tolist(), outcome.upgraded.tolist()
    question = inputs, plan, [*map(_digest, floods.values())], [*floods]
    return sha256(json.dumps(Packer().pack(question)).encode()).hexdigest()


@remembered
def _digest(flood: Flood) -> str:
    packer = Packer()
    packer.pack(flood)
    return sha256(b"".join(packer.block())).hexdigest()


def read_floods(
    scenario: Scenario,
    sources: list[Source],
    options: ReadOptions | None = None,
    besides: Mapping[str, Flood] | None = None,
) -> dict[str, Flood]:
    """Those `besides` and these, by the name of each file, with a number where that repeats."""
    floods = dict(besides or {})
    if (count := len(floods) + len(sources)) > MOST_FLOODS:
        raise InputError(
            say(
                "Give up to {most} flood maps, not {given}.",
                most=MOST_FLOODS,
                given=count,
            )
        )
    for number, source in enumerate(sources, len(floods) + 1):
        flood = read_flood(source, options, near=scenario.roads.bounds)
        name = in_english(flood.report.source)
        floods[f"{name} ({number})" if name in floods else name] = flood
    return floods
