"""Doubts about the files that were given."""

from collections.abc import Iterator

from reachplan.building.built import Built
from reachplan.building.demand.people import people_of
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.roads.weak_reasons import unknown_values
from reachplan.model.facts import AS_WRITTEN, wording
from reachplan.scenario.road_words import kilometres_by
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.spatial.measure import reference_of

_ROADS_SECTION = "Weak roads"
_UNKNOWN_CLASS_WEIGHT = 0.2  # a class says less than a surface about whether a road is weak

UNKNOWN_SURFACES = wording(
    "unknown_surfaces", "These surfaces are not known, and their roads count as sound: {words}."
)
UNKNOWN_CLASSES = wording(
    "unknown_classes", "These classes are not known, and their roads count as sound: {words}."
)
SAY_WHAT_WORDS_MEAN = wording("say_what_words_mean", "Say what each means.")
COUNT_THEM_AS_WEAK = wording("count_them_as_weak", "Count them as weak")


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
