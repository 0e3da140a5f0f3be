"""A scenario's assumptions, warnings and credits, in words for the screen and the report."""

from collections.abc import Iterator

from reachplan.building.checks.rules_in_words import (
    listed,
    project_rules,
    travel_rules,
    weak_meaning,
)
from reachplan.building.demand.districts import SHORE_M
from reachplan.building.layout import Layout
from reachplan.building.money.capacities import capacity_rules
from reachplan.scenario.assumptions import declared_assumptions
from reachplan.scenario.layers import AreaLayer, DepthGrid
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.flood import wet_stretches


def assumptions_of(
    scenario: Scenario, layout: Layout, districts: AreaLayer | None, cost_step: float
) -> tuple[str, ...]:
    settings = scenario.settings
    sentences = [
        *travel_rules(scenario, layout),
        *capacity_rules(settings),
        layout.people.origin,
        *layout.sites.origins,
        *_weak_roads(scenario),
        *declared_assumptions(scenario),
        *project_rules(settings, layout),
        _prices(settings, cost_step),
    ]
    if districts is not None and districts is not scenario.districts:
        sentences.append(
            "Districts are OpenStreetMap's. "
            f"A point within {SHORE_M} m outside them, as on a shore, counts with the nearest."
        )
    if weights := {name: w for name, w in settings.priorities.items() if w != 1}:
        sentences.append(
            f"Priority weights steer the plan: {listed(weights)}. Reports count real people."
        )
    if scenario.edits:
        sentences.append(f"Local knowledge: {'; '.join(map(str, scenario.edits))}.")
    return tuple(map(str, sentences))


def warnings_of(scenario: Scenario, layout: Layout, districts: AreaLayer | None) -> tuple[str, ...]:
    found = [str(warning) for report in scenario.reports.values() for warning in report.warnings]
    if layout.people.guessed:
        found.append(str(layout.people.origin))
    flood, depth_m = scenario.flood, scenario.settings.weak.flood_depth_m
    if flood is not None and not len(wet_stretches(scenario.roads, flood, depth_m).begin):
        found.append(f"The flood in {flood.report.source} closes no road.")
    for edit in (*layout.sites.idle_edits, *layout.condition.idle_edits):
        found.append(f"This edit has nothing to act on at that place: {edit}.")
    known = set() if districts is None else set(districts.name)
    for name in sorted(scenario.settings.priorities.keys() - known):
        found.append(f'There is no district "{name}", so its priority has no effect.')
    return tuple(dict.fromkeys(found))


def credits_of(scenario: Scenario) -> tuple[str, ...]:
    return tuple(
        f"{role.replace('_', ' ').capitalize()}: {report.credit or report.source}"
        for role, report in scenario.reports.items()
    )


def _weak_roads(scenario: Scenario) -> Iterator[str]:
    rule = scenario.settings.weak
    named = {"surface": rule.surfaces, "class": rule.classes, "smoothness": rule.smoothness}
    if rule.column is not None:
        above = rule.column_above
        named[rule.column] = rule.column_values if above is None else (f"above {above:g}",)
    reasons = [f"its {tag} is {', '.join(values)}" for tag, values in named.items() if values]
    reasons += ["it has a ford"] * rule.fords + ["it is tagged flood-prone"] * rule.flood_prone
    if reasons:
        meaning = weak_meaning(scenario.settings)
        yield f"A road is weak, and {meaning} until upgraded, if {'; or if '.join(reasons)}."
    if (flood := scenario.flood) is not None:
        where = "the flood zones of"
        if isinstance(flood, DepthGrid):
            where = f"water deeper than {rule.flood_depth_m:g} m in"
        yield (
            f"A stretch of road is weak where it passes through {where} {flood.report.source}. "
            f"Bridges {'flood too' if rule.bridges_flood else 'stay dry'}."
        )


def _prices(settings: ScenarioSettings, cost_step: float) -> str:
    money = settings.money
    classes = ", ".join(f"{name} {money(p)}" for name, p in settings.road_cost_by_class.items())
    return (
        f"The budget is {money(settings.budget)}. A site costs {money(settings.site_cost)} unless "
        f"it has its own price, and an upgrade {money(settings.road_cost_per_km)} a kilometre"
        f"{f' ({classes})' if classes else ''}. "
        f"Each price is rounded up to a multiple of {money(cost_step)}."
    )
