"""The ways to a study of several conditions: flood maps by return period, or other studies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.sources import Source
from reachplan.read.layers.inputs import read_flood
from reachplan.scenario.conditions import MOST_CONDITIONS, planned_together, return_period
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import Member, Scenario
from reachplan.study.study import Study

Floods = Mapping[float, Source] | Mapping[str, Source] | Iterable[tuple[float | str, Source]]


def with_floods(scenario: Scenario, floods: Floods, options: ReadOptions | None = None) -> Scenario:
    """These maps, by return period in years, in place of whatever flood maps it had."""
    given = [*floods.items()] if isinstance(floods, Mapping) else [*floods]
    periods = [return_period(years) for years, _ in given]
    if twice := [years for years in periods if periods.count(years) > 1]:
        raise InputError(
            say(
                "There are two flood maps for {years:g} years. Give one for each.",
                years=float(twice[0]),
            )
        )
    if len(given) > MOST_CONDITIONS:
        raise InputError(
            say(
                "One plan can serve up to {most} conditions, and there are "
                "{given} flood maps. Leave some out.",
                most=MOST_CONDITIONS,
                given=len(given),
            )
        )
    maps = {
        years: read_flood(source, options, near=scenario.roads.bounds)
        for years, (_, source) in zip(periods, given, strict=True)
    }
    return replace(scenario, flood=None, floods=maps)


def study_together(
    members: Sequence[Member], budget: float | str | None = None, name: str | None = None
) -> Study:
    """Not yet solved. With no budget given, it has the first scenario's."""
    scenario = planned_together(members, name or "")
    return Study(build(scenario if budget is None else scenario.with_settings(budget=budget)))


def may_be_other_services(scenarios: Sequence[Scenario]) -> bool:
    """Whether they differ as clinics and hospitals would, so that each may need its own name."""
    marks = ("service", "site_cost", "facility_kind", "radius")
    return len({tuple(map(each.settings.value, marks)) for each in scenarios}) > 1
