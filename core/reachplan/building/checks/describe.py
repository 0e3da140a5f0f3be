"""A scenario's assumptions, warnings and credits, for the screen and the report."""

from collections.abc import Iterator

from reachplan.building.access.choice import access_model
from reachplan.building.access.rules import listed
from reachplan.building.demand.districts import SHORE_M
from reachplan.building.layout import Layout
from reachplan.building.money.capacities import capacity_rules
from reachplan.building.money.protection import flood_rules, unbuilt_required
from reachplan.model.facts import Fact, wording
from reachplan.scenario.assumptions import declared_assumptions
from reachplan.scenario.layers import AreaLayer, has_depths
from reachplan.scenario.role_names import role_name
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.flood import wet_stretches

IDLE_EDIT = wording("idle_edit", "This edit has nothing to act on at that place: {edit}.")
_MAPPED_DISTRICTS = wording(
    "mapped_districts",
    "Districts are OpenStreetMap's. A point within {metres} m outside them, as on a shore, counts "
    "with the nearest.",
)
_PRIORITIES = wording(
    "priorities", "Priority weights steer the plan: {weights}. Reports count real people."
)
_EDITS = wording("local_knowledge", "Local knowledge: {edits:; }.")
_DRY_FLOOD = wording("flood_closes_no_road", "The flood in {source} closes no road.")
_NO_SUCH_DISTRICT = wording(
    "no_such_district", 'There is no district "{name}", so its priority has no effect.'
)
_WEAK_IS_USELESS = wording(
    "weak_is_useless",
    "A road is weak, and of no use until upgraded, in any of these cases: {tests:; }.",
)
_WEAK_IS_SLOW = wording(
    "weak_is_slow",
    "A road is weak, and driven at {share:.0%} of its speed until upgraded, in any of these "
    "cases: {tests:; }.",
)
_WEAK_IS_WALKED = wording(
    "weak_is_walked",
    "A road is weak, and closed to vehicles until upgraded, in any of these cases: {tests:; }.",
)
_SURFACE_IS = wording("its_surface_is", "its surface is {values}")
_CLASS_IS = wording("its_class_is", "its class is {values}")
_SMOOTHNESS_IS = wording("its_smoothness_is", "its smoothness is {values}")
_COLUMN_IS = wording("its_column_is", "its {column} is {values}")
_COLUMN_ABOVE = wording("its_column_is_above", "its {column} is above {value:g}")
_HAS_FORD = wording("it_has_a_ford", "it has a ford")
_FLOOD_PRONE = wording("it_is_flood_prone", "it is tagged flood-prone or seasonal")
_FLOOD_ZONES = wording(
    "flood_zones", "A stretch of road is weak where it passes through the flood zones of {source}."
)
_FLOOD_DEPTHS = wording(
    "flood_depths",
    "A stretch of road is weak where it passes through water deeper than {metres:g} m in {source}.",
)
_BRIDGES_FLOOD = wording("bridges_flood", "Bridges flood too.")
_BRIDGES_DRY = wording("bridges_stay_dry", "Bridges stay dry.")
_PROPOSALS = wording(
    "proposals",
    "Proposed roads and footbridges: {count:,}, each bought whole and never flooded. Without a "
    "price of its own, a bridge costs {bridge}, and a road as much as an upgrade, plus a bridge if "
    "it crosses water.",
)
PRICES = wording(
    "prices",
    "The budget is {budget}. A site costs {site} unless it has its own price, and an upgrade {km} "
    "a kilometre. Each price is rounded up to a multiple of {step}.",
)
_CLASS_PRICE = wording("class_price", "{name} {price}")
_CLASS_PRICES = wording("class_prices", "These classes have a price of their own: {prices}.")
_CREDIT = wording("credit", "{layer}: {source}")


def assumptions_of(
    scenario: Scenario, layout: Layout, districts: AreaLayer | None, cost_step: float
) -> tuple[Fact, ...]:
    settings, model = scenario.settings, access_model(scenario.settings)
    found = [
        *model.travel_rules(scenario, layout),
        *capacity_rules(settings),
        layout.people.origin,
        *layout.sites.origins,
        *_weak_roads(scenario),
        *flood_rules(scenario),
        *declared_assumptions(scenario),
    ]
    if proposed := int(layout.state.unbuilt.sum()):
        found.append(_PROPOSALS(count=proposed, bridge=settings.amount(settings.price_of_bridge)))
    found += [*model.project_rules(), *price_rules(settings, cost_step)]
    if districts is not None and districts is not scenario.districts:
        found.append(_MAPPED_DISTRICTS(metres=SHORE_M))
    if weights := {name: w for name, w in settings.priorities.items() if w != 1}:
        found.append(_PRIORITIES(weights=listed(weights)))
    if scenario.edits:
        found.append(_EDITS(edits=[edit.fact for edit in scenario.edits]))
    return tuple(found)


def warnings_of(
    scenario: Scenario, layout: Layout, districts: AreaLayer | None
) -> tuple[Fact, ...]:
    found = [warning for report in scenario.reports.values() for warning in report.warnings]
    if layout.people.guessed:
        found.append(layout.people.origin)
    flood, depth_m = scenario.flood, scenario.settings.weak.flood_depth_m
    if flood is not None and not len(wet_stretches(scenario.roads, flood, depth_m).begin):
        found.append(_DRY_FLOOD(source=flood.report.source))
    for edit in (*layout.sites.idle_edits, *layout.state.idle_edits):
        found.append(IDLE_EDIT(edit=edit.fact))
    found += unbuilt_required(layout.sites)
    known = set() if districts is None else set(districts.name)
    for name in sorted(scenario.settings.priorities.keys() - known):
        found.append(_NO_SUCH_DISTRICT(name=name))
    return tuple(dict.fromkeys(found))


def credits_of(scenario: Scenario) -> tuple[Fact, ...]:
    return tuple(
        _CREDIT(layer=role_name(role), source=report.credit or report.source)
        for role, report in scenario.reports.items()
    )


def _weak_roads(scenario: Scenario) -> Iterator[Fact]:
    settings, rule = scenario.settings, scenario.settings.weak
    by_tag = (
        (_SURFACE_IS, rule.surfaces),
        (_CLASS_IS, rule.classes),
        (_SMOOTHNESS_IS, rule.smoothness),
    )
    tests = [worded(values=values) for worded, values in by_tag if values]
    if rule.column is not None and rule.column_above is not None:
        tests.append(_COLUMN_ABOVE(column=rule.column, value=rule.column_above))
    elif rule.column is not None and rule.column_values:
        tests.append(_COLUMN_IS(column=rule.column, values=rule.column_values))
    tests += [_HAS_FORD()] * rule.fords + [_FLOOD_PRONE()] * rule.flood_prone
    if tests and settings.in_dry_season:
        yield _WEAK_IS_SLOW(share=settings.slow_factor, tests=tests)
    elif tests:
        is_walked = settings.in_minutes and settings.weak_means == "walk"
        yield (_WEAK_IS_WALKED if is_walked else _WEAK_IS_USELESS)(tests=tests)
    if (flood := scenario.flood) is not None:
        if has_depths(flood):
            yield _FLOOD_DEPTHS(metres=rule.flood_depth_m, source=flood.report.source)
        else:
            yield _FLOOD_ZONES(source=flood.report.source)
        yield _BRIDGES_FLOOD() if rule.bridges_flood else _BRIDGES_DRY()


def price_rules(settings: ScenarioSettings, cost_step: float) -> Iterator[Fact]:
    amount = settings.amount
    yield PRICES(
        budget=amount(settings.budget),
        site=amount(settings.site_cost),
        km=amount(settings.road_cost_per_km),
        step=amount(cost_step),
    )
    if by_class := settings.road_cost_by_class:
        yield _CLASS_PRICES(
            prices=[_CLASS_PRICE(name=n, price=amount(p)) for n, p in by_class.items()]
        )
