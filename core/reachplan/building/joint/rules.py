"""The assumptions and warnings of a plan for several conditions."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from reachplan.building.built import Condition
from reachplan.building.checks.conditions import only_in
from reachplan.building.checks.describe import PRICES, price_rules
from reachplan.model.facts import Fact, wording
from reachplan.scenario.scenario import Scenario

_WEIGHTED = wording("weighted_condition", "{name} {weight:.4g}")
_MEAN = wording(
    "weighted_mean",
    "One plan and one budget serve these conditions, and people are counted as the mean over them, "
    "with these weights: {weights:; }.",
)
_SHARED = wording(
    "shared_purchases",
    "A road project is priced for all the work that any condition needs on it, and then serves in "
    "all. So does a site, among the conditions of one service.",
)
FLOOD_WEIGHTS = wording(
    "flood_weights",
    "Each flood map counts by the chance that the worst flood within {years:g} years is at least "
    "as large as that one, and smaller than the next. What is left goes to no flood.",
)
_BY_DISTRICT = wording(
    "riders_by_district",
    'The column "{column}" gives the percentage of riders in each district. The result is the sum '
    "of the two groups, and not a mean of the conditions' rows.",
)


def joint_assumptions(
    scenario: Scenario, conditions: Sequence[Condition], cost_step: float
) -> tuple[Fact, ...]:
    settings = scenario.settings
    weights = [_WEIGHTED(name=each.name, weight=each.weight) for each in conditions]
    found = [_MEAN(weights=weights), _SHARED()]
    for member in [each.scenario for each in scenario.together] or [scenario]:
        if member.floods:
            found.append(FLOOD_WEIGHTS(years=member.settings.flood_horizon))
        if member.settings.has_two_groups and member.settings.riders_column:
            found.append(_BY_DISTRICT(column=member.settings.riders_column))
    own = [_with_joint_prices(each, settings.budget, cost_step) for each in conditions]
    return tuple(dict.fromkeys([*found, *_merged(conditions, own)]))


def joint_warnings(conditions: Sequence[Condition]) -> tuple[Fact, ...]:
    warnings = map(attrgetter("built.warnings"), conditions)
    return tuple(dict.fromkeys(warning for each in warnings for warning in each))


def _with_joint_prices(condition: Condition, budget: float, cost_step: float) -> list[Fact]:
    """A condition is built with no budget of its own."""
    prices = next(price_rules(condition.built.scenario.settings.changed(budget=budget), cost_step))
    return [prices if each.kind == PRICES.kind else each for each in condition.built.assumptions]


def _merged(conditions: Sequence[Condition], facts: Sequence[list[Fact]]) -> Iterator[Fact]:
    for fact in dict.fromkeys(fact for each in facts for fact in each):
        holders = [each for each, own in zip(conditions, facts, strict=True) if fact in own]
        yield only_in(fact, holders, conditions)
