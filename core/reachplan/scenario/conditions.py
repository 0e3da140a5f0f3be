"""The conditions that a scenario plans for at once. A condition is a scenario with a weight."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from reachplan.model.errors import InputError
from reachplan.model.facts import AS_WRITTEN, Fact, phrase, say, wording
from reachplan.scenario.kinds import checked_number
from reachplan.scenario.scenario import ROLES, Member, Scenario
from reachplan.scenario.settings import SETTINGS

MOST_CONDITIONS = 12
LONGEST_PERIOD = 100_000
WEIGHT_STEPS = 100  # weights count to a hundredth

WALKERS, RIDERS = "walk", "drive"
GROUPS = {WALKERS: wording("walkers", "Walkers")(), RIDERS: wording("riders", "Riders")()}
_NO_FLOOD = wording("no_flood", "No flood")
_FLOOD = wording("flood_of_period", "{years:g}-year flood")
_BOTH = wording("two_conditions", "{first}, {second}")
_ALONE = wording("the_one_condition", "As given")


class Case(NamedTuple):
    """A scenario with no conditions of its own.

    With a `group`, its `weight` is that of walkers and riders together, who then share each home.
    `riders` then has the percentage for all, and the districts' column of it.
    """

    name: Fact
    scenario: Scenario
    weight: Fraction
    group: str = ""
    riders: tuple[float | None, str | None] = (None, None)


def cases_of(scenario: Scenario) -> list[Case]:
    """Floods in rising order, and walkers before riders. Empty for an ordinary scenario."""
    if not scenario.has_conditions:
        return []
    cases = [
        by_group
        for member in _members(scenario)
        for by_flood in _by_flood(member)
        for by_group in _by_group(by_flood)
    ]
    if len(cases) > MOST_CONDITIONS:
        raise InputError(
            say(
                "That makes {given} conditions, and one plan can serve up to {most}. "
                "Leave out some scenarios or flood maps. Walkers and riders count as two for each.",
                given=len(cases),
                most=MOST_CONDITIONS,
            )
        )
    return cases


def planned_together(members: Sequence[Member], name: str = "") -> Scenario:
    """One scenario for them all. It shows the first one's data, and has that one's budget."""
    if not members:
        raise InputError(say("Give at least one scenario to plan for."))
    flat: list[Member] = []
    for member in members:
        weight = checked_number(
            say('weight of "{name}"', name=member.name), member.weight, 1e-9, 1e9
        )
        inner = member.scenario.together and _applied(member.scenario)
        total = sum(each.weight for each in inner)
        flat += [replace(each, weight=weight * each.weight / total) for each in inner] or [member]
    names = Counter[str]()
    for at, member in enumerate(flat):
        names[member.name] += 1
        if names[member.name] > 1:
            flat[at] = replace(member, name=f"{member.name} ({names[member.name]})")
    first = flat[0].scenario
    illustrative = tuple(dict.fromkeys(t for each in flat for t in each.scenario.illustrative))
    return replace(
        first,
        name=name or first.name,
        edits=(),
        together=tuple(flat),
        illustrative=illustrative,
        method="auto",
    )


def with_each(scenario: Scenario, change: Callable[[Scenario], Scenario]) -> Scenario:
    """Changed, and so is each of the scenarios that it plans together. Unchanged, it is itself."""
    if not scenario.together:
        return change(scenario)
    before = _applied(scenario)
    after = [replace(member, scenario=change(member.scenario)) for member in before]
    if all(new.scenario is old.scenario for new, old in zip(after, before, strict=True)):
        return scenario
    return planned_together(after, scenario.name)


def return_period(text: object) -> str:
    """In years, as the key of its map."""
    try:
        years = float(str(text).replace(",", "."))
    except ValueError:
        raise InputError(
            say('The return period "{text}" must be a number of years.', text=str(text))
        ) from None
    return format(checked_number(phrase("return period in years"), years, 1, LONGEST_PERIOD), "g")


def flood_weights(periods: Sequence[float], horizon: float) -> list[Fraction]:
    """For no flood, and then for each of the rising periods: the chance that it is the worst."""
    at_least = [1.0, *(1 - (1 - 1 / period) ** horizon for period in periods), 0.0]
    return rounded([likelier - rarer for likelier, rarer in pairwise(at_least)])


def rounded(weights: Sequence[float]) -> list[Fraction]:
    """Shares that add up to 1, in hundredths. None that is over 0 becomes 0.

    Small whole numbers, such as three equal weights, stay exact.
    """
    total = sum(weights)
    if total <= WEIGHT_STEPS and all(weight % 1 == 0 for weight in weights):
        return [Fraction(int(weight), int(total)) for weight in weights]
    exact = [WEIGHT_STEPS * weight / total for weight in weights]
    steps = [max(math.floor(each + 0.5), each > 0) for each in exact]
    while excess := sum(steps) - WEIGHT_STEPS:
        way = 1 if excess > 0 else -1
        able = [at for at, step in enumerate(steps) if step - way > 0 and exact[at]]
        steps[max(able, key=lambda at: way * (steps[at] - exact[at]))] -= way
    return [Fraction(step, WEIGHT_STEPS) for step in steps]


def _members(scenario: Scenario) -> list[Case]:
    if not scenario.together:
        return [Case(_ALONE(), scenario, Fraction(1))]
    members = _applied(scenario)
    weights = rounded([member.weight for member in members])
    return [
        Case(AS_WRITTEN(text=member.name), member.scenario, weight)
        for member, weight in zip(members, weights, strict=True)
    ]


def _applied(joint: Scenario) -> list[Member]:
    """Whatever has been changed since they were put together holds for each of them."""
    first = joint.together[0].scenario
    settings = {
        name: joint.settings.value(name)
        for name in SETTINGS
        if joint.settings.value(name) != first.settings.value(name)
    }
    layers: dict[str, Any] = {
        name: getattr(joint, name)
        for name in (*ROLES, "extract", "area", "floods")
        if getattr(joint, name) is not getattr(first, name)
        and getattr(joint, name) != getattr(first, name)
    }

    def changed(scenario: Scenario) -> Scenario:
        return replace(scenario, **layers).with_settings(**settings).with_edits(*joint.edits)

    return [replace(member, scenario=changed(member.scenario)) for member in joint.together]


def _by_flood(case: Case) -> Iterator[Case]:
    scenario = case.scenario
    if not scenario.floods:
        yield case
        return
    if scenario.flood is not None:
        raise InputError(
            say(
                "The flood map {source} has no return period. Remove it, or "
                "give it among the maps by return period.",
                source=scenario.flood.report.source,
            )
        )
    maps = _rising(scenario.floods)
    weights = flood_weights([years for years, _ in maps], scenario.settings.flood_horizon)
    named = [(_NO_FLOOD(), None), *((_FLOOD(years=years), flood) for years, flood in maps)]
    for (name, flood), weight in zip(named, weights, strict=True):
        if weight:
            alone = replace(scenario, flood=flood, floods={})
            yield Case(_within(case, name), alone, case.weight * weight)


def _by_group(case: Case) -> Iterator[Case]:
    settings = case.scenario.settings
    if not settings.has_two_groups:
        yield case
        return
    riders = settings.riders_percent, settings.riders_column
    for group, name in GROUPS.items():
        alone = case.scenario.with_settings(
            travel_mode=group, riders_percent=None, riders_column=None
        )
        yield Case(_within(case, name), alone, case.weight, group, riders)


def _rising(floods: Mapping[str, Any]) -> list[tuple[float, Any]]:
    return sorted(((float(years), flood) for years, flood in floods.items()), key=lambda e: e[0])


def _within(case: Case, name: Fact) -> Fact:
    return name if case.name == _ALONE() else _BOTH(first=case.name, second=name)
