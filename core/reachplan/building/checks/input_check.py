"""Doubts about the files that were given."""

from collections.abc import Iterator

import numpy as np

from reachplan.building.built import Built
from reachplan.building.demand.people import people_of
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.roads.weak_reasons import unknown_values
from reachplan.building.tables import NO_DISTRICT
from reachplan.model.facts import AS_WRITTEN, wording
from reachplan.scenario.road_words import kilometres_by
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.scenario.wordings import of_files
from reachplan.spatial.measure import reference_of

_ROADS_SECTION = "Weak roads"
_UNKNOWN_CLASS_WEIGHT = 0.2  # a class says less than a surface about whether a road is weak
_NOTABLY_OUTSIDE = 0.1  # of the people, in no district
_TINY_COST = 1e-3  # of the usual price of a site

UNKNOWN_SURFACES = wording(
    "unknown_surfaces", "These surfaces are not known, and their roads count as sound: {words}."
)
UNKNOWN_CLASSES = wording(
    "unknown_classes", "These classes are not known, and their roads count as sound: {words}."
)
SAY_WHAT_WORDS_MEAN = wording("say_what_words_mean", "Say what each means.")
COUNT_THEM_AS_WEAK = wording("count_them_as_weak", "Count them as weak")
OUTSIDE_DISTRICTS = wording(
    "outside_districts",
    "{people:,.0f} people ({share:.0%}) live outside every district of {source}.",
)
CHECK_DISTRICTS = wording(
    "check_districts",
    "The figures by district, and any totals or priorities, leave them out. Give districts that "
    "cover the region.",
)
COSTS_TINY = wording(
    "costs_tiny",
    "The costs in {source} are around {cost:,.15g}, against a budget of {budget}. They may be "
    "in {unit}.",
)
COSTS_BEYOND_BUDGET = wording(
    "costs_beyond_budget", "Read in {unit}, every cost in {source} is above the budget of {budget}."
)
GIVE_BUDGET_IN_FULL = wording(
    "give_budget_in_full",
    "Give the budget and the other prices in full, or set the unit of the file.",
)
READ_COSTS_AS_THEY_ARE = wording("read_costs_as_they_are", "Read them as they are")


def input_findings(built: Built) -> Iterator[Finding]:
    """What the readers and the build warned of, and the words that we do not know."""
    scenario, people = built.scenario, people_of(built.scenario)
    reports = scenario.reports
    roles = {text: role for role, report in reports.items() for text in report.warnings}
    doubts = {doubt.warning: doubt for report in reports.values() for doubt in report.doubts}
    for text in built.warnings:
        role = roles.get(text, "")
        section = ROLES[role].section if role in ROLES else _ROADS_SECTION * (role == "roads")
        if text in (people.origin, AS_WRITTEN(text=str(people.origin))):  # as 0.1.0 stored it
            yield Finding(text, stake=1, section="People")
        elif doubt := doubts.get(text):
            yield Finding(
                doubt.text,
                remedy=doubt.remedy,
                stake=doubt.stake,
                section=section,
                reread=(role, doubt.reread) if doubt.reread else None,
                fix_label=doubt.reread_label,
            )
        else:
            yield Finding(text, stake=SERIOUS, section=section)
    yield from people.findings
    yield from _unknown_words(scenario)
    yield from _outside_districts(built)
    yield from _costs_out_of_scale(scenario)


def _unknown_words(scenario: Scenario) -> Iterator[Finding]:
    roads, rule = scenario.roads, scenario.settings.weak
    metres = reference_of(roads).length
    for tag, text in (("surface", UNKNOWN_SURFACES), ("highway", UNKNOWN_CLASSES)):
        words = unknown_values(roads, rule, tag)
        unknown = words != ""
        if not unknown.any() or (tag == "highway" and rule.column is not None):
            continue
        share = float(metres[unknown].sum() / max(metres.sum(), 1e-9))
        as_weak = {"surfaces": (*rule.surfaces, *sorted(set(words[unknown])))}
        yield Finding(
            text(words=kilometres_by(words[unknown], metres[unknown])),
            remedy=SAY_WHAT_WORDS_MEAN(),
            stake=share * (1 if tag == "surface" else _UNKNOWN_CLASS_WEIGHT),
            section=_ROADS_SECTION,
            fix=as_weak if tag == "surface" else {},
            fix_label=COUNT_THEM_AS_WEAK(),
        )


def _outside_districts(built: Built) -> Iterator[Finding]:
    settings, outside = built.scenario.settings, built.demand.district == NO_DISTRICT
    people = int(built.demand.people[outside].sum())
    if built.districts is not None and (share := people / built.people_loaded) >= _NOTABLY_OUTSIDE:
        steers = settings.scales_by_district or settings.priorities
        yield Finding(
            OUTSIDE_DISTRICTS(people=people, share=share, source=built.districts.report.source),
            remedy=CHECK_DISTRICTS(),
            stake=share if steers else share * 2 * SERIOUS,  # else serious from half the people
            section="People",
        )


def _costs_out_of_scale(scenario: Scenario) -> Iterator[Finding]:
    settings = scenario.settings
    for role, layer in (("candidates", scenario.candidates), ("new_roads", scenario.new_roads)):
        if layer is None or not len(costs := layer.cost[layer.cost > 0]):
            continue
        usual, unit = float(np.median(costs)), layer.report.unit
        said = {"source": layer.report.source, "budget": settings.amount(settings.budget)}
        if unit is None and costs.max() <= _TINY_COST * min(settings.site_cost, settings.budget):
            unit = "millions" if usual * 10**6 <= settings.budget else "thousands"
            text, remedy = COSTS_TINY(cost=usual, unit=unit, **said), of_files.SET_UNIT()
            label = of_files.READ_AS_UNIT(unit=unit)
        elif unit not in (None, "ones") and costs.min() > settings.budget:
            text, remedy = COSTS_BEYOND_BUDGET(unit=unit, **said), GIVE_BUDGET_IN_FULL()
            unit, label = "ones", READ_COSTS_AS_THEY_ARE()
        else:
            continue
        reread, section = (role, {"unit": unit}), ROLES[role].section
        yield Finding(text, remedy=remedy, stake=1, section=section, reread=reread, fix_label=label)
