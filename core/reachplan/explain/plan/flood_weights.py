"""What the weight of each flood map means."""

from reachplan.model.facts import Fact, wording
from reachplan.scenario.conditions import flood_weights
from reachplan.scenario.scenario import Scenario

_DRY = wording(
    "weight_of_no_flood",
    "No flood counts for {weight:.0%}: the chance that {horizon:g} years pass without a "
    "{years:g}-year flood or a larger one.",
)
_BETWEEN = wording(
    "weight_of_flood",
    "The {years:g}-year flood counts for {weight:.0%}: the chance that the worst flood in "
    "{horizon:g} years is at least that large, but smaller than the {larger:g}-year flood.",
)
_LARGEST = wording(
    "weight_of_largest_flood",
    "The {years:g}-year flood counts for {weight:.0%}: the chance of one at least that large "
    "within {horizon:g} years.",
)


def flood_weight_facts(scenario: Scenario) -> list[Fact]:
    """For no flood, where that counts, and then for each map by its rising return period."""
    periods, horizon = sorted(map(float, scenario.floods)), scenario.settings.flood_horizon
    if not periods:
        return []
    dry, *weights = map(float, flood_weights(periods, horizon))
    between = zip(periods, periods[1:], weights, strict=False)
    return [
        *[_DRY(weight=dry, horizon=horizon, years=periods[0])] * bool(dry),
        *(_BETWEEN(years=y, larger=more, weight=w, horizon=horizon) for y, more, w in between),
        _LARGEST(years=periods[-1], weight=weights[-1], horizon=horizon),
    ]
