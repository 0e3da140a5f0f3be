"""Doubts about the files that were given."""

from collections.abc import Iterator

from reachplan.build.built import Built
from reachplan.build.finding import SERIOUS, Finding
from reachplan.build.people import people_of
from reachplan.scenario.scenario import ROLES


def input_findings(built: Built) -> Iterator[Finding]:
    """What the readers and the build warned of."""
    scenario = built.scenario
    roles = {text: role for role, report in scenario.reports.items() for text in report.warnings}
    for text in built.warnings:
        if text == people_of(scenario).origin:
            yield Finding(text, stake=1, section="People")
        else:
            role = ROLES.get(roles.get(text, ""))
            yield Finding(text, stake=SERIOUS, section=role.section if role else "")
